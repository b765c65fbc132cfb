"""Puts a trajectory on the clock of its run, which may continue an earlier one."""

from collections.abc import Iterator
from itertools import chain, dropwhile

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._results.replay.frames import Frame, Trajectory, by_id, frames_of
from netsim._results.result import Result

ROUNDING = 1e-9  # Times that differ by this share are the same.
_GAP = 1.5  # Spacings, beyond which a frame is missing.


def on_the_clock(trajectory: Trajectory, resumed: Result | None) -> tuple[float, Iterator[Frame]]:
    """The trajectory's time at which the run's is 0, and the frames from the run's start on."""
    frames = frames_of(trajectory)
    first = next(frames)
    if first.following is None:
        raise ValueError("there is only one frame, so nothing moves; give more, or run it as a packing at rest")
    start = float(resumed.times[-1]) if resumed else 0.0
    origin = resumed.motion.origin if resumed and resumed.motion else first.time - start
    remaining = dropwhile(lambda frame: frame.end <= start, (f.counted_from(origin) for f in chain([first], frames)))
    begins = first.time - origin
    first = next(remaining)
    if resumed is None or resumed.motion is None or abs(begins - start) <= ROUNDING * start:
        first = first._replace(time=start)
    elif begins < start:
        _check_continuation(first, resumed, start)
    elif first.following is not None and begins - start > _GAP * (first.following - first.time):
        warn(
            f"the replay to continue ends at {start:g} s, and the next frame is at {begins:g} s, so the spheres lie "
            "still in between; give the frames that are missing"
        )
    return origin, chain([first], remaining)


def times_of_frames(trajectory: Trajectory, resumed: Result | None) -> Floats:
    """The default outputs of a whole replay."""
    start = float(resumed.times[-1]) if resumed else 0.0
    return np.array([start, *(frame.time for frame in on_the_clock(trajectory, resumed)[1] if frame.time > start)])


def _check_continuation(frame: Frame, resumed: Result, start: float) -> None:
    assert resumed.motion is not None
    way_out = "give the frames that follow, on the same clock, or start from initial temperatures"
    if frame.following is None and frame.time <= start * (1 + ROUNDING):
        raise ValueError(f"the frames end where the replay to continue does, at {start:g} s; {way_out}")
    last = resumed.motion.last
    if frame.packing is None or not np.array_equal(by_id(frame.packing).positions, last.positions):
        raise ValueError(f"the frame at {start:g} s is not the one in which the replay to continue ended; {way_out}")
