from __future__ import annotations

import ctypes

from . import _structs
from ._library import Handle, Status, check, library, time_of, whole
from ._player import Data, Player, frame_arguments
from ._records import Event, Stats, blank, read


class Receiver(Player):
    """Datagrams of one stream in, continuous audio out. `push` and `pull` never wait for each other."""

    def _create(self, config: _structs.Config) -> Handle:
        handle = Handle("receiver", config, library.tenuto_config_problem)
        handle.channels = config.channels
        return handle

    def push_frame(self, data: Data, *, payload_type: int, sequence: int, timestamp: int,
                   now_us: int | None = None) -> Status:
        """Takes one coded frame that came without RTP.

        `sequence` rises by one a frame, and `timestamp` counts in the codec's RTP clock."""
        frame = frame_arguments(data, payload_type, sequence, timestamp)
        return self._open().on_network("push_frame", *frame, time_of(now_us))

    def feedback(self, now_us: int | None = None) -> bytes | None:
        """The RTCP that is due, if any. Call it after each push and about every 10 ms."""
        return self._open().rtcp("feedback", now_us)

    def bye(self, now_us: int | None = None) -> bytes | None:
        """A last report, with a BYE."""
        return self._open().rtcp("bye", now_us)

    def set_rollover(self, ssrc: int, rollover: int) -> None:
        """For SRTP: how often the sequence of a source had wrapped before we joined."""
        self._open().on_network("set_rollover", whole("ssrc", ssrc), whole("rollover", rollover))

    def set_delay(self, min_delay_ms: int = 0, max_delay_ms: int = 0) -> None:
        """A maximum of 0 is the capacity."""
        check(self._open().call("set_delay", whole("min_delay_ms", min_delay_ms), whole("max_delay_ms", max_delay_ms)),
              b"min_delay_ms must be at most max_delay_ms, and that at most capacity_ms")

    def flush(self) -> None:
        """Fades out at the next pull, and discards all that has been pushed."""
        self._open().call("flush")

    def playing(self) -> tuple[int, int] | None:
        """The SSRC and RTP timestamp that the next pull starts with, once something has played."""
        ssrc, timestamp = ctypes.c_uint32(), ctypes.c_uint32()
        has_played = self._open().call("playing", ctypes.byref(ssrc), ctypes.byref(timestamp))
        return (ssrc.value, timestamp.value) if has_played else None

    def sender_time(self) -> int | None:
        """What the sender's wall clock showed at that sample, in Unix microseconds, once it has sent a report."""
        unix_us = ctypes.c_int64()
        return unix_us.value if self._open().call("sender_time", ctypes.byref(unix_us)) else None

    def stats(self) -> Stats:
        stats = blank(Stats)
        check(self._open().call("stats", stats))
        return read(Stats, stats)

    def events(self) -> list[Event]:
        """Those since the last call: DTMF digits, and with `trace_capacity` packets and playout."""
        handle, event, events = self._open(), blank(Event), []
        with handle.events:
            while handle.call("poll_event", event):
                events.append(read(Event, event))
        return events
