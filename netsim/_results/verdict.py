"""Whether one temperature stands for a particle, by the criteria of Kostoglou and Konstandopoulos (2002)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from netsim._base.checks import Bools, Floats
from netsim._base.curves import Table, knots_of
from netsim._network.network import Network
from netsim._physics.assembly import Assembly
from netsim._physics.doubts import ROUNDING, SMALL_CONTACT
from netsim._physics.walls import Growth
from netsim.laws._gas_joint import InGas

_SAFE_B_BAR = 0.01
_LARGEST_B_BAR = 0.1
_BAND = 10**0.5, 100.0  # Of omega / Bbar.
_GROWTH_SAMPLES = 65
_GAS_RULE = 0.05  # The typical error of the "voronoi" gas rule against exact solutions.
_OF_BIOT = 0.2  # A sphere's inside adds this share of Bi to a film's resistance.
_NOTABLE = 0.01  # The error from which a way out is named.


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether the uniform temperature approximation holds. `str` gives it as a sentence or two.

    Bbar is 3 G / (4 pi k R) on a contact's worse side.

    The estimate adds G ln(R/a) / (4 pi k R) for each sphere of a contact, and averages that over the contacts, weighted
    by G. With `intraparticle` it is what remains, about (a/R)^2 / 4. For two opposite contacts with a/R from 0.03 to
    0.2, it is within a quarter of the error that finite elements show. Elsewhere it gives only the size, since it
    ignores the angles between contacts, radiation and fast forcing. Properties that vary are taken at the reference
    temperature.

    The default gas rule has the spheres' resistance already, so only the part of a contact that the gas does not
    short-circuit is judged, and the estimate adds 5 % of the rest. Under the other rules G includes the gas. A held
    sphere's contact with its wall is not judged.

    Attributes:
        holds: Whether no contact fails a criterion.
        contacts: How many joints conduct, those through gas and at walls included.
        failing: How many of them fail at least one of the next three criteria.
        too_wide: How many have a/R above 0.1.
        too_conductive: How many have Bbar above 0.1, in the part of G that takes the spheres as isothermal.
        too_fast: How many at walls have Bbar above 0.01 and are forced at 0.5 < log10(omega / Bbar) < 2.
        sensitive: How many have Bbar above 0.01, so that the forcing's frequency matters. This is no failure.
        estimated_error: Roughly the relative error of the network's resistance, and so of its time scales.
        text: All this in words.
    """

    holds: bool
    contacts: int
    failing: int
    too_wide: int
    too_conductive: int
    too_fast: int
    sensitive: int
    estimated_error: float
    text: str

    def __str__(self) -> str:
        return self.text


def _peak(growth: Growth, end: float | None) -> Floats | float:
    """The most that contacts grow up to `end`. NaN if only a run can tell."""
    if growth is None:
        return 1.0
    if end is None:
        return float(growth.values.max()) if isinstance(growth, Table) else np.nan
    moments = np.union1d(np.linspace(0, end, _GROWTH_SAMPLES), knots_of([growth], 0.0, end))
    moments = np.append(moments, (moments[1:] + moments[:-1]) / 2)
    if isinstance(growth, Table):
        return float(growth(moments).max())
    return reduce(np.maximum, (np.asarray(growth(float(t)), float) for t in moments))


def _growth(assembly: Assembly, end: float | None) -> Floats:
    """The most that each joint grows. Only contacts do."""
    sites = assembly.sites
    largest = np.ones(len(sites))
    for group, growth in zip(sites.groups, assembly.growths, strict=True):
        if growth is not None:
            largest[group][sites.touching[group]] = _peak(growth, end)
    return largest


def _forcing(assembly: Assembly, capacity: Floats, frequencies: Mapping[str, float]) -> Floats:
    """Each joint's omega C in W/K, where a wall's temperature changes."""
    sites = assembly.sites
    at_walls = [frequencies.get(wall.given.name, 0.0) * capacity for wall in sites.walls]
    return sites.by_joint(np.zeros(0), at_walls)


def _count(mask: Bools) -> int:
    return int(np.count_nonzero(mask))


def _text(contacts: int, failing: int, by_reason: Mapping[str, int], error: float, corrected: bool) -> str:
    if not contacts:
        return "No contact conducts, so there is nothing to judge."
    reasons = ", ".join(f"{count:,} with {reason}" for reason, count in by_reason.items() if count)
    state = f"fails at {failing:,} of {contacts:,} contacts ({reasons})" if failing else "holds at every contact"
    percent = float(f"{100 * error:.2g}")
    size = f"roughly {percent:g} %" if error >= 1e-4 else "under 0.01 %"
    advice = "; intraparticle = true would correct that of solid contacts" if error > _NOTABLE and not corrected else ""
    opening = "With intraparticle, the" if corrected else "The"
    return f"The uniform temperature approximation {state}. {opening} error in the resistance is {size}{advice}."


