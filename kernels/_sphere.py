"""Eigenvalues and kernels of an insulated sphere: Eqs 12 to 14 of Kostoglou and Konstandopoulos (2002).

Time is tau = t alpha / R^2.
"""

from functools import cache

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.special import bernoulli, binom, erfc, rgamma, spherical_jn

from kernels._numerics import Floats, checked, decay, roots, whole

# Below these times the eigenfunction series give way to short-time forms; both sides are good to rounding.
_SHELL_EARLY, _SHELL_TERMS = 0.02, 16
_POINT_EARLY, _POINT_CUTOFF, _POINT_TERMS = 0.01, 65.0, 18


def _slope(x: Floats, order: ArrayLike) -> Floats:
    return spherical_jn(np.asarray(order, dtype=np.int64), x, derivative=True)


def _brackets(order: int, limit: float) -> Floats:
    """Left ends of unit intervals that each hold one zero. Zeros lie above `order`, more than 3 apart."""
    grid = np.arange(max(order, 1), limit + 1, dtype=np.float64)
    return grid[:-1][np.diff(_slope(grid, order) > 0)]


def sphere_eigenvalues(count: int, order: int = 0) -> Floats:
    """Return the first positive zeros of the derivative of the spherical Bessel function j_n (Eq 12).

    Args:
        count: How many zeros, up to 10,000.
        order: n, up to 1,000. Order 0 gives the roots of tan(x) = x, without the uniform mode's 0.
    """
    count, order = whole("count", count, 1, 10**4), whole("order", order, 0, 1000)
    left = _brackets(order, np.pi * (count + order / 2 + 1))[:count]
    return roots(_slope, left, left + 1, order)


@cache
def _shell_rates() -> Floats:
    return sphere_eigenvalues(_SHELL_TERMS) ** 2


def shell_excess(tau: Floats) -> Floats:
    """The shell-mean kernel less its uniform mode."""
    short = np.minimum(tau, _SHELL_EARLY)
    root = np.sqrt(short)
    with np.errstate(divide="ignore"):
        early = (1 / (np.sqrt(np.pi) * root) + np.exp(short) * erfc(-root)) / 3 - 1
    return np.where(tau < _SHELL_EARLY, early, decay(_shell_rates(), np.full(_SHELL_TERMS, 2 / 3), tau))


def shell_kernel(tau: ArrayLike) -> Floats:
    """Return K_m = 1 + (2/3) sum exp(-lambda^2 tau), the kernel of Eq 14 with its leading 1 restored.

    It is the mean surface temperature at tau > 0 after a surface pulse that raises the volume mean by 1.
    """
    return 1 + shell_excess(checked("tau", tau))


@cache
def _point_modes() -> tuple[Floats, Floats]:
    lefts = [_brackets(order, _POINT_CUTOFF) for order in range(int(_POINT_CUTOFF))]
    n, left = np.repeat(np.arange(len(lefts)), [x.size for x in lefts]), np.concatenate(lefts)
    rates = roots(_slope, left, left + 1, n) ** 2
    return rates, (2 * n + 1) * rates / (rates - n * (n + 1)) / (2 * np.pi)


@cache
def _point_expansion() -> Floats:
    """Coefficients of tau^(3/2) K in powers of sqrt(tau).

    With s = q^2 and v = n + 1/2, order n adds 2 v / (4 pi (p - 1/2)) to the Laplace transform of K, where
    p = 1/2 + q i_n'(q) / i_n(q) obeys q dp/dq + p^2 = w^2 = v^2 + q^2. Expand p, then 1 / (p - 1/2), in
    powers of 1 / w, whose coefficients are polynomials in z = q^2 / w^2. Sum over n by Euler and
    Maclaurin's formula, and invert each power of q.
    """
    z, one = Polynomial([0, 1]), Polynomial([1])
    p, inverse = [one], [one]
    for k in range(1, _POINT_TERMS):
        slope = (2 - k) * z * p[-1] + 2 * z * (1 - z) * p[-1].deriv()
        p.append(-(slope + sum(p[j] * p[k - j] for j in range(1, k))) / 2)
        inverse.append(inverse[-1] / 2 - sum(p[j] * inverse[k - j] for j in range(1, k + 1)))
    numbers = bernoulli(_POINT_TERMS)
    series = np.zeros(_POINT_TERMS)
    for k, polynomial in enumerate(inverse):
        for j, c in enumerate(polynomial.coef):
            half = (k - 1) / 2
            series[k] += c * (rgamma(half) / (half + j) if j else rgamma(half + 1))
            for m in range(1, (_POINT_TERMS + 1 - k) // 2):
                choose = (-1) ** (m - 1) * binom(half + j + m - 1, m - 1)
                series[k + 2 * m] += c * choose * (1 - 2.0 ** (1 - 2 * m)) * numbers[2 * m] / m * rgamma(half + m)
    return series / (4 * np.pi)


def point_kernel(tau: ArrayLike) -> Floats:
    """Return K of Eq 13: the temperature at a point of the surface, a time tau > 0 after a unit pulse there.

    It falls from the half-space's 1 / (4 (pi tau)^(3/2)) to 3 / (4 pi), so its time integral diverges at 0.
    """
    tau = checked("tau", tau)
    root = np.sqrt(np.minimum(tau, _POINT_EARLY))
    early = polyval(root, _point_expansion()) / root / root / root
    return np.where(tau < _POINT_EARLY, early, 3 / (4 * np.pi) + decay(*_point_modes(), tau))


def shell_gain(omega: Floats) -> np.ndarray:
    """Shell mean over volume mean at a frequency: s / (3 (sqrt(s) coth(sqrt(s)) - 1)), with s = i omega."""
    # Lambert's continued fraction avoids the cancellation at small s.
    small, large = 1j * np.minimum(omega, 1.0), 1j * np.maximum(omega, 1.0)
    fraction = 25 + 0 * small
    for odd in range(23, 1, -2):
        fraction = odd + small / fraction
    root = np.sqrt(large)
    return np.where(omega < 1, fraction, root / (1 / np.tanh(root) - 1 / root)) / 3
