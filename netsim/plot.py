"""Plots of results. Each function draws on `ax`, or on a new pyplot figure, and returns the figure or animation."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.axes import axes_or_new, draw_history, marker_for, time_axis
from netsim._base.checks import Floats, choice, floats, number
from netsim._base.writing import PathLike, plot_label, staged_file
from netsim._geometry.drawing import draw_discs
from netsim._geometry.packing import Packing
from netsim._io.scenes import Scene, last_temperatures, scenes_of
from netsim._results.replay.frames import Trajectory
from netsim._results.result import Result, band_of

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


__all__ = ["animation", "heat_flow", "history", "particles"]
_WRITER_BY_SUFFIX = {
    ".gif": "pillow",
    ".apng": "pillow",
    ".webp": "pillow",
    ".mp4": "ffmpeg",
    ".mov": "ffmpeg",
    ".mkv": "ffmpeg",
    ".avi": "ffmpeg",
    ".webm": "ffmpeg",
    ".html": "html",
}
_GREY = "0.7"  # For spheres without a temperature.
# The colour bar is measured in inches from the axes' right side, since they may be very narrow.
_BAR_GAP = 0.12
_BAR_WIDTH = 0.16
_LAYOUT_PASSES = 2  # Matplotlib's constrained layout moves the axes a little on each of its first drawings.


def history(result: Result, ax: "Axes | None" = None) -> "Figure":
    """The mean temperature and any probes over time, inside the band from the coldest to the hottest particle."""
    return draw_history(axes_or_new(ax), result.times, result.mean, band_of(result), result.probes)


def heat_flow(result: Result, ax: "Axes | None" = None) -> "Figure":
    """The heat flow from each bath into the particles over time."""
    if not result.heat_flow:
        raise ValueError("the run has no baths, so there is no heat flow to plot")
    axes = axes_or_new(ax)
    for name, flow in result.heat_flow.items():
        axes.plot(result.times, flow, marker=marker_for(result.times), label=plot_label(name))
    axes.legend()
    axes.set_ylabel("heat flow into the particles (W)")
    time_axis(axes, result.times)
    return axes.figure


def _colour_bar(axes: Any, discs: Any, values: Floats) -> None:
    """Fix the discs' colour scale to the range of `values`, and draw it."""
    from matplotlib.transforms import ScaledTranslation, blended_transform_factory

    if np.isfinite(values).any():
        discs.set_clim(np.nanmin(values), np.nanmax(values))
    # Inches across, and the axes' own coordinates upwards, so that it is as tall as they are.
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)
    transform = blended_transform_factory(inches, axes.transAxes)
    bar_axes = axes.inset_axes((_BAR_GAP, 0, _BAR_WIDTH, 1), transform=transform)
    bar = axes.figure.colorbar(discs, cax=bar_axes)
    bar.set_label("temperature (K)")
    bar.formatter.set_useOffset(False)


def particles(
    packing: Packing,
    temperature: Result | ArrayLike | None = None,
    ax: "Axes | None" = None,
    *,
    view: str | None = None,
) -> "Figure":
    """The spheres seen from one side, coloured by temperature.

    Args:
        packing: The spheres.
        temperature: (n,) in K, or a result, whose last time is shown. Spheres at NaN are grey.
        ax: Where to draw.
        view: "xz", "yz" or "xy"; by default "xz", or the plane of a flat packing.
    """
    values = last_temperatures(packing, temperature) if isinstance(temperature, Result) else temperature
    if values is not None:
        floats("temperature", np.nan_to_num(values), len(packing))
    axes = axes_or_new(ax)
    discs, order = draw_discs(axes, packing, view)
    if values is None:
        discs.set_facecolor(_GREY)
        return axes.figure
    values = np.broadcast_to(np.asarray(values, float), len(packing))
    discs.set_array(values[order])
    discs.set_cmap(discs.get_cmap().with_extremes(bad=_GREY))
    _colour_bar(axes, discs, values)
    if isinstance(temperature, Result):
        _show_time(axes, temperature.times[-1])
    return axes.figure


