"""What the library reports. Each class lists its struct's fields in order, and is the only copy of them here."""

import ctypes
import functools
from typing import Annotated, Any, Callable, TypeVar, get_type_hints


def _names(names: str) -> Callable[[int], str]:
    return names.split().__getitem__


# The Python type, the C type, and how to get from the second to the first.
U32 = Annotated[int, ctypes.c_uint32, int]
U64 = Annotated[int, ctypes.c_uint64, int]
I64 = Annotated[int, ctypes.c_int64, int]
F32 = Annotated[float, ctypes.c_float, float]
F64 = Annotated[float, ctypes.c_double, float]
Flag = Annotated[bool, ctypes.c_uint32, bool]
Digit = Annotated[str, ctypes.c_uint32, lambda code: chr(code) if code else ""]
Presence = Annotated[str, ctypes.c_uint32, _names("expected joined said_bye timed_out removed")]
Kind = Annotated[str, ctypes.c_uint32, _names("none dtmf packet playout joined left speaking quiet refused")]
Fate = Annotated[str, ctypes.c_uint32, _names("played repaired late missing overflowed")]
Operation = Annotated[str, ctypes.c_uint32, _names("idle normal accelerate slow conceal merge comfort_noise")]


class Record(dict[str, Any]):
    """A dictionary, ready for JSON, whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no field {name!r}") from None


_R = TypeVar("_R", bound=Record)


@functools.cache
def _columns(kind: type) -> list[tuple[Any, ...]]:
    return [(name, *hint.__metadata__) for name, hint in get_type_hints(kind, include_extras=True).items()]


@functools.cache
def struct_of(kind: type) -> Any:
    fields = [("size", ctypes.c_uint32)] + [(name, c_type) for name, c_type, _ in _columns(kind)]
    return type(kind.__name__, (ctypes.Structure,), {"_fields_": fields})


def blank(kind: type) -> Any:
    """A pointer to a struct for the library to fill."""
    struct = struct_of(kind)
    return ctypes.pointer(struct(ctypes.sizeof(struct)))


def read(kind: type[_R], filled: Any) -> _R:
    struct = filled.contents
    return kind((name, convert(getattr(struct, name))) for name, _, convert in _columns(kind))


class Stats(Record):
    """tenuto_stats, which <tenuto/stats.h> explains."""

    ssrc: U32
    packets_received: U64
    packets_lost: I64
    packets_discarded: U64
    packets_duplicated: U64
    bytes_received: U64
    header_bytes_received: U64
    fec_packets_received: U64
    retransmitted_packets_received: U64
    nack_count: U64
    total_samples_received: U64
    concealed_samples: U64
    silent_concealed_samples: U64
    concealment_events: U64
    inserted_samples_for_deceleration: U64
    removed_samples_for_acceleration: U64
    jitter_buffer_emitted_count: U64
    jitter_buffer_delay_s: F64
    jitter_buffer_target_delay_s: F64
    jitter_buffer_minimum_delay_s: F64
    jitter_s: F64
    round_trip_time_s: F64
    audio_level: F64
    total_audio_energy: F64
    total_samples_duration_s: F64
    delay_ms: F64
    target_delay_ms: F64
    buffered_ms: F64
    comfort_noise_samples: U64
    recovered_by_red: U64
    recovered_by_opus_fec: U64
    recovered_by_rs: U64
    recovered_by_resend: U64
    source_changes: U64
    timestamp_jumps: U64
    rtcp_packets_received: U64
    byes_received: U64
    packets_late: U64
    packets_overflowed: U64
    packets_malformed: U64
    packets_unknown_type: U64
    packets_stray: U64
    packets_not_rtp: U64
    packets_unauthenticated: U64
    packets_replayed: U64
    pool_slots: U64
    pool_slots_in_use: U64
    pool_high_water: U64
    pool_exhaustions: U64
    events_dropped: U64
    stereo_packets_received: U64
    neural_concealment: Flag
    neural_enhancer: Flag
    delay_limit_ms: F64


class Event(Record):
    """tenuto_event, which <tenuto/stats.h> explains."""

    kind: Kind
    time_us: I64
    dtmf_digit: Digit
    sequence: U32
    fate: Fate
    operation: Operation
    delay_ms: F32
    target_delay_ms: F32


class SendStats(Record):
    """tenuto_send_stats, which <tenuto/sender.h> explains."""

    ssrc: U32
    packets_sent: U64
    bytes_sent: U64
    fec_packets_sent: U64
    retransmitted_packets_sent: U64
    resends_refused: U64
    nack_count: U64
    packets_lost: I64
    jitter_s: F64
    round_trip_time_s: F64


class MixStats(Record):
    """tenuto_mix_stats, which <tenuto/mixer.h> explains."""

    talkers: U32
    talkers_decoded: U32
    talkers_mixed: U32
    joins: U64
    talkers_refused: U64
    packets_refused: U64
    packets_stray: U64
    packets_malformed: U64
    packets_unknown_type: U64
    packets_not_rtp: U64
    packets_unauthenticated: U64
    limited_samples: U64
    events_dropped: U64


class TalkerState(Record):
    """tenuto_talker_state, which <tenuto/mixer.h> explains."""

    presence: Presence
    is_speaking: Flag
    is_mixed: Flag
    is_muted: Flag
    level_dbov: F32
    peak: F32
    gain_db: F32
    azimuth_deg: F32
    elevation_deg: F32
    distance_m: F32
    has_played: Flag
    playing_timestamp: U32
    is_added: Flag
    speaking_s: F64
    undecoded_s: F64
    sender_time_us: I64
