"""The resistance to heat spreading from a contact disc whose conductance falls towards its rim."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, gammasgn

from netsim._checks import Floats, choice, floats, frozen

METHODS = ("exact", "luzi", "isothermal")
ISOTHERMAL = 0.25

# The table is uniform in ln(1 + p), and in ln(1 + beta) up to an edge that grows with p.
_ROWS, _COLUMNS = 33, 257
_MAX_EXPONENT = 6.0
_ROW_STEP = np.log1p(_MAX_EXPONENT) / (_ROWS - 1)


def _edge(p: Floats) -> Floats:
    return np.log(3e4) * np.sqrt(1 + p)


def galerkin(p: float, beta: Floats, terms: int) -> Floats:
    """The exact a k Omega for one p, with the flux expanded as (1 - x^2)^p times Jacobi polynomials.

    The contact's own term is then the identity, and the half-space's matrix is a Weber-Schafheitlin integral.
    """
    n, sums = np.arange(terms), np.arange(2 * terms - 1)
    scale = 0.5 * np.log(2 * n + p + 1) + gammaln(n + p + 1) - gammaln(n + 1)
    by_sum = gammaln(2 * p + 2) + gammaln(sums + 0.5) - gammaln(sums + 2 * p + 2.5)
    by_difference = gammaln(p + 1.5 + n) + gammaln(p + 1.5 - n)  # Infinite at a pole, where the entry is zero.
    sign = np.nan_to_num(gammasgn(p + 1.5 - n))
    apart = np.abs(n[:, None] - n)
    matrix = 0.5 * sign[apart] * np.exp(scale[:, None] + scale + by_sum[n[:, None] + n] - by_difference[apart])
    values, vectors = np.linalg.eigh(matrix[1:, 1:])
    strength = (p + 1) * beta[:, None]
    relief = (matrix[0, 1:] @ vectors) ** 2 * strength / (1 + strength * values)
    return (p + 1) / np.pi * (matrix[0, 0] - relief.sum(axis=1))


@cache
def _table() -> Floats:
    exponents, steps = np.expm1(_ROW_STEP * np.arange(_ROWS)), np.linspace(0, 1, _COLUMNS)
    # A low p needs the most terms, because its flux is nearly singular at the rim.
    rows = [galerkin(p, np.expm1(_edge(p) * steps), round(32 + 80 / (1 + p) ** 2)) for p in exponents]
    return frozen(np.array(rows))


def _cubic(position: Floats, size: int) -> tuple[np.ndarray, tuple[Floats, ...]]:
    """The first of the four nodes around each position, and their Lagrange weights."""
    first = np.clip(position.astype(np.int64) - 1, 0, size - 4)
    a, b, c, d = (position - (first + node) for node in range(4))
    return first, (b * c * d / -6, a * c * d / 2, a * b * d / -2, a * b * c / 6)


def _interpolate(p: Floats, log_beta: Floats) -> Floats:
    row, row_weights = _cubic(np.log1p(p) / _ROW_STEP, _ROWS)
    column, column_weights = _cubic(log_beta / _edge(p) * (_COLUMNS - 1), _COLUMNS)
    table, corner, total = _table().ravel(), row * _COLUMNS + column, np.zeros(p.shape)
    for i, weight in enumerate(row_weights):
        total += weight * sum(w * table[i * _COLUMNS + j :][corner] for j, w in enumerate(column_weights))
    return total


def _exact(p: Floats, beta: Floats) -> Floats:
    edge, log_beta = _edge(p), np.log1p(np.minimum(beta, 1e300))
    value = _interpolate(p, np.minimum(log_beta, edge))
    if (far := log_beta > edge).any():
        # Only a ring of width t = beta^(-1/(p + 1)) is not isothermal, and it adds t (A + B ln t). Two points of the
        # table, one e-fold of beta apart, fix A and B.
        last, width = value[far] - ISOTHERMAL, 1 / (p[far] + 1)
        before = (_interpolate(p[far], edge[far] - 1) - ISOTHERMAL) * np.exp(-width)
        beyond = (log_beta - edge)[far]
        value[far] = ISOTHERMAL + np.exp(-width * beyond) * (last + (last - before) * beyond)
    return value


def spreading_factor(
    exponent: ArrayLike, beta: ArrayLike, method: str = "exact", radius_ratio: ArrayLike = 0.0
) -> Floats:
    """a k Omega: the spreading resistance Omega of ONE body in K/W, times its conductivity and the disc's radius.

    The disc conducts h0 (1 - r^2/a^2)^p per unit area into a half-space, and Omega is the total resistance less
    that of the micro-contacts. It holds for p from 0 to 6; rough spheres have 0.5 to 2.864. The methods are
      "exact": the solution of that mixed boundary problem, tabulated within 1e-5 for beta up to 1e9. It tends
        to 1/4 as beta grows.
      "luzi": 1/4 + 0.446 ln(1.04 + 0.15 p)/(1 + (0.04 beta)^(1/sqrt(p + 1))), Eqs 20 to 22 of Luzi et al. (2015).
        The heat flow is within 4 % for p up to 4, and 6.5 % at p = 6.
      "isothermal": 1/4, Eq 11 of Bahrami, Yovanovich and Culham (2004). The heat flow is up to 37 % too high.

    Args:
        exponent: p.
        beta: a h0/(k (p + 1)), which is 1/(pi a k Omega_c) for one body's share Omega_c of the micro-contacts.
        method: "exact", "luzi" or "isothermal".
        radius_ratio: a/b in a body of radius b, for Luzi's factor (1 - (a/b)/(4 a k Omega))^1.5. For a cylinder
            the factor is within 0.8 % up to 0.3, and 4 % at 0.5.

    >>> print(f"{spreading_factor(0.5, 0.0):.5f}")
    0.30000
    """
    choice("spreading", method, METHODS)
    p, strength = np.broadcast_arrays(
        floats("exponent", exponent, sign="non-negative"), floats("beta", beta, sign="non-negative", infinite=True)
    )
    if np.any(p > _MAX_EXPONENT):
        raise ValueError(f"exponent is {p.max():g}; it must be from 0 to {_MAX_EXPONENT:g}")
    if method == "exact":
        factor = _exact(p.ravel(), strength.ravel()).reshape(p.shape)
    elif method == "luzi":
        factor = ISOTHERMAL + 0.446 * np.log(1.04 + 0.15 * p) / (1 + (0.04 * strength) ** (1 / np.sqrt(p + 1)))
    else:
        factor = np.full(p.shape, ISOTHERMAL)
    ratio = floats("radius_ratio", radius_ratio, sign="non-negative")
    if np.any(ratio >= 1):
        raise ValueError(f"radius_ratio is {ratio.max():g}; it must be below 1")
    return in_finite_body(factor, ratio)


def in_finite_body(factor: Floats, ratio: Floats) -> Floats:
    """A half-space's a k Omega, corrected for a body whose radius is a/ratio."""
    return factor * (1 - ISOTHERMAL * ratio / factor) ** 1.5
