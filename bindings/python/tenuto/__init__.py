"""RTP audio from a bad network, played smoothly and early.

    with tenuto.Receiver(sample_rate=16000) as receiver:
        receiver.push(datagram)          # as each one arrives
        samples = receiver.pull(320)     # at the pace of the listener

`now_us` is a time in microseconds with any origin. Give it to every call on an object, or to none,
which uses the monotonic clock. Any thread may make any call.
"""

from ._library import Error, NoTalkerError, NotBuiltError, Status, library
from ._mixer import Hrtf, Mixer
from ._receiver import Receiver
from ._records import Event, MixStats, SendStats, Stats, TalkerState
from ._sender import Sender
from ._settings import Keys

__version__: str = library.tenuto_version().decode()
__all__ = ["Error", "Event", "Hrtf", "Keys", "MixStats", "Mixer", "NoTalkerError", "NotBuiltError", "Receiver",
           "SendStats", "Sender", "Stats", "Status", "TalkerState"]
