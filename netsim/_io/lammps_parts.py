"""Joins what the processors of a LAMMPS or LIGGGHTS run wrote apart, in one file or in several.

Parts of one frame have the same step, box and columns, and no id in common. A step that was written again, as after
a restart, has the same ids once more, and is a frame of its own.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from netsim._base.checks import warn
from netsim._io.frames import pick_frame
from netsim._io.lammps_common import COORDINATES
from netsim._io.lammps_frames import Frame, scan
from netsim._io.patterns import numbered_like
from netsim._io.record import Columns, check_count
from netsim._io.rows import to_numbers
from netsim._io.source import Source

_SAMPLED_ROWS = 16  # Of each part. A step that is written again has one of these, unless all have left the run.
_MOST_SIBLINGS = 64  # That are opened to find one with particles.
_FIRST_STEP = re.compile(rb"ITEM: TIMESTEP\s+(\S+)")


class _Step:
    """The frames that have one header, each as a list of its parts."""

    def __init__(self) -> None:
        self.frames: list[list[Frame]] = []
        self.frame_by_mark: dict[Hashable, int] = {}  # The latest frame in which each sampled particle lies.


class _Frames:
    """Sorts parts into frames while they are scanned. Only a few ids of each are kept."""

    def __init__(self) -> None:
        self.in_order: list[list[Frame]] = []
        self._steps: dict[Hashable, _Step] = {}
        # Of the part that is being scanned:
        self._sample: list[Hashable] = []
        self._place = 0  # Among the frames of its step: the first that has none of its particles.

    def look(self, part: Frame, rows: list[str]) -> None:
        if not self._sample:
            self._sample = _marks(part, rows[:_SAMPLED_ROWS])
        step = self._steps.get(_header(part))
        if step is None or self._place == len(step.frames):
            return
        for mark in step.frame_by_mark.keys() & _marks(part, rows):
            self._place = max(self._place, step.frame_by_mark[mark] + 1)

    def add(self, part: Frame) -> None:
        can_be_part = part.kind == "ATOMS" and part.step and (self._sample or part.fault is None)
        step = self._steps.setdefault(_header(part), _Step()) if can_be_part else _Step()
        place = min(self._place, len(step.frames))
        if place == len(step.frames):
            step.frames.append([])
            self.in_order.append(step.frames[-1])
        step.frames[place].append(part)
        step.frame_by_mark.update(dict.fromkeys(self._sample, place))
        self._sample = []
        self._place = 0

    def of_same_step(self, part: Frame) -> list[list[Frame]]:
        return self._steps.get(_header(part), _Step()).frames


def find_parts(sources: Sequence[Source], index: int) -> list[Frame]:
    """The parts of one frame. The files are scanned to their ends, since `cat` puts a whole run between two parts."""
    frames = _Frames()
    for source in sources:
        try:
            for part in scan(source, frames.look):
                frames.add(part)
        except ValueError as error:
            if not 0 <= index < len(frames.in_order):
                raise
            warn(f"{error}. Frame {index} comes before this, but any further parts of it are not read")
    parts = pick_frame(sources[0], frames.in_order, index)
    for part in parts:
        if part.fault is not None:
            raise part.fault
    if parts[0].kind == "ATOMS":
        check_count(sources[0], _count(parts))
        _warn_if_parts_are_missing(parts, frames)
    return parts


def writings(parts: list[Frame]) -> list[list[Frame]]:
    """Sort consecutive parts of one step, whose lines are kept, into a frame for each time that it was written."""
    if len(parts) == 1:
        return [parts]
    frames = _Frames()
    for part in parts:
        if part.lines:
            frames.look(part, part.lines)
        frames.add(part)
    _warn_if_parts_are_untold(parts[-1], frames)
    return frames.in_order


def have_one_header(parts: list[Frame]) -> bool:
    return len({_header(part) for part in parts}) == 1


def lacks_parts(parts: list[Frame], other: list[Frame]) -> bool:
    """Whether a frame has both fewer processors and fewer particles than another."""
    return len(parts) < len(other) and _count(parts) < _count(other)


def _header(part: Frame) -> Hashable:
    return (part.step, part.kind, *part.box_lines, *part.names)


def _count(parts: list[Frame]) -> int:
    return sum(part.count for part in parts)


def _cells(part: Frame, rows: list[str], name: str) -> list[str]:
    """The words of one column, from the rows that have it."""
    place = [known.lower() for known in part.names].index(name)
    starts = (row.split(None, place + 1) for row in rows)
    return [words[place] for words in starts if len(words) > place]


def _has_ids(part: Frame) -> bool:
    return any(name.lower() == "id" for name in part.names)


def _marks(part: Frame, rows: list[str]) -> list[Hashable]:
    """What no two parts of a frame share: the ids; or without them, the file and the rows themselves."""
    if _has_ids(part):
        return [*_cells(part, rows, "id")]
    return [part.source.path, *rows]


def _warn_if_parts_are_missing(parts: list[Frame], frames: _Frames) -> None:
    first = parts[0]
    fullest = max(frames.in_order, key=len)
    if lacks_parts(parts, fullest):
        warn(
            f"step {first.step[:20]} has {_count(parts):,} particles from {len(parts):,} processors, and step "
            f"{fullest[0].step[:20]} has {_count(fullest):,} from {len(fullest):,}; if a part is missing, choose "
            "another frame"
        )
    else:
        _warn_if_parts_are_untold(first, frames)


def _warn_if_parts_are_untold(first: Frame, frames: _Frames) -> None:
    """Without ids, parts in one file look like a step that was written again."""
    if not _has_ids(first):
        last_rows = {frame[0].last_row for frame in frames.of_same_step(first) if frame[0].count}
        if len(last_rows) > 1:
            warn(
                f"step {first.step[:20]} is written {len(last_rows):,} times with different rows, and only one is "
                "read; if these are the parts of several processors, dump id too, or give their own files by a "
                "pattern such as 'bed.%.dump'"
            )


def warn_if_siblings(part: Frame, columns: Columns) -> None:
    """For a frame that came from one file alone: say so, if other processors' files lie beside it."""
    for pattern, paths in numbered_like(part.source.path):
        other = next(_parts_beside(part, paths), None)
        if other is not None and _lies_apart(part, other, columns):
            warn(
                f"{part.source.path.name!r} seems to hold one processor's share of the particles, since "
                f"{paths[0].name!r} or a file like it has others of the same step; to read all {len(paths) + 1:,} "
                f"files, give the pattern {pattern!r} as the file's name"
            )
            return


