"""The [particles] table."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import deposits
import netsim
from experiments._case.regions import chosen_by
from experiments._case.section import Section, signature
from experiments._case.slips import warn_of_box
from netsim._base.checks import choice, integer

READ_KEYS = ("columns", "radius", "frame", "length_unit", "periodic")
_OF_FRAMES = ("timestep", "by_row")
FILE_KEYS = ("file", "generator", "box", "crop", "frames", *READ_KEYS, *_OF_FRAMES)


@cache
def generators() -> dict[str, Callable[..., netsim.Packing]]:
    """The functions of `deposits` that make a packing."""
    members = {name: getattr(deposits, name) for name in deposits.__all__}
    return {name: f for name, f in members.items() if f.__annotations__.get("return") in (netsim.Packing, "Packing")}


def first_seed(section: Section) -> int | None:
    """The generator's seed, or None if the packing is not random."""
    if "generator" not in section:
        return None
    with section.blamed():
        parameters = signature(generators()[choice("generator", section["generator"], generators())]).parameters
        section.allow([*parameters, "generator", "crop"])
        return integer("seed", section.get("seed", parameters["seed"].default), 0) if "seed" in parameters else None


def refuse_generators_keys(section: Section) -> None:
    for key in section.values:
        takers = [name for name, make in generators().items() if key in signature(make).parameters]
        if takers and key not in FILE_KEYS:
            way_out = "remove it, or replace file with" if "file" in section else "add"
            raise section.error(f"{key} goes with generator; {way_out} generator = one of {', '.join(takers)}")


def load_packing(section: Section, folder: Path) -> netsim.Packing:
    packing = _whole_packing(section, folder)
    return packing[chosen_by(section.child("crop"), packing)] if "crop" in section else packing


def _whole_packing(section: Section, folder: Path) -> netsim.Packing:
    if "generator" not in section:
        refuse_generators_keys(section)
        section.allow(FILE_KEYS)
        if idle := section.pick(_OF_FRAMES):
            raise section.error(
                f'{next(iter(idle))} goes with frames; add frames = "all" to replay the file, or remove it'
            )
    with section.blamed():
        if section.one_of("file", "generator") == "generator":
            name = choice("generator", section["generator"], generators())
            return section.call(generators()[name], also=["generator", "crop"])
        options = section.pick(READ_KEYS)
        if "box" not in section:
            return netsim.read(folder / section.text("file"), **options)
        box = netsim.Box(section["box"], periodic=options.pop("periodic", True))
        packing = netsim.read(folder / section.text("file"), periodic=False, **options)
        warn_of_box(box, packing)
        return packing.replace(box=box)
