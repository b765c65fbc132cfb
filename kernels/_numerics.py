"""Argument checks and root finding. They are separate from netsim's so that the judge stays independent."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize.elementwise import find_root

Floats = NDArray[np.float64]


def checked(name: str, value: ArrayLike, *, zero: bool = False, infinite: bool = False) -> Floats:
    """Return positive numbers as an array; `zero` and `infinite` admit those values too."""
    try:
        given = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; give a regular array") from None
    if given.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be real numbers, not {value!r:.60}")
    array = given.astype(np.float64)
    bad = ~((array >= 0 if zero else array > 0) & (infinite | np.isfinite(array)))
    if bad.any():
        wanted = ("non-negative" if zero else "positive") + ("" if infinite else " and finite")
        raise ValueError(f"{name} holds {array[bad][0]:g}; it must be {wanted}")
    return np.abs(array)  # -0.0 would flip the sign of a reciprocal


def single(name: str, value: float, *, zero: bool = False, infinite: bool = False) -> float:
    """Return one checked number."""
    array = checked(name, value, zero=zero, infinite=infinite)
    if array.ndim:
        raise ValueError(f"{name} has shape {array.shape}; give one number, and loop over the others")
    return float(array)


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Return a whole number within inclusive bounds."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number: Any = value
        if low <= number <= high and number % 1 == 0:
            return int(number)
    raise ValueError(f"{name} is {value!r:.60}; it must be a whole number from {low} to {high:,}")


def together(**arrays: Floats) -> tuple[Floats, ...]:
    """Broadcast arguments against each other."""
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"the shapes do not broadcast: {shapes}; give equal shapes or scalars") from None


def roots(function: Callable[..., Any], low: ArrayLike, high: ArrayLike, *args: ArrayLike) -> Floats:
    """Find the root in each bracket, to rounding."""
    found = find_root(function, (low, high), args=args)
    if not np.all(found.success):
        raise ArithmeticError("a root search failed; please report the arguments")
    return np.asarray(found.x, dtype=np.float64)


def decay(rates: Floats, weights: Floats, times: Floats) -> Floats:
    """Sum weights * exp(-rates * t) at every time, in blocks that bound the memory."""
    flat = times.ravel()
    total = np.empty(flat.size)
    block = max(1, 2**20 // rates.size)
    with np.errstate(over="ignore", under="ignore"):
        for start in range(0, flat.size, block):
            total[start : start + block] = np.exp(-np.outer(flat[start : start + block], rates)) @ weights
    return total.reshape(times.shape)
