"""Names that stand for several files: with LAMMPS's % for a processor's number, or the wildcards * and ?."""

import fnmatch
import os
import re
from collections.abc import Iterator
from pathlib import Path

_PROCESSOR = "%"
_WILDCARD = re.compile("[%*?]")
_NUMBER = re.compile("([0-9]+)")


def matching_files(path: Path) -> list[Path]:
    """The files that a name stands for, in the order of their numbers. A file of that very name comes alone."""
    if not _WILDCARD.search(path.name) or os.path.isfile(path):
        return [path]
    by_processor = _PROCESSOR in path.name
    pattern = _as_regex(path.name)
    matches = [found for name in _names_in(path.parent) if (found := pattern.match(name))]
    paths = _files(path, [found[0] for found in matches])
    if not paths:
        raise ValueError(f"there is no file {str(path)!r}, and none fits it as a pattern; check the path")
    if by_processor:
        numbers = {int(found[1]) for found in matches}
        missing = set(range(len(numbers))) - numbers
        if missing:
            raise ValueError(
                f"{str(path)!r} has no file from processor {min(missing)}; put it beside the others, or write * for "
                "a number that is not a processor's"
            )
    return paths


def processor_in(pattern: Path, name: str) -> tuple[str, int]:
    """For a name that fits a pattern: the name with % for the processor's number, and that number, or else 0."""
    found = _as_regex(pattern.name).match(name)
    if found is None or _PROCESSOR not in pattern.name:
        return name, 0
    return name[: found.start(1)] + _PROCESSOR + name[found.end(1) :], int(found[1])


def numbered_like(path: Path) -> Iterator[tuple[str, list[Path]]]:
    """For each number in a file's name: the name with % in its place, and the other files that fit that."""
    numbers = list(_NUMBER.finditer(path.name))
    names = _names_in(path.parent) if numbers else []
    for number in numbers:
        before = path.name[: number.start()]
        after = path.name[number.end() :]
        pattern = re.compile(re.escape(before) + _NUMBER.pattern + re.escape(after))
        others = [name for name in names if name != path.name and pattern.fullmatch(name)]
        yield before + _PROCESSOR + after, [path.with_name(name) for name in sorted(others, key=_by_numbers)]


def _as_regex(name: str) -> re.Pattern[str]:
    wildcards = name.replace("[", "[[]")  # A bracket stands for itself.
    return re.compile(fnmatch.translate(wildcards).replace(_PROCESSOR, _NUMBER.pattern, 1))


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _files(pattern: Path, names: list[str]) -> list[Path]:
    """As in a shell, a wildcard does not reach hidden files."""
    shown = [name for name in names if pattern.name.startswith(".") or not name.startswith(".")]
    paths = [pattern.with_name(name) for name in sorted(shown, key=_by_numbers)]
    return [path for path in paths if not path.is_dir()]


def _by_numbers(name: str) -> list[str | int]:
    """A key that puts bed.9 before bed.10. Splitting leaves the numbers at the odd places."""
    return [int(piece) if place % 2 else piece for place, piece in enumerate(_NUMBER.split(name))]
