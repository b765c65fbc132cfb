"""Plots of results. Each function draws on `ax`, or on a new pyplot figure, and returns the figure or animation."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from netsim._checks import Floats, choice, floats, number
from netsim._files import PathLike, plot_label, staged_file
from netsim._io.export_checks import all_temperatures
from netsim._packing import Packing
from netsim._result import Result

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["animation", "heat_flow", "history", "particles"]

_UNITS = ((1.0, "m"), (1e-3, "mm"), (1e-6, "\N{MICRO SIGN}m"), (1e-9, "nm"))
_MOST_DISCS = 60_000
_WRITERS = {
    **dict.fromkeys((".gif", ".apng", ".webp"), "pillow"),
    **dict.fromkeys((".mp4", ".mov", ".mkv", ".avi", ".webm"), "ffmpeg"),
    ".html": "html",
}


def _axes(ax: "Axes | None") -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _time_axis(ax: Any, times: Floats) -> None:
    """Label the axis, and make it logarithmic where the outputs are spaced that way."""
    later = times[times > 0]
    if len(later) > 3 and later[-1] > 100 * later[0] and np.median(later) < 0.1 * later[-1]:
        ax.set_xscale("log", nonpositive="mask")
    ax.set_xlabel("time (s)")
    ax.grid(alpha=0.3)


def _marker(result: Result) -> str | None:
    return "o" if len(result.times) < 20 else None


def history(result: Result, ax: "Axes | None" = None) -> "Figure":
    """The mean temperature over time, inside the band from the coldest to the hottest kept particle."""
    axes = _axes(ax)
    (line,) = axes.plot(result.times, result.mean, marker=_marker(result), label="mean")
    if len(result.kept) > 1:
        low, high = result.temperature.min(axis=1), result.temperature.max(axis=1)
        axes.fill_between(result.times, low, high, color=line.get_color(), alpha=0.15, lw=0, label="coldest to hottest")
        axes.legend()
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_ylabel("temperature (K)")
    _time_axis(axes, result.times)
    return axes.figure


def heat_flow(result: Result, ax: "Axes | None" = None) -> "Figure":
    """The heat flow from each bath into the particles over time."""
    if not result.heat_flow:
        raise ValueError("the run has no baths, so there is no heat flow to plot")
    axes = _axes(ax)
    for name, flow in result.heat_flow.items():
        axes.plot(result.times, flow, marker=_marker(result), label=plot_label(name))
    axes.legend()
    axes.set_ylabel("heat flow into the particles (W)")
    _time_axis(axes, result.times)
    return axes.figure


def _discs(axes: Any, packing: Packing, view: str | None) -> tuple[Any, np.ndarray]:
    """Draw the spheres to scale, the far ones first. Returns the collection and its particles' indices."""
    from matplotlib.collections import EllipseCollection

    low, high = packing.bounds
    extent = high - low
    if view is None:
        thinnest = int(np.argmin(extent))
        view = ("yz", "xz", "xy")[thinnest] if extent[thinnest] < 0.3 * extent[1] or thinnest == 1 else "xz"
    across, up = ("xyz".index(axis) for axis in choice("view", view, ("xz", "yz", "xy")))
    toward = packing.positions[:, 3 - across - up] * (-1 if view == "xz" else 1)
    order = np.argsort(toward, kind="stable")
    if len(order) > _MOST_DISCS:  # Keep the nearest spheres of each patch of the picture: they hide the rest.
        patch = ((packing.positions[order] - low) / (2 * packing.radii.mean())).astype(np.int64)
        key = patch[:, across] * (patch[:, up].max() + 1) + patch[:, up]
        by_patch = np.argsort(key, kind="stable")
        behind = np.searchsorted(key[by_patch], key[by_patch], side="right") - np.arange(len(key))
        order = order[np.sort(by_patch[behind <= 8])]
    scale, unit = next((entry for entry in _UNITS if extent.max() >= entry[0]), _UNITS[-1])
    width = 2 * packing.radii[order] / scale
    discs = EllipseCollection(
        width, width, 0, units="xy", offsets=packing.positions[order][:, [across, up]] / scale,
        offset_transform=axes.transData, edgecolors="0.25", cmap="inferno",
        linewidths=min(0.5, 25 * packing.radii.mean() / extent.max()), rasterized=len(order) > 5000,
    )  # fmt: skip
    axes.add_collection(discs)
    # A chain would otherwise be drawn in a sliver.
    half = np.maximum(extent / 2 + 0.02 * extent.max(), 0.12 * extent.max()) / scale
    middle = (low + high) / 2 / scale
    axes.set(
        xlim=(middle[across] - half[across], middle[across] + half[across]),
        ylim=(middle[up] - half[up], middle[up] + half[up]),
        xlabel=f"{view[0]} ({unit})", ylabel=f"{view[1]} ({unit})", aspect="equal",
    )  # fmt: skip
    return discs, order


