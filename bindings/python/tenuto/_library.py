"""Loads the C library, and stands between its functions and whatever Python passes to them."""

from __future__ import annotations

import ctypes
import enum
import operator
import sys
import threading
import time
from ctypes import c_bool, c_char_p, c_float, c_int, c_int64, c_size_t, c_uint16, c_uint32, c_void_p
from pathlib import Path
from typing import Any, TypeVar

MAX_RTCP_BYTES = 512


class Status(enum.IntEnum):
    """What became of a packet. None of these is an error."""

    OK = 0
    DROPPED = 1  # Unusable, and counted in the statistics under its cause.
    NOT_RTP = 2  # STUN, DTLS or the like.
    FULL = 3  # Not taken. Offer it again later.


class Error(Exception):
    """The library refused. A value that is out of range raises ValueError instead."""


class NotBuiltError(Error):
    """The package was built without this feature."""


class NoTalkerError(Error, LookupError):
    """The SSRC has no place in the mixer."""


_ERRORS = {-1: ValueError, -2: Error, -3: NotBuiltError, -5: NoTalkerError}

# A letter for the result, and then one for each argument.
_TYPES: dict[str, Any] = {"v": None, "b": c_bool, "i": c_int, "h": c_uint16, "u": c_uint32, "z": c_size_t,
                          "t": c_int64, "f": c_float, "s": c_char_p, "p": c_void_p}
SIGNATURES = dict(
    version="s", status_text="si", keys_problem="sp", codec_from_name="is", config_problem="sp",
    receiver_create="ipp", receiver_destroy="vp", receiver_push="ippzt", receiver_push_frame="ipuhupzt",
    receiver_set_payloads="ippz", receiver_set_keys="ipp", receiver_set_rollover="ipuu", receiver_feedback="zppzt",
    receiver_bye="zppzt", receiver_pull="vppzt", receiver_pull_s16="vppzt", receiver_set_delay="ipuu",
    receiver_flush="vp", receiver_playing="bppp", receiver_stats="ipp", receiver_poll_event="bpp",
    sender_config_problem="sp", sender_create="ipp", sender_destroy="vp", sender_packet_frames="zp",
    sender_write="ippzt", sender_max_datagram_bytes="zp", sender_read="zppz", sender_set_keys="ipp",
    sender_feedback="ippzt", sender_report="zppzt", sender_bye="zppzt", sender_stats="ipp",
    mixer_config_problem="sp", mixer_create="ipp", mixer_destroy="vp", mixer_push="ippzt", mixer_push_to="ipupzt",
    mixer_push_frame="ipuuhupzt", mixer_last_talker="bpp", mixer_add_talker="ipp", mixer_end_talker="ipu",
    mixer_remove_talker="ipu", mixer_set_payloads="ippz", mixer_set_keys="ipp", mixer_feedback="zpppzt",
    mixer_bye="zpupzt", mixer_pull="vppzt", mixer_pull_s16="vppzt", mixer_own_mix="ipupz", mixer_channels="up",
    mixer_set_gain="ipuf", mixer_set_mute="ipub", mixer_set_position="ipufff", mixer_set_listener="ipfff",
    mixer_set_delay="ipuuu", mixer_flush="ipu", mixer_talkers="zppz", mixer_stats="ipp", mixer_talker_stats="ipup",
    mixer_talker_state="ipup", mixer_poll_event="bppp", mixer_revoke_old_keys="vp", mixer_talker_audio="ipupz",
    receiver_revoke_old_keys="vp", receiver_sender_time="bpp")

_FILE = {"win32": "libtenuto.dll", "darwin": "libtenuto.dylib"}.get(sys.platform, "libtenuto.so")
library = ctypes.CDLL(str(Path(__file__).with_name(_FILE)))  # CDLL releases the GIL in every call.
for _name, _letters in SIGNATURES.items():
    _function = getattr(library, f"tenuto_{_name}")
    _function.restype, *_arguments = (_TYPES[letter] for letter in _letters)
    _function.argtypes = _arguments


def check(status: int, sentence: bytes | None = None) -> Status:
    if status < 0:
        raise _ERRORS.get(status, Error)((sentence or library.tenuto_status_text(status)).decode())
    return Status(status)


def whole(name: str, value: Any, low: int = 0, high: int = 2**32 - 1) -> int:
    """ctypes would wrap a number that does not fit, and say nothing."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if not low <= number <= high:
        raise ValueError(f"{name} is out of range: {number}")
    return number


def time_of(now_us: int | None) -> int:
    return time.monotonic_ns() // 1000 if now_us is None else whole("now_us", now_us, -2**62, 2**62)


def bytes_of(data: Any) -> bytes:
    """A copy of anything mutable, which another thread could change while the library reads it."""
    return data if type(data) is bytes else memoryview(data).tobytes()


class Handle:
    """Owns one C object. Every call holds a reference, so it is destroyed only once none is running."""

    pointer: c_void_p | None = None

    def __init__(self, kind: str, config: ctypes.Structure, problem: Any) -> None:
        self.kind = kind
        self._destroy = getattr(library, f"tenuto_{kind}_destroy")
        # Reentrant, since a signal handler or a finaliser may run while one is held, though never within C.
        self.network, self.audio, self.events = (threading.RLock() for _ in range(3))
        self.channels = 1
        pointer = c_void_p()
        status = getattr(library, f"tenuto_{kind}_create")(ctypes.byref(config), ctypes.byref(pointer))
        check(status, problem(ctypes.byref(config)) if status < 0 else None)
        self.pointer = pointer

    def __del__(self) -> None:
        pointer, self.pointer = self.pointer, None
        if pointer:
            self._destroy(pointer)

    def call(self, name: str, *arguments: Any) -> Any:
        if not self.pointer:
            raise ValueError(f"the {self.kind} is closed")
        return getattr(library, f"tenuto_{self.kind}_{name}")(self.pointer, *arguments)

    def on_network(self, name: str, *arguments: Any) -> Status:
        with self.network:
            return check(self.call(name, *arguments))

    def rtcp(self, name: str, now_us: int | None, *first: Any) -> bytes | None:
        room = ctypes.create_string_buffer(MAX_RTCP_BYTES)
        with self.network:
            size = self.call(name, *first, room, MAX_RTCP_BYTES, time_of(now_us))
        return room.raw[:size] or None


_Self = TypeVar("_Self", bound="Closable")


class Closable:
    _handle: Handle | None = None

    def close(self) -> None:
        """Frees the memory, as soon as any call on another thread returns. Later calls raise ValueError."""
        self._handle = None

    @property
    def closed(self) -> bool:
        return self._handle is None

    def __enter__(self: _Self) -> _Self:
        self._open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} cannot be copied or pickled")

    def _open(self) -> Handle:
        handle = self._handle
        if handle is None:
            raise ValueError(f"the {type(self).__name__.lower()} is closed")
        return handle
