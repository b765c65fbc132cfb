"""Finds where frames are missing from a run that is otherwise evenly spaced."""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from netsim._base.checks import warn
from netsim._io.snapshot import Snapshot

_SAME_INTERVAL = 0.01  # Relative. Times are written with few digits.
_MOST_GAPS_IN_A_ROW = 3  # More long intervals are a change of the spacing.
_EVEN_INTERVALS = 2  # So many equal ones on one side show the spacing, where the other side is the run's end.


class _Mark(NamedTuple):
    value: float  # A frame's step, or else its time.
    words: str
    file: str


class GapWatch:
    """Is shown every frame, and names the first gap. The first and the last interval may have any length."""

    def __init__(self) -> None:
        self._marks: deque[_Mark] = deque(maxlen=_MOST_GAPS_IN_A_ROW + 3)
        self._count = 0
        self._has_warned = False

    def add(self, snapshot: Snapshot, time: float) -> None:
        stamp = snapshot.stamp
        by_time = stamp.step is None or (stamp.is_counted and stamp.time is not None)
        self._marks.append(_Mark(time if by_time else stamp.step or 0, str(stamp), snapshot.source.path.name))
        self._count += 1
        intervals = self._intervals()
        for length in range(1, len(intervals) - 1):
            before, *between, after = intervals[-length - 2 :]
            # Equal long intervals in a row are a spacing of their own.
            is_spacing = length > 1 and _are_same(min(between), max(between))
            if _are_same(before, after) and not is_spacing and all(_missing(long, after) for long in between):
                self._warn(len(intervals) - length - 1, after)
        if self._count == len(self._marks) == _EVEN_INTERVALS + 3:
            odd, _, *even = intervals
            if _are_same(*even) and odd < even[0]:
                self._warn(1, even[0])

    def finish(self) -> None:
        intervals = self._intervals()
        if len(intervals) >= _EVEN_INTERVALS + 2:
            *even, _, odd = intervals[-_EVEN_INTERVALS - 2 :]
            if _are_same(*even) and odd < even[0]:
                self._warn(len(intervals) - 2, even[0])

    def _intervals(self) -> list[float]:
        return [later.value - earlier.value for earlier, later in pairwise(self._marks)]

    def _warn(self, place: int, spacing: float) -> None:
        """If the interval after this mark is a gap."""
        earlier = self._marks[place]
        later = self._marks[place + 1]
        missing = _missing(later.value - earlier.value, spacing)
        if self._has_warned or not missing:
            return
        self._has_warned = True
        files = repr(earlier.file) if earlier.file == later.file else f"{earlier.file!r} and {later.file!r}"
        warn(
            f"the trajectory has a gap: {missing:,} frame(s) seem to be missing between {earlier.words} and "
            f"{later.words} ({files}), since the others are {spacing:.6g} apart; the frames beside it stand in for "
            "them, and later gaps are not named"
        )


def _are_same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_SAME_INTERVAL)


def _missing(interval: float, spacing: float) -> int:
    """How many frames would fill an interval evenly; 0 unless it is a multiple of the spacing."""
    if spacing <= 0 or interval <= 0:
        return 0
    multiple = round(interval / spacing)
    return multiple - 1 if _are_same(interval, multiple * spacing) else 0
