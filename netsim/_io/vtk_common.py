"""What the legacy and the XML formats of VTK share."""

import re
from collections.abc import Container, Iterable

import numpy as np
from numpy.typing import NDArray

from netsim._base.checks import Floats, warn
from netsim._io.named import Arrays, named_columns
from netsim._io.record import Record, Request
from netsim._io.rows import to_number, warn_if_cut
from netsim._io.source import Source
from netsim._io.table_names import parse_heading
from netsim._io.type_columns import may_be_type, split_off_type

# Arrays that mark the points which another piece owns. The first has flags, of which these two bits mean that.
_GHOST_FLAGS = "vtkGhostType"
GHOST_ARRAYS = (_GHOST_FLAGS, "vtkGhostLevels")
_DUPLICATE_OR_HIDDEN = 0b11
TIME_FIELDS = ("TIME", "TimeValue")  # The names of the field data with a file's time.
_MOST_FAULTS = 20  # A file with more is damaged throughout.
_FIRST_LINE_CELL = 3  # VTK_LINE. Lower cell types are vertices.
_LAST_LINE_CELL = 4  # VTK_POLY_LINE. Higher cell types are faces and solids.
_BLOCK_BYTES = 1 << 20  # Of text that is split into words at a time.
_BYTES_PER_NUMBER = 32  # Ample for a double, so that one block usually holds all of a short array.
_SPACE = re.compile(rb"\s")
_WORD = re.compile(rb"\S+")


def has_mesh_cells(cell_types: Floats) -> bool:
    return bool((cell_types > _LAST_LINE_CELL).any())


def has_line_cells(cell_types: Floats) -> bool:
    return bool((cell_types >= _FIRST_LINE_CELL).any())


def is_size(name: str, request: Request) -> bool:
    """Whether an array may be the one that gives the radius."""
    asked, _ = split_off_type(request.columns)
    if asked:
        return name == " ".join(asked).removeprefix("diameter=")
    return parse_heading(name).name in ("radius", "diameter")


def _is_type(name: str, request: Request) -> bool:
    _, asked = split_off_type(request.columns)
    return name == asked if asked else parse_heading(name).name == "type"


def take_ghosts(arrays: Arrays, count: int) -> NDArray[np.bool_]:
    """Which points are marked as another piece's. The marks leave `arrays`."""
    ghosts = np.zeros(count, bool)
    for name in GHOST_ARRAYS:
        marks = arrays.pop(name, None)
        if marks is not None and marks.dtype != object:
            with np.errstate(invalid="ignore"):
                ghosts |= (marks[:, 0] % (_DUPLICATE_OR_HIDDEN + 1) if name == _GHOST_FLAGS else marks[:, 0]) > 0
    return ghosts


def record_of(source: Source, request: Request, points: Floats, arrays: Arrays, ghosts: NDArray[np.bool_]) -> Record:
    if ghosts.any():
        points = points[~ghosts]
        arrays = {name: values[~ghosts] for name, values in arrays.items()}
    return Record(named_columns(source, request, points, arrays))


class Faults:
    """Decides which faults in a file stop the reading: those of the arrays that make the spheres."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.passed_over: dict[str, ValueError] = {}
        self._count = 0

    def note(self, name: str, error: ValueError) -> None:
        """Raise the fault of an array that is needed, and keep any other."""
        needs_size = self.request.radius is None and is_size(name, self.request)
        is_needed = needs_size or _is_type(name, self.request) or name in GHOST_ARRAYS
        self._count += 1
        if is_needed or self._count > _MOST_FAULTS:
            raise error
        self.passed_over.setdefault(name, error)

    def warn(self) -> None:
        if self.passed_over:
            names = list(self.passed_over)
            warn(f"{names!r:.100} could not be read, and the spheres are read without: {self.passed_over[names[0]]}")


def cells_are_points(names: list[str], connectivity: Floats, points: int) -> bool:
    """Whether the arrays of vertex cells, by these names, have a row for each point in order. If not, say so."""
    if np.array_equal(connectivity.ravel(), np.arange(points)):
        return True
    warn(
        f"the cell data {names!r:.80} may give the types, but is passed over, since the cells are not the points in "
        "their order; save it as point data"
    )
    return False


def types_of_cells(cell_arrays: Iterable[str], point_arrays: Container[str]) -> list[str]:
    """The names of the cells' arrays that may give types which the points lack."""
    return [name for name in cell_arrays if may_be_type(name) and name not in point_arrays]


