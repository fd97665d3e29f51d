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
    journal_packet *packets;
    size_t packet_count;
    size_t packet_capacity;
} journal;

journal *journal_create(uint32_t rate_hz);
void journal_free(journal *self);

/* These take at most 10 ms, and a PACKET or PLAYOUT event. */
void journal_add_audio(journal *self, float peak, size_t frames, uint64_t slots_in_use);
void journal_add_event(journal *self, const tenuto_event *event);

double journal_seconds(const journal *self);

/* The steps of playout in a column that had something to play. */
uint32_t journal_steps(const journal_column *column);

double journal_mean_delay_ms(const journal *self);

#endif
