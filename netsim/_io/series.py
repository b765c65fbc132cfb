"""The frames of all the files of a series, in any format, one after another."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from netsim._base.checks import unheard, warn
from netsim._io import lammps_dump, lammps_snapshots, mercury, table_snapshots, vtk_xml, xyz
from netsim._io.read import Format, Parsed, format_of
from netsim._io.record import Request
from netsim._io.series_names import Member
from netsim._io.series_source import SeriesSource
from netsim._io.snapshot import Snapshot, Stamp, TimedFormat
from netsim._io.source import CutShort

_SHOWING_CUTS = (mercury, xyz, vtk_xml)  # The formats that tell a cut from other faults themselves.
# A file that is cut within so few lines and bytes may not show its format.
_TELLING_LINES = 3
_TELLING_BYTES = 1024


def series_snapshots(members: list[Member], request: Request) -> Iterator[Snapshot]:
    """Each has a time or a step, if its file, that file's name or its place can give one."""
    first = SeriesSource(members[0].paths[0], hides_open_line=False)
    _check_start(first, ends_series=False)
    file_format = format_of(first)
    opened = _opened(members, file_format)
    by_processor = len(members[0].paths) > 1
    if file_format is lammps_dump:
        return lammps_snapshots.snapshots(opened, request, by_processor)
    if by_processor:
        raise first.error(
            "is not a dump, and only dumps are joined from several processors' files; write * in place of %, or give "
            "the .pvtu or .pvtp files"
        )
    return _numbered(members, chain.from_iterable(opened), file_format, request)


def _opened(members: list[Member], file_format: Format | None) -> Iterator[list[SeriesSource]]:
    """The files of each member. The next are opened only when these have been read."""
    sources: list[SeriesSource] = []
    for member in members:
        # Some programs end every file without a line break.
        is_habit = any(source.has_open_line for source in sources)
        sources = [SeriesSource(path, member is members[-1] and not is_habit) for path in member.paths]
        for source in sources:
            _check_start(source, member is members[-1] and member is not members[0])
            if format_of(source) is file_format:
                continue
            if not source.members and len(source.first_lines) <= _TELLING_LINES and len(source.head) < _TELLING_BYTES:
                raise source.cut_short("ends in its first lines")
            raise source.error(
                f"is not in the format of {members[0].paths[0].name!r}; narrow the pattern, or move the file away"
            )
        yield sources


def _check_start(source: SeriesSource, ends_series: bool) -> None:
    try:
        is_empty = not (source.members or source.head.strip())
    except ValueError as error:  # A zip archive that is cut has no list of its members.
        raise (_as_cut(source, error) if ends_series else error) from None
    if is_empty:
        raise source.cut() or source.cut_short("is empty")


def _numbered(
    members: list[Member], sources: Iterable[SeriesSource], file_format: Format | None, request: Request
) -> Iterator[Snapshot]:
    """A frame without a step gets the number in its file's name, or where files hold several, its own number."""
    count = 0
    ends_with_breaks = False
    by_name = len(members) > 1 or members[0].number is not None
    for member, source in zip(members, sources, strict=True):
        is_first = member is members[0]
        ends_series = member is members[-1] and not is_first
        options = replace(request, is_thorough=is_first)
        for snapshot, is_alone in _with_company(_of_file(source, file_format, options, ends_series)):
            by_name &= is_alone or not is_first
            stamp = snapshot.stamp
            if stamp.step is None and by_name and is_alone:
                stamp = Stamp(stamp.time, member.number, "those in the files' names", is_counted=True)
            elif stamp.step is None and not by_name:
                if stamp.time is None and count == 0:
                    _check_even(members, snapshot)
                stamp = Stamp(stamp.time, count, "the frames' own numbers, from 0", is_counted=True)
            count += 1
            yield replace(snapshot, stamp=stamp)
        if source.has_open_line and ends_with_breaks:
            warn(
                f"{source.path.name!r} ends without a line break, unlike the file before it; if it is cut short, its "
                "last number is wrong, and rows may be missing"
            )
        ends_with_breaks = not source.has_open_line


def _with_company(snapshots: Iterator[Snapshot]) -> Iterator[tuple[Snapshot, bool]]:
    """Each frame of a file, and whether it is the only one."""
    start: list[Snapshot] = []
    try:
        start.extend(islice(snapshots, 2))
    except ValueError:
        yield from ((snapshot, False) for snapshot in start)
        raise
    is_alone = len(start) == 1
    while start:
        yield start.pop(0), is_alone
    yield from ((snapshot, False) for snapshot in snapshots)


def _check_even(members: list[Member], snapshot: Snapshot) -> None:
    """Where frames are counted through several files, a missing file would shift all later times."""
    numbers = np.array([member.number for member in members], dtype=float)
    spacings = np.diff(numbers)
    if len(spacings) and not np.allclose(spacings, spacings.min()):
        after = members[int(spacings.argmax())].paths[0].name
        raise snapshot.error(
            f"has neither times nor steps, so the frames are counted, but a file may be missing after {after!r}; "
            "put it there, or number the files evenly"
        )


def _of_file(
    source: SeriesSource, file_format: Format | None, request: Request, ends_series: bool
) -> Iterator[Snapshot]:
    if file_format is None:
        yield from table_snapshots.snapshots(source, request, ends_series)
    elif file_format in _SHOWING_CUTS and isinstance(file_format, TimedFormat):
        yield from file_format.snapshots(source, request)
    elif isinstance(file_format, TimedFormat):
        found = _unless_cut(source, lambda: list(file_format.snapshots(source, request)), ends_series)
        for snapshot in found:
            yield replace(snapshot, load=partial(_unless_cut, source, snapshot.load, ends_series and len(found) == 1))
    else:
        parse = partial(file_format.parse, source, request)
        yield Snapshot(source, partial(_unless_cut, source, parse, ends_series), Stamp(), shows_cuts=False)
    if cut := source.cut():
        raise cut


def _unless_cut(source: SeriesSource, parse: Callable[[], Parsed], ends_series: bool) -> Parsed:
    """For a format in which a cut looks like any other fault: one in the last file of a series is taken for a cut."""
    try:
        with unheard() as messages:
            parsed = parse()
    except ValueError as error:
        if cut := source.cut():
            raise cut from None
        if ends_series:
            raise _as_cut(source, error) from None
        raise
    if cut := source.cut():
        raise cut
    for message in messages:
        warn(message)
    return parsed


def _as_cut(source: SeriesSource, error: ValueError) -> CutShort:
    cut = CutShort(*error.args)
    cut.path = source.path
    cut.fact = str(error).partition("; ")[0]
    return cut
