/* What a mixer needs of a receiver, beyond the public calls. */
#ifndef RECEIVER_MIXING_H
#define RECEIVER_MIXING_H

#include "tenuto/tenuto.h"

/* Audio side. A pull that makes no audio and decodes nothing. Packets are still measured, so the
 * next real pull starts from silence at the right delay. The sound must have been faded out. */
void tn_receiver_skip(tenuto_receiver *receiver, size_t frame_count, int64_t now_us);

/* Audio side. As `buffered_ms` in the statistics. */
double tn_receiver_buffered_ms(const tenuto_receiver *receiver);

/* Network side. As after a BYE, a gap that no packet ends is not counted as concealment. */
void tn_receiver_expect_silence(tenuto_receiver *receiver);

#endif
