from __future__ import annotations

import ctypes
from dataclasses import dataclass
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs
from ._library import Error, Handle, Status, bytes_of, check, library, time_of, whole
from ._player import Data, Player, empty_block, frame_arguments
from ._records import Event, MixStats, Stats, TalkerState, blank, read
from ._settings import SPACES, Keys, choice, keys_struct, payload_fields

_MAX_TALKERS = 1024


@dataclass(frozen=True)
class Hrtf:
    """Head-related impulse responses, as in a SOFA file, for M directions."""

    sample_rate: int
    directions_deg: ArrayLike  # (M, 2): azimuth and elevation.
    responses: ArrayLike  # (M, 2, N): left and right.
    delays_s: ArrayLike | None = None  # (M, 2)


def _floats(array: NDArray[np.float32]) -> Any:
    return (ctypes.c_float * array.size).from_buffer_copy(array.tobytes())


def _hrtf_struct(hrtf: Hrtf) -> _structs.Hrtf:
    directions, responses = np.array(hrtf.directions_deg, np.float32), np.array(hrtf.responses, np.float32)
    delays = np.zeros_like(directions) if hrtf.delays_s is None else np.array(hrtf.delays_s, np.float32)
    if responses.ndim != 3 or not (len(responses), 2) == responses.shape[:2] == directions.shape == delays.shape:
        raise ValueError("an Hrtf's responses must have the shape (M, 2, N), and its directions and delays (M, 2)")
    return _structs.Hrtf(sample_rate_hz=hrtf.sample_rate, direction_count=len(responses),
                         response_frames=responses.shape[2], directions_deg=_floats(directions),
                         responses=_floats(responses), delays_s=_floats(delays))


