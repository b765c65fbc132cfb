"""One frame of many. A first pass notes where the frames lie, and a second reads only the chosen one."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, NamedTuple, TypeVar

from netsim._io.rows import BLOCK_LINES
from netsim._io.source import Source

AnyFrame = TypeVar("AnyFrame")


class Block(NamedTuple):
    """Consecutive lines of a file."""

    lines: list[str]
    first_line: int  # The number of `lines[0]` in the file.

    def first_empty_line(self) -> int:
        stripped = [line.strip() for line in self.lines]
        return self.first_line + stripped.index("")


def pick_frame(source: Source, frames: Iterable[AnyFrame], index: int) -> AnyFrame:
    """Choose among small descriptions of frames. Nothing after a frame counted from the start is looked at."""
    seen: list[AnyFrame] = []
    for frame in frames:
        if len(seen) == index:
            return frame
        seen.append(frame)
    count = len(seen)
    if -count <= index < 0:
        return seen[index]
    if not count:
        raise source.error("holds no frames; it may be cut short")
    raise source.error(f"has no frame {index}; choose from 0 to {count - 1}, or from -{count} to -1")


def check_only_frame(source: Source, index: int) -> None:
    """For a format that holds one frame: refuse the index of any other."""
    pick_frame(source, [None], index)


def pass_rows(source: Source, stream: IO[str], count: int, line: int, keep: bool) -> Iterable[Block]:
    """Pass over the `count` rows that follow line number `line`. Unless kept, they are read again when used."""
    kept = []
    found = 0
    while found < count:
        lines = list(islice(stream, min(BLOCK_LINES, count - found)))
        if not lines:
            raise source.cut_short(
                f"ends after {found:,} of the frame's {count:,} rows",
                "; it is cut short, so choose an earlier frame by its number from 0",
                line + found,
            )
        if keep:
            kept.append(Block(lines, line + 1 + found))
        found += len(lines)
    return kept if keep else row_blocks(source, line + 1, count)


def blocks_of(lines: list[str], first_line: int) -> Iterator[Block]:
    """Lines that are at hand, in blocks of the usual size."""
    for start in range(0, len(lines), BLOCK_LINES):
        yield Block(lines[start : start + BLOCK_LINES], first_line + start)


def row_blocks(source: Source, first_line: int, count: int) -> Iterator[Block]:
    """Yield `count` lines from line number `first_line` on."""
    return blocks_within(source, [range(first_line, first_line + count)])


def blocks_within(source: Source, spans: Iterable[range]) -> Iterator[Block]:
    """Yield the lines with these numbers, which must rise, in one pass."""
    next_line = 1
    with source.text() as stream:
        for span in filter(None, spans):
            rows = islice(stream, span.start - next_line, span.stop - next_line)
            next_line = span.start
            while lines := list(islice(rows, BLOCK_LINES)):
                yield Block(lines, next_line)
                next_line += len(lines)