def _parts_beside(part: Frame, paths: list[Path]) -> Iterator[list[str]]:
    """The first rows under the same header in other files. The search ends at a file that is not of the same run."""
    for path in islice(paths, _MOST_SIBLINGS):
        try:
            other = Source(path)
            if _first_step(other) != _first_step(part.source):
                return
            rows = _first_rows(other, _header(part))
        except ValueError:
            return
        if rows:
            yield rows


def _first_step(source: Source) -> list[bytes]:
    return _FIRST_STEP.findall(source.head)[:1]


def _first_rows(source: Source, header: Hashable) -> list[str]:
    sample: list[str] = []

    def look(part: Frame, rows: list[str]) -> None:
        if not sample and _header(part) == header:
            sample.extend(rows[:_SAMPLED_ROWS])

    for part in scan(source, look):
        if _header(part) == header:
            break
    return sample


def _lies_apart(part: Frame, rows: list[str], columns: Columns) -> bool:
    """Whether the rows are of other particles than the columns: by their ids, or else by the space that they fill."""
    if _has_ids(part):
        return "id" in columns and not np.isin(to_numbers(_cells(part, rows, "id")), columns["id"]).any()
    for name in COORDINATES:
        if name in columns and name in part.names and part.count:
            values = to_numbers(_cells(part, rows, name))
            outside = (values < columns[name].min()) | (values > columns[name].max())
            if outside.sum() > len(rows) / 2:
                return True
    return False
