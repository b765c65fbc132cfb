"""The resistance inside the spheres, on the way from one contact to the next.

Flows Q into a sphere through small flat contacts raise contact c above the sphere's volume mean by

    Q_c / (4 k a_c) + [Q_c (ln(R / (2 a_c)) - 4/5) + sum over d != c of Q_d g(theta_cd)] / (4 pi k R),
    g = 1/s - 9/5 - ln(s (1 + s)),  s = sin(theta / 2),

which is the time integral of the Green's function of Kostoglou and Konstandopoulos (2002), Eq 12. The first term
is the contact law's; this module makes the rest.

Gas, radiation and held contacts take no part, and a wall adds nothing on its own side. Under the default gas rule, only
the part of a contact that the gas does not short-circuit does, so nothing counts twice. A law that states no contact
radius gets a = G / (2 k). Where two discs would meet, g is that of discs that just touch. An eigenvalue of a sphere's
block below 0.2 of its contacts' own resistances is raised to that, with a warning, so that the matrix stays positive
definite.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netsim._base.checks import Bools, Floats, Ints, warn
from netsim._geometry.contacts import lengths
from netsim._physics.assembly import Assembly

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_LEAST_EIGENVALUE = 0.2  # Of a sphere's block, in units of its constrictions. It is near 1 for small contacts.
_MOST_CONTACTS = 3000  # On one sphere.
_MOST_ENTRIES = 200_000_000
_NEED = "the resistance inside the particles"


class _Ends(NamedTuple):
    """Where paths meet spheres: once at a wall, and twice between two spheres."""

    sphere: Ints
    path: Ints
    sign: Floats  # 1 where the path leaves its sphere, and -1 where it enters.
    direction: Floats  # The unit vector from the centre to the contact.
    disc: Floats  # The contact's radius.
    constriction: Floats  # This side's part of the contact's resistance, in K/W.


def _ends(assembly: Assembly, joint_of_path: Ints) -> _Ends:
    sites = assembly.sites
    takes_part = (assembly.conductance.solid > 0) & ~sites.held
    path = np.flatnonzero(joint_of_path >= 0)
    path = path[takes_part[joint_of_path[path]]]
    joint = joint_of_path[path]

    solid = assembly.conductance.solid[joint]
    k1, k2 = (conductivity[joint] for conductivity in assembly.joints.properties("conductivity", _NEED))
    series = 1 / k1 + 1 / k2
    disc = solid * series / 4  # Of the smooth contact that conducts as much.
    if (stated := assembly.conductance.radius) is not None:
        disc = np.where(stated[joint] > 0, stated[joint], disc)
    direction = sites.directions[joint]
    distance = lengths(direction)
    direction /= np.where(distance > 0, distance, 1)[:, None]

    first = _Ends(sites.first[joint], path, np.ones(len(path)), direction, disc, 1 / (k1 * series * solid))
    two = joint < len(sites.pairs)
    constriction = 1 / (k2 * series * solid)
    second = _Ends(
        sites.pairs[joint[two], 1], path[two], -first.sign[two], -direction[two], disc[two], constriction[two]
    )
    return _Ends._make(map(np.concatenate, zip(first, second, strict=True)))


def _green(direction: Floats, ratio: Floats) -> tuple[Floats, Bools]:
    """(spheres, z, z) blocks in units of 1 / (4 pi k R), and the spheres on which two discs meet."""
    own = np.arange(ratio.shape[1])
    cosine = direction @ direction.transpose(0, 2, 1)
    sine = np.sqrt(np.maximum(1 - cosine, 0) / 2)  # Of half the angle.
    sine[:, own, own] = 1
    # Two discs are never taken as nearer than rim to rim.
    rim_to_rim = (ratio[:, :, None] + ratio[:, None, :]) / 2
    meet = np.asarray((sine < rim_to_rim).any(axis=(1, 2)))
    sine = np.maximum(sine, rim_to_rim)
    blocks = 1 / sine - 9 / 5 - np.log(sine * (1 + sine))
    blocks[:, own, own] = -np.log(2 * ratio) - 4 / 5
    return blocks, meet


def _repair(blocks: Floats, constriction: Floats) -> Ints:
    """Lift the low eigenvalues in place, so that the network's matrix is positive definite. Returns where."""
    root = np.sqrt(constriction)
    scale = root[:, :, None] * root[:, None, :]
    scaled = blocks / scale
    least = _LEAST_EIGENVALUE - 1  # The constrictions themselves add 1.
    suspects = np.flatnonzero(np.einsum("nij,nij->n", scaled, scaled) > least**2)  # No eigenvalue exceeds the norm.
    low = suspects[np.linalg.eigvalsh(scaled[suspects])[:, 0] < least]
    values, vectors = np.linalg.eigh(scaled[low])
    shortfall = np.maximum(least - values, 0)
    lift = (vectors * shortfall[:, None, :]) @ vectors.transpose(0, 2, 1)
    blocks[low] += (lift + lift.transpose(0, 2, 1)) / 2 * scale[low]
    return low


def inner_resistance(assembly: Assembly, joint_of_path: Ints) -> "csr_array":
    """Return the (paths, paths) matrix in K/W that adds to the reciprocal conductances.

    Args:
        assembly: What the network is built from.
        joint_of_path: For each path (the edges, then each bath's links) the joint whose solid part it carries, or -1.
    """
    from scipy.sparse import csr_array

    paths = len(joint_of_path)
    radii = assembly.sites.packing.radii
    ends = _ends(assembly, joint_of_path)
    coordination = np.bincount(ends.sphere, minlength=len(radii))
    entries = int(coordination @ coordination)
    if coordination.max() > _MOST_CONTACTS or entries > _MOST_ENTRIES:
        raise ValueError(
            f"intraparticle ties {entries:,} pairs of contacts, with up to {coordination.max():,} contacts on a "
            f"sphere; the limits are {_MOST_ENTRIES:,} and {_MOST_CONTACTS:,}, so turn it off or take fewer spheres"
        )
    unit = 1 / (4 * np.pi * assembly.solids.values("conductivity", _NEED) * radii)
    by_sphere = np.argsort(ends.sphere, kind="stable")
    starts = np.cumsum(coordination) - coordination
    values = np.empty(entries)
    rows, columns = np.empty((2, entries), np.int32 if paths < 2**31 else np.int64)
    filled = 0
    doubtful = 0
    # Spheres with equally many contacts, z, have blocks of one shape, and are worked out together.
    for z in np.unique(coordination[coordination > 0]):
        spheres = np.flatnonzero(coordination == z)
        own = by_sphere[starts[spheres, None] + np.arange(z)]
        ratio = np.minimum(ends.disc[own] / radii[spheres, None], 1)
        blocks, altered = _green(ends.direction[own], ratio)
        altered[_repair(blocks, ends.constriction[own] / unit[spheres, None])] = True
        doubtful += int(altered.sum())

        sign = ends.sign[own]
        part = slice(filled, filled + blocks.size)
        values[part] = (blocks * (sign * unit[spheres, None])[:, :, None] * sign[:, None, :]).ravel()
        rows[part] = np.repeat(ends.path[own], z)
        columns[part] = np.tile(ends.path[own], z).ravel()
        filled += blocks.size
    if doubtful:
        warn(
            f"{doubtful:,} of {len(radii):,} spheres have contacts too wide or too close together for intraparticle; "
            "the resistance inside them is limited to keep it positive, and is only a rough estimate"
        )
    return csr_array((values, (rows, columns)), shape=(paths, paths))
