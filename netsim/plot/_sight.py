"""From where to look at spheres, and where to cut them open."""

from collections.abc import Sequence

import numpy as np

from netsim._base.checks import Floats, choice, number
from netsim._base.units import amount, amounts, rounded
from netsim._geometry.box import AXES
from netsim._geometry.drawing import VIEW_ALONG, Sight, View, is_opaque, length_unit, needs_depth_cues, view_of
from netsim._geometry.packing import Packing
from netsim._physics.walls import Wall
from netsim.plot._layers import explained, spread
from netsim.plot._walls import axis_of, bounds_with, centre_of

Filled = list[tuple[Packing, Floats]]  # Spheres and their temperatures, at several times.
Cut = float | str | None

_MOST_STUDIED = 4  # Scenes, to choose the view and the cut.
_HIDDEN = 0.05  # A view is changed if over this share of the temperatures' variance lies along its depth,
_CLEARER = 3  # and another hides so many times less.
_END_ON = 1.3  # Its depth over its width.
_SEEN = 0.8  # The share of the temperatures' range that a cut through the middle has to show.
_PLACES = 1e3  # A cut is named to one part in so many of the picture.


def sight_of(filled: Filled, walls: Sequence[Wall], view: str | None, cut: Cut) -> Sight:
    """One for all these scenes. The other arguments are those of `snapshots`."""
    packings = {id(packing): packing for packing, _ in filled}.values()
    corners = np.concatenate([packing.bounds for packing in packings])
    bounds = np.array([corners.min(axis=0), corners.max(axis=0)])
    chosen = view_of(view, bounds)
    place = None
    if isinstance(cut, str):
        choice("cut", cut, ["auto"])
        studied = filled[:: -1 - (len(filled) - 1) // _MOST_STUDIED]
        if any(is_opaque(packing, chosen) for packing, _ in studied):
            if view is None:
                chosen = _clearest_view(studied, chosen)
            place = _best_cut(studied, walls, chosen, bounds)
        elif view is None and all(needs_depth_cues(packing, chosen) for packing, _ in studied):
            chosen = _broadest_view(bounds, chosen)
    elif cut is not None:
        place = _checked_cut(cut, chosen, bounds)
    deep = [needs_depth_cues(packing, chosen) for packing in packings if len(packing) > 1]
    shaded = bool(deep) and all(deep)
    dense = any(is_opaque(packing, chosen) for packing in packings)
    return Sight(chosen, bounds_with(walls, bounds, chosen), length_unit(bounds), place, shaded, dense)


def _checked_cut(cut: float, view: View, bounds: Floats) -> float:
    place = number("cut", cut)
    low, high = bounds[:, view.depth]
    if not low <= place <= high:
        raise ValueError(
            f"the cut at {AXES[view.depth]} = {amount(place, 'm')} misses the spheres, which reach from "
            f"{amounts([low, high], 'm')}; give it in m, or choose another view"
        )
    return place


def _clearest_view(filled: Filled, usual: View) -> View:
    """The usual one, unless it looks along the way in which the temperature varies."""
    hidden = [explained(filled, [packing.positions[:, axis] for packing, _ in filled]) for axis in range(3)]
    if hidden[usual.depth] <= max(_HIDDEN, _CLEARER * min(hidden)):
        return usual
    upright = hidden[0] <= max(_HIDDEN, _CLEARER * hidden[2])  # Then z can stay up.
    return VIEW_ALONG[0 if upright and usual.depth != 0 else int(np.argmin(hidden))]


def _broadest_view(bounds: Floats, usual: View) -> View:
    """The usual one, unless it sees an open structure end on."""
    extent = np.ptp(bounds, axis=0)
    return VIEW_ALONG[0] if usual.depth == 1 and extent[1] > _END_ON * extent[0] else usual


def _best_cut(filled: Filled, walls: Sequence[Wall], view: View, bounds: Floats) -> float:
    """Through a rod; or through the middle, unless that would miss a hot or a cold spot."""
    middle = float(bounds[:, view.depth].mean())
    for wall in walls:
        if wall.side == "rod":
            return middle if axis_of(wall) == view.depth else float(centre_of(wall)[view.depth])
    known = [(packing, temperature) for packing, temperature in filled if np.isfinite(temperature).any()]
    if not known:
        return middle
    packing, temperature = max(known, key=lambda scene: spread(scene[1]))
    depth = packing.positions[:, view.depth]
    behind = (middle - depth) * view.towards_viewer
    on_the_face = (behind >= 0) & (behind < 2 * packing.radii)
    if spread(temperature[on_the_face]) >= _SEEN * spread(temperature):
        return middle
    return float(depth[np.nanargmax(np.abs(temperature - np.nanmedian(temperature)))])


def cut_in_words(sight: Sight) -> str:
    """Empty if there is none."""
    if sight.cut is None:
        return ""
    decimals = int(np.log10(_PLACES * sight.unit.size / sight.size))
    place = rounded(round(sight.cut / sight.unit.size, decimals), digits=6)
    return f"cut at {AXES[sight.view.depth]} = {place} {sight.unit.name}"
