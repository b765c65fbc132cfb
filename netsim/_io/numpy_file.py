"""The arrays in a .npy or .npz file. Nothing is unpickled, and memory follows what is found, not what is declared."""

import io
import math
import warnings
from dataclasses import dataclass
from tokenize import TokenError
from typing import IO

import numpy as np

from netsim._base.checks import Floats
from netsim._io.source import MAX_VALUES, Source
from netsim._io.vtk_common import doubles

MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 10_000  # Bytes, as in NumPy.
_READ_BYTES = 1 << 24
_DOUBLE_BYTES = 8
# NumPy parses a header as a Python literal, and lets the parser's own errors through.
_HEADER_FAULTS = (
    ValueError,
    TypeError,
    SyntaxError,
    TokenError,
    RecursionError,
    MemoryError,
    OverflowError,
    LookupError,
)


@dataclass(frozen=True)
class Stored:
    """An array that has not been read yet: a whole file, a member of an archive, or one field of either."""

    source: Source
    member: str  # Empty for a .npy file.
    shape: tuple[int, ...]
    dtype: np.dtype
    field: str | None = None

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "biuf"

    def fields(self) -> dict[str, "Stored"]:
        """Those of a structured array."""
        kinds = {name: self.dtype[name] for name in self.dtype.names or ()}
        return {
            name: Stored(self.source, self.member, self.shape + kind.shape, kind.base, name)
            for name, kind in kinds.items()
        }


class Reader:
    """Reads arrays of one file, within one limit for them all."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._bytes_declared = 0
        self._structured: dict[str, np.ndarray] = {}  # Kept, since each field would read it again.

    def stored(self, member: str) -> Stored:
        with self.source.binary(member) as stream:
            shape, _, dtype = self._header(stream, member)
        return Stored(self.source, member, shape, dtype)

    def numbers(self, stored: Stored) -> Floats:
        values = self._load(stored)
        if not stored.is_numeric:
            raise self._error(stored.member, f"holds {stored.dtype.name} where real numbers are needed; save floats")
        return doubles(values)

    def labels(self, stored: Stored) -> np.ndarray:
        """An array of text. Its characters are decoded here, since NumPy does not check those of a file."""
        values = self._load(stored)
        if stored.dtype.kind not in "SU":
            raise self._error(stored.member, f"holds {stored.dtype.name} where labels are needed; save text")
        encoding = "utf-8" if stored.dtype.kind == "S" else "utf-32-le"
        raw = values.astype(values.dtype.newbyteorder("<")).view(f"V{values.itemsize}")
        labels = [word.decode(encoding, "replace").rstrip("\0") for word in raw.ravel().tolist()]
        return np.array(labels, dtype=object).reshape(values.shape)

    def _load(self, stored: Stored) -> np.ndarray:
        if stored.field is None:
            return self._whole(stored.member)
        if stored.member not in self._structured:
            self._structured[stored.member] = self._whole(stored.member)
        return self._structured[stored.member][stored.field]

    def _error(self, member: str, message: str) -> ValueError:
        return self.source.error(f"the array {member[:40]!r} {message}" if member else message)

    def _header(self, stream: IO[bytes], member: str) -> tuple[tuple[int, ...], bool, np.dtype]:
        start = stream.read(len(MAGIC) + 2)  # With the major and the minor version.
        is_first_version = start.startswith(MAGIC + b"\x01")
        length = stream.read(2 if is_first_version else 4)
        size = min(int.from_bytes(length, "little"), _LONGEST_HEADER)
        header = io.BytesIO(length + stream.read(size))
        read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        try:
            with warnings.catch_warnings(action="ignore"):  # Of old spellings, which are read all the same.
                shape, fortran_order, dtype = read(header)
            if start.startswith(MAGIC) and min(shape, default=0) >= 0:
                return tuple(map(int, shape)), fortran_order, dtype
        except _HEADER_FAULTS:
            pass
        raise self._error(member, "has a damaged NumPy header; save it again")

    def _whole(self, member: str) -> np.ndarray:
        with self.source.binary(member) as stream:
            shape, fortran_order, dtype = self._header(stream, member)
            if dtype.hasobject or dtype.shape or not dtype.itemsize:
                raise self._error(member, "holds Python objects, which netsim never unpickles; save plain numbers")
            count = math.prod(shape)
            self._bytes_declared += count * max(dtype.itemsize, _DOUBLE_BYTES)
            if max([self._bytes_declared // _DOUBLE_BYTES, *shape]) > MAX_VALUES:
                raise self._error(member, f"declares the shape {shape!r:.60}, and netsim takes {MAX_VALUES:,} values")
            size = count * dtype.itemsize
            data = bytearray()
            while block := stream.read(min(_READ_BYTES, size - len(data))):
                data += block
            has_more = bool(stream.read(1))  # Reaching the end also checks an archive's checksum.
        if len(data) < size:
            raise self._error(member, f"declares {size:,} bytes, but {len(data):,} follow; it is cut short")
        if has_more:
            raise self._error(member, "has more after its array; save one array to a file, or several with savez")
        return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran_order else "C")


class KeepingReader(Reader):
    """Reads each array once, for all the frames of a stack."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._stored: dict[str, Stored] = {}
        self._numbers: dict[Stored, Floats] = {}
        self._labels: dict[Stored, np.ndarray] = {}

    def stored(self, member: str) -> Stored:
        if member not in self._stored:
            self._stored[member] = super().stored(member)
        return self._stored[member]

    def numbers(self, stored: Stored) -> Floats:
        if stored not in self._numbers:
            self._numbers[stored] = super().numbers(stored)
        return self._numbers[stored]

    def labels(self, stored: Stored) -> np.ndarray:
        if stored not in self._labels:
            self._labels[stored] = super().labels(stored)
        return self._labels[stored]
