"""The tables that turn a packing into a network: materials, the contact law and walls."""

from dataclasses import fields

import netsim
from experiments._case.section import Section
from netsim._assemble import Materials
from netsim._checks import choice, floats, number
from netsim._network import Signal
from netsim.laws._joints import Law

_MATERIAL_KEYS = [field.name for field in fields(netsim.Material)]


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


def load_law(section: Section) -> Law:
    with section.blamed():
        choice("model", section.get("model", "smooth"), ["smooth"])
    return section.call(netsim.laws.Smooth, also=["model", "gap"])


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
        material = netsim.Material(**section.pick(_MATERIAL_KEYS))
        placement = section.pick(["position", "held"])
        return netsim.Wall(name, section["side"], _temperature(section), material=material, **placement)
