"""Reads a packing from any format that netsim knows, told apart by content.

To add a format, write a module in this folder with the two functions of `Format`, and list it in `_formats`.
`mercury` is a short one to follow. `rows` turns lines into numbers, and `frames` picks one frame of many. A format
that is only to be named goes into `foreign`. One whose files hold several frames, or state a time, adds the function
of `snapshot.TimedFormat`.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np

from netsim._base.checks import integer, number
from netsim._base.writing import PathLike
from netsim._geometry.packing import Packing
from netsim._io import foreign
from netsim._io.patterns import matching_files
from netsim._io.record import Record, Request, metres_in, to_packing
from netsim._io.source import Source

Parsed = TypeVar("Parsed")


class Format(Protocol):
    """What the module of a file format offers, as plain functions. `Source` unpacks and decodes the file for it."""

    def matches(self, source: Source) -> bool:
        """Whether the file is in this format, judged by `source.head` or `source.first_lines`.

        Files of other formats come here too, so this must be quick, and must not raise or warn.
        """

    def parse(self, source: Source, request: Request) -> Record:
        """The frame that the request asks for, in the file's own unit of length.

        A fault in the file raises `source.error(message, line)`, and a doubt calls `warn`. The user's `radius`,
        `length_unit` and `periodic` are applied afterwards, in the same way for every format.
        """


def _formats() -> list[Format]:
    """The formats in the order in which they are tried. They are imported here to keep `import netsim` quick."""
    from netsim._io import (
        ddscat,
        kratos,
        lammps_data,
        lammps_dump,
        mercury,
        numpy_arrays,
        vtk_legacy,
        vtk_xml,
        xyz,
        xyzd,
    )

    return [
        numpy_arrays,  # The others would refuse an archive of several files.
        lammps_dump,
        lammps_data,
        vtk_legacy,
        vtk_xml,
        kratos,
        ddscat,
        xyzd,
        xyz,
        mercury,
    ]


def read(
    path: PathLike,
    columns: str | Sequence[str] | None = None,
    radius: float | None = None,
    frame: int = -1,
    *,
    length_unit: str | float | None = None,
    periodic: bool | Sequence[bool] | None = None,
) -> Packing:
    """Read spheres from a file, plain or compressed.

    Args:
        path: A LAMMPS or LIGGGHTS dump or data file; a YADE, MercuryDPM, Kratos, FracVAL, DDSCAT, .xyzd, extended
            XYZ, VTK or NumPy file; or a table. Several dumps are given by a pattern, such as "bed.%.dump".
        columns: The names of a table's columns in order, as in "id x y z r", where it does not say.
        radius: The radius of every sphere, in the file's unit, for a file that has none.
        frame: Which of several frames to read, from 0; negative numbers count from the end.
        length_unit: The file's unit, such as "mm", or its length in metres, where the file does not say.
        periodic: Whether the file's box repeats, once or for each axis, in place of what the file says.
    """
    request = checked_request(columns, radius, frame, length_unit, periodic)
    source, *others = [Source(file) for file in matching_files(Path(path))]
    record = _parse_dumps([source, *others], request) if others else _parse(source, request)
    return packing_of(source, record, request)


def checked_request(
    columns: str | Sequence[str] | None,
    radius: float | None,
    frame: int,
    length_unit: str | float | None,
    periodic: bool | Sequence[bool] | None,
) -> Request:
    return Request(
        columns=_column_names(columns),
        radius=None if radius is None else number("radius", radius, "positive"),
        frame=integer("frame", frame),
        periodic=periodic,
        unit=None if length_unit is None else metres_in(length_unit),
    )


def packing_of(source: Source, record: Record, request: Request) -> Packing:
    """Apply the user's options to a frame of any format."""
    periodic = request.periodic
    if periodic is not None and record.box is not None:
        record = replace(record, box=record.box.replace(periodic=periodic))
    elif np.any(periodic):
        raise source.error(
            "has no box that could be periodic; give one with Packing.replace(box=...), or [particles] box"
        )
    return to_packing(source, record, request.radius, request.unit)


def format_of(source: Source) -> Format | None:
    """None for a file that no format takes, which is left to `as_table`."""
    return next((file_format for file_format in _formats() if file_format.matches(source)), None)


def as_table(source: Source, request: Request, parse: Callable[[Source, Request], Parsed]) -> Parsed:
    """Parse a file as a table, unless it is known to be something else."""
    kind = foreign.by_suffix(source.path.name) if source.is_binary else None
    kind = kind or foreign.by_text("\n".join(source.first_lines))
    if kind is None:
        return parse(source, request)
    if request.columns:  # The user may have found a table in it.
        with suppress(ValueError):
            return parse(source, request)
    raise source.error(kind.refusal)


def _parse(source: Source, request: Request) -> Record:
    from netsim._io import table

    file_format = format_of(source)
    if file_format is None:
        return as_table(source, request, table.parse)
    return file_format.parse(source, request)


def _parse_dumps(sources: list[Source], request: Request) -> Record:
    from netsim._io import lammps_dump

    for source in sources:
        if not lammps_dump.matches(source):
            raise source.error(
                f"is one of {len(sources):,} files that fit the pattern, and is not a dump; only dumps of LAMMPS or "
                "LIGGGHTS are joined, so narrow the pattern, or name one file"
            )
        source.forget_start()
    return lammps_dump.parse_files(sources, request)


def _column_names(columns: str | Sequence[str] | None) -> list[str] | None:
    if columns is None:
        return None
    if isinstance(columns, str):
        return columns.replace(",", " ").split()
    if isinstance(columns, Sequence) and all(isinstance(name, str) for name in columns):
        return list(columns)
    raise ValueError(f"columns must be names, as in 'x y z r', not {columns!r:.60}")
