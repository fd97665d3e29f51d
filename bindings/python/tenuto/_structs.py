"""The structs that the library reads, field for field as in its headers."""

from __future__ import annotations

import ctypes
from ctypes import c_char_p, c_int32, c_int64, c_size_t, c_uint32, c_void_p
from typing import Any

from ._library import whole

_RANGES = {c_uint32: (0, 2**32 - 1), c_int32: (-2**31, 2**31 - 1), c_int64: (-2**62, 2**62)}


def _run_of(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class Struct(ctypes.Structure):
    """Checks each number's range, and keeps alive whatever its pointers lead to."""

    def __init__(self, **values: Any) -> None:
        kinds = {field[0]: field[1] for field in self._fields_}
        self.kept = dict(values)
        if "size" in kinds:
            values["size"] = ctypes.sizeof(self)
        for name, value in values.items():
            if kinds[name] in _RANGES:
                value = whole(name, value, *_RANGES[kinds[name]])
            elif kinds[name] is c_void_p and value is not None:
                value = ctypes.addressof(value)
            setattr(self, name, value)


class Payload(Struct):
    _fields_ = _run_of(c_uint32, "type codec clock_rate_hz channels original_type reserved")


class Keys(Struct):
    _fields_ = (_run_of(c_uint32, "size suite key_bytes mki_bytes")
                + _run_of(c_char_p, "key feedback_key mki feedback_mki")
                + _run_of(c_uint32, "feedback_mki_bytes unencrypted_srtp unencrypted_srtcp reserved"))


class Config(Struct):
    _fields_ = (_run_of(c_uint32, """size sample_rate_hz channels profile min_delay_ms max_delay_ms capacity_ms
                        bitrate_bps min_packet_us max_datagram_bytes nack rs_block_packets local_ssrc trace_capacity
                        srtp_suite srtp_key_bytes srtp_rollover payload_count""")
                + _run_of(c_void_p, "payloads") + _run_of(c_char_p, "srtp_key srtp_feedback_key")
                + [("memory", c_void_p), ("memory_bytes", c_size_t), ("decoders", c_void_p)]
                + _run_of(c_uint32, "decoder_count room_for_any_codec neural_concealment neural_enhancer"))


class SenderConfig(Struct):
    _fields_ = (_run_of(c_uint32, """size codec payload_type sample_rate_hz channels packet_us bitrate_bps music dtx
                        opus_fec_percent red_depth red_payload_type rs_media_packets rs_repair_packets
                        rs_payload_type nack rtx_payload_type ssrc first_sequence first_timestamp srtp_suite
                        srtp_key_bytes""")
                + _run_of(c_int64, "unix_offset_us") + _run_of(c_char_p, "srtp_key srtp_feedback_key"))


class Hrtf(Struct):
    _fields_ = (_run_of(c_uint32, "size sample_rate_hz direction_count response_frames")
                + _run_of(c_void_p, "directions_deg responses delays_s"))


class MixerConfig(Struct):
    _fields_ = (_run_of(c_uint32, "size max_talkers timeout_ms added_only max_mixed audio_level_id")
                + _run_of(c_int32, "silence_dbov") + _run_of(c_uint32, "own_mix_frames space room_decay_ms")
                + _run_of(c_void_p, "hrtf receiver memory") + _run_of(c_size_t, "memory_bytes")
                + _run_of(c_uint32, "talker_audio_frames reserved"))


class TalkerConfig(Struct):
    _fields_ = (_run_of(c_uint32, "size ssrc rtx_ssrc audio_level_id srtp_rollover payload_count")
                + _run_of(c_void_p, "payloads keys"))
