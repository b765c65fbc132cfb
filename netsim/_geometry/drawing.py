"""Spheres as discs, to scale. The axes' coordinates are in the unit that their labels name."""

from typing import Any, NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints, choice
from netsim._base.style import GREY, heat_colours
from netsim._base.units import Unit, unit_for
from netsim._geometry.box import AXES, Spheres
from netsim._geometry.shading import shade_of


class View(NamedTuple):
    """The axes of space that run across the picture, up it, and out of it."""

    across: int
    up: int
    depth: int
    towards_viewer: int  # The sign of that direction along `depth`.

    @property
    def plane(self) -> list[int]:
        return [self.across, self.up]


class Sight(NamedTuple):
    """What a picture shows of space."""

    view: View
    bounds: Floats  # (2, 3) in m, of all that is to be seen.
    unit: Unit
    cut: float | None = None  # In m along the view's depth. Spheres with their centres in front of it are left out.
    shaded: bool = False  # Whether the spheres get depth cues.
    dense: bool = False  # Whether they fill the picture, as in a bed.

    @property
    def size(self) -> float:
        """The longer side of the bounds in the picture, in m."""
        return float(np.ptp(self.bounds, axis=0)[self.view.plane].max())

    @property
    def limits(self) -> Floats:
        """(2, 2) the picture's lower left and upper right corner, in m."""
        low, high = self.bounds[:, self.view.plane]
        half = np.maximum((high - low) / 2 + _MARGIN * self.size, _LEAST_HALF_WIDTH * self.size)
        middle = (low + high) / 2
        return np.array([middle - half, middle + half])


class Discs(NamedTuple):
    collection: Any  # Matplotlib's.
    order: Ints  # The sphere that each disc shows.


_VIEWS = {
    "xz": View(across=0, up=2, depth=1, towards_viewer=-1),
    "yz": View(across=1, up=2, depth=0, towards_viewer=1),
    "xy": View(across=0, up=1, depth=2, towards_viewer=1),
}
VIEW_ALONG = (_VIEWS["yz"], _VIEWS["xz"], _VIEWS["xy"])  # Looking along x, y and z.
_FLAT = 0.3  # A packing that is thinner than this share of its extent in y is seen face on.
_OPAQUE = 1.5  # Spheres whose discs would cover their bounds so many times hide each other, as in a bed.
_ON_THE_CUT = 1e-6  # In radii.

_MANY_DISCS = 5000  # Of more, the hidden ones are left out, and the rest go into a PDF or SVG as pixels.
_VISIBLE_LAYERS = 8  # So many spheres in a patch one diameter wide hide all behind them.
_LARGE = 1.5  # Times the mean radius. Such a sphere reaches beyond its patch.
_DARK_OUTLINE = "0.1"  # Against the paper.
_LIGHT_OUTLINE = "0.68"  # Against other spheres. A cold bed would otherwise be one dark mass.
# Outlines get thinner with the discs, which they would otherwise cover.
_WIDEST_OUTLINE = 0.5  # Points.
_OUTLINE_PER_RADIUS = 22  # Points, for a radius as large as the picture.
_OUTLINE_BY_DEPTH = (0.4, 1.8)  # Multiplies those of an aggregate's farthest and nearest sphere.
# These two are shares of the picture's longer side.
_MARGIN = 0.03
_LEAST_HALF_WIDTH = 0.12  # A chain would otherwise be drawn in a sliver.


def view_of(name: str | None, bounds: Floats) -> View:
    """By default "xz", or the plane of a flat packing."""
    if name is not None:
        return _VIEWS[choice("view", name, _VIEWS)]
    extent = np.ptp(bounds, axis=0)
    thinnest = int(np.argmin(extent))
    return VIEW_ALONG[thinnest] if extent[thinnest] < _FLAT * extent[1] else _VIEWS["xz"]


def length_unit(bounds: Floats) -> Unit:
    return unit_for(np.ptp(bounds, axis=0).max(), "m")


def is_opaque(packing: Spheres, view: View) -> bool:
    """Whether its skin hides its inside."""
    area = np.ptp(packing.bounds, axis=0)[view.plane].prod()
    return bool(np.pi * (packing.radii**2).sum() > _OPAQUE * area)


