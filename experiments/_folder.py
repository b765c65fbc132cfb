"""An output folder holds one run. Its summary lists the run's files, so the next run can tell them from the user's."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from experiments._folder_unlisted import is_unlisted_summary, unlisted_outputs
from experiments._terminal import as_json
from netsim._base.inputs import file_digest
from netsim._base.writing import PathLike, staged
from netsim._io.source import Source
from netsim._io.vtk_xml_document import Document
from netsim._io.vtk_xml_index import file_name_of

SUMMARY = "summary.json"
_FORMAT_VERSION = 1
_EDITED_STEM = "summary-edited"
_MOST_NAMED = 8  # Files in one message.
_DIGITS = 16  # Of a digest, which only has to show a change.


class OutputFolder:
    """Where a command writes. Making one refuses whatever would lose a file, so make it before the work.

    Args:
        path: The folder, which need not exist.
        names: The files that the command will write there, besides the summary.
        inputs: The files that it reads. They stay, even those that the earlier run wrote, and so do all the frames
            of a series among them.
        resumed: A result that it continues. If an output needs its place, it is kept under another name.
        spare_stem: That name, without the suffix.
    """

    def __init__(
        self,
        path: PathLike,
        names: Iterable[str],
        inputs: Iterable[Path] = (),
        resumed: Path | None = None,
        spare_stem: str = "resumed",
    ) -> None:
        self.path = Path(path)
        self._inputs = {_identity(file): file for file in _with_frames(inputs) if os.path.exists(file)}
        self._resumed = resumed
        self._spare_stem = spare_stem
        with staged(self.path):  # Refuses a place where nothing can be written.
            self._check([*names, SUMMARY], earlier_outputs(self.path))

    def _read_as(self, name: str) -> Path | None:
        """The path by which the command reads this file of the folder, if it does."""
        file = self.path / name
        return self._inputs.get(_identity(file)) if file.exists() else None

    def _is_resumed(self, name: str) -> bool:
        return self._resumed is not None and self._read_as(name) == self._resumed

    def _check(self, names: Collection[str], earlier: Collection[str]) -> None:
        """Refuse to replace an input, or anything but an earlier run's output."""
        taken = [name for name in names if os.path.lexists(self.path / name) and not self._is_resumed(name)]
        for name in taken:
            self._check_replaceable(name)
        if foreign := [name for name in taken if name not in earlier]:
            raise ValueError(self._refusal_of(foreign))
        for parent in {PurePosixPath(name).parent for name in names}:
            if os.path.lexists(self.path / parent) and not (self.path / parent).is_dir():
                raise ValueError(f"{str(self.path / parent)!r} is a file, where a folder of outputs belongs; move it")

    def _check_replaceable(self, name: str) -> None:
        file = self.path / name
        if file.is_dir():
            raise ValueError(f"{str(file)!r} is a folder; move it, or write somewhere else")
        if read := self._read_as(name):
            also = "" if read.resolve() == file.resolve() else f", as {str(read)!r}"
            raise ValueError(
                f"this command reads {str(file)!r}{also}, and an output would replace it; choose another folder "
                "with --out, or read a copy of the file from elsewhere"
            )

    def _refusal_of(self, foreign: list[str]) -> str:
        first, *others = foreign
        if os.path.lexists(self.path / SUMMARY):
            reason = "is not as an earlier run of netsim left it"
        else:
            reason = f"may be yours, since no {SUMMARY} lists it"
        also = f" and {', '.join(others[:_MOST_NAMED])}" if others else ""
        if len(others) > _MOST_NAMED:
            also += f" and {len(others) - _MOST_NAMED:,} more"
        return (
            f"an output would replace {str(self.path / first)!r}, which {reason}; move or delete it{also}, "
            "or choose another folder with --out"
        )

    @contextmanager
    def writing(self, summary: dict[str, Any]) -> Iterator[Path]:
        """Yield a scratch folder. Its files and the summary, as it is by then, take the place of the earlier run's."""
        stale: list[Path] = []
        with staged(self.path, stale) as scratch:
            yield scratch
            written = sorted(file.relative_to(scratch).as_posix() for file in scratch.rglob("*") if file.is_file())
            earlier = earlier_outputs(self.path)
            self._check([*written, SUMMARY], earlier)  # The folder may have changed during the work.
            files = {name: _fingerprint(scratch / name) for name in written}
            for name in filter(self._is_resumed, written):
                summary["resumed_kept_as"] = self._keep(name, self._spare_stem, scratch)
            if _was_edited(_read_summary(self.path)):  # To refuse it would leave the other outputs without a list.
                summary["edited_summary_kept_as"] = self._keep(SUMMARY, _EDITED_STEM, scratch)
            for name in earlier.keys() - {*written, SUMMARY}:
                if self._read_as(name):
                    files[name] = earlier[name]
                else:
                    stale.append(self.path / name)
            whole = {"format_version": _FORMAT_VERSION, **summary, "files": files}
            whole["fingerprint"] = _own_fingerprint(json.loads(as_json(whole)))
            (scratch / SUMMARY).write_text(as_json(whole), encoding="utf-8")
        for folder in {file.parent for file in stale} - {self.path}:
            with suppress(OSError):  # It stays if anything is left in it.
                folder.rmdir()

    def _keep(self, name: str, stem: str, scratch: Path) -> str:
        """Copy a file to a free name, which no summary lists, so that no run ever removes it."""
        suffix = PurePosixPath(name).suffix
        spare = stem + suffix
        count = 1
        while os.path.lexists(self.path / spare):
            count += 1
            spare = f"{stem}-{count}{suffix}"
        shutil.copyfile(self.path / name, scratch / spare)
        return spare


