"""The "voronoi" gas rule: a joint's contact, its gas and the solids' own resistance, together.

The joint's Voronoi face divides it into two halves in series, each a sphere that faces an isothermal plane. A half
conducts as its cell would if it were full of gas, plus an excess that the sphere's higher conductivity brings. The
excess crosses the gap ring by ring, and spreads into the solid. docs/gas.md has the equations and their accuracy.

A contact draws the surfaces' temperatures together around it. In turn the gas short-circuits the share Bi / (1 + Bi) of
the contact, with Bi = kg a / ((ks - kg) (M + a^2 / 2R)). `solid` still reports the contact's own conductance, and `gas`
what the gas adds.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, warn
from netsim.laws._gas import Gas
from netsim.laws._joints import Conductance, Joints

# The heat of the ring at radius r crosses this many r of each solid. For touching spheres that gives
# pi kg R (ln((ks / kg)^2) - 3.9) plus the isothermal rule's constant, as in Batchelor and O'Brien (1977).
_SPREADING = 3.5
_GAUSS_POINTS = 12  # Graded towards the contact, these give the excess to 0.1 %.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
_CHUNK = 1 << 11  # Joints at a time, so that their rings stay in the processor's cache.
PERFECT = 1e100  # W/(m K). It stands for an infinite conductivity, and spares the formulas their limits.
_THINNEST = 1e-3  # The least depth of a half, as a share of the smaller radius. Only deep overlaps reach it.
_FINEST = 1e-12  # The least width of the innermost ring, as a share of the radius.
_INSULATING = 0.05  # Below this ks / kg, Maxwell's formula is over 6 % too high for a dense packing.
_TINY = 1e-300


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class InGas(Conductance):
    """The rule's answer. It keeps what it was worked out from, since the gas and the contact do not simply add.

    Attributes:
        joints: The joints.
        fluid: The gas.
        conductivities: Of the first and of the second bodies, in W/(m K).
        contact: (m,) W/K through the solid contact, were there no gas around it.
        microgap: (m,) W/K through the gas within the contact disc.
        bare: (m,) the share of `contact` that meets none of the spheres' own resistance here. It is 1 in a vacuum,
            and 0 where the gas conducts as well as the solid.
        gradient: (m,) the mean gradient that the gas causes within the spheres, over that from centre to centre.
    """

    joints: Joints
    fluid: Gas
    conductivities: tuple[Floats, Floats]
    contact: Floats
    microgap: Floats | float
    bare: Floats
    gradient: Floats

    def with_contact(self, contact: Floats, conductivities: tuple[Floats, Floats] | None = None) -> "InGas":
        """The same gas around another solid contact."""
        assert self.radius is not None
        conductivities = conductivities or self.conductivities
        return in_gas(self.joints, self.fluid, self.radius, contact, self.microgap, conductivities)

    def split(self, bare: Floats) -> "InGas":
        """The same total, with only this share of the contact as its solid part."""
        solid = np.minimum(self.contact * bare, self.solid)
        return replace(self, solid=solid, gas=self.gas + (self.solid - solid))


class _Half(NamedTuple):
    """One sphere and the plane of its face, for each joint, in SI units."""

    radius: Floats
    depth: Floats  # From the centre to the plane.
    area: Floats  # Of the face.
    disc: Floats  # The contact's radius.
    jump: Floats
    conductivity: Floats  # The sphere's, over the gas's.
    resistivity: Floats  # This half's share of both solids' 1 / k, times the gas's k.
    contact: Floats  # The contact's conductance, over the gas's k.


def _rings(half: _Half, outer: Floats, gap: Floats, spreading: Floats) -> tuple[Floats, Floats]:
    """(points, m) the radii and widths of rings from the contact's rim to `outer`, crowded where the heat is."""
    # The flux falls off where the surface has curved away by as much as the other resistances are worth.
    narrowest = gap + half.jump + spreading * half.disc
    scale = np.sqrt(half.disc**2 + 2 * half.radius * narrowest) - half.disc + half.radius * (spreading + _FINEST)
    span = np.log1p((outer - half.disc) / scale)
    beyond_rim = scale * np.expm1((1 + _NODES[:, None]) / 2 * span)
    return half.disc + beyond_rim, (beyond_rim + scale) * span * _WEIGHTS[:, None] / 2


