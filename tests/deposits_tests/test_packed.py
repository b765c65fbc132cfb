"""Dense random packings, against a search of all pairs and the known marks of a random bed."""

import itertools
import re
from functools import cache

import numpy as np
import pytest
from scipy.special import eval_legendre

import netsim
from deposits import crystal, packed_bed
from deposits._packed_contacts import crystallised, overlaps, percolates
from deposits._packed_descent import neighbours
from deposits._packed_loops import Spheres, find_forces
from experiments._case.particles import generators

RADIUS = 1e-3
BEDS = {
    "dense": {"count": 500},
    "loose": {"count": 400, "solid_fraction": 0.59},
    "very loose": {"count": 400, "solid_fraction": 0.5},
    "few": {"count": 50},
    "spread": {"count": 400, "solid_fraction": 0.65, "spread": 0.5},
    "binary": {"count": 1200, "solid_fraction": 0.77, "size_ratio": 6, "small_share": 0.25},
    "few small": {"count": 600, "solid_fraction": 0.62, "size_ratio": 5, "small_share": 0.04},
    "closed": {"count": 500, "solid_fraction": 0.56, "periodic": False, "proportions": (1, 1.2, 2)},
    "slab": {
        "count": 600,
        "solid_fraction": 0.66,
        "periodic": (True, True, False),
        "size_ratio": 3,
        "small_share": 0.2,
    },
}


@cache
def bed(name):
    return packed_bed(radius=RADIUS, **BEDS[name])


def all_overlaps(packing):
    """Each sphere's overlap with every other, for each neighbouring image of the box."""
    between = packing.positions[None] - packing.positions[:, None]
    sums = packing.radii[None] + packing.radii[:, None]
    for image in itertools.product(*[(-1, 0, 1) if repeats else (0,) for repeats in packing.periodic]):
        depth = sums - np.linalg.norm(between + np.array(image) @ packing.box.vectors, axis=2)
        np.fill_diagonal(depth, -np.inf)
        yield depth


@pytest.mark.parametrize("name", BEDS)
@pytest.mark.slow
def test_spheres_touch_at_the_chosen_fraction(name):
    packing = bed(name)
    volume = 4 / 3 * np.pi * (packing.radii**3).sum()
    assert len(packing) == BEDS[name]["count"]
    assert volume / np.diag(packing.box.vectors).prod() == pytest.approx(BEDS[name].get("solid_fraction", 0.63), 1e-12)
    contacts = np.zeros(len(packing))
    for depth in all_overlaps(packing):
        assert depth.max() < 1e-3 * packing.radii.min()
        contacts += (depth > 0).sum(axis=1)
    assert 4 < contacts.mean() < 6.5
    assert np.mean(contacts == 0) < 0.005
    assert len(netsim.find_contacts(packing)) >= contacts.sum() / 2


@pytest.mark.parametrize("name", ["loose", "binary", "closed"])
@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.slow_beyond(1)
def test_the_bed_conducts_in_a_vacuum(name, axis):
    law = netsim.laws.Smooth(radius_ratio=0.05)
    found = netsim.effective_conductivity(bed(name), netsim.Material(1, 1, 1), law, axis=axis)
    assert 0.02 < found.k_eff < 0.12  # A simple cubic crystal gives a / R = 0.05.


@pytest.mark.parametrize(("name", "axis"), [("closed", 0), ("closed", 1), ("closed", 2), ("slab", 2)])
def test_a_layer_of_spheres_touches_each_wall(name, axis):
    packing = bed(name)
    along = packing.positions[:, axis]
    edge = packing.box.vectors[axis, axis]
    gap = netsim.find_contacts(packing).gap * packing.radii
    for depth in (packing.radii - along, along + packing.radii - edge):
        assert depth.max() < 1e-3 * packing.radii.min()
        touching = depth > 0
        assert np.pi * (packing.radii[touching] ** 2).sum() > 0.25 * packing.box.volume / edge
        assert (depth.max() - depth[touching] <= gap[touching]).all()  # So they also touch a tangent wall.


def test_sizes_and_proportions():
    edges = np.diag(bed("closed").box.vectors)
    assert edges / edges[0] == pytest.approx([1, 1.2, 2])
    assert np.quantile(bed("spread").radii / RADIUS, [0, 0.25, 0.75, 1]) == pytest.approx(
        [0.5, 0.75, 1.25, 1.5], abs=0.06
    )
    binary = bed("binary")
    assert binary.radii == pytest.approx(np.where(binary.types == 1, RADIUS, RADIUS / 6))
    assert binary.volumes[binary.types == 2].sum() / binary.volumes.sum() == pytest.approx(0.25, abs=0.01)


def bond_order(packing):
    """Steinhardt's Q6 of all near neighbours, by the addition theorem."""
    vectors = netsim.find_contacts(packing, gap=0.2).vectors
    directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.sqrt(eval_legendre(6, directions @ directions.T).mean())


def test_the_bed_is_no_crystal():
    assert bond_order(crystal("fcc", 2)) == pytest.approx(0.5745, abs=1e-3)
    assert bond_order(bed("dense")) < 0.1
    # The octahedral holes of a close packing make the pair distribution peak at this distance, where ours dips.
    distances = netsim.find_contacts(bed("dense"), gap=1).distance / (2 * RADIUS)
    uncorrelated = 8 * 0.63 * (1.45**3 - 1.38**3) * 500 / 2
    assert np.count_nonzero((distances > 1.38) & (distances < 1.45)) < 0.7 * uncorrelated


