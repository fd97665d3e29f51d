#include "report/journal.h"

#include "cli/messages.h"
#include "util/ticks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FINEST_COLUMN_US = 10000, LATE_PACKET_LOOKBACK = 512 };

journal *journal_create(uint32_t rate_hz)
{
    journal *self = allocate(1, sizeof *self);
    self->column_us = FINEST_COLUMN_US;
    self->rate_hz = rate_hz;
    return self;
}

void journal_free(journal *self)
{
    if (!self)
        return;
    free(self->packets);
    free(self);
}

static journal_column merged(journal_column a, const journal_column *b)
{
    a.peak = fmaxf(a.peak, b->peak);
    a.is_made_up |= b->is_made_up;
    a.is_speaking |= b->is_speaking;
    a.delay_sum_ms += b->delay_sum_ms;
    a.target_sum_ms += b->target_sum_ms;
    a.slots_in_use = (uint32_t)max_size(a.slots_in_use, b->slots_in_use);
    for (size_t i = 0; i < OPERATION_COUNT; i++)
        a.operations[i] += b->operations[i];
    return a;
}

static journal_column *column_at(journal *self, int64_t time_us)
{
    while (time_us / self->column_us >= JOURNAL_COLUMNS) {
        for (size_t i = 0; i < JOURNAL_COLUMNS / 2; i++)
            self->columns[i] = merged(self->columns[2 * i], &self->columns[2 * i + 1]);
        memset(self->columns + JOURNAL_COLUMNS / 2, 0, sizeof self->columns / 2);
        self->column_us *= 2;
    }
    return &self->columns[max_i64(time_us, 0) / self->column_us];
}

/* A gap may be counted only at its end, so the marks reach back. */
static void mark_made_up(journal *self, journal_column *last, uint64_t concealed_frames)
{
    if (concealed_frames <= self->concealed_frames)
        return;
    int64_t left_us =
        (int64_t)(concealed_frames - self->concealed_frames) * 1000000 / self->rate_hz;
    for (ptrdiff_t i = last - self->columns; i >= 0 && left_us > 0; i--, left_us -= self->column_us)
        self->columns[i].is_made_up = true;
    self->concealed_frames = concealed_frames;
}

void journal_add_audio(journal *self, int64_t first, size_t frames, journal_audio audio)
{
    int64_t middle = first + (int64_t)frames / 2;
    journal_column *column = column_at(self, middle * 1000000 / self->rate_hz);
    column->peak = fmaxf(column->peak, audio.peak);
    column->slots_in_use = (uint32_t)max_size(column->slots_in_use, (size_t)audio.slots_in_use);
    column->is_speaking |= audio.is_speaking;
    mark_made_up(self, column, audio.concealed_frames);
    self->frames = first + (int64_t)frames;
}

/* A late packet was reported missing when its turn passed. It was late, not lost. */
static journal_packet *find_missing(const journal *self, uint32_t sequence)
{
    for (size_t back = 1; back <= min_size(self->packet_count, LATE_PACKET_LOOKBACK); back++) {
        journal_packet *packet = &self->packets[self->packet_count - back];
        if (packet->sequence == sequence && packet->fate == TENUTO_FATE_MISSING)
            return packet;
    }
    return NULL;
}

void journal_add_event(journal *self, const tenuto_event *event)
{
    if (event->kind == TENUTO_EVENT_PLAYOUT) {
        journal_column *column = column_at(self, event->time_us);
        column->operations[event->operation]++;
        if (event->operation != TENUTO_OPERATION_IDLE) {
            column->delay_sum_ms += event->delay_ms;
            column->target_sum_ms += event->target_delay_ms;
        }
        return;
    }
    journal_packet *packet =
        event->fate == TENUTO_FATE_LATE ? find_missing(self, event->sequence) : NULL;
    if (!packet) {
        self->packets = reserve(self->packets, &self->packet_capacity, self->packet_count + 1,
                                sizeof *self->packets);
        packet = &self->packets[self->packet_count++];
    }
    *packet = (journal_packet){(float)((double)event->time_us / 1e6 - event->delay_ms / 1000),
                               event->delay_ms, (uint16_t)event->sequence, (uint8_t)event->fate};
}

void journal_end_stay(journal *self)
{
    for (size_t i = JOURNAL_COLUMNS; i-- > 0;) {
        journal_column *column = &self->columns[i];
        uint32_t steps = journal_steps(column);
        if (steps == 0)
            continue;
        column->operations[TENUTO_OPERATION_CONCEAL] = 0;
        float kept = (float)journal_steps(column) / (float)steps;
        column->delay_sum_ms *= kept;
        column->target_sum_ms *= kept;
        if (kept > 0)
            return;
    }
}

double journal_seconds(const journal *self)
{
    return (double)self->frames / self->rate_hz;
}

uint32_t journal_steps(const journal_column *column)
{
    uint32_t steps = 0;
    for (size_t i = TENUTO_OPERATION_NORMAL; i < OPERATION_COUNT; i++)
        steps += column->operations[i];
    return steps;
}

double journal_mean_delay_ms(const journal *self)
{
    double sum_ms = 0;
    double steps = 0;
    for (size_t i = 0; i < JOURNAL_COLUMNS; i++) {
        sum_ms += self->columns[i].delay_sum_ms;
        steps += journal_steps(&self->columns[i]);
    }
    return sum_ms / fmax(steps, 1);
}
