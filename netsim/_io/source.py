"""The one place where a user's file is opened, unpacked and decoded."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from netsim._files import PathLike

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HEAD = 1 << 16


class Source:
    """A file, plain or compressed, in any common encoding."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        if not self.path.is_file():
            raise ValueError(f"there is no file {str(self.path)!r}; check the path")

    def error(self, message: str, line: int | None = None) -> ValueError:
        return ValueError(f"{str(self.path)!r}{'' if line is None else f', line {line}'}: {message}")

    @contextmanager
    def binary(self) -> Iterator[IO[bytes]]:
        """The unpacked bytes."""
        with self.path.open("rb") as raw:
            start = raw.read(8)
        opener = next((opener for magic, opener in _OPENERS.items() if start.startswith(magic)), open)
        try:
            with opener(self.path, "rb") as stream:
                yield stream
        except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
            raise self.error(f"cannot be read, and may be cut short or damaged ({error})") from None

    @cached_property
    def head(self) -> bytes:
        """The first unpacked bytes."""
        with self.binary() as stream:
            return stream.read(_HEAD)

    @cached_property
    def encoding(self) -> str:
        for mark, name in _MARKS.items():
            if self.head.startswith(mark):
                return name
        for parity, name in enumerate(("utf-16-be", "utf-16-le")):
            if self.head[parity::2].count(0) > 0.4 * len(self.head) and not self.head[1 - parity :: 2].count(0):
                return name
        try:
            codecs.getincrementaldecoder("utf-8")().decode(self.head)
        except UnicodeDecodeError:
            return "cp1252"  # Numbers read the same in every code page.
        return "utf-8-sig"

    @cached_property
    def first_lines(self) -> list[str]:
        """The decoded lines of `head`; the last may be cut."""
        return io.StringIO(self.head.decode(self.encoding, "replace"), newline=None).read().split("\n")

    @contextmanager
    def text(self) -> Iterator[IO[str]]:
        """The decoded text, with any line ending read as a newline."""
        with self.binary() as stream:
            yield io.TextIOWrapper(stream, self.encoding, errors="replace")  # type: ignore[type-var]
