"""Puts the files that fit a pattern in the order of their numbers, and tells the processors' files of each."""

import re
from pathlib import Path
from typing import NamedTuple

from netsim._io.patterns import matching_files, processor_in

_WHOLE = re.compile(r"([0-9]+)")
_DECIMAL = re.compile(r"([0-9]+(?:\.[0-9]+)?(?:[eE][-+][0-9]+)?)")
_EXPONENT = re.compile(r"[0-9][eE][-+][0-9]")
_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zip)$", re.IGNORECASE)
_COMPANION = "_boundingBox"  # LIGGGHTS and LAMMPS write such a file beside each VTK file of particles.
_NUMBER_BEFORE_WILDCARD = re.compile(r"[1-9][0-9]*\.[*?]")  # As in run1.*.vtk, where the point is no decimal one.


class Member(NamedTuple):
    """One place in a series."""

    paths: list[Path]  # A file, or one for each processor.
    number: float | None  # The one by which the names differ, if that is clear.


def find_series(pattern: Path) -> list[Member]:
    """The files that a name or a pattern stands for."""
    paths = matching_files(pattern)
    if paths == [pattern]:
        return [Member(paths, None)]
    paths = [path for path in paths if _COMPANION not in path.name] or paths
    paths_by_name = _by_processor(pattern, paths)
    names = list(paths_by_name)
    stems = [_COMPRESSED.sub("", name) for name in names]

    is_decimal = _have_decimals(pattern, stems)
    pieces = [(_DECIMAL if is_decimal else _WHOLE).split(stem) for stem in stems]
    files = [paths_by_name[name] for name in names]
    _check_alike(pattern, files, pieces)
    keys = [tuple(map(float, split[1::2])) for split in pieces]
    _check_distinct(pattern, files, keys)
    numbers = _numbers(keys, is_decimal)
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return [Member(files[place], numbers[place]) for place in order]


def _by_processor(pattern: Path, paths: list[Path]) -> dict[str, list[Path]]:
    """The files by their names without the processor's number."""
    groups: dict[str, dict[int, Path]] = {}
    for path in paths:
        name, processor = processor_in(pattern, path.name)
        groups.setdefault(name, {})[processor] = path
    processors = sorted({processor for group in groups.values() for processor in group})
    for name, group in groups.items():
        for processor in processors:
            if processor not in group:
                raise ValueError(
                    f"{str(pattern)!r} has no file {name!r} from processor {processor}; put it beside the others, or "
                    "move away the other processors' files of that step"
                )
    return {name: [group[processor] for processor in processors] for name, group in groups.items()}


def _have_decimals(pattern: Path, stems: list[str]) -> bool:
    """Whether the names differ by one decimal number, as bed_0.25 and bed_0.5 do, unlike run1.500 and run1.1000."""
    if any(_EXPONENT.search(stem) for stem in stems):
        return True
    if _NUMBER_BEFORE_WILDCARD.search(pattern.name):
        return False
    numbers = [_DECIMAL.findall(stem) for stem in stems]
    varying = [words for words in zip(*numbers, strict=False) if len(set(words)) > 1]
    if len(varying) != 1:
        return False
    fractions = {word.partition(".")[2] for word in varying[0]}
    if fractions == {""}:
        return False
    # A program writes either a fixed number of digits, or no zeros at the end.
    is_fixed = len({len(fraction) for fraction in fractions}) == 1
    return is_fixed or not any(fraction.endswith("0") for fraction in fractions - {"0"})


def _check_alike(pattern: Path, files: list[list[Path]], pieces: list[list[str]]) -> None:
    """Splitting has left the text between the numbers at the even places."""
    for paths, split in zip(files, pieces, strict=True):
        if split[0::2] != pieces[0][0::2]:
            raise ValueError(
                f"{str(pattern)!r} fits {files[0][0].name!r} and {paths[0].name!r}, whose names differ by more than "
                "numbers, so they are not one series; narrow the pattern, or move the other files away"
            )


def _check_distinct(pattern: Path, files: list[list[Path]], keys: list[tuple[float, ...]]) -> None:
    seen: dict[tuple[float, ...], Path] = {}
    for paths, key in zip(files, keys, strict=True):
        if key in seen:
            raise ValueError(
                f"{str(pattern)!r} fits {seen[key].name!r} and {paths[0].name!r}, which have the same number; narrow "
                "the pattern, or move one of them away"
            )
        seen[key] = paths[0]


def _numbers(keys: list[tuple[float, ...]], is_decimal: bool) -> list[float | None]:
    """The number of each name: the only one that varies, or the last in a lone name."""
    if len(keys) == 1:
        return [keys[0][-1] if keys[0] else None]
    varying = [values for values in zip(*keys, strict=True) if len(set(values)) > 1]
    if len(varying) != 1:
        return [None] * len(keys)
    whole_parts = {value // 1 for value in varying[0]}
    if is_decimal and len(whole_parts) == 1 and whole_parts != {0}:  # run1.5 may be step 5 of run 1.
        return [None] * len(keys)
    return list(varying[0])
