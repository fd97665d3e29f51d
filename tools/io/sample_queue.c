#include "io/sample_queue.h"

#include "cli/messages.h"

#include <stdlib.h>

void sample_queue_init(sample_queue *queue, size_t channels, size_t capacity_frames)
{
    queue->frame_bytes = channels * sizeof(float);
    queue->frames_dropped = 0;
    bump_arena arena = ARENA_MEASURING;
    tn_ring_init(&queue->ring, &arena, queue->frame_bytes, capacity_frames);
    size_t bytes = tn_arena_bytes_needed(&arena);
    queue->memory = allocate(bytes, 1);
    tn_arena_init(&arena, queue->memory, bytes);
    tn_ring_init(&queue->ring, &arena, queue->frame_bytes, capacity_frames);
}

void sample_queue_free(sample_queue *queue)
{
    free(queue->memory);
}

void sample_queue_write(sample_queue *queue, const float *samples, size_t frames)
{
    const char *frame = (const char *)samples;
    while (frames > 0 && tn_ring_push(&queue->ring, frame, queue->frame_bytes)) {
        frame += queue->frame_bytes;
        frames--;
    }
    queue->frames_dropped += frames;
}

size_t sample_queue_read(sample_queue *queue, float *samples, size_t frames)
{
    size_t done = 0;
    while (done < frames && tn_ring_pop(&queue->ring, (char *)samples + done * queue->frame_bytes,
                                        queue->frame_bytes))
        done++;
    return done;
}