def warn_of_mesh() -> None:
    warn("the file has faces or solid cells, so its points may be a mesh's corners; each is read as a sphere's centre")


def doubles(array: np.ndarray) -> Floats:
    """Binary values as doubles. The product makes signalling NaNs quiet, so that later arithmetic does not warn."""
    with np.errstate(invalid="ignore"):
        return array.astype(float) * 1.0


class Cursor:
    """A place in a file's bytes, which knows its line."""

    def __init__(self, source: Source, data: bytes, first_line: int = 1) -> None:
        self.source = source
        self.data = data
        self.first_line = first_line
        self.position = 0
        self.mark = 0  # Where the last thing read began.

    @property
    def bytes_left(self) -> int:
        return len(self.data) - self.position

    def line_number(self) -> int:
        """That of the last thing read."""
        return self.first_line + self.data.count(b"\n", 0, self.mark)

    def error(self, message: str) -> ValueError:
        return self.source.error(message, self.line_number())

    def line(self) -> str:
        """The rest of this line."""
        self.mark = self.position
        newline = self.data.find(b"\n", self.position)
        self.position = newline + 1 if newline >= 0 else len(self.data)
        return self.data[self.mark : self.position].decode(errors="replace").strip()

    def peek(self) -> bytes:
        """The next word in capitals, or nothing at the end."""
        word = _WORD.search(self.data, self.position)
        return word[0].upper() if word else b""

    def words(self, count: int, expected: str) -> list[str]:
        """The next line that is not empty, which must have `count` words or more."""
        words: list[str] = []
        while not words and self.bytes_left:
            words = self.line().split()
        if len(words) < count:
            raise self.error(f"expected {expected}, not {' '.join(words)[:60]!r}; it may be cut short or garbled")
        return words

    def take(self, size: int) -> memoryview:
        """The next `size` bytes."""
        if size > self.bytes_left:
            raise self.error(f"declares {size:,} bytes, but {self.bytes_left:,} follow; it is cut short")
        start = self.position
        self.position += size
        return memoryview(self.data)[start : self.position]

    def numbers(self, count: int) -> Floats:
        """The next `count` numbers of text, however they are spread over lines. Memory follows what is found."""
        blocks = [np.empty(0)]
        words: list[bytes] = []
        missing = count
        while missing:
            if not self.bytes_left:
                self.mark = max(len(self.data) - 1, 0)
                raise self.error(f"ends after {count - missing:,} of {count:,} values; it is cut short")
            start = self.position
            words = self._block_of_words(most=missing)
            blocks.append(self._convert(words, start))
            missing -= len(words)
        ends_in_number = not self.bytes_left and not self.data[-1:].isspace()
        if ends_in_number and len(words) > 1:
            warn_if_cut(words[-2], words[-1])
        return np.concatenate(blocks)

    def _block_of_words(self, most: int) -> list[bytes]:
        """Take up to `most` words, from a block that ends between two."""
        size = min(_BLOCK_BYTES, _BYTES_PER_NUMBER * most)
        space = _SPACE.search(self.data, self.position + size)
        end = space.start() if space else len(self.data)
        words = self.data[self.position : end].split(maxsplit=min(most, _BLOCK_BYTES))
        if len(words) > most:  # The last entry is the unsplit rest of the block, which is left to be read.
            end -= len(words.pop())
        self.position = end
        return words

    def _convert(self, words: list[bytes], start: int) -> Floats:
        """The values of the words that were just taken from `start` on."""
        has_underscore = self.data.find(b"_", start, self.position) >= 0  # Python alone reads 1_0 as a number.
        if not has_underscore:
            try:
                return np.fromiter(map(float, words), float, len(words))
            except ValueError:
                pass  # The slow way knows more spellings, and can name a fault's line.
        values = []
        for word in _WORD.finditer(self.data, start, self.position):
            text = word[0].decode(errors="replace")
            value = to_number(text)
            if value is None:
                self.mark = word.start()
                raise self.error(f"{text[:40]!r} is not a number; correct it, or the count of values before it")
            values.append(value)
        return np.array(values, dtype=float)
