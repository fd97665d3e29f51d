"""Turns names, as SDP spells them, into the library's numbers and structs."""

from __future__ import annotations

import ctypes
import re
from dataclasses import dataclass, field
from typing import Any, Mapping, Sequence

from . import _structs
from ._library import bytes_of, library

PROFILES = ("voice", "meeting", "music", "queue")
SPACES = ("none", "stereo", "binaural", "ambix", "5.1", "7.1")
SUITES = ("NONE", "AES_CM_128_HMAC_SHA1_80", "AES_CM_128_HMAC_SHA1_32", "AEAD_AES_128_GCM", "AEAD_AES_256_GCM")

_RTPMAP = re.compile(r"([\w-]+)(?:/(\d+)(?:/(\d+))?)?(?:;\s*apt=(\d+))?", re.ASCII)


def choice(what: str, name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise ValueError(f"{what} must be one of {', '.join(names)}, not {name!r}")
    return names.index(name)


def codec_number(name: str) -> int:
    number: int = library.tenuto_codec_from_name(name.encode()) if isinstance(name, str) and "\0" not in name else 0
    if not number:
        raise ValueError(f"unknown codec {name!r}; use the name in a=rtpmap, such as opus, PCMU or L16")
    return number


def _payload(number: int, text: str) -> _structs.Payload:
    match = _RTPMAP.fullmatch(text)
    if not match:
        raise ValueError(f"payload type {number} must be like 'opus', 'L16/16000/2' or 'rtx;apt=111', not {text!r}")
    name, rate, channels, original = match.groups()
    if name.lower() == "rtx" and original is None:
        raise ValueError(f"payload type {number} must name the type that it resends, as in 'rtx;apt=111'")
    return _structs.Payload(type=number, codec=codec_number(name), clock_rate_hz=int(rate or 0),
                            channels=int(channels or 0), original_type=int(original or 0))


def payload_fields(payloads: Mapping[int, str] | None) -> dict[str, Any]:
    listed = [_payload(*entry) for entry in dict(payloads or {}).items()]
    return {"payloads": (_structs.Payload * len(listed))(*listed) if listed else None, "payload_count": len(listed)}


@dataclass(frozen=True)
class Keys:
    """SRTP keys. Each is the master key and then the salt, as in a=crypto after decoding its base64.

    `feedback_key` is for the receiver's RTCP, if that has its own."""

    key: bytes = field(repr=False)
    suite: str = "AES_CM_128_HMAC_SHA1_80"
    feedback_key: bytes | None = field(default=None, repr=False)
    mki: bytes = b""


def keys_struct(keys: Keys | None) -> _structs.Keys:
    if keys is None:
        return _structs.Keys()
    if not isinstance(keys, Keys):
        raise TypeError(f"keys must be a tenuto.Keys, not {type(keys).__name__}")
    key, mki = bytes_of(keys.key), bytes_of(keys.mki)
    feedback_key = key if keys.feedback_key is None else bytes_of(keys.feedback_key)
    if len(feedback_key) != len(key):
        raise ValueError("feedback_key must be as long as key")
    struct = _structs.Keys(suite=1 + choice("suite", keys.suite, SUITES[1:]), key=key, key_bytes=len(key),
                           feedback_key=None if feedback_key is key else feedback_key,
                           mki=mki or None, mki_bytes=len(mki))
    problem = library.tenuto_keys_problem(ctypes.byref(struct))
    if problem and b"CMake" not in problem:  # The call that takes them raises NotBuiltError.
        raise ValueError(problem.decode())
    return struct


def key_fields(keys: Keys | None) -> dict[str, Any]:
    """For a config, which has no place for an MKI."""
    struct = keys_struct(keys)
    return {"srtp_suite": struct.suite, "srtp_key_bytes": struct.key_bytes, "srtp_key": struct.kept.get("key"),
            "srtp_feedback_key": struct.kept.get("feedback_key")}
