"""Cubic crystals of touching spheres."""

import math
from collections.abc import Sequence

import numpy as np

from deposits._arguments import sphere_radius
from netsim import Box, Packing
from netsim._base.checks import choice, integer
from netsim._base.limits import MAX_PARTICLES

# The cubic cell's edge in radii, and its sites in half edges.
_LATTICES = {
    "sc": (2.0, [(0, 0, 0)]),
    "bcc": (4 / math.sqrt(3), [(0, 0, 0), (1, 1, 1)]),
    "fcc": (math.sqrt(8), [(0, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1)]),
}


def crystal(
    lattice: str, cells: int | Sequence[int] = 4, radius: float = 1e-3, *, periodic: bool | Sequence[bool] = True
) -> Packing:
    """Return a cubic crystal of touching spheres, in a box of whole cells that starts at the origin.

    The lowest spheres are tangent to the planes x = 0, y = 0 and z = 0.

    A cell's edge is 1, 2 / sqrt(3) or sqrt(2) diameters, and it holds 1, 2 or 4 spheres. Along an open direction, the
    last BCC or FCC layer reaches a little beyond the box.

    Args:
        lattice: "sc" (simple cubic), "bcc" (body-centred) or "fcc" (face-centred).
        cells: The number of cubic cells along x, y and z, or one number for all.
        radius: The spheres' radius in m.
        periodic: Whether x, y and z repeat, or one flag for all. A wall needs an open direction.
    """
    edge, sites = _LATTICES[choice("lattice", lattice, _LATTICES)]
    radius = sphere_radius(radius)
    given = np.asarray(cells, dtype=object)
    if given.shape not in ((), (3,)):
        raise ValueError(f"cells is {cells!r:.60}; give one whole number, or three for x, y and z")
    counts = [integer("cells", value, 1) for value in np.broadcast_to(given, 3)]
    if len(sites) * math.prod(counts) > MAX_PARTICLES:
        raise ValueError(f"cells is {cells!r:.60}, which makes more than {MAX_PARTICLES:,} spheres; use fewer cells")
    box = Box(np.array(counts) * edge * radius, periodic=periodic)
    corners = np.indices(counts[::-1]).reshape(3, -1).T[:, ::-1]
    steps = (corners[:, None] + np.array(sites) / 2).reshape(-1, 3)
    return Packing((steps * edge + 1) * radius, radius, box=box)
