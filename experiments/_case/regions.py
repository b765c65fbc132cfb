"""The tables that choose spheres by a region: cropping, sources, baths and initial temperatures. And the probes."""

from collections.abc import Callable, Iterable

import numpy as np

import netsim
from experiments._case.heating import load_signal, per_particle, signals
from experiments._case.section import Section
from netsim._base.checks import Floats, Ints, floats, number, unheard
from netsim._base.moments import warn_in_passing


def _chooser(section: Section, also: Iterable[str]) -> Callable[[netsim.Packing], Ints]:
    region = section.call(netsim.Region, also)

    def chosen(packing: netsim.Packing) -> Ints:
        with section.blamed(), unheard() as doubts:
            indices = region.indices(packing)
        for doubt in doubts:
            warn_in_passing(f"[{section.name}] {doubt}")
        return indices

    return chosen


def chosen_by(section: Section, packing: netsim.Packing, also: Iterable[str] = ()) -> Ints:
    """The spheres in the region that a table describes. `also` are the table's other keys."""
    return _chooser(section, also)(packing)


def load_source(name: str, section: Section) -> Callable[[netsim.Packing], netsim.Source]:
    """Gives the source of any packing. Its schedule is read only once."""
    chooser = _chooser(section, also=["power", "power_density", "schedule"])
    key = section.one_of("power", "power_density")
    schedule = signals(section, "schedule")

    def source(packing: netsim.Packing) -> netsim.Source:
        chosen = chooser(packing)
        with section.blamed():
            power: Floats = floats(key, per_particle(section, key, packing), len(packing))
            if key == "power_density":
                power = power * packing.volumes
            return netsim.Source(name, chosen, power[chosen], **schedule)

    return source


def load_bath(name: str, section: Section) -> Callable[[netsim.Packing], netsim.Bath]:
    """Likewise."""
    chooser = _chooser(section, also=["temperature", "conductance"])
    temperature = load_signal(section, "temperature", kelvin=True)

    def bath(packing: netsim.Packing) -> netsim.Bath:
        with section.blamed():
            return netsim.Bath(name, chooser(packing), section.get("conductance", np.inf), temperature)

    return bath


def with_initial_regions(case: Section, initial: Floats, packing: netsim.Packing) -> Floats:
    """A later region counts over an earlier one."""
    changed = initial.copy()
    for section in case.children("initial").values():
        chosen = chosen_by(section, packing, also=["temperature"])
        with section.blamed():
            changed[chosen] = number("temperature (in kelvin)", section["temperature"], "non-negative")
    return changed


def load_probes(case: Section) -> dict[str, netsim.Probe]:
    return {name: section.call(netsim.Probe) for name, section in case.children("probes").items()}
