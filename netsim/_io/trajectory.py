"""Reads the frames of a trajectory one after another.

pattern -> `series_names` -> files -> `series` -> snapshots -> `timeline` -> moments -> packings
"""

import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from netsim._base.checks import flag, integer, kind_of_warning, number, unheard, warn
from netsim._base.writing import PathLike
from netsim._geometry.box import Box
from netsim._geometry.packing import Packing
from netsim._io.gaps import GapWatch
from netsim._io.identities import Identities
from netsim._io.read import checked_request, packing_of
from netsim._io.record import Request
from netsim._io.series_names import Member, find_series
from netsim._io.source import CutShort, Source
from netsim._io.timeline import Moment, moments
from netsim._io.type_labels import TypeNumbering

TimedPacking = tuple[float, Packing | None]

_LIST = re.compile(r"\[[^\[\]]*\]")


def read_trajectory(
    path: PathLike,
    columns: str | Sequence[str] | None = None,
    radius: float | None = None,
    *,
    timestep: float | None = None,
    first: int = 0,
    last: int | None = None,
    every: int = 1,
    by_row: bool = False,
    length_unit: str | float | None = None,
    periodic: bool | Sequence[bool] | None = None,
) -> Iterable[TimedPacking]:
    """Read moving spheres frame by frame. Each loop over the result reads the files again, in one pass.

    The names of a series may differ only in numbers. Tables and NumPy files are loaded whole. A frame's time is:

    - In a dump, `ITEM: TIME`, or else `timestep` times `ITEM: TIMESTEP`.
    - In MercuryDPM's files, that of the frame's first line.
    - In XYZ, `Time=` in the comment, or else `timestep` times `Timestep:` or the frame's number.
    - In VTK, the time in the `.pvd` or the field `TIME` or `TimeValue`, or else `timestep` times the number in the
      name.
    - In a table or a NumPy file, a column, comment or array of times, or else `timestep` times the step, the index of a
      stack or the number in the name.

    MercuryDPM, XYZ and NumPy stacks are followed by row while their count stays the same. Labels keep the types of the
    first frame, and a new label takes the next free type.

    A last frame that is cut off is left out with a warning, and a last line without a line break counts as cut off. A
    table that is cut between two rows is noticed only if all earlier frames have one size. Frames that are missing from
    an evenly spaced run give a warning. Of a step that is written twice in a row, the later counts. Steps that go back,
    as after a restart, are an error: stop before them with `last`, or remove the frames that were replaced.

    Args:
        path: A file with frames, in a format of `read`; or a numbered series, as in "post/dump_*.liggghts". In the
            names of dumps, % stands for a processor's number.
        columns: As in `read`.
        radius: As in `read`.
        timestep: The time in s of one step, for files that number their frames and state no times.
        first: The number of the first frame to read, from 0.
        last: That of the last one, which is included; by default, the end.
        every: Read one frame in so many, starting with `first`.
        by_row: For frames without ids: a row is the same particle in every frame.
        length_unit: As in `read`.
        periodic: As in `read`.

    Returns:
        Pairs of a time in s, on the file's own clock and ascending, and the `Packing`, or None without particles.
    """
    request = checked_request(columns, radius, -1, length_unit, periodic)
    if periodic is not None:
        Box(np.ones(3), periodic=periodic)  # It checks the flags.
    first = integer("first", first, low=0)
    trajectory = _Trajectory(
        path=Path(path),
        request=request,
        timestep=None if timestep is None else number("timestep", timestep, "positive"),
        first=first,
        last=None if last is None else integer("last", last, low=first),
        every=integer("every", every, low=1),
        by_row=flag("by_row", by_row),
        members=find_series(Path(path).absolute()),
    )
    for member in trajectory.members:
        for file in member.paths:
            Source(file)  # It checks that the file is there, and notes it as an input.
    return trajectory


@dataclass(frozen=True, repr=False, eq=False)
class _Trajectory:
    path: Path
    request: Request
    timestep: float | None
    first: int
    last: int | None
    every: int
    by_row: bool
    members: list[Member]

    def __repr__(self) -> str:
        files = sum(len(member.paths) for member in self.members)
        facts = [repr(str(self.path))]
        if files > 1:
            facts.append(f"{files:,} files")
        facts.append(f"frames {self.first} to {'the end' if self.last is None else self.last}")
        if self.every > 1:
            facts.append(f"one in {self.every}")
        if self.timestep is not None:
            facts.append(f"timestep {self.timestep:g} s")
        return f"<Trajectory: {', '.join(facts)}>"

    def __iter__(self) -> Iterator[TimedPacking]:
        return _warning_once(self._frames())

    def _frames(self) -> Generator[TimedPacking]:
        from netsim._io.series import series_snapshots  # It imports the formats, which `import netsim` does not.

        request = replace(self.request, numbering=TypeNumbering())
        identities = Identities(self.by_row)
        gaps = GapWatch()
        found = 0
        has_yielded = False
        try:
            for moment in moments(series_snapshots(self.members, request), self.timestep):
                if moment.number >= self.first:
                    gaps.add(moment.snapshot, moment.time)
                    if (moment.number - self.first) % self.every == 0:
                        yield moment.time, _packing(moment, request, identities)
                        has_yielded = True
                found += 1
                if moment.number == self.last:
                    break
        except CutShort as cut:
            self._report(cut, found)
        gaps.finish()
        if not has_yielded:
            raise ValueError(
                f"{str(self.path)!r} has {found:,} whole frame(s), and so no frame {self.first}; lower first"
            )

    def _report(self, cut: CutShort, found: int) -> None:
        """Only the end of the last file may be cut off."""
        if not found:
            raise ValueError(f"{cut.fact}, so the trajectory has no whole frame; write the file again") from None
        is_of_series = any(cut.path in member.paths for member in self.members[:-1])
        if is_of_series:
            raise ValueError(
                f"{cut.fact}, but later files follow; restore the file, remove what is cut short, or stop before it "
                f"with last = {found - 1}"
            ) from None
        warn(f"{cut.fact}; the end of the trajectory is cut off, and what follows frame {found - 1} is left out")


def _packing(moment: Moment, request: Request, identities: Identities) -> Packing | None:
    snapshot = moment.snapshot
    try:
        with unheard() as messages:  # Those of a frame that is left out would mislead.
            record = snapshot.load()
        if moment.is_last and not snapshot.shows_cuts:
            identities.check_end(snapshot, record.columns)
        if not len(record.columns["x"]):
            return None
        for message in messages:
            warn(message)
        identities.check(snapshot, record.columns)
        return packing_of(snapshot.source, record, request)
    except ValueError as error:
        if moment.is_last and isinstance(error, CutShort):
            raise
        raise ValueError(f"{error} (in frame {moment.number}, {snapshot.stamp})") from None


def _warning_once(frames: Generator[TimedPacking]) -> Iterator[TimedPacking]:
    """The same frames. Of warnings that differ only in their numbers and lists, the first alone is issued."""
    kinds = set()
    with closing(frames):
        while True:
            try:
                with unheard() as messages:
                    frame = next(frames, None)
            finally:
                for message in messages:
                    kind = kind_of_warning(_LIST.sub("", message))
                    if kind not in kinds:
                        kinds.add(kind)
                        warn(message)
            if frame is None:
                return
            yield frame
