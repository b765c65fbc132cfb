"""The linear aggregate."""

import numpy as np

from deposits._arguments import particle_count, sphere_radius
from netsim import Packing


def chain(count: int, radius: float = 1e-6) -> Packing:
    """Return a straight chain of touching spheres that stands on z = 0, numbered upwards.

    Args:
        count: The number of spheres.
        radius: Their radius in m.
    """
    count, radius = particle_count(count), sphere_radius(radius)
    positions = np.zeros((count, 3))
    positions[:, 2] = (2 * np.arange(count) + 1) * radius
    return Packing(positions, radius)
