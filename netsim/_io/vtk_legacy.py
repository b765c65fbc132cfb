"""The points of a legacy VTK file and their arrays, in text or big-endian binary, up to version 5.1.

After a preamble the file is a series of sections. Each is a line of a keyword and its arguments, and then values.
"""

import re
from functools import partial
from urllib.parse import unquote

import numpy as np

from netsim._base.checks import Floats
from netsim._io.frames import check_only_frame
from netsim._io.named import Arrays
from netsim._io.record import Record, Request, check_count
from netsim._io.rows import to_number
from netsim._io.snapshot import Snapshot, Stamp
from netsim._io.source import Source
from netsim._io.vtk_common import (
    TIME_FIELDS,
    Cursor,
    Faults,
    cells_are_points,
    doubles,
    has_line_cells,
    has_mesh_cells,
    is_size,
    record_of,
    take_ghosts,
    types_of_cells,
    warn_of_mesh,
)

_SIGNATURE = "# vtk datafile"
# Where it is looked for: blank lines and spaces may come before it.
_SEARCHED_LINES = 5
_SEARCHED_CHARACTERS = 200

_DTYPES = {
    "bit": "u1",
    "char": "i1",
    "signed_char": "i1",
    "short": "i2",
    "int": "i4",
    "long": "i8",
    "unsigned_char": "u1",
    "unsigned_short": "u2",
    "unsigned_int": "u4",
    "unsigned_long": "u8",
    "float": "f4",
    "double": "f8",
    "vtkidtype": "i4",
    "vtktypeint8": "i1",
    "vtktypeint16": "i2",
    "vtktypeint32": "i4",
    "vtktypeint64": "i8",
    "vtktypeuint8": "u1",
    "vtktypeuint16": "u2",
    "vtktypeuint32": "u4",
    "vtktypeuint64": "u8",
    "vtktypefloat32": "f4",
    "vtktypefloat64": "f8",
}
_POINTS = "POINTS"
_STRING_TYPES = ("string", "utf8_string", "variant")
_FACE_KEYWORDS = ("POLYGONS", "TRIANGLE_STRIPS")
_CELL_KEYWORDS = ("VERTICES", "LINES", "CELLS", *_FACE_KEYWORDS)
_COMPONENTS_BY_KEYWORD = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
    "EDGE_FLAGS": 1,
}
_OTHER_ATTRIBUTES = ("TEXTURE_COORDINATES", "COLOR_SCALARS", "LOOKUP_TABLE")
_KEYWORDS = (
    _POINTS,
    "CELL_TYPES",
    "POINT_DATA",
    "CELL_DATA",
    "FIELD",
    "SCALARS",
    *_CELL_KEYWORDS,
    *_COMPONENTS_BY_KEYWORD,
)
# Where reading goes on after a fault: at a section, or at an array of a FIELD.
_SECTION = re.compile(rf"^[ \t]*(?:{'|'.join(_KEYWORDS)})[ \t]+\S".encode(), re.MULTILINE | re.IGNORECASE)
_FIELD_ARRAY = re.compile(
    rb"^[ \t]*\S+[ \t]+[0-9]+[ \t]+[0-9]+[ \t]+[a-z][a-z_0-9]{2,}\s*$", re.MULTILINE | re.IGNORECASE
)
_TIME_ARRAY = re.compile(rf"\n[ \t]*(?i:{'|'.join(TIME_FIELDS)})[ \t]+1[ \t]+1[ \t]+(\w+)[ \t\r]*\n".encode())
_COLOUR_COMPONENTS = 4  # Red, green, blue and opacity.
_MOST_COUNT_DIGITS = 12
# A binary string starts with its length. The top two bits of the first byte say how many more bytes that takes.
_MORE_LENGTH_BYTES = (7, 3, 1, 0)


def matches(source: Source) -> bool:
    # The encoding is not asked for first, since binary numbers can mislead its detection.
    as_utf8 = source.head[:_SEARCHED_CHARACTERS].decode("utf-8-sig", "replace")
    if _has_signature(as_utf8):
        return True
    return _has_signature(" ".join(source.first_lines[:_SEARCHED_LINES]))


