"""The [particles] table."""

from collections.abc import Callable
from pathlib import Path

import deposits
import netsim
from experiments._case.section import Section
from netsim._checks import choice, number

_UNITS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "\N{MICRO SIGN}m": 1e-6, "nm": 1e-9}
_READ_KEYS = ("columns", "radius", "frame")


def generators() -> dict[str, Callable[..., netsim.Packing]]:
    """The functions of `deposits` that make a packing."""
    members = {name: getattr(deposits, name) for name in deposits.__all__}
    return {name: f for name, f in members.items() if f.__annotations__.get("return") in (netsim.Packing, "Packing")}


def load_packing(section: Section, folder: Path) -> netsim.Packing:
    if "generator" not in section:
        section.allow(["file", "generator", "length_unit", *_READ_KEYS])
    with section.blamed():
        if section.one_of("file", "generator") == "generator":
            name = choice("generator", section["generator"], generators())
            return section.call(generators()[name], also=["generator"])
        unit = section.get("length_unit", 1.0)
        factor = _UNITS[choice("length_unit", unit, _UNITS)] if isinstance(unit, str) else unit
        packing = netsim.read(folder / section.text("file"), **section.pick(_READ_KEYS))
        return packing.scaled(number("length_unit", factor, "positive"))
