tenuto_require(opus libopus-dev TENUTO_BUILD_TOOL)
tenuto_require(sndfile libsndfile1-dev TENUTO_BUILD_TOOL)
tenuto_require(libpcap libpcap-dev TENUTO_BUILD_TOOL)
tenuto_require(zlib zlib1g-dev TENUTO_BUILD_TOOL)
tenuto_require(speexdsp libspeexdsp-dev TENUTO_BUILD_TOOL)
tenuto_require(portaudio-2.0 portaudio19-dev TENUTO_BUILD_TOOL)
tenuto_require(libmysofa libmysofa-dev TENUTO_BUILD_TOOL)
find_package(Threads REQUIRED)

# Turns a text file into a C string, so that the report's style and script stay ordinary files.
function(embed_text name file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} hex HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
  file(CONFIGURE OUTPUT ${name}.c CONTENT "const char ${name}[] = {${bytes}0};\n")
endfunction()
embed_text(BENCH_STYLE bench/page.css)
embed_text(REPORT_STYLE report/page.css)
embed_text(REPORT_SCRIPT report/page.js)

# Everything but main, so that the tests and the fuzzers can link it.
add_library(tenuto_tool_parts STATIC
  bench/answer.c bench/cores.c bench/findings.c bench/launch.c bench/mixing.c bench/page.c bench/page_plots.c
  bench/players.c bench/wording.c
  bench/printing.c bench/ratios.c bench/recorded_call.c bench/results.c bench/synthetic_voice.c
  bench/timing.c
  bench/whole_receiver.c
  call/call.c call/hints.c call/loopback.c call/mixing.c call/mixing_setup.c call/peer.c
  call/real_time.c call/receivers.c call/run.c call/summary.c call/summary_json.c call/talker.c
  call/ssrc_collisions.c
  capture/capture_file.c capture/capture_input.c capture/capture_reader.c capture/capture_writer.c
  capture/file_pcap.c capture/file_pcapng.c capture/file_rtpdump.c capture/fragments.c
  capture/guess.c capture/identify.c capture/layers.c capture/packet_count.c
  capture/payload_clues.c capture/signalling.c capture/spool.c capture/stream_clues.c
  capture/stream_sdp.c capture/survey.c capture/tcp_framing.c capture/tcp_streams.c
  capture/text_message.c capture/wrappings_ip.c capture/wrappings_link.c capture/wrappings_tunnel.c
  cli/help.c cli/json.c cli/messages.c cli/option_table.c cli/options.c cli/protection.c
  cli/seating.c cli/settings_codec.c
  cli/settings_key.c cli/settings_network.c cli/settings_receiver.c cli/settings_sender.c
  codecs/amr.c codecs/g726.c codecs/g729.c codecs/gsm.c codecs/telephone.c
  commands/bench.c commands/devices.c commands/receive.c commands/relay.c commands/replay.c
  commands/send.c commands/simulate.c
  io/audio_reader.c io/downmix.c io/endpoint.c io/output_file.c io/sample_queue.c io/sound_card.c
  io/sofa_file.c io/system.c io/text_file.c io/udp.c io/wav_writer.c
  replay/cast.c replay/explain.c replay/follow.c replay/gather.c replay/judge.c replay/key_search.c
  replay/label.c replay/list.c replay/pace.c replay/performance.c
  report/clip.c report/html.c report/journal.c report/naive_receiver.c report/overview.c
  report/plots.c report/report.c
  sdp/base64.c sdp/payload_names.c sdp/sdp_parse.c sdp/sdp_write.c sdp/srtp_secret.c
  sdp/stream_description.c sdp/usual_payloads.c
  ${CMAKE_CURRENT_BINARY_DIR}/BENCH_STYLE.c
  ${CMAKE_CURRENT_BINARY_DIR}/REPORT_STYLE.c ${CMAKE_CURRENT_BINARY_DIR}/REPORT_SCRIPT.c)
tenuto_configure(tenuto_tool_parts)
target_include_directories(tenuto_tool_parts PUBLIC .)
target_compile_definitions(tenuto_tool_parts PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
find_file(TENUTO_DEFAULT_SOFA default.sofa PATH_SUFFIXES share/libmysofa
  DOC "The head that --space binaural uses without --hrtf")
set(default_sofa /usr/share/libmysofa/default.sofa)
if(TENUTO_DEFAULT_SOFA)
  set(default_sofa ${TENUTO_DEFAULT_SOFA})
endif()
set_source_files_properties(io/sofa_file.c PROPERTIES
  COMPILE_DEFINITIONS TENUTO_DEFAULT_SOFA="${default_sofa}")
file(RELATIVE_PATH workers_from_tool
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBEXECDIR}/tenuto)
target_compile_definitions(tenuto_tool_parts PRIVATE
  TENUTO_WORKERS_FROM_TOOL="${workers_from_tool}")
target_link_libraries(tenuto_tool_parts PUBLIC ${CMAKE_DL_LIBS} PkgConfig::TENUTO_zlib
  tenuto_netsim tenuto_static Threads::Threads m PkgConfig::TENUTO_opus PkgConfig::TENUTO_sndfile
  PkgConfig::TENUTO_libpcap PkgConfig::TENUTO_speexdsp PkgConfig::TENUTO_portaudio-2.0
  PkgConfig::TENUTO_libmysofa)

add_executable(tenuto_tool main.c)
tenuto_configure(tenuto_tool)
tenuto_bind_now(tenuto_tool)
target_link_libraries(tenuto_tool PRIVATE tenuto_tool_parts)
set_target_properties(tenuto_tool PROPERTIES
  OUTPUT_NAME tenuto RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(tenuto-bench-worker
  bench/allocation.c bench/deadline.c bench/growing_stack.c bench/heap_load.c bench/packet_path.c
  bench/slot_source.c bench/worker.c)
tenuto_configure(tenuto-bench-worker)
tenuto_bind_now(tenuto-bench-worker)
target_link_libraries(tenuto-bench-worker PRIVATE tenuto_tool_parts ${CMAKE_DL_LIBS})
# This is the whole seam between the pooled packet path and those that call malloc.
set(wrapped init take release send receive send_back)
list(TRANSFORM wrapped PREPEND LINKER:--wrap=tn_supply_)
target_link_options(tenuto-bench-worker PRIVATE LINKER:--wrap=malloc ${wrapped})
set_target_properties(tenuto-bench-worker PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(tenuto_tool tenuto-bench-worker)
