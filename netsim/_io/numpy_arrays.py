"""Spheres in NumPy's files: one array with a row for each, or arrays and fields that are told by their names."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints, warn
from netsim._io import numpy_names as naming
from netsim._io.column_units import in_si_units
from netsim._io.frames import pick_frame
from netsim._io.named import MAX_COMPONENTS, Arrays, named_columns
from netsim._io.numpy_box import describes_box, find_box
from netsim._io.numpy_file import MAGIC, KeepingReader, Reader, Stored
from netsim._io.numpy_table import table_columns
from netsim._io.record import Columns, Record, Request, centres_of, check_count, columns_of
from netsim._io.row_frames import frame_values, rows_of_frames
from netsim._io.snapshot import Snapshot
from netsim._io.source import Source
from netsim._io.stamps import is_clock_name, stamps_of
from netsim._io.table_frames import chosen_frame, further_columns, time_columns
from netsim._io.table_names import LENGTHS, Heading
from netsim._io.table_units import metres, unit_of_length
from netsim._io.type_columns import may_be_type, split_off_type

_SUFFIX = ".npy"
_RESULT_HEADER = "header.npy"
_RESULT_START = b'{"format": "netsim'  # Of that array's values, in the files that netsim saves.
_RESULT_HEAD_BYTES = 256
_MOST_ARRAYS = 1000
_AXES = ("x", "y", "z")


def matches(source: Source) -> bool:
    if source.members:
        return all(member.endswith(_SUFFIX) for member in source.members)
    return source.head.startswith(MAGIC)


class _Spheres(NamedTuple):
    """One frame of a stack, or else all the rows of a file."""

    file: "_File"
    centres: Floats
    arrays: Arrays
    chosen: list[str]  # The arrays of the size and the type, as `columns` names them.
    unit: float | None
    unit_doubt: str | None

    def at(self, rows: Ints) -> "_Spheres":
        if len(rows) == len(self.centres):
            return self
        arrays = {name: array[rows] for name, array in self.arrays.items()}
        return self._replace(centres=self.centres[rows], arrays=arrays)


def parse(source: Source, request: Request) -> Record:
    spheres = _read(Reader(source), request)
    division = _division(spheres)
    if division is not None:
        frame = chosen_frame(source, *division, request)
        spheres = spheres.at(frame["row"].astype(int))
    return _record(spheres)


def snapshots(source: Source, request: Request) -> Iterator[Snapshot]:
    reader = KeepingReader(source)
    spheres = _read(reader, replace(request, frame=0))
    file = spheres.file
    if file.stack:
        (count,) = file.stack
        for index, stamp in enumerate(stamps_of(source, file.clocks(count), {}, count)):
            load = partial(_record_of_stack, reader, replace(request, frame=index))
            yield Snapshot(source, load, stamp, keeps_order=True)
        return
    division = _division(spheres)
    frames = [np.arange(file.count)] if division is None else rows_of_frames(source, *division, request)
    clocks = frame_values(_numbers(spheres.arrays), frames)
    if len(frames) == 1:
        clocks |= file.clocks(1)
    for rows, stamp in zip(frames, stamps_of(source, clocks, {}, len(frames)), strict=True):
        yield Snapshot(source, partial(_record_of_rows, spheres, rows), stamp)


def _record_of_stack(reader: Reader, request: Request) -> Record:
    return _record(_read(reader, request))


def _record_of_rows(spheres: _Spheres, rows: Ints) -> Record:
    return _record(spheres.at(rows))


def _read(reader: Reader, request: Request) -> _Spheres:
    source = reader.source
    _refuse_result(source)
    names, asked_type = split_off_type(request.columns)
    request = replace(request, columns=names)
    file = _File(reader, request)
    layout = naming.find_layout(source, file.arrays, request)
    by_heading = file.centres(layout.centres) if layout.table is None else file.table(layout.table)
    if layout.size is not None:
        heading = Heading(layout.size_role, naming.role_of(layout.size).unit)
        by_heading[heading] = file.sizes(layout.size)
    stated, doubt = file.stated_unit()
    by_heading = {_with_unit(heading, stated): values for heading, values in by_heading.items()}
    unit = _common_unit(source, list(by_heading))
    columns = {heading.name: _in_unit(source, heading, values, unit) for heading, values in by_heading.items()}

    if "z" not in columns:
        warn("the file has no z, so it is taken as two-dimensional: one layer of spheres at z = 0")
        columns["z"] = np.zeros(file.count)
    centres = centres_of(columns)
    arrays = file.others(asked_type)
    arrays |= {name: values[:, None] for name, values in columns.items() if name not in _AXES}
    chosen = [name for name in naming.SIZES if name in columns][:1]
    if asked_type is not None:
        chosen.append(f"type={asked_type}")
    return _Spheres(file, centres, arrays, chosen, unit, doubt)


def _record(spheres: _Spheres) -> Record:
    file = spheres.file
    columns = named_columns(file.source, replace(file.request, columns=spheres.chosen), spheres.centres, spheres.arrays)
    box = find_box(file.reader, file.arrays, file.request, spheres.centres, spheres.unit)
    return Record(columns, box, spheres.unit, spheres.unit_doubt)


def _numbers(arrays: Arrays) -> Columns:
    """The arrays with one number for each row."""
    return {name: array[:, 0] for name, array in arrays.items() if array.dtype != object and array.shape[1] == 1}


def _division(spheres: _Spheres) -> tuple[Columns, Columns, Columns] | None:
    """An array of times may divide the rows into frames, as a table's column does: the rows, clocks and dividers."""
    if spheres.file.stack:
        return None
    numbers = _numbers(spheres.arrays)
    rows = columns_of("xyz", spheres.centres) | {"row": np.arange(len(spheres.centres), dtype=float)}
    rows |= {name: numbers[name] for name in ("id", "radius") if name in numbers}
    if "diameter" in numbers:
        rows.setdefault("radius", numbers["diameter"] / 2)
    if "radius" not in rows and spheres.file.request.radius is None:  # The next stage asks for it.
        return None
    dividers = {name: values for name, values in further_columns(numbers).items() if not may_be_type(name)}
    return rows, time_columns(numbers, {}), dividers