class Mixer(Player):
    """Many talkers' datagrams in, one mix out. A talker is named by its SSRC."""

    def __init__(self, sample_rate: int = 48000, channels: int = 1, *, max_talkers: int = 32,
                 timeout_ms: int = 10000, added_only: bool = False, max_mixed: int = 0, audio_level_id: int = 0,
                 silence_dbov: int = -60, own_mix_frames: int = 0, space: str | None = None, room_decay_ms: int = 0,
                 hrtf: Hrtf | None = None, talker_audio_frames: int = 0, **receiver: Any) -> None:
        """The keywords are the fields of tenuto_mixer_config, and then those of Receiver, for each talker.

        `space` is "stereo", "binaural" (which needs `hrtf`), "ambix", "5.1" or "7.1"."""
        self._fields = dict(
            max_talkers=max_talkers, timeout_ms=timeout_ms, added_only=bool(added_only), max_mixed=max_mixed,
            audio_level_id=audio_level_id, silence_dbov=silence_dbov, own_mix_frames=own_mix_frames,
            space=choice("space", space or "none", SPACES), room_decay_ms=room_decay_ms,
            talker_audio_frames=talker_audio_frames, hrtf=None if hrtf is None else _hrtf_struct(hrtf))
        super().__init__(sample_rate, channels, **receiver)
        del self._fields
        self._talker_channels = channels if space in (None, "none") else 1

    def _create(self, config: _structs.Config) -> Handle:
        handle = Handle("mixer", _structs.MixerConfig(receiver=config, **self._fields),
                        library.tenuto_mixer_config_problem)
        handle.channels = handle.call("channels")
        return handle

    def _for_talker(self, name: str, ssrc: int, *arguments: Any) -> None:
        check(self._open().call(name, whole("ssrc", ssrc), *arguments))

    def push_to(self, ssrc: int, data: Data, now_us: int | None = None) -> Status:
        """Gives a datagram to a talker that has a place, whatever SSRC it carries."""
        datagram = bytes_of(data)
        return self._open().on_network("push_to", whole("ssrc", ssrc), datagram, len(datagram), time_of(now_us))

    def push_frame(self, ssrc: int, data: Data, *, payload_type: int, sequence: int, timestamp: int,
                   now_us: int | None = None) -> Status:
        """As Receiver.push_frame. `ssrc` is any number that names the talker."""
        frame = frame_arguments(data, payload_type, sequence, timestamp)
        return self._open().on_network("push_frame", whole("ssrc", ssrc), *frame, time_of(now_us))

    def last_talker(self) -> int | None:
        """The talker that accepted the last push, so that you can note its address."""
        handle, ssrc = self._open(), ctypes.c_uint32()
        with handle.network:
            return ssrc.value if handle.call("last_talker", ctypes.byref(ssrc)) else None

    def add_talker(self, ssrc: int, *, payloads: Mapping[int, str] | None = None, keys: Keys | None = None,
                   rtx_ssrc: int = 0, audio_level_id: int = 0, srtp_rollover: int = 0) -> None:
        """Keeps a place for a talker until it is removed, or changes one that has a place."""
        talker = _structs.TalkerConfig(
            ssrc=ssrc, rtx_ssrc=rtx_ssrc, audio_level_id=audio_level_id, srtp_rollover=srtp_rollover,
            keys=None if keys is None else keys_struct(keys), **payload_fields(payloads))
        if self._open().on_network("add_talker", ctypes.byref(talker)) == Status.FULL:
            raise Error("every place in the mixer is taken; remove a talker, or raise max_talkers")

    def end_talker(self, ssrc: int) -> None:
        """Does what a BYE does: the talker's audio plays out, and then it leaves."""
        self._open().on_network("end_talker", whole("ssrc", ssrc))

    def remove_talker(self, ssrc: int) -> None:
        """Fades a talker out and frees its place."""
        self._open().on_network("remove_talker", whole("ssrc", ssrc))

    def feedback(self, now_us: int | None = None) -> list[tuple[int, bytes]]:
        """The RTCP that is due, each with the talker to send it to."""
        handle, ssrc, now_us, due = self._open(), ctypes.c_uint32(), time_of(now_us), []
        while rtcp := handle.rtcp("feedback", now_us, ctypes.byref(ssrc)):
            due.append((ssrc.value, rtcp))
        return due

    def bye(self, ssrc: int, now_us: int | None = None) -> bytes | None:
        """A last report for one talker, with a BYE."""
        return self._open().rtcp("bye", now_us, whole("ssrc", ssrc))

    def own_mix(self, ssrc: int, frames: int) -> NDArray[np.float32]:
        """The last pull again, without one talker."""
        handle = self._open()
        block = empty_block(frames, handle.channels, np.float32)
        with handle.audio:
            check(handle.call("own_mix", whole("ssrc", ssrc), block.ctypes.data, len(block)),
                  b"frames must be those of the last pull, and at most own_mix_frames")
        return block

    def talker_audio(self, ssrc: int, frames: int) -> NDArray[np.float32]:
        """One talker's audio in the last pull, before its gain, mute and position. With a space it is mono."""
        handle = self._open()
        block = empty_block(frames, self._talker_channels, np.float32)
        with handle.audio:
            status = handle.call("talker_audio", whole("ssrc", ssrc), block.ctypes.data, len(block))
        misuse = b"frames must be those of the last pull, and at most talker_audio_frames"
        check(status, misuse if status == -1 else None)
        return block

    def set_gain(self, ssrc: int, gain_db: float) -> None:
        """-120 to 40."""
        self._for_talker("set_gain", ssrc, float(gain_db))

    def set_mute(self, ssrc: int, is_muted: bool = True) -> None:
        self._for_talker("set_mute", ssrc, bool(is_muted))

    def set_position(self, ssrc: int, azimuth_deg: float, elevation_deg: float = 0, distance_m: float = 1) -> None:
        """Azimuth is 0 ahead, and positive to the left."""
        self._for_talker("set_position", ssrc, float(azimuth_deg), float(elevation_deg), float(distance_m))

    def set_listener(self, yaw_deg: float, pitch_deg: float = 0, roll_deg: float = 0) -> None:
        """The listener turns to the left, then looks up, then lowers the right ear."""
        check(self._open().call("set_listener", float(yaw_deg), float(pitch_deg), float(roll_deg)))

    def set_delay(self, ssrc: int, min_delay_ms: int = 0, max_delay_ms: int = 0) -> None:
        self._for_talker("set_delay", ssrc, whole("min_delay_ms", min_delay_ms), whole("max_delay_ms", max_delay_ms))

    def flush(self, ssrc: int) -> None:
        self._for_talker("flush", ssrc)

    def talkers(self) -> list[int]:
        """Those that are now joined."""
        ssrcs = (ctypes.c_uint32 * _MAX_TALKERS)()
        return list(ssrcs[:self._open().call("talkers", ssrcs, _MAX_TALKERS)])

    def stats(self) -> MixStats:
        stats = blank(MixStats)
        check(self._open().call("stats", stats))
        return read(MixStats, stats)

    def talker_stats(self, ssrc: int) -> Stats:
        stats = blank(Stats)
        self._for_talker("talker_stats", ssrc, stats)
        return read(Stats, stats)

    def talker_state(self, ssrc: int) -> TalkerState:
        state = blank(TalkerState)
        self._for_talker("talker_state", ssrc, state)
        return read(TalkerState, state)

    def events(self) -> list[tuple[int, Event]]:
        """Those since the last call, each with the talker that it is about."""
        handle, ssrc, event, events = self._open(), ctypes.c_uint32(), blank(Event), []
        with handle.events:
            while handle.call("poll_event", ctypes.byref(ssrc), event):
                events.append((ssrc.value, read(Event, event)))
        return events
