"""MercuryDPM's .data files: for each frame, a line of count, time and domain, then a line for each particle."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._geometry.box import Box
from netsim._io.frames import Block, pass_rows, pick_frame
from netsim._io.record import Record, Request, check_count, columns_of
from netsim._io.rows import are_whole, parse_rows, to_number, to_numbers
from netsim._io.snapshot import Snapshot, Stamp
from netsim._io.source import Source

# The rows' columns, by the number of values in a frame's first line: 8 in 3-D, 6 in 2-D.
_NAMES_BY_HEADER_WIDTH = {
    8: ("x", "y", "z", "vx", "vy", "vz", "radius", "qx", "qy", "qz", "omegax", "omegay", "omegaz", "info"),
    6: ("x", "y", "vx", "vy", "radius", "qz", "omegaz", "info"),
}


class _Header(NamedTuple):
    """What a frame's first line says."""

    rows: int
    time: float
    names: tuple[str, ...]  # Of the columns.
    domain: Floats  # Its lower corner, and then its upper one.


class _Frame(NamedTuple):
    header: _Header
    line: int  # That of the header.
    blocks: Iterable[Block]  # Its rows.


def matches(source: Source) -> bool:
    """The first frame with particles decides: its first row must be as wide as its header implies."""
    lines = (line for line in source.first_lines if line.strip())
    for index, line in enumerate(lines):
        header = _as_header(line)
        if header is None:
            may_be_cut = index > 0 and line is source.first_lines[-1]
            if may_be_cut:
                break
            return False
        if header.rows:
            words = next(lines, "").split()
            return len(words) == len(header.names) and to_number(words[0]) is not None
    # Nothing but empty frames, which only the name tells from a table whose first column is zero.
    has_text = any(line.strip() for line in source.first_lines)
    return has_text and ".data" in source.path.suffixes


def parse(source: Source, request: Request) -> Record:
    _refuse_columns(source, request)
    return _record(source, pick_frame(source, _frames(source, keep=False), request.frame))


def snapshots(source: Source, request: Request) -> Iterator[Snapshot]:
    _refuse_columns(source, request)
    for frame in _frames(source, keep=True):
        load = partial(_record, source, frame)
        yield Snapshot(source, load, Stamp(time=frame.header.time), frame.line, keeps_order=True)


def _refuse_columns(source: Source, request: Request) -> None:
    if request.columns:
        raise source.error("is a MercuryDPM file, whose columns are fixed; remove columns")


def _record(source: Source, frame: _Frame) -> Record:
    header = frame.header
    columns = columns_of(header.names, _read_rows(source, frame))
    if are_whole(columns["info"]):  # The species, unless the simulation writes a value of its own here.
        columns["type"] = columns.pop("info")

    low, high = header.domain.reshape(2, -1)
    if "z" not in columns:
        columns["z"] = np.zeros(header.rows)
        largest = columns["radius"].max(initial=0)
        low = np.append(low, -largest)
        high = np.append(high, largest)
        if header.rows:
            warn("the file is two-dimensional; its discs are read as spheres in the plane z = 0")
    if (high > low).all() and np.isfinite(high).all():
        return Record(columns, Box(high - low, low))
    return Record(columns)


def _as_header(line: str) -> _Header | None:
    words = line.split()
    if len(words) not in _NAMES_BY_HEADER_WIDTH:
        return None
    values = to_numbers(words)
    count = values[0]
    if not np.isfinite(values).all() or count < 0 or count % 1:
        return None
    return _Header(
        rows=int(count),
        time=float(values[1]),
        names=_NAMES_BY_HEADER_WIDTH[len(words)],
        domain=values[2:],  # After the count and the time.
    )


def _frames(source: Source, keep: bool) -> Iterator[_Frame]:
    number = 0
    names = None  # Every frame must have the same columns.
    with source.text() as stream:
        for line in stream:
            number += 1
            if not line.strip():
                continue
            header = _as_header(line)
            if header is None or names not in (None, header.names):
                raise source.error(
                    f"expected a frame's count, time and domain, not {line.strip()[:60]!r}; "
                    "the file is cut short, or the count before is wrong",
                    number,
                )
            names = header.names
            check_count(source, header.rows, number)
            yield _Frame(header, number, pass_rows(source, stream, header.rows, number, keep))
            number += header.rows


def _read_rows(source: Source, frame: _Frame) -> Floats:
    width = len(frame.header.names)
    tables = [np.empty((0, width))]
    for block in frame.blocks:
        rows = parse_rows(source, block.lines, block.first_line, width)
        if len(rows) < len(block.lines):
            raise source.error("is empty inside a frame; remove it", block.first_empty_line())
        tables.append(rows)
    return np.concatenate(tables)
