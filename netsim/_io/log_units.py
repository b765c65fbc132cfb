"""Units of time and of signals, as a log's header states them."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from netsim._io.source import Source
from netsim._io.table_units import temperature_scale


class Conversion(NamedTuple):
    """To SI units and kelvin."""

    factor: float
    zero: float = 0.0
    si_unit: str = ""  # Such as "K" or "W/m^2"; empty for a plain number.


_MICRO = "\N{GREEK SMALL LETTER MU}"
_SECONDS = {
    **dict.fromkeys(["", "s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
    **{"ms": 1e-3, "msec": 1e-3, "us": 1e-6, f"{_MICRO}s": 1e-6, "ns": 1e-9, "ps": 1e-12},
}
_PREFIXES = {"": 1.0, "M": 1e6, "k": 1e3, "c": 1e-2, "m": 1e-3, "u": 1e-6, _MICRO: 1e-6}
_PREFIX = f"[{''.join(_PREFIXES)}]?"
# A power, perhaps over an area or a volume: W, kW/m2 or W cm^-2.
_POWER = re.compile(rf"(?P<prefix>{_PREFIX})W(?:(?:\s*/\s*|[\s.*]+(?=.*-))(?P<per>{_PREFIX})m\^?-?(?P<power>[23]))?")
_PLAIN = {"": 1.0, "-": 1.0, "1": 1.0, "%": 0.01}


def _normalised(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).replace("\N{MINUS SIGN}", "-").strip()


def _conversion(unit: str) -> Conversion | None:
    unit = _normalised(unit)
    if unit in _PLAIN:
        return Conversion(_PLAIN[unit])
    if scale := temperature_scale(unit):
        return Conversion(*scale, "K")
    if power := _POWER.fullmatch(unit):
        factor = _PREFIXES[power["prefix"]] / _PREFIXES[power["per"] or ""] ** int(power["power"] or 0)
        return Conversion(factor, si_unit=f"W/m^{power['power']}" if power["power"] else "W")
    return None


def is_log_unit(text: str) -> bool:
    """Whether a word after a column's name, or below it, is a unit."""
    return any(map(str.isalpha, text)) and (_normalised(text).lower() in _SECONDS or _conversion(text) is not None)


def seconds_in(unit: str) -> float | None:
    """The size of a unit of time, where none means seconds; None for any other text."""
    return _SECONDS.get(_normalised(unit).lower())


def of_time(source: Source, unit: str) -> float:
    if (seconds := seconds_in(unit)) is None:
        raise source.error(f"gives its times in {unit!r:.40}; use s, ms, min or h")
    return seconds


def of_value(source: Source, name: str, unit: str, wanted: Collection[str] | None = None) -> Conversion:
    """`wanted` are the SI units that make sense, if not all do."""
    if not isinstance(unit, str) or (conversion := _conversion(unit)) is None:
        raise source.error(
            f"gives {name!r:.40} in {unit!r:.40}, which is no unit of temperature or power; say with unit what it is, "
            'or take the numbers as they are with unit = "1"'
        )
    if wanted is not None and conversion.si_unit not in ("", *wanted):
        per_area = ", such as a power over the wall's area" if "W/m^2" in wanted else ""
        needed = " or ".join(wanted) or "a plain number"
        raise source.error(f"gives {name!r:.40} in {unit!r:.40}, where {needed} is needed; give that{per_area}")
    return conversion
