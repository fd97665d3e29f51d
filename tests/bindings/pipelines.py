"""Drives GStreamer from Python."""

import gi
import numpy as np

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # noqa: E402

Gst.init(None)


class Recording:
    """Keeps what reaches a fakesink, as (timestamp, samples)."""

    def __init__(self, sink):
        self.blocks = []
        sink.set_property("signal-handoffs", True)
        sink.connect("handoff", self.keep)

    def keep(self, sink, buffer, pad):
        self.blocks.append((buffer.pts, np.frombuffer(buffer.extract_dup(0, buffer.get_size()), np.int16) / 32768))

    def samples(self):
        return np.concatenate([samples for _, samples in self.blocks])


def latency_of(element):
    """Whether it is live, and its least latency in nanoseconds."""
    query = Gst.Query.new_latency()
    assert element.get_static_pad("src").query(query)
    return query.parse_latency()[:2]
