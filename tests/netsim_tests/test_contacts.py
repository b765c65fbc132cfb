import itertools

import numpy as np
import pytest

import netsim
from netsim.laws import Joints, Smooth

GLASS = netsim.Material(1.2, 2500, 800)


def all_pairs(packing, gap):
    """Every contact as (first, second, distance), by looking at all pairs and many images."""
    found = []
    for shift in itertools.product(*[range(-4, 5) if p else [0] for p in packing.periodic]):
        moved = packing.positions + np.array(shift) @ packing.box.vectors
        distance = np.linalg.norm(packing.positions[:, None] - moved, axis=2)
        r = packing.radii
        near = distance < r[:, None] + r + gap * np.minimum(r[:, None], r)
        found += [(i, j, distance[i, j]) for i, j in np.argwhere(near) if i < j or (i == j and shift > (0, 0, 0))]
    return np.array(sorted(found))


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.slow_beyond(13)
def test_search_agrees_with_all_pairs(seed):
    rng = np.random.default_rng(seed)
    vectors = np.diag(rng.uniform(1.2, 3 if seed % 2 else 7, 3)) + np.tril(rng.uniform(-0.5, 0.5, (3, 3)), -1)
    box = netsim.Box(vectors, rng.normal(size=3), rng.random(3) < 0.7)
    centres, radii = box.origin + rng.uniform(-0.5, 1.5, (60, 3)) @ vectors, 10 ** rng.uniform(-1.2, 0, 60)
    packing = netsim.Packing(centres, radii, box=box)
    i, j, distance = all_pairs(packing, 0).T
    i, j = i.astype(int), j.astype(int)
    buried = np.where(radii[i] < radii[j], i, j)[distance <= abs(radii[i] - radii[j])]
    packing = netsim.Packing(np.delete(centres, buried, 0), np.delete(radii, buried), box=box)
    contacts = netsim.find_contacts(packing, 0.5)
    found = np.array(sorted(zip(*contacts.pairs.T, contacts.distance, strict=True)))
    assert found == pytest.approx(all_pairs(packing, 0.5))


def test_coincident_spheres_are_named():
    packing = netsim.Packing([[0, 0, 0], [5, 0, 0], [0, 0, 0]], 1, ids=[7, 8, 9])
    with pytest.raises(ValueError, match="7 and 9 are coincident"):
        netsim.find_contacts(packing)


def test_three_ways_to_the_contact_radius():
    joints = Joints([3, 5], [4, np.inf], GLASS, netsim.Material(conductivity=6), overlap=2)
    assert Smooth()(joints).radius == pytest.approx([2.4, 4])  # Both from 3-4-5 triangles.
    assert Smooth("hertz")(joints).radius == pytest.approx(np.sqrt([24 / 7, 10]))
    assert Smooth(radius_ratio=0.1)(joints).total == pytest.approx(4 * np.array([0.3, 0.5]) * 7.2 / 7.2)


def test_a_sphere_on_a_wall_relaxes_at_the_papers_rate():
    wall = netsim.Wall("w", "xmax", 1, material=netsim.Material(conductivity=3))
    network = netsim.build_network(netsim.Packing([[0, 0, 0]], 1e-3), GLASS, Smooth(radius_ratio=0.05), [wall])
    b_bar, tau = 3 / np.pi * 0.05 * 3 / 4.2, 20 * 1.2 / 2e6 / 1e-6
    assert netsim.simulate(network, 0, 20).mean == pytest.approx(1 - np.exp(-b_bar * tau), abs=1e-6)


def test_a_law_is_an_ordinary_function_and_types_choose_materials():
    packing = netsim.Packing([[0, 0, 0], [1.9, 0, 0]], 1, types=[4, 2])
    materials = {2: GLASS, 4: netsim.Material(5, 1, 3)}
    network = netsim.build_network(packing, materials, lambda j: j.properties("conductivity")[0] * j.overlap)
    assert network.conductance == pytest.approx([0.5])
    assert network.capacity == pytest.approx(4 / 3 * np.pi * np.array([3, 2e6]))
    with pytest.raises(ValueError, match="type 4 have no material"):
        netsim.build_network(packing, {2: GLASS})
    with pytest.raises(ValueError, match="conductance is -1"):
        netsim.build_network(packing, GLASS, lambda joints: -1)


@pytest.mark.parametrize(
    ("distance", "walls", "message"),
    [
        (2, [], "1 of 1 contacts conduct nothing"),
        (3, [], "no two spheres touch"),
        (1.5, [], "1 of 1 contacts have a/R above"),
        (1.999, [netsim.Wall("w", "zmin", 0)], "only just touches"),
        (1.999, [netsim.Wall("w", "zmin", 0, position=-2)], "touches no sphere"),
    ],
)
def test_doubtful_networks_warn(distance, walls, message):
    with pytest.warns(netsim.ModelWarning, match=message):
        netsim.build_network(netsim.Packing([[0, 0, 0], [distance, 0, 0]], 1), GLASS, walls=walls)
