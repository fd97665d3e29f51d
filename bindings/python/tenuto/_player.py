"""What a receiver and a mixer have in common."""

from __future__ import annotations

import ctypes
import sys
from typing import Any, Mapping, Union

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _structs
from ._library import Closable, Handle, Status, bytes_of, time_of, whole
from ._settings import PROFILES, Keys, choice, key_fields, keys_struct, payload_fields

Data = Union[bytes, bytearray, memoryview]


def empty_block(frames: int, channels: int, dtype: DTypeLike) -> NDArray[Any]:
    frames = whole("frames", frames, high=sys.maxsize)
    return np.empty(frames if channels == 1 else (frames, channels), dtype)


def frame_arguments(data: Data, payload_type: int, sequence: int, timestamp: int) -> tuple[Any, ...]:
    frame = bytes_of(data)
    return (whole("payload_type", payload_type, high=127), whole("sequence", sequence, high=2**64) % 2**16,
            whole("timestamp", timestamp, high=2**64) % 2**32, frame, len(frame))


class Player(Closable):
    def __init__(self, sample_rate: int = 48000, channels: int = 1, *, profile: str = "voice",
                 payloads: Mapping[int, str] | None = None, keys: Keys | None = None,
                 min_delay_ms: int = 0, max_delay_ms: int = 0, capacity_ms: int = 4000, bitrate_bps: int = 0,
                 min_packet_us: int = 20000, max_datagram_bytes: int = 1500, nack: bool = False,
                 rs_block_packets: int = 16, local_ssrc: int = 1, srtp_rollover: int = 0,
                 trace_capacity: int = 0, neural_concealment: bool = True, neural_enhancer: bool = False) -> None:
        """The keywords are the fields of tenuto_config.

        `profile` is "voice", "meeting", "music" or "queue". `payloads` maps each payload type to its
        a=rtpmap, as in {111: "opus", 96: "L16/16000/2", 97: "rtx;apt=111"}. Without it they are PCMU 0,
        PCMA 8, G.722 9, comfort noise 13, RED 63, DTMF 101 and Opus 111."""
        self._handle = self._create(_structs.Config(
            sample_rate_hz=sample_rate, channels=channels, profile=choice("profile", profile, PROFILES),
            min_delay_ms=min_delay_ms, max_delay_ms=max_delay_ms, capacity_ms=capacity_ms, bitrate_bps=bitrate_bps,
            min_packet_us=min_packet_us, max_datagram_bytes=max_datagram_bytes, nack=bool(nack),
            rs_block_packets=rs_block_packets, local_ssrc=local_ssrc, srtp_rollover=srtp_rollover,
            trace_capacity=trace_capacity, room_for_any_codec=1, neural_concealment=bool(neural_concealment),
            neural_enhancer=bool(neural_enhancer), **payload_fields(payloads), **key_fields(keys)))
        self._sample_rate = sample_rate
        if keys and keys.mki:
            self.set_keys(keys)

    def _create(self, config: _structs.Config) -> Handle:
        raise NotImplementedError

    @property
    def sample_rate(self) -> int:
        return self._sample_rate

    @property
    def channels(self) -> int:
        """Of what `pull` gives."""
        return self._open().channels

    def push(self, data: Data, now_us: int | None = None) -> Status:
        """Takes one datagram, RTP or RTCP, as it arrives. Any bytes are safe."""
        handle, datagram = self._open(), bytes_of(data)
        with handle.network:
            return handle.on_network("push", datagram, len(datagram), time_of(now_us))

    def pull(self, frames: int, now_us: int | None = None, *, dtype: DTypeLike = np.float32) -> NDArray[Any]:
        """The next `frames` frames, whatever has arrived: float32 from -1 to 1, or int16.

        The shape is (frames,) for one channel, and otherwise (frames, channels)."""
        handle, kind = self._open(), np.dtype(dtype)
        if kind not in (np.float32, np.int16):
            raise ValueError(f"dtype must be float32 or int16, not {kind}")
        block = empty_block(frames, handle.channels, kind)
        with handle.audio:
            handle.call("pull" if kind == np.float32 else "pull_s16", block.ctypes.data, len(block), time_of(now_us))
        return block

    def set_payloads(self, payloads: Mapping[int, str]) -> None:
        """Replaces the payload types, as after a re-INVITE. Audio that has arrived plays on."""
        handle, fields = self._open(), payload_fields(payloads)
        handle.on_network("set_payloads", fields["payloads"], fields["payload_count"])

    def set_keys(self, keys: Keys | None) -> None:
        """Changes the SRTP keys. None is plain RTP."""
        self._open().on_network("set_keys", ctypes.byref(keys_struct(keys)))

    def revoke_old_keys(self) -> None:
        """From now on only the newest keys are accepted. Without this, the old ones last for 4 s more."""
        handle = self._open()
        with handle.network:
            handle.call("revoke_old_keys")