def _gain(half: _Half) -> tuple[Floats, Floats, Floats]:
    """What the gas adds to the contact's conductance, over the gas's k; then `bare` and `gradient` of `InGas`."""
    radius, depth, area, disc, jump, conductivity, resistivity, contact = half
    face_radius = np.sqrt(area / np.pi)
    outer = np.clip(face_radius, disc, radius)
    gap = np.where(disc > 0, 0, np.maximum(depth - radius, 0))
    slant = np.hypot(depth, face_radius)
    solid_fraction = np.minimum(2 * radius**3 / (depth * slant * (slant + depth)), 1)  # Of the cone on the face.
    # A rarefied gas conducts less than its k says, so even a poor solid stands out against it.
    ratio = conductivity * (1 + (jump / depth) ** 2)
    contrast = np.maximum(1 - 1 / ratio, 0)

    # The cell full of gas. A sphere that conducts less than the gas obstructs it, by Maxwell's formula.
    polarisability = np.minimum(1 - 3 / (ratio + 2), 0) * solid_fraction
    filled = area / (depth * (1 - polarisability) / (1 + 2 * polarisability) + jump)

    # The gas at the rim short-circuits a share of the contact, by its Biot number.
    rim_gap = contrast * (jump + disc**2 / (2 * radius))
    shorted = disc * resistivity / np.maximum(disc * resistivity + rim_gap, _TINY)
    # The rest draws the two surfaces' temperatures together, as an isothermal disc does in a half-space.
    pull = (1 - shorted) * np.minimum(contact * resistivity / np.maximum(4 * disc, _TINY), 1)

    # Each ring's excess over the filled cell is in series with its spreading. All this is per unit of contrast.
    spreading = _SPREADING * resistivity
    r, width = _rings(half, outer, gap, spreading)
    heights = np.sqrt(radius**2 - disc**2) + np.sqrt(np.maximum(radius**2 - r**2, 0))
    ring_gap = gap + (r - disc) * (r + disc) / np.maximum(heights, _TINY)
    difference = 1 - pull * 2 / np.pi * np.arcsin(disc / np.maximum(r, _TINY))
    closer = np.maximum(depth - ring_gap, 0) * difference**2 / (depth + jump)
    rings = closer * r / np.maximum(contrast * (ring_gap + jump) + closer * spreading * r, _TINY)
    excess = 2 * np.pi * ((rings * width).sum(axis=0) + shorted * disc / spreading)

    # The way through the sphere makes the excess exact where the contrast is small: area x solid fraction / depth.
    # The spreading then accounts for a part of that resistance, and the rest is in series.
    through_cone = depth / (solid_fraction * conductivity * np.maximum(area, np.pi * disc**2 + _TINY))
    in_series = excess * (through_cone - spreading / np.maximum(2 * np.pi * outer, _TINY))
    crowding = np.maximum(in_series, 0)
    lost = (shorted + crowding) / (1 + crowding)
    excess /= 1 + in_series
    return filled + contrast * excess - lost * contact, 1 - lost, excess * through_cone


def _gain_in_chunks(half: _Half) -> Floats:
    """(3, m) the answers of `_gain`."""
    answers = np.empty((3, len(half.radius)))
    for start in range(0, len(half.radius), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        answers[:, chunk] = _gain(_Half._make(column[chunk] for column in half))
    return answers


def _depths(joints: Joints) -> tuple[Floats, Floats]:
    """From each centre to the radical plane, in m. A wall is that plane itself."""
    wall = np.isinf(joints.radius2)
    radius2 = np.where(wall, 0, joints.radius2)
    thinnest = _THINNEST * joints.smaller_radius
    distance = np.maximum(joints.radius1 + radius2 - joints.overlap, 2 * thinnest)
    first = (distance + (joints.radius1**2 - radius2**2) / distance) / 2
    first = np.where(wall, distance, np.clip(first, thinnest, distance - thinnest))
    return first, distance - first


def in_gas(
    joints: Joints,
    gas: Gas,
    disc: Floats,
    contact: Floats,
    microgap: Floats | float = 0.0,
    conductivities: tuple[Floats, Floats] | None = None,
) -> InGas:
    """The joints' conductances in a gas. The arguments are the attributes of `InGas`; `disc` is its radius."""
    conductivities = conductivities or joints.properties("conductivity")
    ratios = np.minimum(conductivities, PERFECT) / gas.conductivity
    radii = np.array([joints.radius1, joints.radius2])
    depths = np.array(_depths(joints))
    area = np.pi * joints.smaller_radius**2 if joints.face_area is None else joints.face_area
    rim = np.minimum(disc, joints.smaller_radius)
    jump = gas.jump_distance(joints)
    resistivity = (1 / ratios).sum(axis=0)
    through_disc = contact + microgap
    # Each half takes the share of the gap that its curvature makes, and as much of every resistance near the contact.
    shares = joints.reduced_radius / radii

    def gain_of(side: int, chosen: np.ndarray) -> Floats:
        share = shares[side, chosen]
        half = _Half(
            radii[side, chosen],
            depths[side, chosen],
            area[chosen],
            rim[chosen],
            share * jump[chosen],
            ratios[side, chosen],
            share * resistivity[chosen],
            through_disc[chosen] / (share * gas.conductivity),
        )
        answers = _gain_in_chunks(half)
        answers[0] *= share * gas.conductivity
        return answers

    first = gain_of(0, np.arange(len(joints)))
    second = first.copy()
    unlike = np.flatnonzero(np.isfinite(radii[1]) & ((radii[0] != radii[1]) | (ratios[0] != ratios[1])))
    second[:, unlike] = gain_of(1, unlike)

    # The halves in series, as a mean of their gains: a thin gas beside a strong contact then keeps its digits.
    weights = shares * (through_disc + np.array([second[0], first[0]]))
    gain, bare, gradient = (weights[0] * first + weights[1] * second) / np.maximum(weights.sum(axis=0), _TINY)
    # A wide contact's 2 k a can exceed what the whole cell conducts, and then gives way.
    kept = 1 + np.minimum(gain, 0) / np.maximum(through_disc, _TINY)
    return InGas(
        contact * kept,
        microgap * kept + np.maximum(gain, 0),
        disc,
        joints=joints,
        fluid=gas,
        conductivities=conductivities,
        contact=contact,
        microgap=microgap,
        bare=bare,
        gradient=gradient,
    )


def warn_of_insulators(answer: InGas) -> None:
    """Warn where the fluid conducts so much better than the spheres that their shapes matter."""
    joints = answer.joints
    first, second = answer.conductivities
    poorer = np.where(np.isinf(joints.radius2), first, np.minimum(first, second))
    rarefaction = 1 + (answer.fluid.jump_distance(joints) / (2 * joints.smaller_radius)) ** 2
    insulating = np.count_nonzero(poorer * rarefaction < _INSULATING * answer.fluid.conductivity)
    if insulating:
        warn(
            f"at {insulating:,} of {len(joints):,} joints the solid conducts under {_INSULATING} of the fluid, so a "
            "dense packing's conductance is 6 to 12 % too high; solve the fluid on a mesh if that matters"
        )
