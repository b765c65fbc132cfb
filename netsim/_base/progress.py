"""A progress bar for runs that turn out long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_PATIENCE = 1.0  # Seconds before a bar appears.
_BAR_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


@contextmanager
def progress_bar(label: str, shown: bool | None, unit: str | None = None) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done, or with a `unit` the count, where the total is not known.

    With `shown=None` the bar appears only on a terminal.
    """
    if shown is None:
        shown = sys.stderr is not None and sys.stderr.isatty()
    began = time.monotonic()
    bar: Any = None

    def report(share: float) -> None:
        nonlocal bar
        if not shown:
            return
        share = share if unit else min(share, 1)
        if bar is None and time.monotonic() - began > _PATIENCE:
            from tqdm import tqdm

            style: dict[str, Any] = {"unit": unit} if unit else {"total": 1.0, "bar_format": _BAR_FORMAT}
            bar = tqdm(desc=label, initial=share, leave=False, **style)
        if bar is not None:
            bar.update(share - bar.n)  # tqdm takes the increase.

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
