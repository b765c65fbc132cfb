"""The pictures of `netsim run`."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import netsim
from experiments._case import Case


def save_plot(path: Path, draw: Callable[..., Any], *arguments: Any) -> None:
    from matplotlib.figure import Figure

    draw(*arguments, Figure(figsize=(6.4, 4.4), layout="constrained").add_subplot()).savefig(path, dpi=130)


def picture_names(case: Case) -> Iterator[str]:
    """The files that `write_pictures` may write."""
    if case._wants("plots"):
        yield from ("history.png", "particles.png")
    if case._wants("animation"):
        yield "run.gif"


def write_pictures(case: Case, result: netsim.Result, folder: Path) -> None:
    last = result.motion.last if result.motion else case.packing
    if case._wants("plots"):
        save_plot(folder / "history.png", netsim.plot.history, result)
        save_plot(folder / "particles.png", netsim.plot.particles, last, result)
    if case._wants("animation"):
        netsim.plot.animation(case._frames if case._moves else last, result, folder / "run.gif")
