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

    The format is told by the content. A fault in what makes the spheres is an error that names its line. A fault in
    another array or frame is passed over. Spheres of radius 0, with which Serpent pads, are left out with a warning.

    **Every file** may be compressed by gzip, bzip2 or xz, or be a zip archive of one file. Text is UTF-8, UTF-16,
    UTF-32 with a byte-order mark, or else Windows-1252. Whole numbers in a column `type`, `matId`, `species`, `phase`,
    `material`, `element` or `universe` are the types, and words are numbered from 1 by the alphabet.
    `columns="type=NAME"` chooses another column, and `"type=_"` none. Other numeric columns go to `packing.columns`.
    Those that state a unit of temperature or power are converted to K or W.

    **Tables** are separated by commas, semicolons, tabs, bars or spaces. The first 200 lines settle the layout.

    - Titles, a count, a header and a row of units may precede the rows. Lines that start with `#`, `%`, `!` or `//` are
      comments. Totals, walls or bonds below the rows are left out with a warning. If they look like rows, put the
      number of spheres on a line above the first.
    - The centre may be called `x`, `pos_x`, `centre x`, `Points:0` or `position_0`; the size `r`, `radius`, `d` or
      `diameter`; and the id `id`, `index` or `no`. The radius wins over a diameter. Without z, the spheres lie in z =
      0.
    - A unit is written `x (mm)`, `x [mm]`, `x_mm` or `x/mm`, or in a title such as `units: mm`. Each column may have
      its own.
    - Without a header, three columns are `x y z`, and four are `x y z r` or, where that is likelier, `r x y z`. A first
      column of distinct whole numbers is an id. A word or a small whole number after the radius is the type. Any other
      layout needs `columns`.
    - A column of times or steps, comments such as `# time = 0.5`, or blank lines divide the rows into frames if the
      groups share ids or lie inside each other. Groups that only touch are one bed. In doubt, a warning says what was
      read.
    - A title such as `# periodic box 4 4 6 mm` or `# Lx = 4` gives the box, if that fits the centres. Its axes repeat
      only where the words say so, as in `periodic in x and y` or `pbc 1 1 0`.
    - YADE's `#format` and `##PERIODIC::` are understood, and so are MFiX's declarations. The name of an MFiX file
      without a header must start with `particle_input` or `particle_output`, and end in `.dat`. Serpent needs
      `length_unit="cm"`.
    - A file that is cut inside its last number is noticed only if that number is shorter than those above it.

    **LAMMPS and LIGGGHTS dumps** may have plain, unwrapped or scaled coordinates, a `radius` or a `diameter`, and an
    upright or triclinic box, which repeats where it says `pp`. `ITEM: UNITS` sets the unit of length; other columns
    keep the file's units. If the last frame is cut off, read `frame=-2`. The blocks of several processors are joined,
    whether they lie in one file or in those of a pattern such as `"bed.%.dump"` or `"bed.*.%.dump"`.

    **Their data files** may have the atom styles `sphere`, `granular`, `bpm/sphere`, `atomic` and most `hybrid` ones;
    any other needs `columns`. The density, the velocities and every per-atom section become columns, but heat
    capacities use the material's density. The boundaries count as periodic, with a warning if that makes contacts
    across the box.

    **XYZ and VTK** files hold named arrays. `columns="size"` names the radius, and `"diameter=size"` the diameter. A
    vector `v` becomes the columns `v_0` to `v_2`. Plain XYZ calls its further columns `column5` and so on. A `Lattice`
    without `pbc` is periodic. VTK may be legacy `POLYDATA` or `UNSTRUCTURED_GRID` up to version 5.1, or `.vtp`, `.vtu`,
    `.pvtp`, `.pvtu`, `.vtm` or `.pvd`. Structured grids, LZ4 and bit arrays are not read. Pieces are joined, and ghost
    points count once. `columns="type=block"` makes the blocks the types.

    **NumPy** files hold one table of shape (n, 4), or a stack of frames, or named arrays. The centres are `centres`,
    `positions`, `pos`, `points`, `coords` or `xyz`, or `x`, `y` and `z`; `columns="arr_0 arr_1"` names other arrays as
    the centres and the radius. An array `box`, `cell`, `bounds` or `L` gives the box if `pbc` or `periodic` comes with
    it, and `units` gives the unit of length. Nothing is unpickled.

    **MercuryDPM** rows have 14 columns, or 8 in two dimensions; the old three-dimensional layout of 8 is not
    recognised. The last column is the type if it holds whole numbers.

    **`.xyzd`** files may hold the diameters that the generator started with. If these give the theoretical porosity of
    the `.nfo`, they are scaled to its final one. If they give neither, they are kept with a warning. These hard spheres
    need a `gap` to touch.

    **Kratos** types are the elements' properties, or else the sub model parts. The `Properties` themselves are not
    read.

    **DDSCAT** targets are `SPHERES_N`, `SPH_ANI_N` and those of `agglom`. One without the line `x(j) y(j) z(j) a(j)`
    needs `.targ` in its name.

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
        record = replace(record, box=record.box.replace(periodic=periodic)._as_exact_as(record.box))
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
