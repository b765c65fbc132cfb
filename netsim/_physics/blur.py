"""Warns where a file has too few digits for the overlaps that its law uses."""

from contextlib import suppress

import numpy as np

from netsim._base.checks import Floats, Ints, warn
from netsim._base.moments import in_motion
from netsim._geometry.digits import Blur, find_blur
from netsim._physics.assembly import Assembly
from netsim._physics.properties import quiet
from netsim.laws._joints import evaluate
from netsim.laws._protocols import gas_of, innermost

_SAMPLED_CONTACTS = 5000
_FEWEST_OVERLAPS = 10  # A packing with fewer different overlaps is a lattice or was typed, and so is exact.
_ALIKE = 1e-9  # Overlaps that differ by less than this many radii are the same.
_PRESSED = 0.5  # The least mean overlap, in deviations, that is more than rounding. That alone leaves a mean of 0.
# Both measures below were set against DEM beds that were rounded to 4 to 7 digits. There the worst sphere's error, as
# a share of the range of temperatures, was 0.2 to 8 times the root mean square of the conductances' relative errors.
_NOTABLE_IN_A_SPHERE = 0.02
# The conductivity fell by 0.4 to 1.1 times their mean square, weighted by the conductances, once that was notable.
_NOTABLE_IN_THE_BULK = 0.01


def warn_of_blur(assembly: Assembly) -> bool:
    """Returns whether it has warned."""
    sites = assembly.sites
    law = assembly.specification.law
    if getattr(innermost(law), "radius_ratio", None) and gas_of(law) is None:  # Then no overlap counts.
        return False
    blur = find_blur(sites.packing)
    if blur is None:
        return False
    contacts = np.flatnonzero(sites.touching & ~sites.held)
    contacts = contacts[:: 1 + len(contacts) // _SAMPLED_CONTACTS]
    overlap = assembly.joints.overlap[contacts]
    depths = overlap / sites.packing.radii.min()
    if len(np.unique(np.round(depths / _ALIKE))) < _FEWEST_OVERLAPS:
        return False
    deviation = _deviations(assembly, blur, contacts)
    conductance = assembly.conductance.total[contacts]
    if overlap.mean() < _PRESSED * deviation.mean() and not conductance.all():
        return False  # These spheres only just touch. Their contacts need a size, and more digits would give none.
    squares = _relative_errors(assembly, contacts, deviation) ** 2
    loss = squares @ conductance / max(conductance.sum(), np.finfo(float).tiny)
    # A contact that barely touches is all blur. In a motion there always is one, and it soon closes or opens.
    scatter = np.sqrt(loss if in_motion() else squares.mean())
    if assembly.specification.of_network and scatter > _NOTABLE_IN_A_SPHERE:
        effect = "single spheres may be off by as much of the range of temperatures, or more"
    elif loss > _NOTABLE_IN_THE_BULK:
        effect = f"the packing conducts roughly {loss:.0%} too little"
    else:
        return False
    way_out = "write 17 digits" if blur.centres.any() else "give the box in full (box and periodic under [particles])"
    warn(
        f"{blur.cause}, which blurs the overlaps by about {deviation.max():.1g} m, so the conductances of the "
        f"{sites.touching.sum():,} contacts are uncertain by {scatter:.0%} (root mean square), and {effect}; "
        f"{way_out}, or give the forces (force_file) or a radius_ratio"
    )
    return True


def _deviations(assembly: Assembly, blur: Blur, chosen: Ints) -> Floats:
    """The standard deviation of the chosen joints' overlaps, in m."""
    sites = assembly.sites
    between = chosen[chosen < len(sites.pairs)]
    at_walls = chosen[len(between) :]
    return np.concatenate(
        [
            blur.of_overlaps(sites.packing, sites.pairs[between], sites.vectors[between]),
            blur.at_wall(sites.first[at_walls], sites.directions[at_walls]),
        ]
    )


def _relative_errors(assembly: Assembly, chosen: Ints, deviation: Floats) -> Floats:
    """How far the law's answer moves with the overlaps, as a share of itself. So any law is judged by what it uses."""
    specification = assembly.specification
    law = specification.law_at(specification.reference_temperature)
    joints = assembly.joints.take(chosen)
    with suppress(ValueError, IndexError), quiet():  # A user's law may hold an array for all the joints.
        high, low = (evaluate(law, joints.replace(overlap=joints.overlap + sign * deviation)).total for sign in (1, -1))
        return np.abs(high - low) / np.maximum(high + low, np.finfo(float).tiny)
    return np.zeros(len(chosen))
