"""The frames of a table, which is read once, with the times that its columns or its comments give."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from netsim._base.checks import Ints
from netsim._io.clock import DAY, is_stamp, read_clock
from netsim._io.read import as_table
from netsim._io.record import Columns, Record, Request
from netsim._io.row_frames import frame_values, rows_of_frames
from netsim._io.series_source import SeriesSource
from netsim._io.snapshot import Snapshot, Stamp
from netsim._io.stamps import stamp_in, stamps_of
from netsim._io.table import Table, clocks_of, dividers_of, read_table, record_of
from netsim._io.table_cells import Line, is_comment
from netsim._io.table_frames import FRAME_MARK, may_be_time
from netsim._io.table_names import headings, names_plane

_DELIMITERS = str.maketrans(",;\t", "   ")


def snapshots(source: SeriesSource, request: Request, ends_series: bool) -> Iterator[Snapshot]:
    """`ends_series` says that other files came before this one, and that none follows."""
    if _has_no_rows(source):
        if ends_series:
            raise source.cut_short("ends before its first row")
        yield Snapshot(source, _no_particles, Stamp())
        return
    try:
        table = as_table(source, request, read_table)
    except ValueError:
        if ends_series and (cut := source.cut()):  # It may state its count.
            raise cut from None
        raise
    if not len(table.columns["x"]):
        yield Snapshot(source, _no_particles, Stamp())
        return
    frames = rows_of_frames(source, table.columns, clocks_of(table), dividers_of(table), request)
    clocks = frame_values(table.columns, frames) | _clock_times(source, table, frames)
    stamps = stamps_of(source, clocks, table.units, len(frames))
    cut = source.cut()
    if cut is not None:
        sizes = {len(rows) for rows in frames}
        if frames[-1][0] < frames[0][-1] and len(frames) > 1:
            raise ValueError(f"{cut.fact}, and its rows are not in the order of time, so any frame may lack some")
        if len(sizes) > 1 or len(frames) == 1:  # Otherwise the cut row would have begun another frame.
            frames.pop()

    marks = [line for line in table.layout.notes if FRAME_MARK.match(line[1])] + table.body.frame_marks
    marks.reverse()
    for rows, stamp in zip(frames, stamps, strict=False):
        line = int(table.body.line_numbers[rows[0]])
        *of_empty_frames, commented = _stamps_above(marks, line)
        if stamp.time is None and stamp.step is None:
            stamp = commented
            for empty in of_empty_frames:
                yield Snapshot(source, _no_particles, empty, line)
        yield Snapshot(source, partial(_record, source, table, rows, request), stamp, line, shows_cuts=False)
    if marks and len(frames) > 1 and marks[0][0] > table.body.line_numbers[-1]:
        raise source.cut_short("has no rows below the comment of its last frame", line=marks[0][0])


def _has_no_rows(source: SeriesSource) -> bool:
    """Whether the file has at most comments and a header."""
    if source.is_binary:
        return False
    with source.text() as stream:
        lines = list(islice((line for line in stream if line.strip() and not is_comment(line)), 2))
    if len(lines) != 1:
        return not lines
    return names_plane(headings(lines[0].translate(_DELIMITERS).split()))


def _no_particles() -> Record:
    return Record({axis: np.empty(0) for axis in "xyz"})


def _record(source: SeriesSource, table: Table, rows: Ints, request: Request) -> Record:
    return record_of(source, table, {name: values[rows] for name, values in table.columns.items()}, request)


def _clock_times(source: SeriesSource, table: Table, frames: list[Ints]) -> Columns:
    """Times of day, such as 12:30:05, in s from the midnight before the first."""
    for name in filter(may_be_time, table.labels):
        texts = [table.labels[name][rows[0]].strip() for rows in frames]
        if len(frames) > 1 and all(map(is_stamp, texts)):
            try:
                clock = read_clock(texts, table.units.get(name, ""))
            except ValueError as error:
                raise source.error(str(error)) from None
            return {"time_s": clock.seconds - clock.seconds[0] // DAY * DAY}
    return {}


def _stamps_above(marks: list[Line], line: int) -> list[Stamp]:
    """Take the comments above a line from the end of `marks`. One that states a time or a step again starts a frame."""
    stamps = [Stamp()]
    while marks and marks[-1][0] < line:
        new = stamp_in(marks.pop()[1])
        old = stamps[-1]
        is_time_again = new.time is not None and old.time is not None
        is_step_again = new.step is not None and new.step_origin == old.step_origin
        if is_time_again or is_step_again:
            stamps.append(new)
        elif new.time is None:
            stamps[-1] = new._replace(time=old.time) if old.step is None else old
        else:
            stamps[-1] = old._replace(time=new.time) if new.step is None else new
    return stamps
