#include "capture/spool.h"

#include "cli/messages.h"
#include "util/ticks.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MAX_PAYLOAD_BYTES = 1 << 17 };

static _Noreturn void fail_for_room(void)
{
    fail("cannot use a temporary file: %s; set TMPDIR to a folder with room", strerror(errno));
}

int temporary_file(void)
{
    const char *folder = getenv("TMPDIR");
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/tenuto-XXXXXX", folder && *folder ? folder : "/tmp");
    int descriptor = mkstemp(path);
    if (descriptor >= 0)
        unlink(path);
    else
        descriptor = memfd_create("tenuto", 0);
    if (descriptor < 0)
        fail_for_room();
    return descriptor;
}

void spool_open(spool *self, int64_t slack_us)
{
    *self = (spool){.file = fdopen(temporary_file(), "w+b"),
                    .slack_us = slack_us,
                    .payload = allocate(MAX_PAYLOAD_BYTES, 1)};
    if (!self->file)
        fail_for_room();
}

void spool_close(spool *self)
{
    fclose(self->file);
    free(self->payload);
    *self = (spool){0};
}

static bool breaks_run(const spool *self, int64_t latest_us, const spooled_datagram *item)
{
    return item->datagram.time_us < latest_us - self->slack_us;
}

void spool_add(spool *self, const spooled_datagram *item)
{
    int64_t time_us = item->datagram.time_us;
    bool is_break = self->count > 0 && breaks_run(self, self->latest_us, item);
    self->latest_us = is_break || self->count == 0 ? time_us : max_i64(self->latest_us, time_us);
    self->breaks += is_break;
    self->count++;
    /* Copied field by field, so that no padding is written unset. */
    spooled_datagram header;
    memset(&header, 0, sizeof header);
    header.datagram.flow = item->datagram.flow;
    header.datagram.time_us = time_us;
    header.datagram.payload.size = min_size(item->datagram.payload.size, MAX_PAYLOAD_BYTES);
    header.datagram.channel = item->datagram.channel;
    header.datagram.is_cut = item->datagram.is_cut;
    header.datagram.is_loose = item->datagram.is_loose;
    header.captured_us = item->captured_us;
    header.label = item->label;
    fwrite(&header, sizeof header, 1, self->file);
    fwrite(item->datagram.payload.data, 1, header.datagram.payload.size, self->file);
}

void spool_rewind(spool *self)
{
    if (fflush(self->file) != 0 || ferror(self->file) || fseeko(self->file, 0, SEEK_SET) != 0)
        fail_for_room();
    self->taken = 0;
}

bool spool_next(spool *self, spooled_datagram *item)
{
    if (self->taken == self->count)
        return false;
    self->taken++;
    if (fread(item, sizeof *item, 1, self->file) != 1 ||
        fread(self->payload, 1, item->datagram.payload.size, self->file) !=
            item->datagram.payload.size)
        fail_for_room();
    item->datagram.payload.data = self->payload;
    return true;
}

/* ---- A natural merge sort, since joined files are a few long runs ---- */

typedef struct {
    spool spool;
    spooled_datagram next;
    bool has_next;
    bool is_in_run;
    int64_t latest_us;
} merge_side;

static void deal_runs(spool *self, merge_side sides[2])
{
    size_t side = 0;
    int64_t latest_us = INT64_MIN / 2;
    for (spooled_datagram item; spool_next(self, &item);) {
        if (breaks_run(self, latest_us, &item)) {
            side = !side;
            latest_us = item.datagram.time_us;
        }
        latest_us = max_i64(latest_us, item.datagram.time_us);
        spool_add(&sides[side].spool, &item);
    }
}

static void merge_runs(spool *self, merge_side sides[2])
{
    for (size_t i = 0; i < 2; i++) {
        sides[i].is_in_run = sides[i].has_next;
        sides[i].latest_us = sides[i].next.datagram.time_us;
    }
    while (sides[0].is_in_run || sides[1].is_in_run) {
        bool takes_second =
            !sides[0].is_in_run ||
            (sides[1].is_in_run && sides[1].next.datagram.time_us < sides[0].next.datagram.time_us);
        merge_side *side = &sides[takes_second];
        spool_add(self, &side->next);
        side->latest_us = max_i64(side->latest_us, side->next.datagram.time_us);
        side->has_next = spool_next(&side->spool, &side->next);
        side->is_in_run = side->has_next && !breaks_run(self, side->latest_us, &side->next);
    }
}

void spool_finish(spool *self)
{
    spool_rewind(self);
    while (self->breaks > 0) {
        int64_t slack_us = self->slack_us;
        merge_side sides[2] = {0};
        for (size_t i = 0; i < 2; i++)
            spool_open(&sides[i].spool, slack_us);
        deal_runs(self, sides);
        spool_close(self);
        spool_open(self, slack_us);
        for (size_t i = 0; i < 2; i++) {
            spool_rewind(&sides[i].spool);
            sides[i].has_next = spool_next(&sides[i].spool, &sides[i].next);
        }
        while (sides[0].has_next || sides[1].has_next)
            merge_runs(self, sides);
        for (size_t i = 0; i < 2; i++)
            spool_close(&sides[i].spool);
        spool_rewind(self);
    }
}

void spool_replace(spool *self, spool *next)
{
    spool_close(self);
    spool_finish(next);
    *self = *next;
}
