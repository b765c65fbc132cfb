"""The square and cubic lattices and their sums. Lengths are in units of the cell's edge."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, sph_legendre_p_all

from kernels._numerics import Floats, whole


class Lattice(NamedTuple):
    """The sites of one cell, the vector to a nearest neighbour, and the highest multipole order on offer."""

    sites: tuple[tuple[float, ...], ...]
    neighbor: tuple[float, ...]
    max_order: int

    @property
    def dimension(self) -> int:
        """Two for cylinders, three for spheres."""
        return len(self.neighbor)

    @property
    def spacing(self) -> float:
        """The distance between nearest neighbours."""
        return math.hypot(*self.neighbor)

    @property
    def touching(self) -> float:
        """The volume fraction at which neighbours touch."""
        return len(self.sites) * math.pi * self.spacing**self.dimension / (4 if self.dimension == 2 else 6)

    def radius(self, fraction: float) -> float:
        """Return the inclusions' radius at a volume fraction."""
        return self.spacing / 2 * math.pow(fraction / self.touching, 1 / self.dimension)


_LATTICES = {
    "square": Lattice(((0, 0),), (0, 1), 2001),
    "sc": Lattice(((0, 0, 0),), (0, 0, 1), 201),
    "bcc": Lattice(((0, 0, 0), (0.5, 0.5, 0.5)), (0.5, 0.5, 0.5), 201),
    "fcc": Lattice(((0, 0, 0), (0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5)), (0.5, 0.5, 0), 201),
}
_EWALD = 0.45  # Leaves a reciprocal-space part of about exp(-(pi / 0.45)^2) = 1e-21, which is dropped.
_BANDS = ((20, 17.0), (64, 4.6), (402, 2.0))  # The highest degree of a band, and the radius that its sums need.


def named(lattice: str) -> Lattice:
    """Return the lattice of that name."""
    if not isinstance(lattice, str) or lattice not in _LATTICES:
        raise ValueError(f"lattice is {lattice!r:.60}; choose from {', '.join(map(repr, _LATTICES))}")
    return _LATTICES[lattice]


def touching_fraction(lattice: str) -> float:
    """Return the volume fraction at which the inclusions of "square", "sc", "bcc" or "fcc" touch."""
    return named(lattice).touching


def _harmonics(points: Floats, top: int) -> Floats:
    """Return sqrt((L - M)! / (L + M)!) P_L^M(cos theta) cos(M phi), indexed by L, M / 4 and point."""
    x, y, z = points.T
    legendre = sph_legendre_p_all(top, top, np.arctan2(np.hypot(x, y), z))[0, :, : top + 1 : 4]
    norm = np.sqrt(4 * np.pi / (2 * np.arange(top + 1) + 1))
    return np.asarray(norm[:, None, None] * legendre * np.cos(np.outer(np.arange(0, top + 1, 4), np.arctan2(y, x))))


def _wedge(cell: Lattice, reach: float) -> tuple[Floats, Floats]:
    """Return the sites within reach that have x >= y >= 0 and z >= 0, and how many sites each stands for."""
    corners = np.indices((int(reach) + 1,) * 3).reshape(3, -1).T
    points = (corners[:, None] + np.array(cell.sites, dtype=float)).reshape(-1, 3)
    distance = np.linalg.norm(points, axis=1)
    points = points[(distance > 0) & (distance <= reach) & (points[:, 0] >= points[:, 1])]
    return points, 2.0 ** (np.count_nonzero(points, axis=1) + (points[:, 0] > points[:, 1]))


@cache
def cubic_sums(cell: Lattice) -> Floats:
    """Return S(L, M) spacing^(L + 1), indexed by L and M / 4. The scaling keeps every degree near 1."""
    sums = np.zeros((2 * cell.max_order + 1, cell.max_order // 2 + 1))
    low = 4
    for top, reach in _BANDS:
        points, copies = _wedge(cell, reach)
        distance = np.linalg.norm(points, axis=1)
        degree = np.arange(low, top + 1, 2)[:, None]
        weights = copies * gammaincc(degree + 0.5, (_EWALD * distance) ** 2) * (cell.spacing / distance) ** (degree + 1)
        sums[low : top + 1 : 2, : top // 4 + 1] = np.einsum("lmp,lp->lm", _harmonics(points, top)[low::2], weights)
        low = top + 2
    sums[2, 0] = 2 * np.pi * len(cell.sites) / 3 * cell.spacing**3
    sums.flags.writeable = False
    return sums


@cache
def square_sums(cell: Lattice) -> Floats:
    """Return sigma_j, indexed by j, from the recurrence for the Laurent series of Weierstrass's function."""
    laurent = np.zeros(cell.max_order + 1)
    laurent[2] = 3 * math.gamma(0.25) ** 8 / (960 * np.pi**2)
    for n in range(4, laurent.size, 2):
        laurent[n] = 3 / ((2 * n + 1) * (n - 3)) * (laurent[2 : n - 1] @ laurent[n - 2 : 1 : -1])
    sums = np.zeros(2 * cell.max_order + 1)
    sums[4::2] = laurent[2:] / (2 * np.arange(2, laurent.size) - 1)
    sums[2] = np.pi
    sums.flags.writeable = False
    return sums


def neighbor_axis_sums(cell: Lattice) -> Floats:
    """Return U_4, U_6 and U_8: S(L, 0) with the polar axis through a nearest neighbour, by the addition theorem."""
    harmonics = _harmonics(np.array([cell.neighbor], dtype=float), 8)[4::2, :, 0]
    return np.asarray((cubic_sums(cell)[4:9:2, :3] * harmonics) @ (1, 2, 2) / cell.spacing ** np.array([5, 7, 9]))


def lattice_sum(lattice: str, degree: int, m: int = 0) -> float:
    """Return a sum over all sites but the origin, for a cell of edge 1.

    For "square" it is sigma_L, the sum of (x + iy)^-L. For the cubic lattices, with the polar axis on a cube edge,
    it is S(L, M), the sum of sqrt((L - M)! / (L + M)!) P_L^M(cos theta) cos(M phi) / r^(L + 1). Degree 2 converges
    only conditionally and takes Rayleigh's value: pi, or 2 pi / 3 for each site of the cubic cell.

    Args:
        lattice: "square", "sc", "bcc" or "fcc".
        degree: L, from 2 to 402 (4002 for "square").
        m: M, from 0 to L. It must be 0 for "square".
    """
    cell = named(lattice)
    degree = whole("degree", degree, 2, 2 * cell.max_order)
    m = whole("m", m, 0, 0 if cell.dimension == 2 else degree)
    if cell.dimension == 2:
        return float(square_sums(cell)[degree])
    return 0.0 if m % 4 else float(cubic_sums(cell)[degree, m // 4] / cell.spacing ** (degree + 1))
