import numpy as np
import pytest

import deposits
import netsim
from netsim import Wall

RADIUS, DENSITY, G = 1e-3, 2500, 9.80665
GLASS = netsim.Material(1.0, DENSITY, 800)
WEIGHT = DENSITY * G * 4 / 3 * np.pi * RADIUS**3
FLOOR = Wall("floor", "zmin", 300)


def forces(packing, walls=(FLOOR,), material=GLASS):
    """The forces that a law is given: between spheres, then at each wall."""
    seen = []

    def law(joints):
        seen.append(joints.force)
        return np.ones(len(joints))

    network = netsim.build_network(packing, material, law, walls, force="weight")
    return np.split(seen[0], np.cumsum([len(network.edges), *(len(bath.nodes) for bath in network.baths)])[:-1])


def spheres(*centres):
    return netsim.Packing(RADIUS * np.array(centres, float), RADIUS)


def test_column_with_and_without_walls():
    column = deposits.chain(6, RADIUS)
    between, floor, lid = forces(column, [FLOOR, Wall("lid", "zmax", 300)])
    assert between == pytest.approx(WEIGHT * np.array([5, 4, 3, 2, 1]))
    assert (floor, lid) == (pytest.approx([6 * WEIGHT]), [0])
    moved = column.replace(positions=column.positions - 0.37, box=None)
    for walls in ([], [Wall("heater", "zmin", heat_flux=1, area=1)]):
        assert forces(moved, walls)[0] == pytest.approx(between)


def test_density_follows_the_type():
    column = deposits.chain(3, RADIUS).replace(types=[1, 2, 1])
    between, floor = forces(column, material={1: GLASS, 2: GLASS.replace(density=3 * DENSITY)})
    assert [*between, *floor] == pytest.approx(WEIGHT * np.array([4, 1, 5]))


@pytest.mark.parametrize(("lattice", "cosine"), [("fcc", 0.5**0.5), ("bcc", 3**-0.5)])
def test_lattice_shares_each_layer_among_four_contacts(lattice, cosine):
    crystal = deposits.crystal(lattice, 3, RADIUS)
    crystal = crystal.replace(box=crystal.box.replace(periodic=(True, True, False)))
    layer = np.rint((crystal.positions[:, 2] - crystal.positions[:, 2].min()) / (2 * RADIUS * cosine))
    low, high = np.sort(layer[netsim.find_contacts(crystal).pairs]).T
    between, floor = forces(crystal)
    assert between == pytest.approx((high > low) * (6 - high) * WEIGHT / (4 * cosine))
    assert floor == pytest.approx(np.full((layer == 0).sum(), 6 * WEIGHT))


def test_side_walls_hold_a_pyramid_together():
    pile = spheres([-(2**0.5), 0, 1], [2**0.5, 0, 1], [0, 0, 1 + 2**0.5])
    between, floor, left, right = forces(pile, [FLOOR, Wall("left", "xmin", 300), Wall("right", "xmax", 300)])
    assert between == pytest.approx([WEIGHT / 2**0.5] * 2)
    assert [*floor, *left, *right] == pytest.approx(WEIGHT * np.array([1.5, 1.5, 0.5, 0.5]))


@pytest.mark.parametrize("walls", [False, True])
def test_poured_bed_presses_on_the_floor_with_its_weight(walls):
    bed = deposits.poured_bed(2000, 0.02, RADIUS, seed=2, walls=walls, spread=0.3)
    found = forces(bed, [FLOOR, *(Wall(side, side, 300) for side in ("xmin", "ymax") if walls)])
    assert min(force.min() for force in found) >= 0
    assert found[1].sum() == pytest.approx(DENSITY * G * bed.volumes.sum(), rel=1e-12)


