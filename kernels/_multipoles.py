"""Periodic arrays of cylinders and spheres with interface resistance (Gu and Liu 1992), by Rayleigh's method."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from kernels._lattices import Lattice, cubic_sums, named, square_sums
from kernels._numerics import Floats, single, whole

_ORDERS = (7, 11, 15, 21, 29, 41, 57, 79, 109, 149, 201, 281, 401, 561, 781, 1081, 1481, 2001)
_ROUNDED_FRACTION = 1e-6  # A touching fraction that was rounded up to six decimals is accepted.
_NOISE = 1e-13


class Inclusion(NamedTuple):
    """A cylinder (dimension 2) or a sphere (3), with its conductivity ratio and Biot number."""

    dimension: int
    ratio: float
    biot: float

    def polarizability(self, degree: ArrayLike) -> Floats:
        """Return H_l or G_l, in a form that holds for zero and infinite ratios and Biot numbers."""
        n = np.asarray(degree, dtype=np.float64)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            w = 1 / (1 + 1 / np.float64(self.ratio) + n / self.biot)
        return np.asarray((1 - 2 * w) / ((1 - w) * (n + self.dimension - 2) / n + w))


def inclusion_of(dimension: int, ratio: float, biot: float) -> Inclusion:
    """Return a checked inclusion."""
    return Inclusion(
        dimension, single("ratio", ratio, zero=True, infinite=True), single("biot", biot, zero=True, infinite=True)
    )


def fraction_in(cell: Lattice, fraction: float) -> float:
    """Return a checked volume fraction, moved to touching if only rounding sets it apart."""
    fraction = single("fraction", fraction, zero=True)
    if fraction > cell.touching + _ROUNDED_FRACTION:
        raise ValueError(f"fraction is {fraction:.9g}, so the inclusions overlap; give at most {cell.touching:.9g}")
    return cell.touching if fraction > cell.touching - _NOISE else fraction


def _square_coupling(cell: Lattice, radius: float, order: int) -> tuple[ArrayLike, Floats]:
    """Return each unknown's degree, and the field that every multipole of the other cylinders causes in it."""
    n = np.arange(1, order + 1, 2)
    m = n[:, None]
    size = np.exp(gammaln(m + n) - gammaln(m + 1) - gammaln(n) + (m + n) * math.log(radius))
    return n, size * square_sums(cell)[m + n]


def _cubic_coupling(cell: Lattice, radius: float, order: int) -> tuple[ArrayLike, Floats]:
    """Do the same for spheres. Symmetry leaves odd degrees j, and orders q that are multiples of 4."""
    j, q = np.array([(j, q) for j in range(1, order + 1, 2) for q in range(0, j + 1, 4)]).T
    half_log = gammaln(np.arange(4 * order + 1) + 1) / 2
    sums = cubic_sums(cell)[: 2 * order + 1, : order // 2 + 1]
    degree, m = np.arange(len(sums))[:, None], 4 * np.arange(sums.shape[1])
    shared = half_log[abs(degree - m)] + half_log[degree + m] + (degree + 1) * math.log(radius / cell.spacing)
    own = half_log[j - q] + half_log[j + q]
    coupling = np.zeros((j.size, j.size))
    for row in range(j.size):
        for column, present in ((abs(q[row] - q) // 4, True), ((q[row] + q) // 4, q > 0)):  # q, then -q
            at = (j[row] + j, column)
            coupling[row] += present * sums[at] * np.exp(shared[at] - own[row] - own)
    return j, coupling


def _truncated(cell: Lattice, fraction: float, inclusion: Inclusion, order: int) -> float:
    """Return k*/km from the multipoles up to one order."""
    build = _square_coupling if cell.dimension == 2 else _cubic_coupling
    with np.errstate(under="ignore"):
        degrees, matrix = build(cell, cell.radius(fraction), order)
        response = inclusion.polarizability(degrees)
        matrix *= response[:, None]
    matrix[abs(matrix) < 1e-100] = 0  # Subnormal products would slow the factorisation.
    matrix[np.diag_indices_from(matrix)] += 1
    drive = np.zeros(response.size)
    drive[0] = response[0]
    return float(1 - cell.dimension * fraction * np.linalg.solve(matrix, drive)[0])


def _settled(values: list[float], tol: float) -> bool:
    """Tell whether the last change, and the rest of a geometric series of changes, are both within tol."""
    if len(values) < 3:
        return False
    before, last = np.abs(np.diff(values[-3:]))
    size = abs(values[-1])
    if before > math.sqrt(tol) * size:  # One small change after a large one may be a coincidence.
        return False
    return bool(last <= tol * size and (last <= _NOISE * size or last**2 <= tol * size * (before - last)))


def array_conductivity(
    lattice: str, fraction: float, ratio: float, biot: float = math.inf, *, order: int | None = None, tol: float = 1e-6
) -> float:
    """Return k*/km, the conductivity of a periodic array of inclusions over that of its matrix.

    The heat flux through each interface is h times the jump in temperature. Inclusions may touch, but share no
    contact spot. This is the problem of Gu and Liu (1992), with all azimuthal terms kept.

    Args:
        lattice: "square" for cylinders, with heat flowing across their axes; "sc", "bcc" or "fcc" for spheres.
        fraction: The inclusions' volume fraction, from 0 to `touching_fraction(lattice)`.
        ratio: ki/km, the inclusions' conductivity over the matrix's, from 0 to infinity.
        biot: h a / km, with a the radius, from 0 to infinity (perfect contact).
        order: The highest multipole degree, up to 201 (2001 for "square"). If given, convergence is not checked.
        tol: The relative error at which to stop raising the order, from 1e-12 to 0.1.

    Raises:
        ValueError: If the highest order does not reach `tol`, as for good conductors in good contact that touch.
    """
    cell = named(lattice)
    fraction, inclusion = fraction_in(cell, fraction), inclusion_of(cell.dimension, ratio, biot)
    tol = single("tol", tol)
    if not 1e-12 <= tol <= 0.1:
        raise ValueError(f"tol is {tol:g}; it must be from 1e-12 to 0.1")
    if order is not None:
        order = whole("order", order, 1, cell.max_order)
    if fraction == 0:
        return 1.0
    if order is not None:
        return _truncated(cell, fraction, inclusion, order)
    if fraction == cell.touching:
        if inclusion.ratio == inclusion.biot == math.inf:
            raise ValueError(
                "touching perfect conductors in perfect contact have no finite conductivity; "
                "give a finite ratio or biot, or a smaller fraction"
            )
        if cell.dimension == 2 and 0 in (inclusion.ratio, inclusion.biot):
            return 0.0  # Touching insulating cylinders cut every path.
    values: list[float] = []
    orders = _ORDERS[: _ORDERS.index(cell.max_order) + 1]
    for trial in orders:
        values.append(_truncated(cell, fraction, inclusion, trial))
        if _settled(values, tol):
            return values[-1]
    raise ValueError(
        f"the multipole series has not converged to tol = {tol:g} for fraction {fraction:.9g}, ratio "
        f"{inclusion.ratio:g} and biot {inclusion.biot:g}: orders {orders[-2]} and {orders[-1]} give "
        f"{values[-2]:.9g} and {values[-1]:.9g}; raise tol, lower the fraction, or give order= for a truncated value"
    )
