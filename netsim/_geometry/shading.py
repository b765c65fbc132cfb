"""Light and shadow for discs, so that they look like spheres in front of each other."""

import numpy as np

from netsim._base.checks import Floats

_PIXELS_PER_RADIUS = 24
_MOST_PIXELS = 900  # Along the picture's longer side.
_LIGHT = (-0.3, 0.35, 0.887)  # The unit vector towards the lamp: across, up, and to the viewer.
_DARKEST = 0.5  # The opacity of the black on a face that is turned away.
_SHADOW = 0.4  # That of a shadow, beside the sphere that casts it.
_SHADOW_REACH = 1.7  # In radii.


def shade_of(centres: Floats, radii: Floats) -> tuple[Floats, tuple[float, ...]]:
    """The opacity of a black veil over discs that are listed from far to near, and its left, right, bottom and top.

    It is clear where a sphere faces the lamp, so that its true colour shows there.
    """
    low = (centres - radii[:, None]).min(axis=0)
    high = (centres + radii[:, None]).max(axis=0)
    pixel = max(radii.mean() / _PIXELS_PER_RADIUS, (high - low).max() / _MOST_PIXELS)
    columns, rows = np.ceil((high - low) / pixel).astype(int)
    veil = np.zeros((rows, columns))
    covered = np.zeros((rows, columns), bool)
    for (x, y), radius in zip((centres - low) / pixel, radii / pixel, strict=True):
        across, u = _window(x, radius, columns)
        up, v = _window(y, radius, rows)
        v = v[:, None]
        distance = np.hypot(u, v)
        inside = distance < 1
        facing = _LIGHT[0] * u + _LIGHT[1] * v + _LIGHT[2] * np.sqrt(np.maximum(1 - distance**2, 0))
        own = _DARKEST * (1 - np.maximum(facing, 0))
        shadow = _SHADOW * np.clip((_SHADOW_REACH - distance) / (_SHADOW_REACH - 1), 0, 1) ** 2
        behind = 1 - (1 - veil[up, across]) * (1 - shadow * covered[up, across])
        veil[up, across] = np.where(inside, own, behind)
        covered[up, across] |= inside
    return veil, (low[0], low[0] + columns * pixel, low[1], low[1] + rows * pixel)


def _window(centre: float, radius: float, pixels: int) -> tuple[slice, Floats]:
    """Along one side: the pixels that a sphere's shadow reaches, and how many radii each is from its centre."""
    reach = _SHADOW_REACH * radius
    start = max(int(centre - reach), 0)
    stop = min(int(centre + reach) + 1, pixels)
    return slice(start, stop), (np.arange(start, stop) + 0.5 - centre) / radius
