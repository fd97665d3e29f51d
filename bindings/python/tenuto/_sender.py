from __future__ import annotations

import ctypes
import secrets
import time
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs
from ._library import Closable, Handle, bytes_of, check, library, time_of
from ._player import Data
from ._records import SendStats, blank, read
from ._settings import Keys, codec_number, key_fields, keys_struct

# A codec's usual rate and payload type.
_USUAL = {"opus": (48000, 111), "pcmu": (8000, 0), "pcma": (8000, 8), "g722": (16000, 9)}
_DYNAMIC_TYPE = 96


def _as_floats(samples: ArrayLike, channels: int) -> NDArray[np.float32]:
    array: NDArray[Any] = np.asarray(samples)
    if array.dtype == np.int16:
        array = array / np.float32(32768)
    if array.dtype.kind != "f":
        raise TypeError(f"samples must be floating point or int16, not {array.dtype}")
    if array.shape[1:] != (channels,) and not (array.ndim == 1 and channels == 1):
        raise ValueError(f"samples must have the shape (frames, {channels}), not {array.shape}")
    return array.astype(np.float32).reshape(-1, channels)


def _datagrams(handle: Handle) -> list[bytes]:
    room, datagrams = ctypes.create_string_buffer(handle.call("max_datagram_bytes")), []
    while size := handle.call("read", room, len(room)):
        datagrams.append(room.raw[:size])
    return datagrams


class Sender(Closable):
    """Audio in, the datagrams that a receiver takes out."""

    def __init__(self, sample_rate: int | None = None, channels: int = 1, *, codec: str = "opus",
                 payload_type: int | None = None, keys: Keys | None = None, packet_us: int = 20000,
                 bitrate_bps: int = 32000, music: bool = False, dtx: bool = False, opus_fec_percent: int = 0,
                 red_depth: int = 0, red_payload_type: int = 63, rs_media_packets: int = 0, rs_repair_packets: int = 0,
                 rs_payload_type: int = 120, nack: bool = False, rtx_payload_type: int = 0, ssrc: int | None = None,
                 first_sequence: int | None = None, first_timestamp: int | None = None,
                 unix_offset_us: int | None = None) -> None:
        """The keywords are the fields of tenuto_sender_config.

        The rate and payload type are the codec's usual ones, or else 48000 and 96. The SSRC and the first
        numbers are random. `unix_offset_us` is Unix time less `now_us`, and suits the monotonic clock."""
        number = codec_number(codec)
        usual_rate, usual_type = _USUAL.get(codec.lower(), (48000, _DYNAMIC_TYPE))
        rate = usual_rate if sample_rate is None else sample_rate
        if usual_type < _DYNAMIC_TYPE and (rate, channels) != (usual_rate, 1):
            usual_type = _DYNAMIC_TYPE
        config = _structs.SenderConfig(
            codec=number, payload_type=usual_type if payload_type is None else payload_type, sample_rate_hz=rate,
            channels=channels, packet_us=packet_us, bitrate_bps=bitrate_bps, music=bool(music), dtx=bool(dtx),
            opus_fec_percent=opus_fec_percent, red_depth=red_depth, red_payload_type=red_payload_type,
            rs_media_packets=rs_media_packets, rs_repair_packets=rs_repair_packets, rs_payload_type=rs_payload_type,
            nack=bool(nack), rtx_payload_type=rtx_payload_type, ssrc=secrets.randbits(32) if ssrc is None else ssrc,
            first_sequence=secrets.randbits(15) if first_sequence is None else first_sequence,
            first_timestamp=secrets.randbits(32) if first_timestamp is None else first_timestamp,
            unix_offset_us=time.time_ns() // 1000 - time_of(None) if unix_offset_us is None else unix_offset_us,
            **key_fields(keys))
        handle = Handle("sender", config, library.tenuto_sender_config_problem)
        handle.channels = config.channels
        self._sample_rate: int = config.sample_rate_hz
        self._left_over = np.empty((0, handle.channels), np.float32)
        self._handle = handle
        if keys and keys.mki:
            self.set_keys(keys)

    @property
    def sample_rate(self) -> int:
        return self._sample_rate

    @property
    def channels(self) -> int:
        return self._open().channels

    @property
    def packet_frames(self) -> int:
        handle = self._open()
        with handle.network:
            return int(handle.call("packet_frames"))

    def write(self, samples: ArrayLike, now_us: int | None = None) -> list[bytes]:
        """Encodes any number of frames, whose last was captured at `now_us`, and gives the datagrams to send.

        They are floats from -1 to 1, or int16. Less than a packet is kept for the next call."""
        handle, datagrams = self._open(), []
        fresh = _as_floats(samples, handle.channels)
        with handle.network:
            end_us, size = time_of(now_us), handle.call("packet_frames")
            audio = np.concatenate([self._left_over, fresh])
            self._left_over = audio[len(audio) // size * size:].copy()
            for end in range(size, len(audio) + 1, size):
                packet = np.ascontiguousarray(audio[end - size:end])
                captured_us = end_us - (len(audio) - end) * 1_000_000 // self._sample_rate
                check(handle.call("write", packet.ctypes.data, size, captured_us))
                datagrams += _datagrams(handle)
        return datagrams

    def feedback(self, rtcp: Data, now_us: int | None = None) -> list[bytes]:
        """Takes RTCP from the receiver, and gives the datagrams that it asks for again."""
        handle, data = self._open(), bytes_of(rtcp)
        with handle.network:
            check(handle.call("feedback", data, len(data), time_of(now_us)))
            return _datagrams(handle)

    def report(self, now_us: int | None = None) -> bytes | None:
        """A sender report, if one is due. Call it after each write."""
        return self._open().rtcp("report", now_us)

    def bye(self, now_us: int | None = None) -> bytes | None:
        """A last report, with a BYE."""
        return self._open().rtcp("bye", now_us)

    def set_keys(self, keys: Keys | None) -> None:
        """Changes the SRTP keys from the next datagram on. None is plain RTP."""
        self._open().on_network("set_keys", ctypes.byref(keys_struct(keys)))

    def stats(self) -> SendStats:
        stats = blank(SendStats)
        self._open().on_network("stats", stats)
        return read(SendStats, stats)
