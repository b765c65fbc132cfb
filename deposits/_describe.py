"""The structural features of a packing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

import netsim
from netsim import Box, Packing
from netsim._checks import Bools, number

_ROUNDING = 1e-6  # Of a radius: a smaller gap or offset counts as none.


@dataclass(frozen=True, kw_only=True)
class Description:
    """The structural features of a packing, as `describe` returns them.

    Attributes:
        particles: The number of spheres.
        solid_fraction: The filled share of the space that `basis` names.
        basis: "columns" for a lattice deposit: the particles over the sum of the column heights in sites.
            "volume" otherwise: the spheres' volume, overlaps counted twice, over that of the box along
            periodic directions and of the spheres' own extent along open ones.
        coordination: The mean number of other spheres that a sphere touches. The floor does not count.
        on_substrate: The number of spheres that touch the floor.
    """

    particles: int
    solid_fraction: float
    basis: Literal["columns", "volume"]
    coordination: float
    on_substrate: int


def describe(packing: Packing, *, floor: float | None = None) -> Description:
    """Measure the features that Kostoglou and Konstandopoulos (2002) tabulate for their deposits.

    A lattice deposit is known by its geometry: equal spheres on a square or cubic lattice one diameter
    apart, periodic in x and open in z.

    Args:
        packing: Any packing.
        floor: The substrate's z in m. Where omitted it is 0 if the spheres stand on that plane, and
            otherwise tangent to the lowest sphere. A packing periodic in z has no floor unless given one.
    """
    if not isinstance(packing, Packing):
        raise ValueError(f"packing must be a netsim.Packing, not {packing!r:.60}; netsim.read loads a file")
    sites = _sites_in_columns(packing)
    return Description(
        particles=len(packing),
        solid_fraction=len(packing) / sites if sites else _volume_fraction(packing),
        basis="columns" if sites else "volume",
        coordination=2 * len(netsim.find_contacts(packing)) / len(packing),
        on_substrate=int(on_floor(packing, floor).sum()),
    )


def on_floor(packing: Packing, floor: float | None = None) -> Bools:
    """Mark the spheres that touch the floor, which is as in `describe`."""
    heights, reach = packing.positions[:, 2], packing.radii * (1 + _ROUNDING)
    if floor is None:
        if packing.periodic[2]:
            return np.zeros(len(packing), bool)
        stands = heights.min() > 0 and (heights <= reach).any()
        floor = 0.0 if stands else (heights - packing.radii).min()
    return np.abs(heights - number("floor", floor)) <= reach


def _sites_in_columns(packing: Packing) -> int | None:
    """Return the sum of a lattice deposit's column heights, or None for any other packing."""
    diameter = 2 * packing.radii[0]
    if not packing.periodic[0] or packing.periodic[2] or np.ptp(packing.radii) > _ROUNDING * diameter:
        return None
    assert packing.box is not None
    offsets = (packing.positions - packing.positions.min(axis=0)) / diameter
    periods = packing.box.vectors[list(packing.periodic)] / diameter
    if any(np.abs(lengths - np.rint(lengths)).max() > _ROUNDING for lengths in (offsets, periods)):
        return None
    sites = np.rint(offsets).astype(np.int64)
    for axis, period in enumerate(np.rint(periods).astype(np.int64)):
        if not period[axis] or np.count_nonzero(period) > 1:
            return None
        sites[:, axis] %= abs(period[axis])
    _, column = np.unique(sites[:, 0] * (sites[:, 1].max() + 1) + sites[:, 1], return_inverse=True)
    heights = np.zeros(column.max() + 1, np.int64)
    np.maximum.at(heights, column, sites[:, 2] + 1)
    return int(heights.sum())


def _volume_fraction(packing: Packing) -> float:
    """Return the spheres' volume over that of the box, with its open faces moved to touch the spheres."""
    box = packing.box if packing.box and any(packing.periodic) else Box(np.ones(3))
    centres = packing.positions @ np.linalg.inv(box.vectors)
    reach = packing.radii[:, None] / box.widths
    extent = (centres + reach).max(axis=0) - (centres - reach).min(axis=0)
    return float(packing.volumes.sum() / (box.volume * np.where(box.periodic, 1, extent).prod()))
