#include "cli/option_table.h"

#include "netsim/model.h"

#define FLAG(field) OPTION_FLAG, offsetof(options, field), 0, 0
#define TEXT(field) OPTION_TEXT, offsetof(options, field), 0, 0
#define LIST(field) OPTION_LIST, offsetof(options, field), 0, 0
#define NUMBER(field, low, high) OPTION_NUMBER, offsetof(options, field), low, high
#define WHOLE(field, low, high) OPTION_WHOLE, offsetof(options, field), low, high

/* clang-format off */
const option_spec OPTION_TABLE[] = {
    {"--list", "", FOR_REPLAY, FLAG(list), "show the capture's streams, and play nothing"},
    {"--ssrc", "X", FOR_REPLAY, TEXT(ssrc), "play the flow that carries this SSRC"},
    {"--stream", "N", FOR_REPLAY, WHOLE(flow, 1, 1e6), "play the flow of this row of --list"},
    {"--call", "N", FOR_REPLAY, WHOLE(call, 1, 1e6), "play this call of --list"},
    {"--both", "", FOR_REPLAY, FLAG(both), "play both directions, one in each channel"},
    {"--listen", "ADDR:PORT", FOR_RECEIVE | FOR_RELAY, TEXT(listen), "where to listen; [::1]:5004 for IPv6"},
    {"--to", "ADDR:PORT", FOR_SEND | FOR_RELAY, TEXT(to), "where to send"},
    {"--interface", "NAME", FOR_RECEIVE | FOR_SEND | FOR_RELAY, TEXT(interface), "for a multicast group, as eth1 (by the route)"},
    {"--duration", "S", FOR_RECEIVE | FOR_SEND | FOR_RELAY, NUMBER(duration, 0.01, 1e8), "stop after this long"},
    {"--max-talkers", "N", FOR_RECEIVE, WHOLE(max_talkers, 1, 1024), "how many --mix takes at a time (32)"},
    {"--mic", "", FOR_SEND, FLAG(mic), "send the microphone"},
    {"--sdp-out", "FILE", FOR_SEND, TEXT(sdp_out), "write the stream's description first"},
    {"--wait", "S", FOR_SEND, NUMBER(wait, 0, 3600), "then wait, so that a receiver can open it"},
    {"--all", "", FOR_BENCH, FLAG(all), "print every table after the answer"},
    {"--quick", "", FOR_BENCH, FLAG(quick), "a tenth of the work, for a rough answer"},
    {"--speech", "FILE", FOR_BENCH, TEXT(speech), "a recording for the calls (from codec2-examples)"},
    {"--trace", "FILE", FOR_BENCH, TEXT(trace), "a recorded network, in place of the calm one"},
    {"--libopus", "FILE", FOR_BENCH, TEXT(libopus), "also measure the set-ups with this libopus.so.0"},
    {"--report", "OUT.html", FOR_BENCH, TEXT(report), "write a page with the answer, the tables and plots"},

    {"--network", "NAME", FOR_NETWORK, TEXT(network), NETSIM_PRESET_NAMES},
    {"--trace", "FILE", FOR_NETWORK, TEXT(trace), "a recorded network: a delay or \"lost\" per 20 ms"},
    {"--loss", "PERCENT", FOR_NETWORK, NUMBER(loss, 0, 100), "packets lost"},
    {"--burst", "PACKETS", FOR_NETWORK, NUMBER(burst, 1, 1000), "mean run of losses"},
    {"--latency", "MS", FOR_NETWORK, NUMBER(latency, 0, 60000), "least one-way delay"},
    {"--jitter", "MS", FOR_NETWORK, NUMBER(jitter, 0, 10000), "standard deviation of the delay"},
    {"--duplicate", "PERCENT", FOR_NETWORK, NUMBER(duplicate, 0, 100), "packets that arrive twice"},
    {"--reorder", "PERCENT", FOR_NETWORK, NUMBER(reorder, 0, 100), "packets held back by 20 to 60 ms"},
    {"--stall", "MS", FOR_NETWORK, NUMBER(stall, 0, 60000), "mean length of a stall"},
    {"--stall-every", "S", FOR_NETWORK, NUMBER(stall_every, 0.1, 1e6), "mean time between stalls (10)"},
    {"--drift", "PPM", FOR_NETWORK, NUMBER(drift, -50000, 50000), "how fast the sender's clock runs"},
    {"--seed", "N", FOR_NETWORK, WHOLE(seed, 0, 9007199254740991.0), "the same seed gives the same run (1)"},

    {"--codec", "NAME", FOR_SENDER, TEXT(codec), "opus|pcmu|pcma|g722|l16|l24, then any /RATE/CHANNELS (opus)"},
    {"--bitrate", "BPS", FOR_SENDER, TEXT(bitrate), "for Opus, as 32000 or 32k (32k a channel)"},
    {"--ptime", "MS", FOR_SENDER, NUMBER(ptime, 2.5, 120), "packet length (20)"},
    {"--dtx", "", FOR_SENDER, FLAG(dtx), "Opus: send almost nothing in silence"},
    {"--opus-fec", "", FOR_SENDER, FLAG(opus_fec), "Opus: in-band FEC"},
    {"--red", "N", FOR_SENDER, WHOLE(red, 0, 32), "repeat N earlier frames in each packet"},
    {"--rs", "K,M", FOR_SENDER, TEXT(rs), "Reed-Solomon: M repair packets for every K"},
    {"--rtx", "", FOR_SENDER, FLAG(rtx), "as --nack, resending by RFC 4588"},
    {"--srtp", "", FOR_SENDER, FLAG(srtp), "encrypt with a random key"},

    {"--sdp", "FILE", FOR_STREAM, TEXT(sdp), "the stream's description"},
    {"--pt", "N=CODEC", FOR_STREAM, LIST(pt), "as 111=opus or 96=l16/48000/2; repeatable"},
    {"--srtp-rollover", "N", FOR_STREAM, WHOLE(srtp_rollover, 0, 4294967295.0), "sequence wraps before the first packet"},
    {"--nack", "", FOR_SENDER | FOR_STREAM, FLAG(nack), "repair by retransmission"},
    {"--srtp-key", "BASE64", FOR_SENDER | FOR_STREAM, TEXT(srtp_key), "master key and salt, as in a=crypto"},
    {"--srtp-key-file", "FILE", FOR_SENDER | FOR_STREAM, TEXT(srtp_key_file), "the same, kept off the command line"},
    {"--srtp-suite", "NAME", FOR_SENDER | FOR_STREAM, TEXT(srtp_suite), "as in a=crypto (by the key's length)"},

    {"--profile", "NAME", FOR_PLAYOUT, TEXT(profile), "voice|meeting|music|queue (voice)"},
    {"--neural", "WHAT", FOR_PLAYOUT, TEXT(neural), "with libopus 1.5: off|concealment|enhancer|both (concealment)"},
    {"--min-delay", "MS", FOR_PLAYOUT, WHOLE(min_delay, 0, 60000), "buffer at least this much (0)"},
    {"--max-delay", "MS", FOR_PLAYOUT, WHOLE(max_delay, 1, 60000), "and at most this much (4000)"},

    {"--mix", "", FOR_MIXING, FLAG(mix), "play every talker at once"},
    {"--space", "NAME", FOR_MIXING, TEXT(space), SPACE_NAMES},
    {"--azimuth", "DEG,...", FOR_MIXING, TEXT(azimuth), "for each talker: 0 is ahead, 90 left (spread out)"},
    {"--elevation", "DEG,...", FOR_MIXING, TEXT(elevation), "for each talker: 90 is overhead (0)"},
    {"--distance", "M,...", FOR_MIXING, TEXT(distance), "for each talker, in metres (1)"},
    {"--room", "SECONDS", FOR_MIXING, NUMBER(room, 0, 20), "reverberation's decay time (0, none)"},
    {"--hrtf", "FILE.sofa", FOR_MIXING, TEXT(hrtf), "the head for binaural (libmysofa's)"},

    {"-o", "OUT.wav", FOR_OUTPUT, TEXT(output), "write what is played"},
    {"--play", "", FOR_OUTPUT, FLAG(play), "play through the sound card, in real time"},
    {"--device", "NAME", FOR_OUTPUT | FOR_SEND, TEXT(device), "a name or number from `tenuto devices`"},
    {"--rate", "HZ", FOR_OUTPUT, WHOLE(rate, 8000, 48000), "output sample rate (48000)"},
    {"--channels", "N", FOR_OUTPUT | FOR_SEND, WHOLE(channels, 1, 2), "1 or 2 (as the source)"},
    {"--json", "", FOR_OUTPUT | FOR_SEND | FOR_RELAY | FOR_BENCH, FLAG(json), "print the result as one JSON object"},
    {"--report", "OUT.html", FOR_OUTPUT, TEXT(report), "write a page to see and hear the call"},
    {"--pcap", "OUT.pcap", FOR_OUTPUT, TEXT(pcap), "write the packets as they arrived"},
    {0},
};
/* clang-format on */
