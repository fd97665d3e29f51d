#include "call/talker.h"

#include "cli/messages.h"

#include <stdlib.h>
#include <string.h>

void talker_set_name(talker *self, const char *name)
{
    size_t length = strnlen(name, sizeof self->name - 1);
    while (length > 0 && ((unsigned char)name[length] & 0xC0) == 0x80)
        length--;
    memcpy(self->name, name, length);
    self->name[length] = '\0';
}

void talker_add_event(talker *self, const tenuto_event *event)
{
    if (event->kind == TENUTO_EVENT_PACKET || event->kind == TENUTO_EVENT_PLAYOUT)
        journal_add_event(self->journal, event);
    if (event->kind != TENUTO_EVENT_DTMF)
        return;
    self->digits = reserve(self->digits, &self->digit_capacity, self->digit_count + 2, 1);
    self->digits[self->digit_count++] = (char)event->dtmf_digit;
    self->digits[self->digit_count] = '\0';
}

void talker_free(talker *self)
{
    journal_free(self->journal);
    free(self->digits);
}
