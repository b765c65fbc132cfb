"""Times and step numbers as comments, columns and arrays state them."""

import re

import numpy as np

from netsim._io.log_units import is_log_unit, of_time, seconds_in
from netsim._io.record import Columns
from netsim._io.rows import are_whole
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


def is_clock_name(name: str) -> bool:
    return _is_step_name(name) or _time_unit(name) is not None


def _is_step_name(name: str) -> bool:
    return _STEP_NAME.fullmatch(bare(name)) is not None


def _time_unit(name: str, unit: str = "") -> str | None:
    """The unit, perhaps empty, of a column or an array of times; None if it is not named as one."""
    heading = name_and_unit(name, is_log_unit)
    unit = unit or heading.unit
    if found := _TIME_NAME.fullmatch(bare(heading.name)):
        return unit or found["unit"] or ""
    found = re.fullmatch(r"t(?:_(\w+))?", heading.name)
    if found is None and not (_is_step_name(heading.name) and unit):
        return None
    unit = unit or (found and found[1]) or ""
    return None if seconds_in(unit) is None else unit


def stamps_of(source: Source, clocks: Columns, units: dict[str, str], count: int) -> list[Stamp]:
    """Those of `count` frames, from arrays with a value for each. One that never changes is no clock."""
    times: list[float | None] = [None] * count
    steps: list[float | None] = [None] * count
    origin = ""
    # The later override the earlier, so a bare t and a frame's mere number go first.
    for name in sorted(reversed(clocks), key=lambda name: name != "t" and "frame" not in name.lower()):
        values = clocks[name]
        if not np.isfinite(values).all():
            raise source.error(f"has a value of {name!r:.40} that is not finite; give every frame its time")
        if count > 1 and values.min() == values.max():
            continue
        unit = _time_unit(name, units.get(name, ""))
        if count == 1 and name == "t" and not unit:  # It may be a temperature.
            continue
        if unit is not None:
            times = (values * of_time(source, unit)).tolist()
        elif _is_step_name(name) and (count > 1 or are_whole(values)):
            steps = values.tolist()
            origin = f"those of {name!r:.40}"
    return [Stamp(time, step, origin) for time, step in zip(times, steps, strict=True)]