def test_mean_stress_is_rho_g_h():
    bed = deposits.poured_bed(8000, 0.03, RADIUS)
    contacts, height, (between, _) = netsim.find_contacts(bed), bed.positions[:, 2], forces(bed)
    bulk = DENSITY * bed.volumes[(height > 0.01) & (height < 0.05)].sum() / (0.03**2 * 0.04)
    top = DENSITY * bed.volumes.sum() / (bulk * 0.03**2)
    for level in (0.015, 0.03, 0.045):
        slab = np.abs(height[contacts.pairs].mean(axis=1) - level) < 0.005
        stress = (between * contacts.vectors[:, 2] ** 2 / contacts.distance)[slab].sum() / (0.03**2 * 0.01)
        assert stress == pytest.approx(bulk * G * (top - level), rel=0.03)


def test_overhang_is_carried_and_reported():
    gallows = spheres([0, 0, 1], [0, 0, 3], [0, 0, 5], [2, 0, 5], [2, 0, 7], [4, 0, 5], [4, 0, 3])
    with pytest.warns(netsim.ModelWarning, match="2 rest on nothing"):
        between, floor = forces(gallows.replace(positions=gallows.positions[:6], radii=RADIUS, ids=None, types=None))
    assert [*between, *floor] == pytest.approx(WEIGHT * np.array([5, 4, 0, 1, 0, 6]))
    with pytest.warns(netsim.ModelWarning, match="3 rest on nothing"):
        assert forces(gallows)[1] == pytest.approx([7 * WEIGHT])


def test_deposit_full_of_overhangs_keeps_its_weight():
    with pytest.warns(netsim.ModelWarning, match="rest on nothing"):
        between, floor = forces(deposits.lattice_deposit(400, 20, 0.1, radius=RADIUS))
    assert between.min() >= 0
    assert floor.sum() == pytest.approx(400 * WEIGHT, rel=1e-12)


def test_nearly_level_contact_has_a_bounded_force():
    between, floor = forces(spheres([0, 0, 1], [2 * np.cos(1e-3), 0, 1 + 2 * np.sin(1e-3)]))
    assert 0 < between[0] < 10 * WEIGHT
    assert floor == pytest.approx([2 * WEIGHT])


def test_floating_spheres_are_reported():
    with pytest.warns(netsim.ModelWarning, match="2 have no path .* 50.00%"):
        between, floor = forces(spheres([0, 0, 1], [0, 0, 3], [0, 0, 6], [0, 0, 8]))
    assert [*between, *floor] == pytest.approx(WEIGHT * np.array([1, 0, 2]))


def test_unmarked_floor_allows_for_soft_spheres():
    soft = spheres([0, 0, -9.02], [0, 0, -7.05], [5, 0, -9.01], [5, 0, -7.02])
    assert forces(soft, [])[0] == pytest.approx([WEIGHT] * 2)


def test_only_many_unloaded_contacts_are_reported():
    glass = GLASS.replace(youngs_modulus=7e10, poisson_ratio=0.2)
    bed = deposits.poured_bed(2000, 0.02, RADIUS)
    assert netsim.effective_conductivity(bed, glass, axis="x", force="weight").k_eff > 0
    with pytest.warns(netsim.ModelWarning, match="8 of 12 .* level ones"):
        netsim.build_network(deposits.crystal("sc", 2, RADIUS, periodic=False), glass, force="weight")


def test_bad_input():
    column = deposits.chain(3, RADIUS)
    with pytest.raises(ValueError, match="repeats along z"):
        forces(deposits.crystal("sc", 3, RADIUS), [])
    with pytest.raises(ValueError, match="touches no sphere"):
        forces(column, [FLOOR.replace(position=-1.0)])
    with pytest.raises(ValueError, match="density"):
        netsim.effective_conductivity(column, netsim.Material(1.0), force="weight")
    with pytest.raises(ValueError, match="only one"):
        netsim.build_network(column, GLASS, force="weight", pressure=1)
    with pytest.raises(ValueError, match="did you mean 'weight'"):
        netsim.build_network(column, GLASS, force="wieght")
