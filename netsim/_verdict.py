"""Whether one temperature stands for a particle, by the criteria of Kostoglou and Konstandopoulos (2002)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from netsim._checks import Floats
from netsim._geometry import _SMALL_CONTACT, Geometry
from netsim._network import Network

_SAFE_B_BAR, _LARGEST_B_BAR = 0.01, 0.1
_BAND = 10**0.5, 100.0  # Of omega / Bbar.
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether the uniform temperature approximation holds. `str` gives it as a sentence or two.

    Bbar is 3 G / (4 pi k R) on a contact's worse side.

    Attributes:
        holds: Whether no contact fails a criterion.
        contacts: How many joints conduct, those through gas and at walls included.
        failing: How many of them fail at least one of the next three criteria.
        too_wide: How many have a/R above 0.1.
        too_conductive: How many have Bbar above 0.1.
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


def _counted(network: Network, geometry: Geometry, frequencies: Mapping[str, float]) -> tuple[Floats, Floats]:
    """By joint: its W/K, or 0 where a wall makes no use of it; and the forcing's omega C, in W/K too."""
    total = np.array(geometry.conductance.total)
    forcing, start = np.zeros(len(total)), len(geometry.pairs)
    baths = {bath.name for bath in network.baths}
    for wall, nodes in zip(geometry.walls, geometry.wall_nodes, strict=True):
        own = slice(start, start + len(nodes))
        start = own.stop
        if wall.name not in baths:
            total[own] = 0
        elif wall.held:
            total[own] *= ~geometry.joints.touching[own]
        forcing[own] = frequencies.get(wall.name, 0.0) * network.capacity[nodes]
    return total, forcing


def _text(contacts: int, failing: int, counts: tuple[int, ...], error: float, corrected: bool) -> str:
    if not contacts:
        return "No contact conducts, so there is nothing to judge."
    reasons = ("a/R above 0.1", "Bbar above 0.1", "Bbar above 0.01 and a wall that changes too fast")
    found = ", ".join(f"{count:,} with {reason}" for count, reason in zip(counts, reasons, strict=True) if count)
    state = f"fails at {failing:,} of {contacts:,} contacts ({found})" if failing else "holds at every contact"
    size = f"roughly {float(f'{100 * error:.2g}'):g} %" if error >= 1e-4 else "under 0.01 %"
    advice = "; intraparticle corrects that of solid contacts" if error > 0.01 and not corrected else ""
    left = "With intraparticle, the" if corrected else "The"
    return f"The uniform temperature approximation {state}. {left} error in the resistance is {size}{advice}."


def judge(network: Network, frequencies: Mapping[str, float]) -> Verdict | None:
    """Return the verdict, or None if the network was not built from spheres of known conductivity.

    Args:
        network: The network.
        frequencies: By bath, the angular frequency of its temperature in rad/s; 0 if it is constant.
    """
    geometry = network._geometry
    if geometry is None or any(material.conductivity is None for material in geometry.solids.materials):
        return None
    joints, parts = geometry.joints, geometry.conductance
    total, forcing = _counted(network, geometry, frequencies)
    conducts = total > 0
    k1, k2 = joints.properties("conductivity")
    per_conductance = (1 / k1 + 1 / k2) / 4  # The radius of the smooth contact that conducts 1 W/K.
    disc = parts.solid * per_conductance if parts.radius is None else parts.radius
    spread = np.maximum(disc + parts.gas * per_conductance, 1e-100 * joints.radius1)

    corrected = network.inner_resistance is not None
    errors, b_bar = np.zeros(len(total)), np.zeros(len(total))
    for k, radius, side in ((k1, joints.radius1, slice(None)), (k2, joints.radius2, slice(len(geometry.pairs)))):
        inner, ratio = 1 / (4 * np.pi * k[side] * radius[side]), spread[side] / radius[side]
        b_bar[side] = np.maximum(b_bar[side], 3 * total[side] * inner)
        # Between opposite poles each side adds ln(R / a) / (4 pi k R). The floor keeps very wide contacts in.
        error = total[side] * np.maximum(-np.log(ratio), 1)
        if corrected:  # What is left is about (a / R)^2 / 4, and the first-order error of the paths through gas.
            solid = parts.solid[side]
            error = error * (1 - solid / np.maximum(total[side], 1e-300)) + solid * ratio * (np.pi / 4)
        errors[side] += error * inner

    sensitive = b_bar > _SAFE_B_BAR * _ROUNDING
    wide = conducts & (disc > _SMALL_CONTACT * _ROUNDING * joints.smaller_radius)
    conductive = b_bar > _LARGEST_B_BAR * _ROUNDING
    fast = sensitive & (forcing > _BAND[0] * total) & (forcing < _BAND[1] * total)  # omega / Bbar is omega C / G.
    contacts, failing, *counts = (
        int(np.count_nonzero(mask)) for mask in (conducts, wide | conductive | fast, wide, conductive, fast)
    )
    estimate = float((errors * total).sum() / total.sum()) if contacts else 0.0
    return Verdict(
        holds=not failing,
        contacts=contacts,
        failing=failing,
        too_wide=counts[0],
        too_conductive=counts[1],
        too_fast=counts[2],
        sensitive=int(np.count_nonzero(sensitive)),
        estimated_error=estimate,
        text=_text(contacts, failing, tuple(counts), estimate, corrected),
    )
