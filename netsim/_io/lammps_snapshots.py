"""The frames of dumps one after another, with the parts of several processors joined."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, zip_longest

from netsim._base.checks import warn
from netsim._io.lammps_common import SECONDS_BY_STYLE
from netsim._io.lammps_dump import record_of
from netsim._io.lammps_frames import Frame, scan
from netsim._io.lammps_parts import have_one_header, lacks_parts, writings
from netsim._io.record import Record, Request, check_count
from netsim._io.rows import to_number
from netsim._io.series_source import SeriesSource
from netsim._io.snapshot import Snapshot, Stamp
from netsim._io.source import CutShort

# In metres. The units styles with this length or a smaller one do not count time in seconds.
_LARGEST_UNIT_WITHOUT_SECONDS = 1e-6


def snapshots(members: Iterable[Sequence[SeriesSource]], request: Request, by_processor: bool) -> Iterator[Snapshot]:
    """`members` are the places of a series, each with one file, or with one for each processor."""
    join = _of_processors if by_processor else _of_series
    loader = _Loader(request, is_alone=not by_processor)
    units = None
    for parts in join(members):
        first = parts[0]
        units = first.units or units  # Only the first file may state them.
        first.units = units
        yield Snapshot(first.source, partial(loader.load, parts), _stamp(first, request), first.line)


def _of_processors(members: Iterable[Sequence[SeriesSource]]) -> Iterator[list[Frame]]:
    return chain.from_iterable(map(_side_by_side, members))


def _of_series(members: Iterable[Sequence[SeriesSource]]) -> Iterator[list[Frame]]:
    return _frames(chain.from_iterable(members))


class _Loader:
    """Makes the costly checks on the first, second, fourth, eighth frame and so on of those that have particles."""

    def __init__(self, request: Request, is_alone: bool) -> None:
        self.request = request
        self.is_alone = is_alone
        self.loaded = 0

    def load(self, parts: list[Frame]) -> Record:
        for part in parts:
            if isinstance(part.fault, CutShort):
                raise ValueError(f"{part.fault.fact}; remove that frame, or avoid it with first or last")
            if part.fault is not None:
                raise part.fault
        count = sum(part.count for part in parts)
        if parts[0].kind == "ATOMS":
            check_count(parts[0].source, count)
        self.loaded += count > 0
        is_thorough = count > 0 and self.loaded.bit_count() == 1
        return record_of(parts, replace(self.request, is_thorough=is_thorough), self.is_alone)


def _stamp(frame: Frame, request: Request) -> Stamp:
    step = _value(frame, frame.step, "TIMESTEP")
    time = _value(frame, frame.time, "TIME")
    origin = "those of ITEM: TIMESTEP"
    if time is None:
        return Stamp(None, step, origin)
    if frame.units is None and (request.unit or 1.0) > _LARGEST_UNIT_WITHOUT_SECONDS:
        return Stamp(time, step, origin)
    if frame.units in SECONDS_BY_STYLE:
        return Stamp(time * SECONDS_BY_STYLE[frame.units], step, origin)
    return Stamp(None, step, f"{origin}, since ITEM: TIME is in an unknown unit")


def _value(frame: Frame, text: str, item: str) -> float | None:
    if not text:
        return None
    value = to_number(text)
    if value is None or not math.isfinite(value):
        raise frame.source.error(f"the ITEM: {item} above is {text[:40]!r}, which is no number; correct it", frame.line)
    return value


def _keep(part: Frame, rows: list[str]) -> None:
    part.lines += rows


def _parts(sources: Iterable[SeriesSource]) -> Iterator[Frame]:
    for source in sources:
        yield from scan(source, _keep)
        if cut := source.cut():
            raise cut


def _frames(sources: Iterable[SeriesSource]) -> Iterator[list[Frame]]:
    """The parts of each frame, from files that follow each other. Only the next step shows that a frame is whole."""
    held: list[Frame] = []
    before: list[Frame] = []  # The frame before, without its rows.
    fault = None
    try:
        for part in _parts(sources):
            is_next_step = not held or part.step != held[0].step or not part.step
            if held and is_next_step and (part.step or not part.ends_file):
                frames = writings(held)
                held = []
                _compare_parts(frames[-1], before)
                yield from frames
                before = [replace(other, lines=[]) for other in frames[-1]]
            if part.ends_file:
                fault = part.fault
                if not (before or is_next_step):  # Nothing says how many parts a frame has.
                    held = []
                break
            held.append(part)
    except ValueError as error:
        fault = error
    if held:
        frames = writings(held)
        if lacks_parts(frames[-1], before):
            last = held[-1]
            fact = f"step {last.step[:20]} has the parts of {len(frames[-1]):,} processors, not of {len(before):,}"
            raise fault or last.source.cut_short(fact, line=last.line)
        _compare_parts(frames[-1], before)
        yield from frames
    if fault is not None:
        raise fault


def _compare_parts(frame: list[Frame], before: list[Frame]) -> None:
    fewer, more = sorted([frame, before], key=len)
    if not (fewer and lacks_parts(fewer, more)):
        return
    fact = (
        f"step {fewer[0].step[:20]} has the parts of {len(fewer):,} processors, and step {more[0].step[:20]} those of "
        f"{len(more):,}, with more particles"
    )
    if len({part.source for part in more}) == len(more):
        raise fewer[0].source.error(f"{fact}; put the missing file beside the others")
    warn(f"{fact}; check that no part is missing")


def _side_by_side(sources: Sequence[SeriesSource]) -> Iterator[list[Frame]]:
    """The parts of each frame, from a file for each processor."""
    for shares in zip_longest(*[_frames([source]) for source in sources]):
        present = next(filter(None, shares))[0]
        for source, share in zip(sources, shares, strict=True):
            if share is None:
                raise source.cut_short(f"ends before step {present.step[:20]}, which {present.source.path.name!r} has")
            if not have_one_header([present, share[0]]):
                raise source.error(
                    f"has step {share[0].step[:20]} where {present.source.path.name!r} has step {present.step[:20]}, "
                    "or another box or other columns; give the files of one run, and write * for a number that is "
                    "not a processor's",
                    share[0].line,
                )
        yield list(chain.from_iterable(shares))
