"""What the commands say: collected warnings, and facts as text or JSON."""

import json
import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from netsim._base.checks import ModelWarning
from netsim._base.units import MICRO
from netsim._base.writing import printable


def _encodable(text: str, encoding: str | None) -> str:
    """For a console that knows only some letters."""
    try:
        text.encode(encoding or "utf-8")
    except UnicodeEncodeError:
        return text.replace(MICRO, "u").encode(encoding or "utf-8", "backslashreplace").decode(encoding or "utf-8")
    return text


class _Forgiving:
    """A stream that drops what is written to it once its reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(_encodable(text, self._stream.encoding))
            self._stream.flush()
        except BrokenPipeError:
            with open(os.devnull, "wb") as nowhere:  # Python flushes once more as it exits.
                os.dup2(nowhere.fileno(), self._stream.fileno())
        return len(text)


@contextmanager
def surviving_closed_pipes() -> Iterator[None]:
    """Let a command finish its files after a reader such as `head` has left."""
    output, errors = (stream and _Forgiving(stream) for stream in (sys.stdout, sys.stderr))  # None without a console.
    with redirect_stdout(output), redirect_stderr(errors):
        yield


@contextmanager
def collected_warnings(*, shown: bool = True) -> Iterator[list[str]]:
    """Yield a list that gathers each distinct warning of netsim's, which is also printed as it comes."""
    messages: list[str] = []
    show_other = warnings.showwarning

    def collect(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        if not issubclass(category, ModelWarning):
            show_other(message, category, *place, **options)
        elif str(message) not in messages:
            messages.append(str(message))
            if shown:
                print(f"netsim: warning: {printable(message)}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", ModelWarning)
        warnings.showwarning = collect
        yield messages


def as_json(facts: Mapping[str, Any]) -> str:
    return json.dumps(facts, indent=2, allow_nan=False) + "\n"


def in_words(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{printable(key)} {in_words(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(in_words, value)) + "]"
    if value is None:
        return "none"
    return f"{value:.7g}" if isinstance(value, float) else printable(value)


def show(facts: Mapping[str, Any], *, machine: bool = False) -> None:
    """Print facts as JSON, or one to a line. Warnings were printed when they arose."""
    if machine:
        print(as_json(facts), end="")
        return
    width = max(map(len, facts))
    for key, value in facts.items():
        if key != "warnings":
            print(f"{key:<{width}}  {in_words(value)}")


def show_table(rows: Sequence[Mapping[str, Any]]) -> None:
    """Print rows with the same keys in aligned columns, under those keys."""
    lines = [list(map(in_words, line)) for line in (rows[0], *(row.values() for row in rows))]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
