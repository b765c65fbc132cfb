"""The frames of a motion, checked, with the times that each serves."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from netsim._base.checks import Bools, Ints, number
from netsim._geometry.packing import Packing

Trajectory = Iterable[tuple[float, Packing | None]]
_EXAMPLE = "give (time, packing) pairs, as netsim.read_trajectory does"


class Frame(NamedTuple):
    """A moment of the motion. It serves from `start` up to `end`, which belongs to the next one."""

    time: float
    packing: Packing | None  # None while there are no spheres.
    start: float
    following: float | None  # The next frame's time.

    @property
    def end(self) -> float:
        return np.inf if self.following is None else (self.time + self.following) / 2

    def counted_from(self, origin: float) -> "Frame":
        following = None if self.following is None else self.following - origin
        return Frame(self.time - origin, self.packing, self.start - origin, following)


def _checked(pair: Any, index: int) -> tuple[float, Packing | None]:
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and isinstance(pair[1], Packing | None)):
        raise ValueError(f"frame {index} is {pair!r:.60}; {_EXAMPLE}")
    return number(f"the time of frame {index}", pair[0]), pair[1]


def frames_of(trajectory: Trajectory) -> Iterator[Frame]:
    """On the trajectory's own clock. One frame is read ahead."""
    if isinstance(trajectory, str | Packing) or not isinstance(trajectory, Iterable):
        raise ValueError(f"the frames are {trajectory!r:.60}; {_EXAMPLE}")
    frame = None
    for index, pair in enumerate(trajectory):
        time, packing = _checked(pair, index)
        if frame is None:
            frame = Frame(time, packing, time, None)
            continue
        if time <= frame.time:
            raise ValueError(
                f"frame {index} is at {time:g} s, and the one before at {frame.time:g} s; they must ascend"
            )
        frame = frame._replace(following=time)
        yield frame
        frame = Frame(time, packing, frame.end, None)
    if frame is None:
        raise ValueError(
            "there are no frames; if they came from a generator that has been used, give a new one, or a list"
        )
    yield frame


def by_id(packing: Packing) -> Packing:
    """The same spheres in the order of their ids, so that the order of a file's rows changes nothing."""
    if (packing.ids[1:] > packing.ids[:-1]).all():
        return packing
    return packing._rows(np.argsort(packing.ids))


class Match(NamedTuple):
    """The spheres that two frames share."""

    stayed: Bools  # Of the earlier frame's.
    known: Bools  # Of the later one's.


def match(earlier: Ints, later: Ints) -> Match:
    """Both lists of ids ascend."""
    if np.array_equal(earlier, later):
        return Match(np.ones(len(later), bool), np.ones(len(later), bool))
    return Match(among(earlier, later), among(later, earlier))


def among(values: Ints, ascending: Ints) -> Bools:
    if not len(ascending):
        return np.zeros(len(values), bool)
    return ascending.take(ascending.searchsorted(values), mode="clip") == values
