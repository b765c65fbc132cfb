"""Times and step numbers as comments, columns and arrays state them."""

import re

import numpy as np

from netsim._base.checks import Floats
from netsim._io.log_units import is_log_unit, seconds_in
from netsim._io.snapshot import Stamp
from netsim._io.source import Source
from netsim._io.table_names import bare, name_and_unit

_START = r"(?<![\w-])"
_BETWEEN = r"[\s=:#\"']{1,9}"
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[ed][-+]?\d+)?"
# As in Time=0.5, "t = 5 ms" or "time [ms]: 5". A capital T is a temperature, and a word before = is the next key.
_TIME = re.compile(
    rf"{_START}(?:(?:sim(?:ulation)?_?)?time|(?-i:t))(?:_(?P<suffix>[a-z]+)|\s*[(\[](?P<bracketed>\w+)[)\]])?"
    rf"{_BETWEEN}(?P<value>{_NUMBER})(?:\s*[(\[]?(?P<after>[^\W\d]+)\b(?!\s*[=:]))?",
    re.IGNORECASE,
)
# The preferred words first. A number with a fraction is the length of a step.
_STEPS = [
    re.compile(rf"{_START}({words}){_BETWEEN}(\d+)(?:\.0*)?(?!\d|[.,]\d|e[-+]?\d)", re.IGNORECASE)
    for words in ("time[ _]?step|step|iteration", "frame|snapshot")
]

# These two are matched against a bare name.
_TIME_NAME = re.compile(r"(sim(ulation)?)?(date)?time(?P<unit>s|ms|sec)?(value|stamp)?s?")
_STEP_NAME = re.compile(
    r"(sim(ulation)?)?(((time)?step|frame|iter(ation)?|snapshot|cycle)s?(id|no|index|number)?|time(id|no|index|number))"
)


def stamp_in(comment: str) -> Stamp:
    """What a comment above a frame says."""
    stamp = Stamp(time=_time_in(comment))
    for pattern in _STEPS:
        if found := pattern.search(comment):
            return stamp._replace(step=float(found[2]), step_origin=f"those after {found[1]!r} in the comments")
    return stamp


def _time_in(comment: str) -> float | None:
    for found in _TIME.finditer(comment):
        before = found["suffix"] or found["bracketed"]
        seconds = seconds_in(before) if before else seconds_in(found["after"] or "") or 1.0
        if seconds is not None:
            return float(found["value"].lower().replace("d", "e").replace(",", ".")) * seconds
    return None


def is_step_name(name: str) -> bool:
    return _STEP_NAME.fullmatch(bare(name)) is not None


def time_unit(name: str, unit: str = "") -> str | None:
    """The unit, perhaps empty, of a column or an array of times; None if it is not named as one."""
    heading = name_and_unit(name, is_log_unit)
    unit = unit or heading.unit
    if found := _TIME_NAME.fullmatch(bare(heading.name)):
        return unit or found["unit"] or ""
    found = re.fullmatch(r"t(?:_(\w+))?", heading.name)
    if found is None and not (is_step_name(heading.name) and unit):
        return None
    unit = unit or (found and found[1]) or ""
    return None if seconds_in(unit) is None else unit


def stamps_of(source: Source, values_by_name: dict[str, Floats], units: dict[str, str], count: int) -> list[Stamp]:
    """Those of `count` frames, from whichever of these arrays, with one value for each, are named as clocks."""
    stamps = [Stamp()] * count
    # Each array overrides those before it: one that varies goes last, and a bare t first.
    for name in sorted(reversed(values_by_name), key=lambda name: (np.ptp(values_by_name[name]) > 0, name != "t")):
        values = values_by_name[name]
        unit = time_unit(name, units.get(name, ""))
        is_constant = count > 1 and np.ptp(values) == 0
        if is_constant or not np.isfinite(values).all():
            continue
        if unit is not None:
            seconds = seconds_in(unit)
            if seconds is None:
                raise source.error(f"gives {name!r:.40} in {unit!r:.40}; use s, ms, min or h")
            stamps = [stamp._replace(time=float(value) * seconds) for stamp, value in zip(stamps, values, strict=True)]
        elif is_step_name(name) and (count > 1 or values[0] % 1 == 0):
            origin = f"those of {name!r:.40}"
            stamps = [
                stamp._replace(step=float(value), step_origin=origin)
                for stamp, value in zip(stamps, values, strict=True)
            ]
    return stamps
