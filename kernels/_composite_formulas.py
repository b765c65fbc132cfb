"""Closed formulas for composites with interface resistance (Gu and Liu 1992)."""

import math
import warnings

import numpy as np

from kernels._lattices import Lattice, named, neighbor_axis_sums, square_sums
from kernels._multipoles import Inclusion, fraction_in, inclusion_of
from kernels._numerics import single, whole

# The share of the touching fraction up to which the formulas stay within 1 % of the multipole solution.
_TRUSTED = {"square": 0.93, "sc": 0.86, "bcc": 0.66, "fcc": 0.61}


def critical_biot(ratio: float) -> float:
    """Return k / (k - 1), the Biot number at which inclusions leave the matrix's conductivity unchanged.

    It holds for cylinders and spheres, in any arrangement. Below it even good conductors lower the conductivity.

    Args:
        ratio: k = ki/km, from 1 (which needs perfect contact, so the result is infinite) to infinity.
    """
    ratio = single("ratio", ratio, zero=True, infinite=True)
    if ratio < 1:
        raise ValueError(
            f"ratio is {ratio:g}; poorer conductors than the matrix are never invisible, so give 1 or more"
        )
    if ratio == 1:
        return math.inf
    return 1.0 if ratio == math.inf else ratio / (ratio - 1)


def _dipole_form(inclusion: Inclusion, fraction: float, correction: float) -> float:
    """Return 1 - d f / (1 / G_1 + f + correction), without dividing by a G_1 that may vanish."""
    dipole = float(inclusion.polarizability(1))
    return 1 - inclusion.dimension * fraction * dipole / (1 + dipole * (fraction + correction))


def maxwell_conductivity(fraction: float, ratio: float, biot: float = math.inf, *, dimension: int = 3) -> float:
    """Return Maxwell's k*/km = 1 - d f / (1 / G_1 + f), the dilute limit of `array_conductivity`.

    Args:
        fraction: f, the inclusions' volume fraction, from 0 to below 1.
        ratio: ki/km, from 0 to infinity.
        biot: h a / km, from 0 to infinity (perfect contact).
        dimension: d, which is 3 for spheres and 2 for cylinders.
    """
    fraction = single("fraction", fraction, zero=True)
    if fraction >= 1:
        raise ValueError(f"fraction is {fraction:g}; it must be below 1")
    return _dipole_form(inclusion_of(whole("dimension", dimension, 2, 3), ratio, biot), fraction, 0.0)


def _cylinder_correction(cell: Lattice, inclusion: Inclusion, radius: float) -> float:
    """Return a^2 j1 of the repaired Eq 36."""
    degrees = np.array([3, 5, 7])
    u3, u5, u7 = inclusion.polarizability(degrees) * radius ** (2 * degrees)
    a5, a6, a7 = square_sums(cell)[4:13:4]
    b5 = u5 * (21 * a5 * a6 * u3 + 462 * a6 * a7 * u7) / (1 - u5 * (735 * a6**2 * u3 + 152460 * a7**2 * u7))
    b3 = -u3 * (a5 + 35 * a6 * b5)
    b7 = -u7 * (a6 + 330 * a7 * b5)
    return float(radius**2 * (3 * a5 * b3 + 7 * a6 * b7))


def _sphere_correction(cell: Lattice, inclusion: Inclusion, radius: float) -> float:
    """Return a^3 h1 of the repaired Eqs 34 and 35, with h2, h3 and h4 multiplied by g3 g5."""
    degrees = np.array([3, 5, 7])
    g3, g5, g7 = inclusion.polarizability(degrees) * radius ** (2 * degrees + 1)
    u4, u6, u8 = neighbor_axis_sums(cell)
    a0, a1, a2, a3, a4 = 20 * u6, 56 * u8, -4 * u4, -6 * u6, -8 * u8
    h2 = 1 + a0 * g3 - a1**2 * g3 * g5
    h3 = g3 * (a2 - a1 * a3 * g5)
    h4 = g5 * (a3 + (a0 * a3 - a1 * a2) * g3)
    return float(-(radius**3) * ((a2 * h3 + a3 * h4) / h2 + a4**2 * g7))


def array_conductivity_formula(lattice: str, fraction: float, ratio: float, biot: float = math.inf) -> float:
    """Return k*/km by Gu and Liu's closed formulas of order 7 (Eqs 34 to 36), with their errors repaired.

    The formulas are within 1 % of `array_conductivity` up to 93 % ("square"), 86 % ("sc"), 66 % ("bcc") or 61 %
    ("fcc") of the touching fraction. Denser arrays draw a warning.

    Args:
        lattice: "square", "sc", "bcc" or "fcc".
        fraction: The inclusions' volume fraction, from 0 to touching.
        ratio: ki/km, from 0 to infinity.
        biot: h a / km, from 0 to infinity (perfect contact).
    """
    cell = named(lattice)
    fraction, inclusion = fraction_in(cell, fraction), inclusion_of(cell.dimension, ratio, biot)
    limit = _TRUSTED[lattice] * cell.touching
    if fraction > limit:
        warnings.warn(
            f"fraction is {fraction:g}, and above {limit:.3f} the closed formula for {lattice!r} can be wrong by more "
            "than 1 %; use array_conductivity",
            stacklevel=2,
        )
    correction = _cylinder_correction if cell.dimension == 2 else _sphere_correction
    with np.errstate(under="ignore"):
        return _dipole_form(inclusion, fraction, correction(cell, inclusion, cell.radius(fraction)))
