"""The viewer on a page of its own, for a notebook or a file."""

import html
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, choice, integer, members_of, number
from netsim._base.writing import PathLike, staged_file
from netsim._geometry.box import AXES
from netsim._geometry.packing import Packing
from netsim._physics.walls import Wall
from netsim._results.replay.frames import Trajectory
from netsim._results.result import Result
from netsim._results.steady import Steady
from netsim._viewer.document import document
from netsim._viewer.film import Film, at_rest, of_frames, of_replay, still
from netsim._viewer.markup import viewer_markup, viewer_script, viewer_style

_TITLE = "Spheres in three dimensions"
_LEAST_HEIGHT = 240  # In pixels: the controls, and a little above them.


@dataclass(frozen=True, repr=False)
class View:
    """What `view` returns. Jupyter displays it."""

    _page: str
    _height: int

    def save(self, path: PathLike) -> None:
        """Write one HTML file, which works offline."""
        with staged_file(path) as scratch:
            scratch.write_bytes(self._page.encode())

    def __repr__(self) -> str:
        return "<View: display it in Jupyter, or save it as an HTML file>"

    def _repr_html_(self) -> str:
        """A frame of its own keeps it apart from the notebook, and from other views."""
        style = f"width:100%;height:{self._height}px;border:0"
        page = html.escape(self._page, quote=False).replace("'", "&#39;")
        return f"<iframe title='{_TITLE}' sandbox='allow-scripts' style='{style}' srcdoc='{page}'></iframe>"


def _temperatures(given: Steady | ArrayLike, count: int) -> Floats:
    try:
        temperature = np.array(given.temperature if isinstance(given, Steady) else given, float)
    except (TypeError, ValueError):
        raise ValueError(f"result is {given!r:.60}; give a run's result, a steady state or temperatures") from None
    if temperature.shape != (count,):
        raise ValueError(f"the temperatures have shape {temperature.shape}; give one for each of {count:,} spheres")
    return temperature


def _film_of(spheres: Packing | Trajectory, result: Result | Steady | ArrayLike | None) -> Film:
    if isinstance(result, Result) and result.motion is not None:
        if isinstance(spheres, Packing):
            raise ValueError("the spheres of this result move; give the frames that were replayed, and not one packing")
        return of_replay(spheres, result)
    if not isinstance(spheres, Packing):
        if result is not None:
            raise ValueError(f"a result at rest goes with its netsim.Packing, and not with {spheres!r:.60}")
        return of_frames(spheres)
    if isinstance(result, Result):
        return at_rest(spheres, result)
    return still(spheres, None if result is None else _temperatures(result, len(spheres)))


def view(
    spheres: Packing | Trajectory,
    result: Result | Steady | ArrayLike | None = None,
    *,
    walls: Wall | Iterable[Wall] = (),
    time: float | None = None,
    cut: str | None = "auto",
    height: int = 560,
) -> View:
    """The spheres in three dimensions, to turn, cut open and play through time.

    Jupyter displays what this returns, and its `save(path)` writes an HTML file that works offline. A large run is
    thinned to about 12 MB, and the view says how.

    Args:
        spheres: A packing, or frames as `replay` takes them, which are read once more.
        result: What colours them: a run, a replay, a steady state, or (n,) temperatures in K, where NaN is grey.
        walls: Those to outline.
        time: The time to show first, in s; by default that at which the temperatures differ the most.
        cut: The axis across which to cut at first, "x", "y" or "z", or None. "auto" cuts a bed open.
        height: In a notebook, in pixels.
    """
    outlined = members_of("walls", walls, Wall)
    first = None if time is None else number("time", time)
    pixels = integer("height", height, _LEAST_HEIGHT)
    plane: int | bool = cut is not None
    if cut is not None and choice("cut", cut, ("auto", *AXES)) != "auto":
        plane = AXES.index(cut)
    markup = viewer_markup(_film_of(spheres, result), outlined, first, plane)
    page = document(_TITLE, f'<div class="whole-window">{markup}</div>', viewer_style(), viewer_script())
    return View(page, pixels)
