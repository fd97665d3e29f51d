/* Behind a live source, pulls each block when the pipeline's clock reaches it. */
#include "element.h"

/* Under the object's lock. Returns false if it was woken early. */
static bool wait_for_next_block(GstTenutoDec *self)
{
    GstClock *clock = GST_ELEMENT_CLOCK(self);
    if (!self->is_playing || !clock) {
        g_cond_wait(&self->woken, GST_OBJECT_GET_LOCK(self));
        return false;
    }
    GstClockTime due = (GstClockTime)self->element.base_time + output_position(self);
    GstClockID wait = gst_clock_new_single_shot_id(clock, due);
    self->wait = wait;
    GST_OBJECT_UNLOCK(self);
    GstClockReturn result = gst_clock_id_wait(wait, NULL);
    GST_OBJECT_LOCK(self);
    self->wait = NULL;
    gst_clock_id_unref(wait);
    return result != GST_CLOCK_UNSCHEDULED;
}

static void run(gpointer element)
{
    GstTenutoDec *self = element;
    bool is_due = false;
    GST_OBJECT_LOCK(self);
    while (!self->must_stop && !is_due)
        is_due = wait_for_next_block(self);
    GST_OBJECT_UNLOCK(self);

    GstFlowReturn flow = is_due ? output_block(self) : GST_FLOW_FLUSHING;
    if (flow == GST_FLOW_OK)
        return;
    GST_OBJECT_LOCK(self);
    self->flow = flow;
    GST_OBJECT_UNLOCK(self);
    gst_pad_pause_task(self->source);
}

static void set_and_wake(GstTenutoDec *self, bool *flag, bool value)
{
    GST_OBJECT_LOCK(self);
    *flag = value;
    if (self->wait)
        gst_clock_id_unschedule(self->wait);
    g_cond_signal(&self->woken);
    GST_OBJECT_UNLOCK(self);
}

void pacing_start(GstTenutoDec *self)
{
    GST_OBJECT_LOCK(self);
    self->must_stop = false;
    self->flow = GST_FLOW_OK;
    GST_OBJECT_UNLOCK(self);
    gst_pad_start_task(self->source, run, self, NULL);
}

void pacing_stop(GstTenutoDec *self)
{
    set_and_wake(self, &self->must_stop, true);
    gst_pad_stop_task(self->source);
}

void pacing_set_playing(GstTenutoDec *self, bool is_playing)
{
    set_and_wake(self, &self->is_playing, is_playing);
}

GstFlowReturn pacing_flow(GstTenutoDec *self)
{
    GST_OBJECT_LOCK(self);
    GstFlowReturn flow = self->must_stop ? GST_FLOW_FLUSHING : self->flow;
    GST_OBJECT_UNLOCK(self);
    return flow;
}