def needs_depth_cues(packing: Spheres, view: View) -> bool:
    """Whether it is an open structure with spheres in front of others, such as an aggregate."""
    deep = np.ptp(packing.positions[:, view.depth]) > packing.radii.mean()
    return bool(deep and len(packing) <= _MANY_DISCS and not is_opaque(packing, view))


def draw_discs(axes: Any, packing: Spheres, view: str | None) -> Discs:
    """Draw a whole packing on axes of its own."""
    bounds = packing.bounds
    chosen = view_of(view, bounds)
    sight = Sight(chosen, bounds, length_unit(bounds), shaded=needs_depth_cues(packing, chosen))
    discs = add_discs(axes, packing, sight)
    add_shade(axes, packing, sight, discs.order)
    set_up_axes(axes, sight)
    return discs


def add_discs(axes: Any, packing: Spheres, sight: Sight) -> Discs:
    """Grey, the far ones first."""
    from matplotlib.collections import EllipseCollection

    order = _far_to_near(packing, sight)
    diameters = 2 * packing.radii[order] / sight.unit.size
    outline = min(_WIDEST_OUTLINE, _OUTLINE_PER_RADIUS * packing.radii.mean() / sight.size)
    if len(order) > 1 and sight.shaded:
        outline = outline * np.linspace(*_OUTLINE_BY_DEPTH, len(order))
    collection = EllipseCollection(
        widths=diameters,
        heights=diameters,
        angles=0,
        units="xy",
        offsets=packing.positions[order][:, sight.view.plane] / sight.unit.size,
        offset_transform=axes.transData,
        facecolors=GREY,
        edgecolors=_LIGHT_OUTLINE if sight.dense else _DARK_OUTLINE,
        cmap=heat_colours().copy(),
        linewidths=outline,
        rasterized=len(order) > _MANY_DISCS,
    )
    axes.add_collection(collection, autolim=False)
    return Discs(collection, order)


def add_shade(axes: Any, packing: Spheres, sight: Sight, order: Ints) -> list[Any]:
    """Lay light and shadow over the discs of an aggregate. Returns the image, if there is one."""
    from matplotlib.image import AxesImage

    if not len(order) or not sight.shaded:
        return []
    centres = packing.positions[order][:, sight.view.plane]
    veil, extent = shade_of(centres / sight.unit.size, packing.radii[order] / sight.unit.size)
    black = np.zeros((*veil.shape, 4), np.uint8)
    black[..., 3] = 255 * veil
    image = AxesImage(axes, origin="lower", extent=extent, interpolation="bilinear", zorder=1)  # type: ignore[arg-type]
    image.set_data(black)
    image.set_clip_path(axes.patch)
    return [axes.add_image(image)]


def _far_to_near(packing: Spheres, sight: Sight) -> Ints:
    """The spheres to draw. Of very many, only the nearest in each patch of the picture."""
    view = sight.view
    nearness = packing.positions[:, view.depth] * view.towards_viewer
    order = np.argsort(nearness, kind="stable")
    if sight.cut is not None:
        order = order[nearness[order] <= sight.cut * view.towards_viewer + _ON_THE_CUT * packing.radii[order]]
    if len(order) <= _MANY_DISCS:
        return order

    low, _ = packing.bounds
    radius = packing.radii.mean()
    grid = ((packing.positions[order] - low) / (2 * radius)).astype(np.int64)
    column = grid[:, view.across]
    row = grid[:, view.up]
    patch = column * (row.max() + 1) + row

    by_patch = np.argsort(patch, kind="stable")  # Within a patch, the spheres still run from far to near.
    sorted_patch = patch[by_patch]
    patch_end = np.searchsorted(sorted_patch, sorted_patch, side="right")
    layer = patch_end - np.arange(len(patch))  # 1 for the nearest.
    large = packing.radii[order[by_patch]] > _LARGE * radius
    visible = by_patch[(layer <= _VISIBLE_LAYERS) | large]
    return order[np.sort(visible)]


def set_up_axes(axes: Any, sight: Sight) -> None:
    across, up = sight.limits.T / sight.unit.size
    axes.set(
        xlim=across,
        ylim=up,
        xlabel=f"{AXES[sight.view.across]} ({sight.unit.name})",
        ylabel=f"{AXES[sight.view.up]} ({sight.unit.name})",
        aspect="equal",
    )
    axes.tick_params(direction="out", top=False, right=False)  # The spheres would hide them.