def _with_frames(inputs: Iterable[Path]) -> Iterator[Path]:
    """The inputs, and all that a .pvd among them lists. Its reader opens only the frame that is asked for."""
    for file in dict.fromkeys(inputs):
        yield file
        if ".pvd" in file.name.lower():
            with suppress(ValueError):  # Its reader reports that.
                entries = Document(Source(file)).root.iter("DataSet")
                yield from (file.parent / file_name_of(entry) for entry in entries)


def _identity(file: Path) -> tuple[int, int] | Path:
    """Equal for all the names and links of a file. Some file systems do not number theirs."""
    status = file.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else file.resolve()


def _fingerprint(file: Path) -> str:
    return file_digest(file)[:_DIGITS]


def _own_fingerprint(summary: dict[str, Any]) -> str:
    """Of what a summary says, however it is laid out."""
    facts = {key: value for key, value in summary.items() if key != "fingerprint"}
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:_DIGITS]


def _was_edited(summary: dict[str, Any]) -> bool:
    """That of release 0.1.0, which lists no files, does not show it."""
    return "files" in summary and summary.get("fingerprint") != _own_fingerprint(summary)


def _is_plain_file(folder: Path, name: str) -> bool:
    """Whether it is there, and is reached without a symbolic link, which netsim never makes."""
    file = folder / name
    return os.path.isfile(file) and file.resolve() == folder.resolve() / name


def _stays_inside(name: str) -> bool:
    return name.isprintable() and not PureWindowsPath(name).anchor and ".." not in re.split(r"[/\\]", name)


def _read_summary(folder: Path) -> dict[str, Any]:
    """The folder's summary, or nothing if it is not one of netsim's."""
    if _is_plain_file(folder, SUMMARY):
        with suppress(OSError, ValueError, RecursionError):
            summary = json.loads((folder / SUMMARY).read_bytes())
            if isinstance(summary, dict) and "format_version" in summary:
                return summary
    return {}


def earlier_outputs(folder: Path) -> dict[str, str]:
    """The files that the last run wrote and that nobody has changed since, and its summary, with their fingerprints."""
    summary = _read_summary(folder)
    listed = summary.get("files")
    if isinstance(listed, dict):
        present = [name for name in listed if _stays_inside(name) and _is_plain_file(folder, name)]
        names = [SUMMARY, *(name for name in present if _fingerprint(folder / name) == listed[name])]
    else:
        names = [SUMMARY] if is_unlisted_summary(summary) else []
        names += [name for name in unlisted_outputs(folder, summarised=bool(names)) if _is_plain_file(folder, name)]
    return {name: _fingerprint(folder / name) for name in names}
