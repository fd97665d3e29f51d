/* Gives out places, and makes the receivers in them. Network side. */
#ifndef MIX_SEATING_H
#define MIX_SEATING_H

#include "mix/line.h"

enum { MAX_SHARED_PAYLOADS = 32, MAX_KEY_BYTES = 44 };

/* A tenuto_keys with the bytes that it points to. */
typedef struct {
    tenuto_keys keys;
    uint8_t key[2][MAX_KEY_BYTES];
    uint8_t mki[2][TENUTO_MAX_MKI_BYTES];
} stored_keys;

typedef struct {
    talker_roster *roster;
    talker_line *lines;
    uint8_t *memory; /* Of the receivers, one after another, and of one more for trials. */
    size_t receiver_bytes;

    /* What a newcomer gets. */
    tenuto_config model;
    tenuto_payload model_payloads[MAX_SHARED_PAYLOADS];
    tenuto_decoder decoders[TENUTO_MAX_DECODERS];
    const tenuto_decoder *decoder_list[TENUTO_MAX_DECODERS];
    tenuto_payload later_payloads[MAX_SHARED_PAYLOADS];
    size_t later_payload_count;
    type_roles roles;
    stored_keys shared;
    uint32_t level_id;
} seating;

/* `config` is resolved. Its pointers need not outlive the call. */
void tn_seating_init(seating *self, bump_arena *arena, const tenuto_mixer_config *config,
                     talker_roster *roster);
void tn_seating_close(seating *self);

/* NULL if `ssrc` has no place. */
static inline talker_line *seating_find(const seating *self, uint32_t ssrc)
{
    size_t index = tn_roster_find(self->roster, ssrc);
    return index == NO_PLACE ? NULL : &self->lines[index];
}

static inline uint32_t seating_name_of(const seating *self, const talker_line *line)
{
    return roster_ssrc(self->roster, (size_t)(line - self->lines));
}

/* 0 is the mixer's. A queue has no time at which a frame is due, so none can be passed over. */
static inline void seating_set_level_id(const seating *self, talker_line *line, uint32_t id)
{
    if (self->model.profile != TENUTO_PROFILE_QUEUE)
        line->level_id = id ? id : self->level_id;
}

/* The free place that is least missed, or NO_PLACE. Without `now_us`, one that was only just left
 * will do. */
size_t tn_seating_vacancy(const seating *self, const int64_t *now_us);

/* With no `keys` it gets the shared ones. Returns TENUTO_FULL if another thread holds the place. */
tenuto_status tn_seating_give(seating *self, size_t index, uint32_t ssrc, const tenuto_keys *keys);

/* Whether a receiver can be made, and would take these payloads if there are any. */
tenuto_status tn_seating_try(const seating *self, const tenuto_payload *payloads, size_t count);

/* These change what newcomers get, and each talker that has none of its own. */
tenuto_status tn_seating_share_keys(seating *self, const tenuto_keys *keys);
tenuto_status tn_seating_share_payloads(seating *self, const tenuto_payload *payloads,
                                        size_t count);

#endif