def _colour_bar(axes: Any, discs: Any, values: Floats) -> None:
    """Fix the discs' colour scale to the range of `values`, and draw it."""
    from matplotlib.transforms import ScaledTranslation, blended_transform_factory

    if np.isfinite(values).any():
        discs.set_clim(np.nanmin(values), np.nanmax(values))
    # As tall as the axes, but measured in inches from their right edge, since they may be very narrow.
    inches = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)
    place = axes.inset_axes((0.12, 0, 0.16, 1), transform=blended_transform_factory(inches, axes.transAxes))
    bar = axes.figure.colorbar(discs, cax=place)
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
    values = temperature.final if isinstance(temperature, Result) else temperature
    if values is not None:
        floats("temperature", np.nan_to_num(values), len(packing))
    axes = _axes(ax)
    discs, order = _discs(axes, packing, view)
    if values is None:
        discs.set_facecolor("0.7")
        return axes.figure
    colours = np.broadcast_to(np.asarray(values, float), len(packing))
    discs.set_array(colours[order])
    discs.set_cmap(discs.get_cmap().with_extremes(bad="0.7"))
    _colour_bar(axes, discs, colours)
    if isinstance(temperature, Result):
        axes.set_title(f"t = {temperature.times[-1]:.4g} s")
    return axes.figure


def _writer(path: PathLike, fps: float) -> Any:
    from matplotlib.animation import writers

    suffix = choice("animation format", Path(path).suffix.lower(), _WRITERS)
    name = _WRITERS[suffix]
    if not writers.is_available(name):
        raise ValueError(f"a {suffix} file needs {name}, which was not found; install it, or save a .gif")
    # One page with all its frames: by default they go to a folder, and stop at 20 MB.
    options = {"embed_frames": True, "embed_limit": np.inf} if name == "html" else {}
    kind: Any = writers[name]  # Annotated with a whole fps, though it takes any.
    return kind(fps=fps, **options)


def animation(
    packing: Packing, result: Result, path: PathLike | None = None, *, view: str | None = None, fps: float = 10
) -> "FuncAnimation":
    """The spheres coloured by temperature, with a frame for each output time and one colour scale for all.

    Args:
        packing: The spheres that were run.
        result: A run with `keep="all"`.
        path: Where to save it, whole or not at all: .gif, .apng, .webp or .html, and with ffmpeg .mp4, .mov,
            .mkv, .avi or .webm. Without a path the figure stays open, for `pyplot.show`.
        view: As in `particles`.
        fps: Frames a second.
    """
    from matplotlib import pyplot
    from matplotlib.animation import FuncAnimation

    temperatures, fps = all_temperatures(packing, result), number("fps", fps, "positive")
    writer = None if path is None else _writer(path, fps)
    axes = _axes(None)
    try:
        discs, order = _discs(axes, packing, view)

        def show(frame: int) -> list[Any]:
            discs.set_array(temperatures[frame, order])
            return [discs, axes.set_title(f"t = {result.times[frame]:.4g} s")]

        show(0)
        _colour_bar(axes, discs, temperatures)
        for _ in range(2):  # Let the layout settle, then fix it so that the frames do not shift.
            axes.figure.draw_without_rendering()
        axes.figure.set_layout_engine("none")
        if path is None:
            return FuncAnimation(axes.figure, show, len(temperatures), interval=1000 / fps)
        with staged_file(path) as scratch:
            movie = FuncAnimation(axes.figure, show, len(temperatures), interval=1000 / fps)
            movie.save(scratch, writer=writer)
    except BaseException:
        pyplot.close(axes.figure)
        raise
    pyplot.close(axes.figure)
    return movie
