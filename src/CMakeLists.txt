set(sources
  common.c
  admit/admit.c admit/probation.c
  codec/companions.c codec/custom.c codec/decoder.c codec/g711.c codec/g722.c codec/linear.c
  codec/payload.c codec/pcm.c codec/table.c
  dsp/activity.c dsp/extrapolate.c dsp/kernels.c dsp/kernels_avx2.c dsp/kernels_neon.c dsp/lpc.c
  dsp/match.c dsp/resampler.c dsp/room_noise.c dsp/signal.c dsp/stretch.c dsp/tape.c
  mix/config.c mix/controls.c mix/demux.c mix/fader.c mix/input.c mix/limiter.c mix/loudest.c
  mix/mixdown.c mix/mixer.c mix/repair_owner.c mix/signalling.c mix/speech.c mix/talker_table.c
  playout/concealer.c playout/decision.c playout/delay_estimator.c
  playout/frame_supply.c playout/intake.c playout/jitter_buffer.c playout/meter.c playout/overflow.c
  playout/pacing.c playout/player.c playout/playout.c playout/position.c playout/profile.c
  playout/refill.c playout/renderer.c playout/skip.c playout/steering.c playout/step.c playout/tally.c
  receiver/config.c receiver/receiver.c
  repair/coverage.c repair/history.c repair/nack.c repair/red.c
  rtp/audio_level.c rtp/dtmf.c rtp/overlap.c rtp/reception.c rtp/rtcp.c rtp/rtp.c rtp/timeline.c
  sender/config.c sender/protection.c sender/reports.c sender/sender.c
  space/bus.c space/direction.c space/head_filter.c space/head_prepare.c space/layout.c space/room.c
  space/stage.c space/voice.c
  srtp/keys.c
  stream/feedback.c stream/framing.c stream/plan.c stream/recovery.c stream/source.c
  stream/source_tracker.c stream/stats.c stream/stream.c)

set(modules "")
if(TENUTO_WITH_OPUS)
  tenuto_require(opus libopus-dev TENUTO_WITH_OPUS)
  list(APPEND modules opus)
  list(APPEND sources codec/opus.c codec/opus_neural.c codec/opus_packet.c)
else()
  list(APPEND sources codec/opus_none.c)
endif()
if(TENUTO_WITH_SRTP)
  tenuto_require(libsrtp2 libsrtp2-dev TENUTO_WITH_SRTP)
  list(APPEND modules libsrtp2)
  list(APPEND sources srtp/key_ring.c srtp/master_key.c srtp/replay_list.c srtp/signers.c)
else()
  list(APPEND sources srtp/key_ring_none.c)
endif()
if(TENUTO_WITH_REED_SOLOMON)
  tenuto_require(libisal libisal-dev TENUTO_WITH_REED_SOLOMON)
  list(APPEND modules libisal)
  list(APPEND sources repair/reed_solomon.c repair/rs_decoder.c)
endif()
if(TENUTO_WITH_G722)
  tenuto_require(spandsp libspandsp-dev TENUTO_WITH_G722)
  list(APPEND modules spandsp)
endif()
set(TENUTO_MODULES ${modules} PARENT_SCOPE)
list(TRANSFORM modules PREPEND PkgConfig::TENUTO_ OUTPUT_VARIABLE dependencies)

add_library(tenuto_objects OBJECT ${sources})
tenuto_configure(tenuto_objects)
target_link_libraries(tenuto_objects PRIVATE ${dependencies})

function(add_tenuto_library name type)
  add_library(${name} ${type} ${ARGN} $<TARGET_OBJECTS:tenuto_pool>)
  set_target_properties(${name} PROPERTIES OUTPUT_NAME tenuto LINKER_LANGUAGE C)
  target_include_directories(${name} INTERFACE
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${name} PRIVATE ${dependencies} m)
  list(APPEND TENUTO_LIBRARIES ${name})
  set(TENUTO_LIBRARIES ${TENUTO_LIBRARIES} PARENT_SCOPE)
endfunction()

add_tenuto_library(tenuto_static STATIC $<TARGET_OBJECTS:tenuto_objects>)
add_library(Tenuto::tenuto_static ALIAS tenuto_static)

if(WIN32)
  # Compiled again, or a program that linked the static library would export its functions.
  add_tenuto_library(tenuto_shared SHARED ${sources})
  tenuto_configure(tenuto_shared)
  set_target_properties(tenuto_shared PROPERTIES DEFINE_SYMBOL TENUTO_BUILDING_DLL)
elseif(has_shared_libraries)
  add_tenuto_library(tenuto_shared SHARED $<TARGET_OBJECTS:tenuto_objects>)
endif()
if(TARGET tenuto_shared)
  set_target_properties(tenuto_shared PROPERTIES
    EXPORT_NAME tenuto VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  tenuto_bind_now(tenuto_shared)
  add_library(Tenuto::tenuto ALIAS tenuto_shared)
endif()
set(TENUTO_LIBRARIES ${TENUTO_LIBRARIES} PARENT_SCOPE)
