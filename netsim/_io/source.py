"""The one place where a user's file is opened, unpacked and decoded."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from netsim._base.inputs import note_input
from netsim._base.limits import MAX_PARTICLES
from netsim._base.writing import PathLike
from netsim._io import foreign
from netsim._io.encoding import detect_encoding

MAX_VALUES = 20 * MAX_PARTICLES  # In all the arrays of a file, since a small compressed one can declare any size.
_HEAD_BYTES = 1 << 16  # Enough to tell the format and the encoding.

# A signature is the bytes with which every file of a kind starts.
_SIGNATURE_BYTES = 8
_OPENER_BY_SIGNATURE: dict[bytes, Any] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP_SIGNATURE = b"PK\x03\x04"
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml"}  # Workbooks are zip archives too.

# Zeros alone do not show a binary file, since a damaged text may be padded with them.
_BINARY = r"\x00(?s:.*)[\x01-\x08]"
_SEARCHED_FOR_BINARY = 2048  # Characters.


class CutShort(ValueError):
    """A frame stops before its end. At the end of a trajectory that is no error, so the fact is kept apart."""

    path: Path
    fact: str  # The message without its way out.


class Source:
    """A file, plain or compressed, in any common encoding."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        if not self.path.is_file():
            raise ValueError(f"there is no file {str(self.path)!r}; check the path")
        note_input(self.path)

    def error(self, message: str, line: int | None = None) -> ValueError:
        """An error to raise, which names the file and perhaps a line, counted from 1."""
        where = repr(str(self.path))
        if line is not None:
            where += f", line {line}"
        return ValueError(f"{where}: {message}")

    def cut_short(self, fact: str, way_out: str = "", line: int | None = None) -> CutShort:
        """The `error` for a frame that stops early. `way_out` follows the fact, with its own punctuation."""
        error = CutShort(*self.error(fact + way_out, line).args)
        error.path = self.path
        error.fact = str(self.error(fact, line))
        return error

    @contextmanager
    def binary(self, member: str = "") -> Iterator[IO[bytes]]:
        """The unpacked bytes: of the file, or of one of its `members`."""
        with self._naming_damage(), self._open_unpacked(member) as stream:
            yield stream

    @contextmanager
    def text(self) -> Iterator[IO[str]]:
        """The decoded text, with any line ending read as a newline."""
        with self.binary() as stream:
            yield io.TextIOWrapper(stream, self.encoding, errors="replace")

    @cached_property
    def head(self) -> bytes:
        """The first unpacked bytes. Files of other programs that no reader takes are refused here."""
        with self.binary() as stream:
            head = stream.read(_HEAD_BYTES)
        kind = foreign.by_signature(head)
        if kind is not None:
            raise self.error(kind.refusal)
        return head

    @cached_property
    def encoding(self) -> str:
        return detect_encoding(self.head)

    @cached_property
    def first_lines(self) -> list[str]:
        """The decoded lines of `head`; the last may be cut."""
        text = self.head.decode(self.encoding, "replace")
        with_newlines = io.StringIO(text, newline=None).read()
        return with_newlines.split("\n")

    @cached_property
    def members(self) -> list[str]:
        """The files in a zip archive; none in any other file."""
        if not self._signature.startswith(_ZIP_SIGNATURE):
            return []
        with self._naming_damage(), self._open_archive() as archive:
            return [name for name in archive.namelist() if _is_users_file(name)]

    @property
    def is_binary(self) -> bool:
        start = "\n".join(self.first_lines)[:_SEARCHED_FOR_BINARY]
        return re.search(_BINARY, start) is not None

    def forget_start(self) -> None:
        """Free the memory of `head` and `first_lines`, where thousands of files are read together."""
        for name in ("head", "first_lines"):
            vars(self).pop(name, None)

    def require_text(self) -> None:
        if self.is_binary:
            raise self.error("is a binary file of a kind that netsim does not read; export the spheres as text")

    @cached_property
    def _signature(self) -> bytes:
        try:
            with self.path.open("rb") as raw:
                return raw.read(_SIGNATURE_BYTES)
        except OSError as error:
            raise self.error(f"cannot be opened ({error.strerror}); close any program that locks it") from None

    @contextmanager
    def _naming_damage(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError) as error:
            raise self.error(f"cannot be read, and may be cut short or damaged ({error!s:.100})") from None

    def _open_unpacked(self, member: str) -> AbstractContextManager[IO[bytes]]:
        for signature, opener in _OPENER_BY_SIGNATURE.items():
            if self._signature.startswith(signature):
                return opener(self.path, "rb")
        if not self._signature.startswith(_ZIP_SIGNATURE):
            return self.path.open("rb")
        member = member or self._only_member()
        with self._open_archive() as archive:
            return archive.open(member)  # It stays readable after the archive is closed.

    @contextmanager
    def _open_archive(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self.path) as archive:
                yield archive
        except (RuntimeError, ValueError) as error:  # A password, a method that Python lacks, or a garbled name.
            raise self.error(f"cannot be opened ({error!s:.100}); {foreign.UNPACK}") from None

    def _only_member(self) -> str:
        files = self.members
        if _WORKBOOK_MEMBERS.intersection(files):
            raise self.error(f"is a spreadsheet workbook (.xlsx or .ods); {foreign.SAVE_SHEET}")
        if len(files) != 1:
            raise self.error(f"is an archive of {len(files)} files {files!r:.100}; unpack it and name one")
        return files[0]


def _is_users_file(member: str) -> bool:
    """Whether a member of a zip archive is neither a folder nor something that macOS added."""
    return not member.endswith(("/", ".DS_Store")) and "__MACOSX/" not in member