def _note_on_films(network: Network, assembly: Assembly) -> str:
    """Of the baths that are no walls, where their conductances are constant."""
    walls = {wall.given.name for wall in assembly.walls}
    inside = 4 * np.pi * assembly.solids.values("conductivity", "the verdict") * assembly.sites.packing.radii
    films = [bath for bath in network.baths if bath.name not in walls and not bath.factors]
    numbers = [bath.conductance / inside[bath.nodes] for bath in films]
    biot = max((each[np.isfinite(each)].max(initial=0) for each in numbers), default=0)
    if _OF_BIOT * biot <= _NOTABLE:
        return ""
    share = float(f"{100 * _OF_BIOT * biot:.2g}")
    return (
        f" A film's Biot number, hR/k, reaches {biot:.2g}, "
        f"so the sphere's inside would add about {share:g} % to its resistance."
    )


def judge(network: Network, frequencies: Mapping[str, float], end: float | None = None) -> Verdict | None:
    """Return the verdict, or None unless the network's paths are those of spheres of known conductivity.

    Args:
        network: The network.
        frequencies: By bath, the angular frequency of its temperature in rad/s; 0 if it is constant.
        end: The run's last time in s. Contacts that grow are judged at their largest until then.
    """
    origin = network._origin
    if origin is None or not origin.describes(network.edges, network.conductance, network.factors, network.baths):
        return None
    assembly = origin.assembly
    if any(material.conductivity is None for material in assembly.solids.materials):
        return None
    joints = assembly.joints
    answer = assembly.conductance
    growth = _growth(assembly, end)
    unknown = np.isnan(growth)
    growth[unknown] = 1
    unheld = ~assembly.sites.held
    solid = answer.solid * growth * unheld
    gas = answer.gas * unheld
    total = solid + gas
    # The default gas rule has the spheres' resistance already. It lacks it only for the bare share of each contact.
    in_gas = isinstance(answer, InGas)
    if isinstance(answer, InGas):
        solid = np.minimum(answer.contact * answer.bare * growth, solid)
        gas = np.zeros_like(solid)
    isothermal = solid + gas

    # Arrays of two rows hold the first and the second side. A wall's radius is infinite, so its side adds nothing.
    conductivities = np.array(joints.properties("conductivity"))
    radii = np.array([joints.radius1, joints.radius2])
    inner = 1 / (4 * np.pi * conductivities * radii)
    per_conductance = (1 / conductivities).sum(axis=0) / 4  # The radius of the smooth contact that conducts 1 W/K.
    disc = solid * per_conductance if answer.radius is None else answer.radius * growth
    ratio = np.maximum((disc + gas * per_conductance) / radii, 1e-100)
    b_bar = 3 * inner.max(axis=0)  # For 1 W/K.

    # Between opposite poles each side adds ln(R / a) / (4 pi k R). The floor keeps very wide contacts in.
    # Of that, intraparticle leaves the share of the gas, and about (a / R)^2 / 4 of the solid's resistance.
    corrected = network.inner_resistance is not None
    logarithm = np.maximum(-np.log(ratio), 1)
    errors = gas * logarithm + np.pi / 4 * solid * ratio if corrected else isothermal * logarithm

    conducts = total > 0
    sensitive = b_bar * total > _SAFE_B_BAR * ROUNDING
    wide = conducts & (disc > SMALL_CONTACT * ROUNDING * joints.smaller_radius)
    conductive = b_bar * isothermal > _LARGEST_B_BAR * ROUNDING
    forcing = _forcing(assembly, network.capacity, frequencies)
    fast = sensitive & (forcing > _BAND[0] * total) & (forcing < _BAND[1] * total)  # omega / Bbar is omega C / G.
    contacts = _count(conducts)
    failing = _count(wide | conductive | fast)
    estimate = float((errors * inner * isothermal).sum() / total.sum()) if contacts else 0.0
    of_gas_rule = _GAS_RULE * float(1 - isothermal.sum() / total.sum()) if contacts and in_gas else 0.0
    by_reason = {
        "a/R above 0.1": _count(wide),
        "Bbar above 0.1": _count(conductive),
        "Bbar above 0.01 and a wall that changes too fast": _count(fast),
    }
    note = " Contacts that grow are judged at their nominal size." if unknown.any() else ""
    if of_gas_rule > _NOTABLE:
        note += f" The gas joints include the spheres' own resistance, and add roughly {100 * of_gas_rule:.0f} %."
    return Verdict(
        holds=not failing,
        contacts=contacts,
        failing=failing,
        too_wide=_count(wide),
        too_conductive=_count(conductive),
        too_fast=_count(fast),
        sensitive=_count(sensitive),
        estimated_error=estimate + of_gas_rule,
        text=_text(contacts, failing, by_reason, estimate, corrected) + note + _note_on_films(network, assembly),
    )
