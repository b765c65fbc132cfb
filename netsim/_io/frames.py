"""One frame of many. A first pass notes where the frames lie, and a second reads only the chosen one."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, TypeVar

from netsim._io.source import Source

T = TypeVar("T")
_BLOCK = 20_000


def pick_frame(source: Source, frames: Iterable[T], index: int) -> T:
    """Choose among small descriptions of frames. Nothing after a frame counted from the start is looked at."""
    seen: list[T] = []
    for frame in frames:
        if len(seen) == index:
            return frame
        seen.append(frame)
    if -len(seen) <= index < 0:
        return seen[index]
    if not seen:
        raise source.error("holds no frames; it may be cut short")
    raise source.error(f"has no frame {index}; choose from 0 to {len(seen) - 1}, or from -{len(seen)} to -1")


def skip_rows(source: Source, stream: IO[str], count: int, line: int) -> str:
    """Pass over the `count` rows that follow line number `line`, and return the last."""
    found, last = 0, ""
    while found < count and (block := list(islice(stream, min(_BLOCK, count - found)))):
        found, last = found + len(block), block[-1]
    if found < count:
        raise source.error(
            f"ends after {found:,} of the frame's {count:,} rows; it is cut short, so choose an earlier frame "
            "by its number from 0",
            line + found,
        )
    return last


def row_blocks(source: Source, first_line: int, count: int) -> Iterator[tuple[list[str], int]]:
    """Yield `count` lines from `first_line` on, in blocks, each with the number of its first line."""
    with source.text() as stream:
        rows = islice(stream, first_line - 1, first_line - 1 + count)
        while block := list(islice(rows, _BLOCK)):
            yield block, first_line
            first_line += len(block)
