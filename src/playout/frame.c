#include "playout/frame.h"

#include <string.h>

/* A copy of a known size compiles to a few moves, so whole slots are copied where they can be. */
void tn_frame_store(queued_frame *frame, byte_span prefix, byte_span bytes)
{
    for (size_t i = 0; i < prefix.size; i++)
        frame->payload[i] = prefix.data[i];
    size_t done = frame->more ? FIRST_SLOT_PAYLOAD - prefix.size : bytes.size;
    memcpy(frame->payload + prefix.size, bytes.data, done);
    for (frame_piece *piece = piece_after(frame, frame->more); piece;
         piece = piece_after(piece, piece->more), done += PIECE_PAYLOAD) {
        if (piece->more)
            memcpy(piece->bytes, bytes.data + done, PIECE_PAYLOAD);
        else
            memcpy(piece->bytes, bytes.data + done, bytes.size - done);
    }
}

byte_span tn_frame_load(const queued_frame *frame, uint8_t *room)
{
    if (!frame->more)
        return (byte_span){frame->payload, frame->size};
    size_t done = FIRST_SLOT_PAYLOAD;
    memcpy(room, frame->payload, FIRST_SLOT_PAYLOAD);
    for (const frame_piece *piece = piece_after(frame, frame->more); piece;
         piece = piece_after(piece, piece->more), done += PIECE_PAYLOAD) {
        if (piece->more)
            memcpy(room + done, piece->bytes, PIECE_PAYLOAD);
        else
            memcpy(room + done, piece->bytes, frame->size - done);
    }
    return (byte_span){room, frame->size};
}
