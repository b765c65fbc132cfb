"""The pictures of `netsim run`."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import netsim
from experiments._case import Case
from netsim._base.checks import choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 200
_UNDATED: dict[str, dict[str, Any]] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_TRUETYPE = 42  # Journals refuse Matplotlib's default, the fonts of Type 3.


def save_figure(figure: "Figure", path: Path) -> None:
    """Save as PNG, PDF or SVG, by the suffix. The same figure gives the same bytes."""
    from matplotlib import rc_context

    suffix = choice("picture format", path.suffix.lower(), _UNDATED)
    with rc_context({"pdf.fonttype": _TRUETYPE, "svg.hashsalt": "netsim"}):  # Without a salt, an SVG's ids are random.
        figure.savefig(path, dpi=max(_DPI, figure.dpi), facecolor="white", metadata=_UNDATED[suffix])


def save_plot(path: Path, draw: Callable[..., Any], *arguments: Any) -> None:
    from matplotlib.figure import Figure

    save_figure(draw(*arguments, Figure(figsize=(6.4, 4.4), layout="constrained").add_subplot()), path)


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
