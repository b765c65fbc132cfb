"""Warnings of joints that look wrong: those that conduct nothing or are missing, and contacts that are too wide."""

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._base.curves import Table
from netsim._base.moments import is_examined, warn_in_passing
from netsim._base.protocols import HasPeak, offers
from netsim._geometry.contacts import is_stiff_bed
from netsim._geometry.pieces import find_mending
from netsim._geometry.shared_volume import find_shared_volume
from netsim._physics.assembly import Assembly
from netsim._physics.blur import warn_of_blur
from netsim._physics.idle_arguments import warn_of_idle_arguments
from netsim._physics.walls import Growth, PlacedWall
from netsim.laws._gas_joint import InGas
from netsim.laws._protocols import states_neighbours

SMALL_CONTACT = 0.1  # The largest a/R for which one temperature stands for a particle.
ROUNDING = 1 + 1e-9  # A ratio that is given as its limit may come out this much above it.
_MOST_IDLE = 0.01  # The share of the joints that may conduct nothing.
_MOST_IDLE_WEIGHED = 0.1  # Under its weight every bed has some, such as those along the floor.


def warn_of_doubts(assembly: Assembly) -> None:
    if not is_examined():
        return
    assembly.specification.warn_of_combinations()
    warn_of_idle_arguments(assembly)
    _warn_of_pieces(assembly)
    total = assembly.conductance.total
    between, *at_walls = (total[group] for group in assembly.sites.groups)
    if not warn_of_blur(assembly):  # Which also explains the contacts that rounding has opened.
        _warn_of_idle_contacts(assembly, between)
    for wall, conductance in zip(assembly.sites.walls, at_walls, strict=True):
        _warn_of_idle_wall(wall, conductance, radiates=assembly.specification.radiation)
        _warn_of_thin_rod(wall, assembly)
    _warn_of_wide_contacts(assembly)
    _warn_of_shared_volume(assembly)
    _warn_of_missing_neighbours(assembly)


def _warn_of_pieces(assembly: Assembly) -> None:
    sites = assembly.sites
    contacts = sites.contacts
    if len(sites.packing) == 1 or (len(sites.pairs) and not len(contacts)):  # The gas alone joins a suspension.
        return
    # A gap of 0 is never the default, so it says that the pieces are meant.
    mending = find_mending(sites.packing, contacts, [wall.touching for wall in sites.walls]) if contacts.gap else None
    if mending is None:
        if not len(contacts) and not assembly.specification.radiation:
            warn_in_passing(
                "no two spheres touch, so none exchange heat; check the radii and their units, or allow a gap"
            )
        return
    state = f"the packing is in {mending.before:,} pieces" if len(contacts) else "no two spheres touch"
    joined = "one piece" if mending.after == 1 else f"{mending.after:,} pieces"
    warn_in_passing(
        f"{state}, so no contact carries heat between them, but a gap of {mending.gap:g} radii would make {joined}; "
        f"give gap = {mending.gap:g} under [contact] or to find_contacts, or gap = 0 if they are meant to be apart"
    )


def _warn_of_shared_volume(assembly: Assembly) -> None:
    packing = assembly.sites.packing
    shared = find_shared_volume(packing, assembly.sites.contacts)
    if shared is not None:
        warn(
            f"{shared.spheres:,} of {len(packing):,} spheres lose {shared.of_theirs:.0%} of their volume to overlaps, "
            "as in a clump, but count as whole, so the packing's solid fraction and heat capacity are "
            f"{shared.of_all / (1 - shared.of_all):.1%} too high; multiply those spheres' density by "
            f"{1 - shared.of_theirs:.2f}"
        )


def _warn_of_missing_neighbours(assembly: Assembly) -> None:
    """A user's law with a gas of its own is not looked into, and may call one of ours that wants the neighbours."""
    law = assembly.specification.law
    if isinstance(assembly.conductance, InGas) and not states_neighbours(law):
        warn(
            "the law conducts through a gas, but only around the contacts, so a bed conducts some 15 % too little; "
            "give it the attribute needs_neighbours = True, or False if that is meant"
        )


def _warn_of_idle_contacts(assembly: Assembly, conductance: Floats) -> None:
    if assembly.specification.weighed:
        allowed = _MOST_IDLE_WEIGHED
        reason = "the weight does not load level ones, so give a pressure instead, or add a gas"
    else:
        allowed = _MOST_IDLE
        reason = (
            "spheres that only just touch have no contact area, so give a radius_ratio, or a force to the rough law"
        )
    sites = assembly.sites
    if is_stiff_bed(sites.packing, sites.contacts):
        conductance = conductance[sites.overlap >= 0]  # The others are rightly idle.
    idle = np.count_nonzero(conductance == 0)
    if idle > allowed * conductance.size:
        warn_in_passing(f"{idle:,} of {conductance.size:,} contacts conduct nothing; {reason}")


def _warn_of_thin_rod(wall: PlacedWall, assembly: Assembly) -> None:
    """A gas gap conducts in proportion to the geometric mean of its two radii of curvature."""
    rod = wall.given
    if rod.side != "rod" or rod.held or assembly.sites.face_area is None or not wall.touching.any():
        return
    assert rod.radius is not None
    slimness = float(assembly.sites.packing.radii[wall.touching].mean()) / rod.radius
    if slimness > 1:
        warn(
            f"{wall.label} is thinner than the {wall.touching.sum():,} spheres that touch it, but acts on each as a "
            f"plane, so its gas joints conduct about {np.sqrt(1 + slimness):.2g} times too well; give it a heat_flux, "
            "as a hot wire has, or a measured film with held = true"
        )


def _warn_of_idle_wall(wall: PlacedWall, conductance: Floats, *, radiates: bool) -> None:
    if not conductance.size and not radiates:
        warn_in_passing(f"{wall.label} touches no sphere, so it passes no heat; check its position")
    elif conductance.size and not wall.given.held and not conductance.any():
        passes = "only radiates" if radiates else "passes no heat"
        warn_in_passing(
            f"{wall.label} only just touches the spheres, so it {passes}; give it a position "
            "that cuts them, hold them, or give a radius_ratio or a force"
        )


def _largest(growth: Growth) -> float:
    """The most that contacts grow, where that is known in advance."""
    if isinstance(growth, Table):
        return float(growth.values.max())
    return growth.peak or 1.0 if offers(growth, HasPeak) else 1.0


def _warn_of_wide_contacts(assembly: Assembly) -> None:
    if assembly.conductance.radius is None:
        return
    ratio = assembly.conductance.radius / assembly.joints.smaller_radius
    for group, growth in zip(assembly.sites.groups, assembly.growths, strict=True):
        ratio[group] *= _largest(growth)
    if wide := np.count_nonzero(ratio > SMALL_CONTACT * ROUNDING):
        warn(
            f"{wide:,} of {ratio.size:,} contacts have a/R above {SMALL_CONTACT} (up to {ratio.max():.2g}), "
            "where one temperature no longer stands for a particle"
        )
