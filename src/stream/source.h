/* All that the network side knows of the one source that it follows. A change of source replaces
 * the whole of it. */
#ifndef STREAM_SOURCE_H
#define STREAM_SOURCE_H

#include "playout/controls.h"
#include "repair/nack.h"
#include "rtp/dtmf.h"
#include "rtp/overlap.h"
#include "rtp/reception.h"
#include "rtp/timeline.h"

typedef struct {
    bool exists;
    uint8_t number;       /* Counts the changes of source, so that the audio side sees them. */
    bool found_no_room;   /* For its newest audio. */
    uint32_t flush_count; /* Of its newest packet. */
    int64_t last_advance_us;
    int64_t last_sound_us;   /* The same, less any silence that it sent while another waited. */
    int64_t echoes_until_us; /* Its audio has been coming twice, so its key presses will too. */
    rtp_reception reception;
    rtp_timeline timeline;
    payload_overlap overlap;
    audio_coverage coverage;          /* By the audio itself or a full copy. */
    audio_coverage coverage_with_fec; /* Counting Opus's in-band FEC too. */
    nack_tracker nack;                /* Has no list unless NACK is on. */
    rtcp_kept_time sender_report;
    clock_pair clocks; /* From a report that the timeline has not yet been tied to. */
    dtmf_tracker dtmf;
} rtp_source;

/* Makes `self` a source whose first packet will be `first`. It inherits only the room for its NACK
 * list, and the place on the timeline where the last one stopped. */
void tn_source_replace(rtp_source *self, const rtp_packet *first, int64_t now_us);

/* If it has `clocks` and audio, tells the audio side what time its sender's clock showed. */
void tn_source_share_clock(rtp_source *self, playout_controls *controls, int64_t now_us);

static inline bool source_is(const rtp_source *self, uint32_t ssrc)
{
    return self->exists && self->reception.ssrc == ssrc;
}

#endif