def _refuse_result(source: Source) -> None:
    if _RESULT_HEADER not in source.members:
        return
    with source.binary(_RESULT_HEADER) as stream:
        start = stream.read(_RESULT_HEAD_BYTES)
    if _RESULT_START in start:
        raise source.error(
            "is a result that netsim saved, which has no spheres; open it with netsim.load_result, or give the run's "
            "particles.csv"
        )


def _metres(source: Source, heading: Heading) -> float:
    size = metres(heading.unit)
    if size is None:
        raise source.error(f"gives {heading.name} in the unknown unit {heading.unit!r:.40}; write m, cm, mm, um or nm")
    return size


def _with_unit(heading: Heading, unit: str) -> Heading:
    return replace(heading, unit=heading.unit or unit) if heading.name in LENGTHS else heading


def _common_unit(source: Source, headings: list[Heading]) -> float | None:
    """That of the first length that has one."""
    lengths = [heading for heading in headings if heading.name in LENGTHS]
    with_unit = [heading for heading in lengths if heading.unit]
    if not with_unit:
        return None
    without = [heading.name for heading in lengths if not heading.unit]
    if without:
        warn(f"the file gives no unit for {', '.join(without)}, so that of {with_unit[0].name} is taken")
    return _metres(source, with_unit[0])


def _in_unit(source: Source, heading: Heading, values: Floats, unit: float | None) -> Floats:
    """A length in the common unit, and any other column as in a table."""
    if not heading.unit:
        return values
    if heading.name not in LENGTHS:
        return in_si_units(source, heading, values)
    with np.errstate(over="ignore"):  # `Packing` refuses what overflows.
        return values * (_metres(source, heading) / (unit or _metres(source, heading)))


