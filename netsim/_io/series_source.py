"""A file of a trajectory, which a simulation may have left unfinished."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from netsim._io.source import CutShort, Source

_CHUNK = 1 << 16  # Bytes or characters.
_OPEN_LINE = " (the last line has no line break; add one if that line is whole)"
_BLANK = " \t\x1a"  # With the mark by which old programs end a text.


class SeriesSource(Source):
    """Ends quietly where a compressed file breaks off, so that the frames before that can be read.

    A last line without a line break may stop inside a number. With `hides_open_line`, the text ends before it.
    """

    def __init__(self, path: Path, hides_open_line: bool) -> None:
        super().__init__(path)
        self.hides_open_line = hides_open_line
        # Both are known once the file has been read to its end.
        self.breaks_off = False
        self.has_open_line = False

    def cut(self) -> CutShort | None:
        """What has shown that the file is cut off, if anything."""
        if self.breaks_off:
            return super().cut_short("the compressed data break off")
        if self.has_open_line and self.hides_open_line:
            return super().cut_short(f"may stop inside a number{_OPEN_LINE}")
        return None

    def cut_short(self, fact: str, way_out: str = "", line: int | None = None) -> CutShort:
        if self.has_open_line and self.hides_open_line and not self.breaks_off:
            fact += _OPEN_LINE
        return super().cut_short(fact, way_out, line)

    @contextmanager
    def binary(self, member: str = "") -> Iterator[IO[bytes]]:
        with super().binary(member) as stream:
            yield io.BufferedReader(_Chunks(self._until_break(stream)), _CHUNK)

    @contextmanager
    def text(self) -> Iterator[IO[str]]:
        with super().text() as stream:
            lines = io.BufferedReader(_Chunks(self._whole_lines(stream)), _CHUNK)
            yield io.TextIOWrapper(lines, "utf-8", newline="\n")

    def _until_break(self, stream: Any) -> Iterator[bytes]:
        try:
            while chunk := stream.read1(_CHUNK):  # `read` would lose what it had unpacked before the break.
                yield chunk
        except EOFError:
            self.breaks_off = True

    def _whole_lines(self, stream: IO[str]) -> Iterator[bytes]:
        open_line: list[str] = []
        while chunk := stream.read(_CHUNK):
            lines, line_break, rest = chunk.rpartition("\n")
            if line_break:
                yield "".join([*open_line, lines, line_break]).encode()
                open_line = []
            open_line.append(rest)
        rest = "".join(open_line)
        self.has_open_line = bool(rest.strip(_BLANK))
        if self.has_open_line and self.cut() is None:
            yield rest.encode()


class _Chunks(io.RawIOBase):
    """A stream of the bytes that an iterator yields, none of them empty."""

    closed = False  # A text stream asks this for every line, and the inherited property is slow.

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        return size
