"""Times, lengths and other amounts in the units in which people say them: 20 µs, and not 2e-05 s."""

from collections.abc import Sequence
from typing import NamedTuple

MICRO = "\N{MICRO SIGN}"
_PREFIXES = {
    "G": 1e9,
    "M": 1e6,
    "k": 1e3,
    "": 1.0,
    "m": 1e-3,
    MICRO: 1e-6,
    "n": 1e-9,
    "p": 1e-12,
    "f": 1e-15,
    "a": 1e-18,
}
_ROUNDS_UP = 0.9995  # To 1, at three digits.
_PLAIN_NUMBERS = 1e6  # Below it, whole numbers read better than an exponent.


class Unit(NamedTuple):
    name: str
    size: float  # In SI units.
    least: float  # The smallest amount, in itself, that is said in it.


def _prefixed(symbol: str, size: float = 1.0, largest: str = "G") -> list[Unit]:
    top = _PREFIXES[largest]
    return [Unit(prefix + symbol, size * factor, _ROUNDS_UP) for prefix, factor in _PREFIXES.items() if factor <= top]


_UNITS = {  # By the SI unit, from the largest down.
    "s": [Unit("d", 86400.0, 5), Unit("h", 3600.0, 3), Unit("min", 60.0, 10), *_prefixed("s", largest="")],
    "m": _prefixed("m", largest=""),
    "kg": _prefixed("g", 1e-3, largest="k"),
    "W": _prefixed("W"),
    "J": _prefixed("J"),
}


def unit_for(largest: float, si: str) -> Unit:
    """The unit for amounts up to this one. `si` is "s", "m", "kg", "W" or "J"."""
    fitting = (unit for unit in _UNITS[si] if abs(largest) >= unit.least * unit.size)
    return next(fitting, Unit(si, 1.0, 0))


def rounded(value: float, digits: int = 3) -> str:
    value += 0.0  # Turns -0 into 0.
    text = f"{value:.{digits}g}"
    return f"{value:,.0f}" if "e+" in text and abs(value) < _PLAIN_NUMBERS else text


def decade_of_time(time: float) -> str:
    """For a logarithmic axis. It stays in seconds, since a power of ten is no round number of minutes."""
    if time < 1:
        return amount(time, "s")
    return f"{time:,.0f} s" if time >= _PLAIN_NUMBERS else f"{rounded(time)} s"


def amounts(values: Sequence[float], si: str, between: str = " to ", digits: int = 3) -> str:
    """In the unit that suits the largest."""
    unit = unit_for(max(map(abs, values)), si)
    return f"{between.join(rounded(value / unit.size, digits) for value in values)} {unit.name}"


def amount(value: float, si: str, digits: int = 3) -> str:
    return amounts([value], si, digits=digits)
