"""Divides the rows of a table, or of flat arrays, into all its frames."""

from dataclasses import replace

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._io.record import Columns, Request
from netsim._io.source import Source
from netsim._io.stamps import is_clock_name
from netsim._io.table_frames import frame_times


def rows_of_frames(
    source: Source, columns: Columns, clocks: Columns, dividers: Columns, request: Request
) -> list[Ints]:
    """The rows of each frame. Unless sorted by particle or newest first, they keep their order, to show a restart."""
    count = len(columns["x"])
    ids = columns.get("id")
    if not count or (ids is not None and len(np.unique(ids)) == count):  # Any times say when the spheres were added.
        return [np.arange(count)]
    times = frame_times(source, columns, clocks, dividers, replace(request, frame=0))
    if times is None:
        return [np.arange(count)]
    changes = np.diff(times)
    is_by_particle = np.count_nonzero(changes) > count / 2 and len(np.unique(times)) <= count / 2
    is_newest_first = (changes <= 0).all()
    order = np.argsort(times, kind="stable") if is_by_particle or is_newest_first else np.arange(count)
    frames = np.split(order, np.flatnonzero(np.diff(times[order])) + 1)
    return [_last_writing(rows, columns) for rows in frames]


def _last_writing(rows: Ints, columns: Columns) -> Ints:
    """The later half of the rows, if both halves hold the same particles, as when a step is written again."""
    half = len(rows) // 2
    if not half or len(rows) % 2:
        return rows
    if "id" in columns:
        earlier, later = np.sort(columns["id"][rows].reshape(2, half))
        is_repeated = np.array_equal(earlier, later)
    else:
        is_repeated = all(np.array_equal(*columns[axis][rows].reshape(2, half)) for axis in "xyz")
    return rows[half:] if is_repeated else rows


def frame_values(columns: Columns, frames: list[Ints]) -> Columns:
    """Of the columns that are named as clocks and are constant within each frame: the value in each."""
    if not len(frames[0]):
        return {}
    clocks = {name: values for name, values in columns.items() if is_clock_name(name)}
    firsts = [rows[0] for rows in frames]
    return {name: values[firsts] for name, values in clocks.items() if _is_constant_within(values, frames)}


def _is_constant_within(values: Floats, frames: list[Ints]) -> bool:
    return all((values[rows] == values[rows[0]]).all() for rows in frames)
