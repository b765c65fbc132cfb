"""One sphere on a wall: Eqs 15 to 26 of Kostoglou and Konstandopoulos (2002).

Each response takes the heat flow of the uniform temperature approximation (UTA) and finds the mean surface
temperature that this flow causes. The approximation holds where the two temperatures agree.
Time is tau = t alpha / R^2, and b_bar = (3 / pi) (a / R) k_wall / (k_particle + k_wall).
"""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import roots_legendre

from kernels._numerics import Floats, checked, together
from kernels._sphere import shell_excess, shell_gain

# The sphere forgets a pulse as exp(-20.19 tau), which is below rounding after this time.
_MEMORY = 2.0


class Response(NamedTuple):
    """Two estimates of a sphere's temperature, for a wall temperature of 1.

    Attributes:
        uniform: Tu, from the uniform temperature approximation.
        shell_mean: Tm, the mean over the surface.
    """

    uniform: NDArray[Any]
    shell_mean: NDArray[Any]


def _b_bar(value: ArrayLike) -> Floats:
    b_bar = checked("b_bar", value)
    if (b_bar > 1).any():
        raise ValueError(f"b_bar holds {b_bar.max():g}; it must be at most 1, as no contact exceeds its sphere")
    if count := int((b_bar > 0.1 * (1 + 1e-12)).sum()):
        message = f"b_bar exceeds 0.1 in {count} of {b_bar.size} values; the analysis needs a / R < 0.1"
        warnings.warn(message, stacklevel=3)
    return b_bar


def _surface_excess(source: Callable[[Floats], Floats], tau: Floats, end: Floats) -> Floats:
    """Integrate source(t) (K_m(tau - t) - 1) over t from 0 to `end`, which is at most tau.

    The substitution tau - t = u^2 removes the kernel's singularity, so Gauss's rule converges fast.
    """
    window = np.minimum(end, _MEMORY)
    low = np.sqrt(tau - end)
    span = window / np.where(window > 0, np.sqrt(tau - end + window) + low, 1.0)
    total = np.zeros(tau.shape)
    for node, weight in zip(*roots_legendre(64), strict=True):
        step = span * (node + 1) / 2
        u = np.where(window > 0, low + step, 1.0)
        lag = np.maximum(u**2, np.finfo(float).smallest_subnormal)
        total += weight * u * shell_excess(lag) * source(end - step * (2 * low + step))
    return span * total


def periodic_response(b_bar: ArrayLike, omega: ArrayLike) -> Response:
    """Return the complex amplitudes that a wall at sin(omega tau) sustains (Eqs 18 and 19).

    A temperature is abs(T) sin(omega tau + angle(T)). Arguments broadcast.

    Args:
        b_bar: The contact's dimensionless conductance. Above 0.1 it draws a warning.
        omega: The angular frequency, in units of alpha / R^2.
    """
    b, w = together(b_bar=_b_bar(b_bar), omega=checked("omega", omega, zero=True))
    uniform = b / (b + 1j * w)
    return Response(uniform, uniform * shell_gain(w))


def step_response(b_bar: ArrayLike, tau: ArrayLike) -> Response:
    """Return the temperatures after the wall steps from 0 to 1 (Eq 25, and Eq 26 with its sign corrected).

    Args:
        b_bar: The contact's dimensionless conductance. Above 0.1 it draws a warning.
        tau: Times since the step. Arguments broadcast.
    """
    b, t = together(b_bar=_b_bar(b_bar), tau=checked("tau", tau, zero=True))
    uniform = -np.expm1(-b * t)
    return Response(uniform, uniform + b * _surface_excess(lambda s: np.exp(-b * s), t, t))


def _exposure(b_bar: Floats, omega: Floats, tau: Floats) -> Floats:
    """The time integral of the contact's conductance, during contact."""
    half = np.sin(omega * tau / 2)
    return 2 * b_bar * half * (half / omega)


def impact_response(b_bar: ArrayLike, omega: ArrayLike, tau: ArrayLike) -> Response:
    """Return the temperatures during and after an impact, driven by the heat that crosses the contact.

    The contact radius is a sin(omega tau) until the rebound at tau = pi / omega, so the flow is
    b_bar sin(omega tau) (1 - Tu). This is the form that the paper's prose describes; see
    `impact_response_as_printed` for its Eq 21. After the rebound Tu is constant and Tm relaxes to it.

    Args:
        b_bar: The conductance at the largest contact radius. Above 0.1 it draws a warning.
        omega: Pi over the duration of contact.
        tau: Times since first touch. Arguments broadcast.
    """
    b, w, t = together(b_bar=_b_bar(b_bar), omega=checked("omega", omega), tau=checked("tau", tau, zero=True))
    end = np.minimum(t, np.pi / w)
    uniform = -np.expm1(-_exposure(b, w, end))
    excess = _surface_excess(lambda s: np.sin(w * s) * np.exp(-_exposure(b, w, s)), t, end)
    return Response(uniform, uniform + b * excess)


def impact_response_as_printed(b_bar: ArrayLike, omega: ArrayLike, tau: ArrayLike) -> Response:
    """Return Eq 21 as printed, which integrates Tu in place of the heat flow.

    It serves to reproduce the paper, and understates the shell's excess in a fast impact. Arguments are
    those of `impact_response`, with tau at most pi / omega.
    """
    b, w, t = together(b_bar=_b_bar(b_bar), omega=checked("omega", omega), tau=checked("tau", tau, zero=True))
    if (late := t > np.pi / w * (1 + 1e-12)).any():
        raise ValueError(
            f"tau holds {t[late][0]:g}, after the rebound at pi / omega = {np.pi / w[late][0]:g}; "
            "use impact_response for later times"
        )

    def uniform(s: Floats) -> Floats:
        return -np.expm1(-_exposure(b, w, s))

    return Response(uniform(t), uniform(t) + b * _surface_excess(uniform, t, t))


def impact_ratio_as_printed(b_bar: ArrayLike, omega: ArrayLike) -> Floats:
    """Return Eq 24, the paper's fit to Tm / Tu at the rebound for omega much larger than b_bar.

    It serves to reproduce the paper. For the physical ratio use `impact_response` at tau = pi / omega.
    """
    b, w = together(b_bar=_b_bar(b_bar), omega=checked("omega", omega))
    blend = np.logaddexp(-2.5 * np.log(0.0634), -2.5 * np.log(0.544 / np.sqrt(w)))
    return 1 + 2 * np.pi / 3 * b * np.exp(-0.4 * blend)