def _show_time(axes: Any, time: float) -> Any:
    return axes.set_title(f"t = {time:.4g} s")


def _writer(path: PathLike, fps: float) -> Any:
    from matplotlib.animation import writers

    suffix = choice("animation format", Path(path).suffix.lower(), _WRITER_BY_SUFFIX)
    name = _WRITER_BY_SUFFIX[suffix]
    if not writers.is_available(name):
        raise ValueError(f"a {suffix} file needs {name}, which was not found; install it, or save a .gif")
    writer_class: Any = writers[name]  # Annotated with a whole fps, though it takes any.
    if name == "html":  # One page with all its frames: by default they go to a folder, and stop at 20 MB.
        return writer_class(fps=fps, embed_frames=True, embed_limit=np.inf)
    return writer_class(fps=fps)


def _freeze_layout(figure: Any) -> None:
    """Let the layout settle, then fix it so that the frames do not shift."""
    from matplotlib import rc_context

    for _ in range(_LAYOUT_PASSES):
        figure.draw_without_rendering()
    with rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)  # With "none", every frame would be drawn twice.


class _Stage:
    """Shows any of a run's scenes on one pair of axes, with one colour scale for all."""

    def __init__(self, axes: Any, scenes: list[Scene], view: str | None) -> None:
        self._axes = axes
        self._scenes = scenes
        self._view = view
        packings = list({id(scene.packing): scene.packing for scene in scenes if scene.packing}.values())
        corners = np.concatenate([packing.bounds for packing in packings])
        self._bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
        self._shown = packings[0]
        self._discs = draw_discs(axes, self._shown, view, self._bounds)
        extremes = [(scene.temperature.min(), scene.temperature.max()) for scene in scenes if scene.packing]
        _colour_bar(axes, self._discs.collection, np.array(extremes))

    def show(self, frame: int) -> list[Any]:
        time, packing, temperature = self._scenes[frame]
        if packing is not None and packing is not self._shown:
            earlier = self._discs.collection
            earlier.remove()
            self._shown = packing
            self._discs = draw_discs(self._axes, packing, self._view, self._bounds)
            self._discs.collection.set_norm(earlier.norm)
        discs, order = self._discs
        discs.set_visible(packing is not None)
        if packing is not None:
            discs.set_array(temperature[order])
        return [discs, _show_time(self._axes, time)]


def animation(
    packing: Packing | Trajectory,
    result: Result,
    path: PathLike | None = None,
    *,
    view: str | None = None,
    fps: float = 10,
) -> "FuncAnimation":
    """The spheres coloured by temperature, with a frame for each output time and one colour scale for all.

    Args:
        packing: The spheres that were run, or the frames that were replayed.
        result: A run with `keep="all"`.
        path: Where to save it, whole or not at all: .gif, .apng, .webp or .html, and with ffmpeg .mp4, .mov,
            .mkv, .avi or .webm. Without a path the figure stays open, for `pyplot.show`.
        view: As in `particles`.
        fps: Frames a second.
    """
    from matplotlib import pyplot
    from matplotlib.animation import FuncAnimation

    scenes = list(scenes_of(packing, result))
    fps = number("fps", fps, "positive")
    milliseconds = 1000 / fps
    writer = None if path is None else _writer(path, fps)
    axes = axes_or_new(None)
    try:
        show = _Stage(axes, scenes, view).show
        show(0)
        _freeze_layout(axes.figure)
        if path is None:
            return FuncAnimation(axes.figure, show, len(scenes), interval=milliseconds)
        with staged_file(path) as scratch:
            # Made only once the path has proved usable, since an animation that is never drawn warns.
            movie = FuncAnimation(axes.figure, show, len(scenes), interval=milliseconds)
            movie.save(scratch, writer=writer)
    except BaseException:
        pyplot.close(axes.figure)
        raise
    pyplot.close(axes.figure)
    return movie
