"""Steady conduction between the contacts of one sphere, as a series of spherical harmonics."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import legendre_p_all

from kernels._numerics import Floats, checked

_TERMS_PER_CAP = 400  # Orders up to this number over the smallest cap's half angle: a relative error near 1e-6.
_SMALLEST, _MOST_CONTACTS = 1e-3, 100


def contact_resistances(directions: ArrayLike, ratios: ArrayLike) -> Floats:
    """Return the (z, z) temperatures of a sphere's flat contacts above its volume mean, per unit of heat flow.

    Entry (c, d), in units of 1 / (k R), is the temperature of contact c when a unit flow enters through d and is
    stored evenly in the volume. A contact is a cap of half angle b, with the flux 1 / sqrt(cos(theta) - cos(b)) of
    a small isothermal disc, whose Legendre coefficients are f_n = sin((n + 1/2) b) / ((2 n + 1) sin(b / 2)).
    Temperatures are weighted by that flux, so the entry is (1/5 + sum (2 + 1/n) f_n f'_n P_n(cos(angle))) / (4 pi).
    Cutting a cap off flat removes a layer (a^2 - r^2) / (2 R) deep. That flux dissipates 1 / (8 pi) in it, which
    comes off the diagonal. The result is that of flat isothermal discs, but for terms of second order in a / R.

    At a / R = 0.1 it is within 0.3 % of finite elements.

    Args:
        directions: (z, 3) vectors from the centre to the contacts, of which there may be 100.
        ratios: (z,) each contact's a / R = sin(b), from 0.001 to 1, or one value for all.
    """
    vectors = np.asarray(directions)
    if vectors.dtype.kind not in "iuf" or vectors.shape[1:] != (3,) or not 0 < len(vectors) <= _MOST_CONTACTS:
        raise ValueError(f"directions must be 1 to {_MOST_CONTACTS} vectors of 3 numbers, not {directions!r:.60}")
    units = vectors / checked("the length of directions", np.linalg.norm(vectors, axis=1))[:, None]
    sines = checked("ratios", ratios)
    if sines.shape not in ((), (len(units),)) or sines.min() < _SMALLEST or sines.max() > 1:
        raise ValueError(f"ratios must be one number or {len(units)}, from {_SMALLEST} to 1, not {ratios!r:.60}")
    caps = np.broadcast_to(np.arcsin(sines), len(units))
    cosines = np.clip(units @ units.T, -1, 1)
    np.fill_diagonal(cosines, 1)
    if (meet := np.triu(np.arccos(cosines) < caps[:, None] + caps, 1)).any():
        first, second = np.argwhere(meet)[0]
        raise ValueError(f"contacts {first} and {second} overlap; move them apart or make them smaller")

    last = int(_TERMS_PER_CAP / caps.min())
    n, half = np.arange(1, last + 1), np.sin(caps / 2)
    flux = np.sin(np.outer(caps, n + 0.5)) / np.outer(half, 2 * n + 1)
    sums = np.diag(1 / (4 * (last + 1) * half**2))  # The slow tail of a cap's own series, where sin^2 averages 1/2.
    for c in range(len(units)):
        legendre = legendre_p_all(last, cosines[c, c:])[0, 1:].T
        sums[c, c:] += (flux[c:] * legendre) @ ((2 + 1 / n) * flux[c])
    return (0.2 + sums + np.triu(sums, 1).T - np.eye(len(units)) / 2) / (4 * np.pi)
