"""Saving pictures, and those of `netsim run`."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import netsim
from experiments._case import Case
from netsim._base.checks import choice
from netsim._base.style import CURVE_INCHES, styled
from netsim._io.scenes import Scene
from netsim.plot._layers import spread
from netsim.plot._moments import chosen_scenes, with_spheres
from netsim.plot._profile import best_coordinate, draw_profile
from netsim.plot._sight import sight_of
from netsim.plot._snapshots import draw_snapshots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 220  # Over 300 once a picture is shrunk to a journal's column.
_UNDATED: dict[str, dict[str, Any]] = {".png": {}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_TRUETYPE = 42  # Journals refuse Matplotlib's default, the fonts of Type 3.
_PAD = 0.5  # Around a picture, in multiples of the font's size.
_STEMS = ("history", "heat_flow", "particles", "profile")
_ANIMATION = "run.gif"
# A profile means something if the spheres differ by a share of all their change, and it explains much of that.
_UNEVEN = 0.1
_TELLING = 0.3


def save_figure(figure: "Figure", path: Path, dpi: float = _DPI) -> None:
    """Save as PNG, PDF or SVG, by the suffix. The same figure gives the same bytes."""
    from matplotlib import rc_context

    suffix = choice("picture format", path.suffix.lower(), _UNDATED)
    with rc_context({"pdf.fonttype": _TRUETYPE, "svg.hashsalt": "netsim"}):  # Without a salt, an SVG's ids are random.
        figure.savefig(path, dpi=dpi, facecolor="white", metadata=_UNDATED[suffix])


def _bare_figure() -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=CURVE_INCHES, dpi=_DPI, layout="none")  # type: ignore[arg-type]


def save_plot(path: Path, draw: Callable[..., Any], *arguments: Any) -> None:
    """`draw` takes the arguments and then new axes."""
    from matplotlib.layout_engine import TightLayoutEngine

    figure = _bare_figure()
    draw(*arguments, styled(figure.add_subplot()))
    TightLayoutEngine(pad=_PAD).execute(figure)  # A figure's own engine would lay it out twice, and draw it twice.
    save_figure(figure, path)


def picture_names(case: Case) -> Iterator[str]:
    """The files that `write_pictures` may write."""
    if case._wants("plots"):
        yield from (f"{stem}.{case._picture_format}" for stem in _STEMS)
    if case._wants("animation"):
        yield _ANIMATION


def write_pictures(case: Case, result: netsim.Result, folder: Path) -> None:
    spheres = case._frames if case._moves else case.packing
    walls = list(case._placed_walls)
    if case._wants("plots"):
        paths = {stem: folder / f"{stem}.{case._picture_format}" for stem in _STEMS}
        save_plot(paths["history"], partial(netsim.plot.history, network=case.network, stop=case._stop), result)
        if len(result.times) > 1 and any(flow.any() for flow in result.heat_flow.values()):
            save_plot(paths["heat_flow"], netsim.plot.heat_flow, result)
        _write_spheres(_scenes(spheres, result), walls, paths)
    if case._wants("animation"):
        netsim.plot.animation(spheres, result, folder / _ANIMATION, cut="auto", walls=walls)


def _scenes(spheres: Any, result: netsim.Result) -> list[Scene]:
    """Those to show. A replay may have no spheres in any of them."""
    scenes = chosen_scenes(spheres, result, None)
    return scenes if any(scene.packing for scene in scenes) else []


def _write_spheres(scenes: list[Scene], walls: list[netsim.Wall], paths: dict[str, Path]) -> None:
    """The snapshots, and the profile if it means something."""
    if not scenes:
        return
    sight = sight_of(with_spheres(scenes), walls, view=None, cut="auto")
    save_figure(draw_snapshots(_bare_figure(), scenes, sight, walls), paths["particles"])
    temperatures = [temperature for _, temperature in with_spheres(scenes)]
    if max(map(spread, temperatures)) <= _UNEVEN * spread(np.concatenate(temperatures)):
        return
    coordinate, explained = best_coordinate(scenes, walls)
    if explained >= _TELLING:
        save_plot(paths["profile"], lambda axes: draw_profile(axes, scenes, coordinate, walls))
