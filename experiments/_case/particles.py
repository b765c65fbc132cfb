"""The [particles] table."""

from collections.abc import Callable
from pathlib import Path

import deposits
import netsim
from experiments._case.section import Section
from netsim._checks import choice

_READ_KEYS = ("columns", "radius", "frame", "length_unit")


def generators() -> dict[str, Callable[..., netsim.Packing]]:
    """The functions of `deposits` that make a packing."""
    members = {name: getattr(deposits, name) for name in deposits.__all__}
    return {name: f for name, f in members.items() if f.__annotations__.get("return") in (netsim.Packing, "Packing")}


def load_packing(section: Section, folder: Path) -> netsim.Packing:
    if "generator" not in section:
        section.allow(["file", "generator", *_READ_KEYS])
    with section.blamed():
        if section.one_of("file", "generator") == "generator":
            name = choice("generator", section["generator"], generators())
            return section.call(generators()[name], also=["generator"])
        return netsim.read(folder / section.text("file"), **section.pick(_READ_KEYS))
