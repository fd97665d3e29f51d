/* Carries audio from a sound card's callback to a thread that may wait for a disk or a socket. */
#ifndef IO_SAMPLE_QUEUE_H
#define IO_SAMPLE_QUEUE_H

#include "pool/ring.h"

typedef struct {
    spsc_ring ring;
    void *memory;
    size_t frame_bytes;
    atomic_size_t frames_dropped;
} sample_queue;

void sample_queue_init(sample_queue *queue, size_t channels, size_t capacity_frames);
void sample_queue_free(sample_queue *queue);

/* Never waits. What does not fit is counted. */
void sample_queue_write(sample_queue *queue, const float *samples, size_t frames);

/* Returns the frames read, at most `frames`. */
size_t sample_queue_read(sample_queue *queue, float *samples, size_t frames);

#endif