def _has_signature(text: str) -> bool:
    words = text[:_SEARCHED_CHARACTERS].lower().split()
    return " ".join(words).startswith(_SIGNATURE)


def parse(source: Source, request: Request) -> Record:
    check_only_frame(source, request.frame)
    return _record(source, _contents(source), request)


def snapshots(source: Source, request: Request) -> list[Snapshot]:
    data = _contents(source)
    time = _Reader(source, data, Faults(request)).find_time()
    return [Snapshot(source, partial(_record, source, data, request), Stamp(time), shows_cuts=False)]


def _record(source: Source, data: bytes, request: Request) -> Record:
    reader = _Reader(source, data, Faults(request))
    points = reader.read()
    ghosts = take_ghosts(reader.arrays, len(points))
    return record_of(source, request, points, reader.arrays, ghosts)


def _contents(source: Source) -> bytes:
    """A binary file as it is, and a text file as UTF-8."""
    mode_lines = source.head.split(b"\n")[2:4]  # The third line, or the fourth after a blank one.
    if any(line.strip().upper() == b"BINARY" for line in mode_lines):
        with source.binary() as stream:
            return stream.read()
    with source.text() as text:
        return text.read().encode()


class _Reader(Cursor):
    def __init__(self, source: Source, data: bytes, faults: Faults) -> None:
        super().__init__(source, data)
        self.faults = faults
        self.binary = False
        self.points: Floats | None = None
        self.arrays: Arrays = {}  # Those of the points.
        self.cell_arrays: Arrays = {}
        self.vertices = np.empty(0)  # The point of each cell, if each has one.
        self.is_mesh = False
        self.has_lines = False
        # What the last POINT_DATA or CELL_DATA says of the arrays that follow it.
        self.on_points = False
        self.rows = 0
        self.field_arrays = 0  # That the last FIELD still has.
        self.current = _POINTS  # The section or the points' array that was last begun, and is blamed for a fault.

    def read(self) -> Floats:
        """Go through the file, fill `arrays` and return the points."""
        self._read_preamble()
        while self.peek():
            words = self.words(1, "a keyword and its arguments")
            after_title = self.position
            try:
                self._read_section(words)
            except ValueError as error:
                self._recover(error, after_title)
        points = self.points
        if points is None or any(len(array) != len(points) for array in self.arrays.values()):
            raise self.error("expected one POINTS section; the file may be cut short")
        self._report_faults()
        self._adopt_vertex_types(len(points))
        if self.is_mesh:
            warn_of_mesh()
        return points

    def find_time(self) -> float | None:
        """That of the field data, found without reading the sections before it."""
        self._read_preamble()
        found = _TIME_ARRAY.search(self.data, self.position - 1)
        if found is None:
            return None
        self.position = self.mark = found.end()
        return self._read_values(1, 1, found[1].decode()).item()

    def _adopt_vertex_types(self, count: int) -> None:
        """Make types that are cell data arrays of the points. Those of lines and faces are not the spheres'."""
        names = types_of_cells(self.cell_arrays, self.arrays)
        if names and not self.is_mesh and not self.has_lines and cells_are_points(names, self.vertices, count):
            self.arrays |= {name: self.cell_arrays[name] for name in names if len(self.cell_arrays[name]) == count}

    def _recover(self, error: ValueError, start: int) -> None:
        """Give up the current section, unless it is needed, and find the next from `start` on."""
        if self.current in (_POINTS, "POINT_DATA"):
            raise error
        self.faults.note(self.current, error)
        self.arrays.pop(self.current, None)
        section = _SECTION.search(self.data, start)
        end = section.start() if section else len(self.data)
        array = _FIELD_ARRAY.search(self.data, start, end) if self.field_arrays else None
        self.position = array.start() if array else end
        if array is None:
            self.field_arrays = 0

    def _report_faults(self) -> None:
        """A fault may have hidden the radius, and then it is the better thing to name."""
        request = self.faults.request
        if request.radius is None and not any(is_size(name, request) for name in self.arrays):
            for error in self.faults.passed_over.values():
                raise error
        self.faults.warn()

    def _read_preamble(self) -> None:
        self.words(1, "the version")
        self.line()  # The title, which may be empty.
        mode = self.words(1, "ASCII or BINARY")[0].upper()
        if mode not in ("ASCII", "BINARY"):
            raise self.error(f"expected ASCII or BINARY, not {mode[:40]!r}; correct it")
        self.binary = mode == "BINARY"
        dataset = self.words(2, "DATASET POLYDATA")[1].upper()
        if dataset not in ("POLYDATA", "UNSTRUCTURED_GRID"):
            raise self.error(f"holds a {dataset[:40]!r}; save the spheres' centres as POLYDATA or UNSTRUCTURED_GRID")

    def _read_section(self, words: list[str]) -> None:
        keyword = words[0].upper()
        if self.field_arrays:
            self._read_field_array(words)
            return
        if keyword in _KEYWORDS or keyword in _OTHER_ATTRIBUTES:
            self.current = keyword
        if keyword == _POINTS:  # Count, type.
            count = check_count(self.source, self._count(words, 1), self.line_number())
            self.points = self._read_values(count, 3, self._word(words, 2))
        elif keyword in _CELL_KEYWORDS:  # Count, size.
            if keyword in _FACE_KEYWORDS and self._count(words, 2) > 0:
                self.is_mesh = True
            self.has_lines |= keyword == "LINES" and self._count(words, 2) > 0
            vertices = self._read_cells(self._count(words, 1), self._count(words, 2))
            if keyword in ("VERTICES", "CELLS"):
                self.vertices = vertices
        elif keyword == "CELL_TYPES":  # Count.
            cell_types = self._read_values(self._count(words, 1), 1, "int")
            self.is_mesh |= has_mesh_cells(cell_types)
            self.has_lines |= has_line_cells(cell_types)
        elif keyword in ("POINT_DATA", "CELL_DATA"):  # Count.
            self.on_points = keyword == "POINT_DATA"
            self.rows = self._count(words, 1)
            if self.on_points and (self.points is None or self.rows != len(self.points)):
                raise self.error(f"POINT_DATA has {self.rows:,} entries, unlike POINTS before it; correct it")
        elif keyword == "FIELD":  # Name, number of arrays.
            self.field_arrays = self._count(words, 2)
        else:
            self._read_attribute(keyword, words)

    def _read_attribute(self, keyword: str, words: list[str]) -> None:
        if keyword not in (*_COMPONENTS_BY_KEYWORD, "SCALARS", *_OTHER_ATTRIBUTES):
            raise self.error(f"expected a keyword, not {words[0][:40]!r}; the count of values before it may be wrong")
        name = self._begin_array(self._word(words, 1))
        colour_type = "unsigned_char" if self.binary else "float"
        if keyword == "SCALARS":  # Name, type, perhaps components.
            width = self._count(words, 3) if len(words) > 3 else 1
            kind = self._word(words, 2)
            if self.peek() == b"LOOKUP_TABLE":
                self.words(2, "LOOKUP_TABLE and a name")
            self._read_array(name, self.rows, width, kind)
        elif keyword in _COMPONENTS_BY_KEYWORD:  # Name, type.
            width = _COMPONENTS_BY_KEYWORD[keyword]
            self._read_array(name, self.rows, width, self._word(words, 2))
        elif keyword == "TEXTURE_COORDINATES":  # Name, components, type.
            width = self._count(words, 2)
            self._read_array(name, self.rows, width, self._word(words, 3))
        elif keyword == "COLOR_SCALARS":  # Name, components. Colours are not kept.
            self._read_values(self.rows, self._count(words, 2), colour_type)
        else:  # A LOOKUP_TABLE: name, number of colours.
            self._read_values(self._count(words, 2), _COLOUR_COMPONENTS, colour_type)

    def _read_field_array(self, words: list[str]) -> None:
        """Name, components, entries, type."""
        if words[0] == "NULL_ARRAY":
            self.field_arrays -= 1
            return
        if to_number(self._word(words, 3)) is not None:
            raise self.error("expected an array's name and type; the count of values before it may be wrong")
        self.field_arrays -= 1
        name = self._begin_array(words[0])
        self._read_array(name, self._count(words, 2), self._count(words, 1), words[3])

    def _begin_array(self, word: str) -> str:
        name = unquote(word)  # A space in a name is written as %20.
        self.current = name if self.on_points else f"{name}, not of the points"
        return name

    def _read_array(self, name: str, rows: int, width: int, kind: str) -> None:
        """Keep an array that belongs to the points or the cells, and pass over any other."""
        if self.on_points and rows != self.rows:
            raise self.error(f"the array {name[:40]!r} has {rows:,} entries for {self.rows:,} points; correct it")
        kept = self.arrays if self.on_points else self.cell_arrays
        is_kept = self.on_points or 0 < rows == self.rows
        kind = kind.lower()
        if kind in _STRING_TYPES:
            binary = self.binary and kind != "variant"  # Variants are text even in a binary file.
            labels = [self._read_string(binary) for _ in range(rows * width)]
            self._skip_metadata(width)
            if is_kept and width == 1:
                kept[name] = np.array(labels, dtype=object)[:, None]
            return
        values = self._read_values(rows, width, kind)
        if is_kept and width:
            kept[name] = values

    def _read_values(self, rows: int, width: int, kind: str) -> Floats:
        kind = kind.lower()
        if kind not in _DTYPES:
            raise self.error(f"has the unknown data type {kind[:40]!r}; use one such as float, double or int")
        count = rows * width
        if not self.binary:
            values = self.numbers(count)
        elif kind == "bit":  # Eight to a byte.
            packed = np.frombuffer(self.take((count + 7) // 8), "u1")
            values = doubles(np.unpackbits(packed)[:count])
        else:
            dtype = np.dtype(">" + _DTYPES[kind])
            data = self.take(count * dtype.itemsize)
            values = doubles(np.frombuffer(data, dtype))
        self._skip_metadata(width)
        return values.reshape(rows, width)

    def _skip_metadata(self, width: int) -> None:
        """Metadata may follow any array, and end at an empty line."""
        if self.peek() != b"METADATA":
            return
        self.words(1, "METADATA")
        while line := self.line():
            if line.upper() == "COMPONENT_NAMES":  # One line each, empty for a component without a name.
                for _ in range(min(width, self.bytes_left)):
                    self.line()

    def _read_cells(self, count: int, size: int) -> Floats:
        """The point of each cell, if there are as many points as cells, and otherwise none."""
        if self.peek() == b"OFFSETS":  # Version 5.1 has two arrays, where older ones have a single list.
            kind = self.words(2, "OFFSETS and a type")[1]
            self._read_values(count, 1, kind)
            kind = self.words(2, "CONNECTIVITY and a type")[1]
            points = self._read_values(size, 1, kind)
            return points if size == count - 1 else np.empty(0)
        sizes_and_points = self._read_values(size, 1, "int")
        return sizes_and_points[1::2] if size == 2 * count else np.empty(0)

    def _read_string(self, binary: bool) -> str:
        first = self.take(1)[0]
        if not binary:  # Each string has a line, which may be empty.
            self.position -= 1
            return unquote(self.line())
        top_bits, low_bits = divmod(first, 1 << 6)
        more = self.take(_MORE_LENGTH_BYTES[top_bits])
        length = int.from_bytes([low_bits, *more], "big")
        return bytes(self.take(length)).decode(errors="replace")

    def _word(self, words: list[str], index: int) -> str:
        if index >= len(words):
            raise self.error(f"{' '.join(words)[:60]!r} is incomplete; the file may be cut short")
        return words[index]

    def _count(self, words: list[str], index: int) -> int:
        word = self._word(words, index)
        if not (word.isascii() and word.isdigit() and len(word) <= _MOST_COUNT_DIGITS):
            raise self.error(f"expected a count in {' '.join(words)[:60]!r}, not {word[:20]!r}; correct it")
        return int(word)
