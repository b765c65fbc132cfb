"""Gives the frames of a trajectory their times, and sees to it that these ascend."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, unheard, warn
from netsim._io.record import Record, centres_of
from netsim._io.snapshot import Snapshot, Stamp

# By how much steps times the timestep may differ from a file's own times: as a share of the time since the first
# frame, and of the time itself, which may be written with six digits.
_SAME_DURATION = 1e-3
_TIME_ROUNDING = 1e-5
_PLAIN_WRITINGS = 2  # Of one step: by the end of a run, and by the start of the next.
_MOVED = 1e-5  # As a share of the largest coordinate. Less is the rounding of a restart file.


class Moment(NamedTuple):
    """A frame, with its place in the trajectory."""

    number: int
    time: float  # In s.
    snapshot: Snapshot
    is_last: bool = False  # Whether the files end after it without a sign of a cut.


def moments(snapshots: Iterator[Snapshot], timestep: float | None) -> Iterator[Moment]:
    """Each is yielded once the next shows that it is not written again. A fault comes after the frames before it."""
    clock = _Clock(timestep)
    held = None
    writings = 0
    try:
        for snapshot in snapshots:
            time = clock.time_of(snapshot)
            if not math.isfinite(time):
                raise snapshot.error(f"has a frame at the time {time:g}; it must be finite")
            if held is not None and time == held.time:
                writings += 1
                _warn_if_unlike(held.snapshot, snapshot, writings)
                held = held._replace(snapshot=snapshot)
                continue
            if held is not None:
                _check_order(held, snapshot, time)
                yield held
            held = Moment(0 if held is None else held.number + 1, time, snapshot)
            writings = 1
    except ValueError:
        if held is not None:
            yield held
        raise
    if held is not None:
        yield held._replace(is_last=True)


class _Clock:
    """Takes the file's own times, or else its steps times the user's timestep."""

    def __init__(self, timestep: float | None) -> None:
        self.timestep = timestep
        self.start: Stamp | None = None

    def time_of(self, snapshot: Snapshot) -> float:
        stamp = snapshot.stamp
        if stamp.is_either and self.timestep is not None:
            stamp = stamp._replace(time=None)
        if self.start is None:
            self.start = stamp
        start = self.start
        if (stamp.time is None) != (start.time is None):
            raise snapshot.error(
                "only some frames state their time, and this one differs in that from the first; write it in all or "
                "in none, or stop before this one with last"
            )
        if stamp.time is not None:
            self._check_timestep(snapshot, start)
            return stamp.time
        if stamp.step is None or stamp.is_counted != start.is_counted:
            raise snapshot.error(
                "has neither a time nor a step for this frame; write one in every frame, or give a series with one "
                "frame in each file, whose names differ by one number that the pattern's * stands for"
            )
        if self.timestep is None:
            raise snapshot.source.error(
                f"has no times, so give timestep: the time in s by which the step numbers are multiplied. They are "
                f"{stamp.step_origin}, and start at {stamp.step:.15g}"
            )
        return stamp.step * self.timestep

    def _check_timestep(self, snapshot: Snapshot, start: Stamp) -> None:
        """A timestep beside the file's own times must agree with them."""
        stamp = snapshot.stamp
        if self.timestep is None or stamp.time is None or start.time is None or stamp == start:
            return
        elapsed = stamp.time - start.time
        if stamp.step is not None and start.step is not None:
            steps = stamp.step - start.step
            allowed = _SAME_DURATION * abs(elapsed) + _TIME_ROUNDING * abs(stamp.time)
            if steps <= 0 or elapsed < 0 or abs(steps * self.timestep - elapsed) <= allowed:
                return
            if not stamp.is_counted:
                raise snapshot.error(
                    f"has times of its own, by which a step takes {elapsed / steps:.6g} s, but timestep is "
                    f"{self.timestep:.6g} s; remove timestep"
                )
        warn(f"the file has times of its own, which are taken as seconds, so timestep = {self.timestep:g} is not used")


def _check_order(held: Moment, snapshot: Snapshot, time: float) -> None:
    if time > held.time:
        return
    earlier = held.snapshot
    way_out = f"read up to there with last = {held.number}, or remove the frames that the later run replaces"
    if snapshot.source.path != earlier.source.path:
        way_out += f". If this file and {earlier.source.path.name!r} are from two processors, write % for their number"
    raise snapshot.error(
        f"goes back from {earlier.stamp} to {snapshot.stamp}, as after a restart from an earlier state or a reset of "
        f"the clock; {way_out}"
    )


def _warn_if_unlike(earlier: Snapshot, later: Snapshot, writings: int) -> None:
    """Frames of one time may also come from a clock that stands still, or that is written with too few digits."""
    stamp = later.stamp
    is_same_step = stamp.step is not None and stamp.step == earlier.stamp.step and not stamp.is_counted
    if is_same_step and writings <= _PLAIN_WRITINGS:
        return
    try:
        with unheard():
            records = earlier.load(), later.load()
    except ValueError:
        return  # The earlier is replaced, and the later is named if it is chosen.
    if _have_moved(*records):
        warn(
            f"{later.source.path.name!r} has {stamp} again, with other positions, and only the last such frame is "
            "read; if they are different moments, give each its own time or step, with enough digits"
        )


def _have_moved(earlier: Record, later: Record) -> bool:
    """Whether most particles lie elsewhere. A few may have been wrapped into a periodic box, added or removed."""
    if not (len(earlier.columns["x"]) and len(later.columns["x"])):
        return False
    _, before, after = np.intersect1d(_ids(earlier), _ids(later), return_indices=True)
    if not len(before):
        return True
    centres = centres_of(earlier.columns)[before]
    shifts = np.abs(centres_of(later.columns)[after] - centres).max(axis=1)
    return bool(np.median(shifts) > _MOVED * np.abs(centres).max())


def _ids(record: Record) -> Floats:
    return record.columns.get("id", np.arange(len(record.columns["x"]), dtype=float))
