"""The tables that turn a packing into a network: materials, the contact law, gas, shells and walls."""

from collections.abc import Callable
from dataclasses import fields

import netsim
from experiments._case.section import Section
from netsim._checks import choice, floats, number
from netsim._geometry import Materials
from netsim._network import Signal
from netsim.laws._joints import Law

_MATERIAL_KEYS = [field.name for field in fields(netsim.Material)]
_MODELS: dict[str, Callable[..., Law]] = {"smooth": netsim.laws.Smooth, "rough": netsim.laws.Rough}


def _material(section: Section) -> netsim.Material:
    """The material keys of a table that also has others."""
    with section.blamed():
        return netsim.Material(**section.pick(_MATERIAL_KEYS))


def load_materials(case: Section) -> Materials:
    if "material" not in case and "materials" not in case:
        raise case.error("the table [material] is missing; add it, with conductivity, density and heat_capacity")
    if case.one_of("material", "materials") == "material":
        return case.child("material").call(netsim.Material)
    materials = {}
    for name, section in case.children("materials").items():
        if not name.isdecimal():
            raise section.error("must be named by a particle type, as in [materials.1]")
        materials[int(name)] = section.call(netsim.Material)
    return materials


def _shell(section: Section) -> netsim.laws.Shell:
    return section.call(netsim.laws.Shell, also=_MATERIAL_KEYS, material=_material(section))


def load_law(case: Section) -> Law:
    section = case.child("contact")
    gas = case.child("gas").call(netsim.Gas) if "gas" in case else None
    with section.blamed():
        model = _MODELS[choice("model", section.get("model", "smooth"), _MODELS)]
        law = section.call(model, also=["model", "gap", "force", "pressure", "resistance", "hollow"], gas=gas)
        if "shells" in case or section.flag("hollow"):
            law = netsim.laws.Layered(law, [_shell(shell) for shell in case.rows("shells")], section.flag("hollow"))
        return netsim.laws.WithResistance(law, section["resistance"]) if "resistance" in section else law


def _temperature(section: Section) -> Signal:
    with section.blamed():
        if section.one_of("temperature", "temperatures") == "temperatures":
            kelvin = floats("temperatures (in kelvin)", section["temperatures"], None, "non-negative")
            return netsim.Table(section["times"], kelvin)
        if "times" in section:
            raise section.error("times goes with temperatures, a list, in place of temperature")
        return number("temperature (in kelvin)", section["temperature"], "non-negative")


def load_wall(name: str, section: Section) -> netsim.Wall:
    section.allow(["side", "position", "held", "temperature", "times", "temperatures", *_MATERIAL_KEYS])
    with section.blamed():
        placement = section.pick(["position", "held"])
        return netsim.Wall(name, section["side"], _temperature(section), material=_material(section), **placement)
