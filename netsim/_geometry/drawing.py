"""Spheres as discs, to scale."""

from typing import Any, NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints, choice
from netsim._geometry.box import Spheres


class _View(NamedTuple):
    """The axes of space that run across the picture, up it, and out of it."""

    across: int
    up: int
    depth: int
    towards_viewer: int  # The sign of that direction along `depth`.


class _Unit(NamedTuple):
    name: str
    metres: float


class Discs(NamedTuple):
    collection: Any  # Matplotlib's.
    order: Ints  # The sphere that each disc shows.


_VIEWS = {
    "xz": _View(across=0, up=2, depth=1, towards_viewer=-1),
    "yz": _View(across=1, up=2, depth=0, towards_viewer=1),
    "xy": _View(across=0, up=1, depth=2, towards_viewer=1),
}
_VIEW_ALONG = ("yz", "xz", "xy")  # Looking along x, y and z.
_FLAT = 0.3  # A packing that is thinner than this share of its extent in y is seen face on.
_UNITS = (
    _Unit("m", 1.0),
    _Unit("mm", 1e-3),
    _Unit("\N{MICRO SIGN}m", 1e-6),
    _Unit("nm", 1e-9),
)

_MOST_DISCS = 60_000  # With more, drawing is slow, and the hidden spheres are left out.
_VISIBLE_LAYERS = 8  # So many spheres in a patch one diameter wide hide all behind them.
_MOST_VECTOR_DISCS = 5000  # More go into a PDF or SVG as pixels, to keep it small.
# Outlines get thinner with the discs, which they would otherwise cover.
_WIDEST_OUTLINE = 0.5  # Points.
_OUTLINE_PER_RADIUS = 25  # Points, for a radius as large as the packing.
# These two are shares of the packing's largest extent.
_MARGIN = 0.02
_LEAST_HALF_WIDTH = 0.12  # A chain would otherwise be drawn in a sliver.


def draw_discs(axes: Any, packing: Spheres, view: str | None, bounds: Floats | None = None) -> Discs:
    """Draw the spheres to scale, the far ones first. `bounds` are those of all the frames of a motion."""
    from matplotlib.collections import EllipseCollection

    bounds = packing.bounds if bounds is None else bounds
    extent = bounds[1] - bounds[0]
    if view is None:
        view = _default_view(extent)
    directions = _VIEWS[choice("view", view, _VIEWS)]
    unit = _unit_for(extent.max())

    order = _far_to_near(packing, directions)
    centres = packing.positions[order][:, [directions.across, directions.up]]
    diameters = 2 * packing.radii[order] / unit.metres
    outline = _OUTLINE_PER_RADIUS * packing.radii.mean() / extent.max()
    collection = EllipseCollection(
        widths=diameters,
        heights=diameters,
        angles=0,
        units="xy",
        offsets=centres / unit.metres,
        offset_transform=axes.transData,
        edgecolors="0.25",
        cmap="inferno",
        linewidths=min(_WIDEST_OUTLINE, outline),
        rasterized=len(order) > _MOST_VECTOR_DISCS,
    )
    axes.add_collection(collection)
    _set_up_axes(axes, bounds, directions, unit)
    return Discs(collection, order)


def _default_view(extent: Floats) -> str:
    thinnest = int(np.argmin(extent))
    if extent[thinnest] < _FLAT * extent[1]:
        return _VIEW_ALONG[thinnest]
    return "xz"


def _unit_for(length: float) -> _Unit:
    """The largest unit that fits into a length."""
    for unit in _UNITS:
        if length >= unit.metres:
            return unit
    return _UNITS[-1]


def _far_to_near(packing: Spheres, view: _View) -> Ints:
    """The spheres to draw. Of very many, only the nearest in each patch of the picture."""
    nearness = packing.positions[:, view.depth] * view.towards_viewer
    order = np.argsort(nearness, kind="stable")
    if len(order) <= _MOST_DISCS:
        return order

    low, _ = packing.bounds
    diameter = 2 * packing.radii.mean()
    grid = ((packing.positions[order] - low) / diameter).astype(np.int64)
    column = grid[:, view.across]
    row = grid[:, view.up]
    patch = column * (row.max() + 1) + row

    by_patch = np.argsort(patch, kind="stable")  # Within a patch, the spheres still run from far to near.
    sorted_patch = patch[by_patch]
    patch_end = np.searchsorted(sorted_patch, sorted_patch, side="right")
    layer = patch_end - np.arange(len(patch))  # 1 for the nearest.
    visible = by_patch[layer <= _VISIBLE_LAYERS]
    return order[np.sort(visible)]


def _set_up_axes(axes: Any, bounds: Floats, view: _View, unit: _Unit) -> None:
    low, high = bounds
    extent = high - low
    half_width = extent / 2 + _MARGIN * extent.max()
    half_width = np.maximum(half_width, _LEAST_HALF_WIDTH * extent.max()) / unit.metres
    middle = (low + high) / 2 / unit.metres
    start = middle - half_width
    end = middle + half_width
    axes.set(
        xlim=(start[view.across], end[view.across]),
        ylim=(start[view.up], end[view.up]),
        xlabel=f"{'xyz'[view.across]} ({unit.name})",
        ylabel=f"{'xyz'[view.up]} ({unit.name})",
        aspect="equal",
    )