@pytest.mark.parametrize("radius", [1e-9, 1.0])
def test_the_seed_alone_decides_the_bed(radius):
    again = packed_bed(50, radius)
    assert again.positions / radius == pytest.approx(bed("few").positions / RADIUS, rel=1e-14)
    assert len(netsim.find_contacts(again)) == len(netsim.find_contacts(bed("few")))
    assert not np.allclose(packed_bed(50, radius, seed=1).positions / radius, again.positions / radius)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow_beyond(4)
def test_small_beds_reach_the_default_fraction(seed):
    packing = packed_bed(50, RADIUS, seed=seed)
    assert len(netsim.find_contacts(packing)) > 2.5 * 50
    assert bond_order(packing) < 0.33


def test_a_crystal_is_told_from_a_random_bed():
    for packing, expected in ((crystal("fcc", 2), True), (bed("few"), False)):
        edges = np.diag(packing.box.vectors) / RADIUS
        spheres = Spheres(packing.positions / RADIUS, packing.radii / RADIUS, edges, np.full(3, True))
        assert crystallised(spheres) == expected


@pytest.mark.parametrize(("periodic", "jams"), [(True, (0.63, 0.655)), (False, (0.55, 0.61))])
@pytest.mark.slow_beyond(1)
def test_an_unreachable_fraction_names_one_that_works(periodic, jams):
    with pytest.raises(ValueError, match="jam at about") as refusal:
        packed_bed(500, RADIUS, 0.72, periodic=periodic)
    reached, advice = map(float, re.findall(r"0\.\d{3}", str(refusal.value)))
    assert jams[0] < reached < jams[1]
    assert len(packed_bed(500, RADIUS, advice, periodic=periodic)) == 500


def test_forces_are_the_gradient_of_the_energy_of_all_pairs():
    rng = np.random.default_rng(0)
    edges = np.array([5.0, 7.0, 9.0])  # So narrow that a pair may meet twice.
    radii = rng.uniform(1, 1.6, 20)
    start = rng.random((20, 3)) * edges
    pull = 0.05
    reach = 0.4

    def potential(depth, smaller):
        span = reach * smaller
        attraction = np.clip(depth + span, 0, span) ** 2 / (2 * span) + np.maximum(depth, 0)
        return (smaller**2 * (np.maximum(depth, 0) ** 2 / 2 - pull * attraction)).sum()

    def energy(centres):
        packing = netsim.Packing(centres, radii, box=netsim.Box(edges, periodic=(True, True, False)))
        walls = potential(radii - centres[:, 2], radii) + potential(radii + centres[:, 2] - edges[2], radii)
        return walls + sum(potential(depth, np.minimum.outer(radii, radii)) for depth in all_overlaps(packing)) / 2

    spheres = Spheres(start.copy(), radii, edges, np.array([True, True, False]))
    forces = np.empty((20, 3))
    find_forces(spheres, neighbours(spheres, reach), pull, reach, forces)
    nudges = 1e-6 * np.eye(60).reshape(60, 20, 3)
    expected = [(energy(start - nudge) - energy(start + nudge)) / 2e-6 for nudge in nudges]
    assert forces.ravel() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize(("height", "expected"), [(6.0, True), (6.5, False)])
def test_a_crack_stops_percolation(periodic, height, expected):
    centres = 1.0 + 2 * np.indices((3, 3, 3)).reshape(3, -1).T.copy()
    spheres = Spheres(centres, np.full(27, 1.001), np.array([6, 6, height]), np.full(3, periodic))
    assert percolates(spheres, overlaps(spheres)) == expected


def test_a_share_that_the_count_cannot_give_warns():
    with pytest.warns(netsim.ModelWarning, match="small_share is 0.273"):
        packed_bed(100, RADIUS, 0.6, size_ratio=4, small_share=0.3)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"count": 10**9}, "at most 2,000,000"),
        ({"count": 1}, "raise the count"),
        ({"radius": 0}, "radius"),
        ({"solid_fraction": 63}, "below 1"),
        ({"solid_fraction": 0.1}, "at least 0.45"),
        ({"solid_fraction": np.nan}, "solid_fraction"),
        ({"seed": -1}, "seed"),
        ({"spread": 0.6}, "at most 0.5"),
        ({"size_ratio": 3}, "needs both"),
        ({"small_share": 0.3}, "needs both"),
        ({"size_ratio": 0.2, "small_share": 0.3}, "large radius over the small"),
        ({"size_ratio": 12, "small_share": 0.3}, "one size only"),
        ({"periodic": "no"}, "periodic"),
        ({"proportions": (1, 1)}, "proportions"),
        ({"proportions": (1, 1, 0)}, "proportions"),
        ({"proportions": (1e300, 1e300, 1e-300)}, "more even proportions"),
    ],
)
def test_refusals_give_the_way_out(given, message):
    with pytest.raises(ValueError, match=message):
        packed_bed(**{"count": 100, "radius": RADIUS} | given)


def test_case_files_find_it():
    assert generators()["packed_bed"] is packed_bed
