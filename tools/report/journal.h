/* What happened to one talker, kept for the report. */
#ifndef REPORT_JOURNAL_H
#define REPORT_JOURNAL_H

#include "tenuto/tenuto.h"

/* When the columns run out, neighbours are merged, so a call of any length plots in the same size.
 */
enum { JOURNAL_COLUMNS = 2048, OPERATION_COUNT = TENUTO_OPERATION_COMFORT_NOISE + 1 };

typedef struct {
    float peak;
    float delay_sum_ms;
    float target_sum_ms;
    uint32_t operations[OPERATION_COUNT];
    uint32_t slots_in_use; /* The most. */
    bool is_speaking;
    bool is_made_up; /* By the statistics, which leave out a gap that proved to be a pause. */
} journal_column;

typedef struct {
    float time_s; /* When it would have arrived at the fastest. */
    float delay_ms;
    uint16_t sequence;
    uint8_t fate;
} journal_packet;

typedef struct {
    journal_column columns[JOURNAL_COLUMNS];
    int64_t column_us;
    uint32_t rate_hz;
    int64_t frames;
    uint64_t concealed_frames;
    journal_packet *packets;
    size_t packet_count;
    size_t packet_capacity;
} journal;

journal *journal_create(uint32_t rate_hz);
void journal_free(journal *self);

typedef struct {
    float peak;
    uint64_t slots_in_use;
    uint64_t concealed_frames; /* So far. */
    bool is_speaking;          /* As a mixer judges it. */
} journal_audio;

/* These take at most 10 ms from the call's frame `first`, and a PACKET or PLAYOUT event. */
void journal_add_audio(journal *self, int64_t first, size_t frames, journal_audio audio);
void journal_add_event(journal *self, const tenuto_event *event);

/* The talker has left, so the gap that playout was filling was no loss. */
void journal_end_stay(journal *self);

double journal_seconds(const journal *self);

/* The steps of playout in a column that had something to play. */
uint32_t journal_steps(const journal_column *column);

double journal_mean_delay_ms(const journal *self);

#endif
