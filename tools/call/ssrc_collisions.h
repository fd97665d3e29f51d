/* Gives a talker each to devices that share a fixed SSRC, which the mixer cannot tell apart since
 * it sees no addresses. The first goes by its SSRC, and the others are added under spare names.
 *
 * Under SRTP it stays out of the way: a second talker would have a replay window of its own, so a
 * recording of the first would be heard. */
#ifndef CALL_SSRC_COLLISIONS_H
#define CALL_SSRC_COLLISIONS_H

#include "capture/udp_datagram.h"
#include "tenuto/tenuto.h"

typedef struct ssrc_router ssrc_router;

/* `config` is what `mixer` was made from. Release it with free(). */
ssrc_router *router_create(tenuto_mixer *mixer, const tenuto_mixer_config *config);

/* ---- Network thread ---- */

/* As tenuto_mixer_push. tenuto_mixer_last_talker applies if it returns TENUTO_OK. */
tenuto_status router_push(ssrc_router *self, const udp_datagram *datagram);

/* Frees the places of added talkers who have left. Call it often, whether or not packets come. */
void router_expire(ssrc_router *self, int64_t now_us);

/* The SSRC in the packets of the talker that the mixer calls `name`. */
uint32_t router_sent_ssrc(const ssrc_router *self, uint32_t name);

/* ---- Any thread ---- */

/* Adds what never reached the mixer. */
void router_add_stats(const ssrc_router *self, tenuto_mix_stats *stats);

/* Whether a device has found no place, and the SSRC of the last that did. */
bool router_has_refused(const ssrc_router *self, uint32_t *ssrc);

#endif