class _File:
    """The arrays of a file. Each is read when it is used, and then leaves `arrays`."""

    def __init__(self, reader: Reader, request: Request) -> None:
        self.source = reader.source
        self.request = request
        self.reader = reader
        self.arrays = self._list_arrays()
        self.count = 0  # Of spheres, once the centres are read.
        self.stack: tuple[int, ...] = ()  # Then also the number of frames, if the centres have an axis for them.

    def table(self, name: str) -> dict[Heading, Floats]:
        stored = self.arrays.pop(name)
        if not (naming.could_be_table(stored) or stored.dtype.hasobject):  # The reader names that fault.
            raise self.source.error(
                f"is a NumPy array of {stored.dtype.name} and shape {stored.shape!r:.60}, which is no list of "
                "spheres; save numbers of shape (n, 4), with x, y, z and r"
            )
        columns = table_columns(self.source, self._frame(stored), self.request)
        self.count = len(next(iter(columns.values())))
        return columns

    def centres(self, names: tuple[str, ...]) -> dict[Heading, Floats]:
        stored = [self.arrays.pop(name) for name in names]
        units = [naming.role_of(name).unit for name in names]
        if len(names) == 1:
            table = self._frame(stored[0])
            coordinates = list(table.T if table.shape[1] in (2, 3) else table)
            units *= len(coordinates)
        else:
            check_count(self.source, stored[0].shape[0])
            coordinates = [self.reader.numbers(axis) for axis in stored]
        self.count = len(coordinates[0])
        return dict(zip(map(Heading, _AXES, units), coordinates, strict=True))

    def sizes(self, name: str) -> Floats:
        """One for each sphere, from an array that may hold one for all."""
        stored = self.arrays.pop(name)
        if stored.shape in ((), (1,)):
            return np.broadcast_to(self.reader.numbers(stored), self.count)
        if self._width(stored) != 1:
            raise self.source.error(
                f"the array {name[:40]!r} has the shape {stored.shape!r:.60}, for {self.count:,} spheres; correct it"
            )
        return self._per_sphere(self.reader.numbers(stored))[:, 0]

    def others(self, asked_type: str | None) -> Arrays:
        """The remaining arrays with a row for each sphere. Text is read only where it may give the types."""
        arrays: Arrays = {}
        for name, stored in self.arrays.items():
            role = naming.role_of(name).name
            is_of_box = role == naming.PERIODIC or describes_box(name, stored, self.count)
            if is_of_box or not 0 < self._width(stored) <= MAX_COMPONENTS:
                continue
            is_free = role not in arrays and role not in self.arrays and name != asked_type
            key = role if role in ("id", "type") and is_free else name
            try:
                if stored.is_numeric:
                    arrays[key] = self._per_sphere(self.reader.numbers(stored))
                elif name == asked_type or may_be_type(key):
                    arrays[key] = self._per_sphere(self.reader.labels(stored))
            except ValueError as error:
                self._pass_over(name, error)
        return arrays

    def clocks(self, frames: int) -> Columns:
        """The arrays that are named as times or steps, and have a value for each frame."""
        shapes = [(frames,), (frames, 1)] if frames > 1 else [(), (1,)]
        return {
            name: self.reader.numbers(stored).ravel()
            for name, stored in self.arrays.items()
            if stored.is_numeric and stored.shape in shapes and is_clock_name(name)
        }

    def stated_unit(self) -> tuple[str, str | None]:
        """The unit of length that an array names, or else the doubt that such an array raises."""
        for name in naming.in_role(self.arrays, naming.UNIT):
            stored = self.arrays[name]
            if stored.dtype.kind in "SU" and stored.shape in ((), (1,)):
                unit = unit_of_length(self.reader.labels(stored).item().strip())
                if unit is not None:
                    return unit, None
            if not self._width(stored):
                return "", f"the array {name[:40]!r} gives no unit of length that netsim takes"
        return "", None

    def _list_arrays(self) -> dict[str, Stored]:
        members = self.source.members
        if len(members) > _MOST_ARRAYS:
            raise self.source.error(f"has more than {_MOST_ARRAYS:,} arrays; save those of one packing")
        arrays: dict[str, Stored] = {}
        for member in members or [""]:
            name = member.removesuffix(_SUFFIX)
            try:
                stored = self.reader.stored(member)
            except ValueError as error:
                if len(members) <= 1:
                    raise
                self._pass_over(name, error)
            else:
                arrays |= stored.fields() or {name: stored}
        return arrays

    def _pass_over(self, name: str, error: ValueError) -> None:
        if naming.role_of(name).name in naming.NEEDED_ROLES:
            raise error
        warn(f"the array {name[:40]!r} is passed over: {error}")

    def _frame(self, stored: Stored) -> Floats:
        """A two-dimensional array itself, or one of a stack."""
        check_count(self.source, max(stored.shape, default=0))
        values = self.reader.numbers(stored)
        self.stack = values.shape[:-2]
        if not self.stack:
            return values
        return values[pick_frame(self.source, range(len(values)), self.request.frame)]

    def _in_frames(self, shape: tuple[int, ...]) -> bool:
        return bool(self.stack) and shape[:2] == (*self.stack, self.count)

    def _width(self, stored: Stored) -> int:
        """The number of values for each sphere; 0 for an array that is not of the spheres."""
        shape = stored.shape[1:] if self._in_frames(stored.shape) else stored.shape
        return math.prod(shape[1:]) if shape[:1] == (self.count,) else 0

    def _per_sphere(self, values: np.ndarray) -> np.ndarray:
        if self._in_frames(values.shape):
            values = values[self.request.frame]
        return values.reshape(self.count, math.prod(values.shape[1:]))
