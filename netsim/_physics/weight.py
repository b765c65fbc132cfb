"""Contact forces from the spheres' own weight, handed down from sphere to sphere.

This is a q-model (Coppersmith et al., 1996) whose shares follow from the geometry. A sphere with the load W presses on
each contact below it with W c / sum(c^2), where c is the cosine of the contact's angle to the vertical: the smallest
normal forces that balance W. Horizontal forces and torques are left to friction.

The floor is the "zmin" wall, or else z = 0 if the spheres stand there, or else the plane under the lowest. A side wall
is frictionless, and bears what its sphere's contacts press on it with. A sphere with no contact below hangs from its
neighbours, and one with no path to the floor is left out; both warn. Where all supports are nearly level, friction
takes a part of the load, so that no force exceeds 10 W. Layered spheres weigh as if they were solid.
"""

from typing import NamedTuple

import numpy as np

from netsim._base.checks import Bools, Floats, Ints, warn
from netsim._geometry.contacts import Contacts, rounding
from netsim._geometry.packing import Packing

GRAVITY = 9.80665  # m/s^2
_LEVEL = 1e-6  # A contact with a smaller cosine supports nothing.
_WEDGED = 0.01  # Below this sum(c^2) friction takes over, so that no force exceeds ten times the sphere's load.


class Forces(NamedTuple):
    """Normal forces in N."""

    contacts: Floats  # (m,)
    floor: Floats  # (n,) of each sphere; 0 where it does not stand there.


def standing(packing: Packing, contacts: Contacts) -> Bools:
    """(n,) the spheres on a floor that no wall marks: z = 0 if they stand there, and else under the lowest.

    The lowest sphere may have sunk into that floor as deep as any two spheres overlap.
    """
    heights = packing.positions[:, 2]
    reaches_down_to = heights - packing.radii * (1 + contacts.gap) - rounding(packing)
    if heights.min() > 0 and reaches_down_to.min() <= 0:
        return reaches_down_to <= 0
    lowest_point = (heights - packing.radii).min()
    floor = lowest_point + contacts.overlap.max(initial=0)
    return reaches_down_to <= floor


def _detours(giver: Ints, taker: Ints, supports: Bools, on_floor: Bools) -> Floats:
    """(n,) the fewest steps sideways or up on each sphere's way to the floor; inf where it has none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count = len(on_floor)
    # Two spheres may touch through several periodic images, whose costs the matrix would add.
    _, once = np.unique(taker * count + giver, return_index=True)
    step_down = 0.5 / count  # All the steps down together count for less than one.
    costs = np.where(supports[once], step_down, 1.0)
    # The search starts at the floor, and so runs from taker to giver.
    rows = taker[once].astype(np.int32)
    columns = giver[once].astype(np.int32)
    graph = csr_array((costs, (rows, columns)), shape=(count, count))
    cheapest = dijkstra(graph, indices=np.flatnonzero(on_floor), min_only=True)
    return np.floor(cheapest)


def _loads(weight: Floats, giver: Ints, taker: Ints, share: Floats, order: Ints) -> Floats:
    """(n,) each sphere's weight with all that it is handed. In `order`, givers come before their takers."""
    from scipy.sparse import csr_array, identity
    from scipy.sparse.linalg import spsolve_triangular

    # load = weight + handed @ load, which in this order is a lower triangular system.
    count = len(weight)
    rank = np.argsort(order).astype(np.int32)
    handed = csr_array((share, (rank[taker], rank[giver])), shape=(count, count))
    system = identity(count, format="csr") - handed
    return spsolve_triangular(system, weight[order])[rank]


def weight_forces(packing: Packing, contacts: Contacts, density: Floats, on_floor: Bools) -> Forces:
    """The normal forces with which the contacts and the floor carry the spheres."""
    if packing.box and packing.box.vectors[list(packing.periodic), 2].any():
        raise ValueError("force='weight' needs a floor, but the packing repeats along z; give a force or a pressure")
    if not on_floor.any():
        raise ValueError("force='weight' needs a floor, but the zmin wall touches no sphere; check its position")
    count = len(packing)
    weight = GRAVITY * density * packing.volumes

    # Each contact appears twice, since either sphere may hand its load to the other.
    giver, taker = np.concatenate([contacts.pairs, contacts.pairs[:, ::-1]]).T
    rise = contacts.vectors[:, 2] / contacts.distance
    cosine = np.concatenate([-rise, rise])  # Positive where the taker lies below.
    downwards = cosine > _LEVEL
    detours = _detours(giver, taker, downwards, on_floor)
    loose = np.isinf(detours)
    gives = ~loose & ~on_floor

    # A sphere rests on those below it that are no more detours from the floor.
    rests = downwards & gives[giver] & (detours[taker] <= detours[giver])
    cosine *= rests
    firmness = np.bincount(giver, cosine**2, count)  # sum(c^2)

    # One that rests on nothing hangs, in equal shares, from those that are fewer detours from the floor.
    hangs = gives & (firmness == 0)
    holds = hangs[giver] & (detours[taker] < detours[giver])
    claim = cosine**2 + holds
    total_claim = np.bincount(giver, claim, count)
    used = np.flatnonzero(claim)
    share = claim[used] / total_claim[giver[used]]

    # Loads pass to fewer detours, or else downwards.
    order = np.lexsort((-packing.positions[:, 2], -detours))
    load = _loads(weight, giver[used], taker[used], share, order)
    _warn_of_unsupported(int(hangs.sum()), loose, weight)

    force_per_cosine = load / np.maximum(firmness, _WEDGED)
    by_direction = (cosine * force_per_cosine[giver]).reshape(2, -1)
    return Forces(contacts=by_direction.sum(axis=0), floor=load * on_floor)


def _warn_of_unsupported(hanging: int, loose: Bools, weight: Floats) -> None:
    doubts = []
    if hanging:
        doubts.append(f"{hanging:,} rest on nothing, and hang from their neighbours with no normal force")
    if loose.any():
        left_out = weight[loose].sum() / weight.sum()
        doubts.append(
            f"{loose.sum():,} have no path of contacts to the floor, so {left_out:.2%} of "
            "the weight is left out (allow a gap, or give the floor's position with a zmin wall)"
        )
    if doubts:
        warn(f"under their weight, of {len(weight):,} spheres {'; '.join(doubts)}")
