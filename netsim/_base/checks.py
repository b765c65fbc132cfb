"""Validation of arguments, and the warning that marks a result as doubtful."""

import difflib
import numbers
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Sign = Literal["any", "positive", "non-negative"]

_WITHHELD: ContextVar[list[str] | None] = ContextVar("warnings that are not issued", default=None)


class ModelWarning(UserWarning):
    """A model was used outside its range, or a result may not mean what it seems to."""


def warn(message: str) -> None:
    """Issue a ModelWarning that points at the first caller outside the library."""
    if (withheld := _WITHHELD.get()) is not None:
        withheld.append(message)
        return
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("netsim.", "deposits.")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, ModelWarning, stacklevel=level)


@contextmanager
def unheard() -> Iterator[list[str]]:
    """Collect warnings in place of issuing them. Unlike a filter, this leaves other threads alone."""
    withheld: list[str] = []
    token = _WITHHELD.set(withheld)
    try:
        yield withheld
    finally:
        _WITHHELD.reset(token)


def kind_of_warning(message: str) -> str:
    """Equal for messages that differ only in their numbers."""
    return re.sub(r"(?<![\w.])\d[\d.,e+-]*", "", message)  # A digit in a name stays, as in [materials.2].


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Mark an array that we own as read-only."""
    array.flags.writeable = False
    return array


def _good(value: Any, sign: Sign, infinite: bool) -> Any:
    """Whether a number, or each in an array, is acceptable. NaN fails every comparison."""
    within = abs(value) <= np.inf if infinite else abs(value) < np.inf
    if sign == "any":
        return within
    return within & (value > 0 if sign == "positive" else value >= 0)


def _bad_value(name: str, array: Floats, sign: Sign, infinite: bool) -> ValueError:
    bad = ~_good(array, sign, infinite)
    where = tuple(int(i) for i in np.argwhere(bad)[0]) if array.ndim else ()
    bounded = "not NaN" if infinite else "finite"
    wanted = bounded if sign == "any" else f"{sign} and {bounded}"
    count = f" ({bad.sum()} of {array.size} values are not)" if array.size > 1 else ""
    return ValueError(f"{name}{list(where) or ''} is {array[where]:g}; it must be {wanted}{count}")


def floats(
    name: str, value: ArrayLike, size: int | None = None, sign: Sign = "any", *, infinite: bool = False
) -> Floats:
    """Return a checked, read-only copy. With `size`, a scalar stands for that many equal values."""
    if type(value) is float and size is not None and _good(value, sign, infinite):
        return frozen(np.full(size, value))
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "iufO" or value is None:
            raise TypeError
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be numeric, not {value!r:.60}") from None
    if size is not None and array.shape not in ((), (size,)):
        raise ValueError(f"{name} has shape {array.shape}; give one number or {size} of them")
    # The extremes show any bad value, NaN included, without a mask as large as the array.
    extremes = (array.min(initial=1), array.max(initial=1)) if array.ndim else (float(array),)
    for extreme in extremes:
        if not _good(extreme, sign, infinite):
            raise _bad_value(name, array, sign, infinite)
    if size is not None and array.ndim == 0:
        array = np.full(size, array)
    return frozen(array)


def number(name: str, value: Any, sign: Sign = "any", *, infinite: bool = False) -> float:
    """Return one checked number."""
    if type(value) is float and _good(value, sign, infinite):
        return value
    array = floats(name, value, None, sign, infinite=infinite)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def flag(name: str, value: Any) -> bool:
    """Return a checked switch. Text is refused, since "false" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be true or false, not {value!r:.60}")
    return bool(value)


def integer(name: str, value: Any, low: int | None = None, high: int | None = None) -> int:
    """Return one checked whole number, within inclusive bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r:.60}")
    whole = int(value)  # type: ignore[call-overload]
    if low is not None and whole < low:
        raise ValueError(f"{name} is {whole}; it must be at least {low}")
    if high is not None and whole > high:
        raise ValueError(f"{name} is {whole}; it must be at most {high:,}")
    return whole


def integers(name: str, value: ArrayLike) -> Ints:
    """Return a read-only copy of whole numbers."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; give a regular array") from None
    whole = array.dtype.kind in "iu"
    if array.dtype.kind == "f":
        whole = bool(np.all((np.abs(array) < 2**63) & (array == np.round(array))))
    if array.size and not whole:
        hint = "; turn a mask into indices with numpy.flatnonzero" if array.dtype.kind == "b" else ""
        raise ValueError(f"{name} must hold whole numbers, not {value!r:.60}{hint}")
    return frozen(array.astype(np.int64, order="C"))


def indices(name: str, value: ArrayLike, count: int) -> Ints:
    """Return checked indices into `count` particles."""
    array = integers(name, value)
    if array.size and (array.min() < 0 or array.max() >= count):
        bad = array.min() if array.min() < 0 else array.max()
        raise ValueError(f"{name} holds the index {bad}; the {count} particles are numbered 0 to {count - 1}")
    return array


def choice(name: str, value: Any, known: Iterable[str]) -> str:
    """Return `value` if it is one of `known`, and otherwise suggest the nearest."""
    options = list(known)
    if isinstance(value, str) and value in options:
        return value
    near = difflib.get_close_matches(str(value).lower(), options, n=1, cutoff=0.5)
    hint = f"did you mean {near[0]!r}? Known" if near else "known"
    raise ValueError(f"unknown {name} {value!r:.60}; {hint}: {', '.join(options) or 'none'}")


def checked_name(kind: str, name: object) -> str:
    if not isinstance(name, str) or not name:
        raise ValueError(f"a {kind}'s name must be some text, not {name!r:.60}")
    return name


def members_of(name: str, given: object, kind: type) -> tuple:
    """Return a list of values of one class as a tuple."""
    members = tuple(given) if isinstance(given, Iterable) else (given,)
    for member in members:
        if not isinstance(member, kind):
            raise ValueError(f"{name} must be a list of netsim.{kind.__name__}, but holds {member!r:.60}")
    return members
