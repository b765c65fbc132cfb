"""Keeps evenly spaced frames of a motion of unknown length, in bounded memory."""

from collections.abc import Iterator
from typing import NamedTuple

from netsim._base.checks import Floats
from netsim._geometry.packing import Packing
from netsim._results.replay.frames import Frame, Trajectory
from netsim._viewer.columns import NARROW
from netsim._viewer.sample import Sample, moving_sample

MOST_BYTES = 9_000_000  # Of a page's numbers. As text they take a third more.
MOST_TIMES = 301


class Take(NamedTuple):
    """A frame's spheres, and the times from `start` up to `end` that they serve."""

    start: float
    end: float
    sample: Sample | None

    @property
    def bytes(self) -> int:
        return 0 if self.sample is None else self.sample.bytes + NARROW * len(self.sample.ids)


class Reel:
    """Whenever it is full, it drops every second take, and from then on keeps half as many."""

    def __init__(self) -> None:
        self.takes: list[Take] = []
        self.offered = 0
        self._stride = 1
        self._bytes = 0

    def offer(self, start: float, end: float, packing: Packing | None) -> None:
        if self.offered % self._stride == 0:
            self.takes.append(Take(start, end, moving_sample(packing)))
            self._bytes += self.takes[-1].bytes
        self.offered += 1
        while self._bytes > MOST_BYTES or len(self.takes) > MOST_TIMES:
            self.takes = self.takes[::2]
            self._stride *= 2
            self._bytes = sum(take.bytes for take in self.takes)


class Recorder:
    """Hands a trajectory's frames on to a replay and puts some on a reel, so that they need not be read again.

    Args:
        frames: The trajectory.
        times: The replay's outputs, counted from the first frame; None if every frame is one.
    """

    def __init__(self, frames: Trajectory, times: Floats | None) -> None:
        self._frames = frames
        self._times = times
        self._reel = Reel()
        self._origin = 0.0
        self._latest: Frame | None = None  # Its end is not known until the next one comes.

    def __iter__(self) -> Iterator[tuple[float, Packing | None]]:
        self._reel = Reel()
        self._latest = None
        for time, packing in self._frames:
            if self._latest is None:
                self._origin = start = time
            else:
                ended = self._latest._replace(following=time)
                self._offer(ended)
                start = ended.end
            self._latest = Frame(time, packing, start, None)
            yield time, packing

    def _offer(self, frame: Frame) -> None:
        frame = frame.counted_from(self._origin)
        times = self._times
        if times is None or times.searchsorted(frame.start) < times.searchsorted(frame.end):
            self._reel.offer(frame.start, frame.end, frame.packing)

    def finished(self) -> Reel:
        """Once the replay has ended."""
        if self._latest is not None:
            self._offer(self._latest)
            self._latest = None
        return self._reel
