from dataclasses import astuple

import numpy as np
import pytest

import deposits
import netsim
from netsim import Box, Packing


def test_chain_stands_on_the_floor():
    packing = deposits.chain(4, radius=0.5)
    np.testing.assert_array_equal(packing.positions, [[0, 0, z] for z in (0.5, 1.5, 2.5, 3.5)])
    found = deposits.describe(packing)
    assert (found.particles, found.coordination, found.on_substrate, found.basis) == (4, 1.5, 1, "volume")
    assert found.solid_fraction == pytest.approx(np.pi / 6)
    assert deposits.describe(deposits.chain(1)).coordination == 0


def test_small_deposit_counted_site_by_site():
    # A stem in column 0 with an arm across the periodic side, and one particle alone in column 2.
    sites = np.array([[0, 0, 0], [0, 0, 1], [0, 0, 2], [4, 0, 2], [2, 0, 0]])
    found = deposits.describe(Packing(sites + 0.5, 0.5, box=Box([5, 1, 3], periodic=[True, False, False])))
    assert astuple(found)[:5] == (5, 5 / 7, "columns", 6 / 5, 2)
    assert found.height == 3
    assert found.radius_of_gyration == pytest.approx(np.sqrt(np.var([0, 0, 0, -1, 2]) + np.var(sites[:, 2])))


def test_cubic_lattice_deposit_has_a_column_for_each_x_and_y():
    sites = np.array([[0, 1, 0], [0, 1, 1], [1, 1, 1], [1, 0, 0]])
    packing = Packing(sites + 0.5, 0.5, box=Box([4, 4, 2], periodic=[True, True, False]))
    assert deposits.describe(packing).solid_fraction == 4 / 5


@pytest.mark.parametrize("seed", range(3))
def test_units_order_place_and_periodic_images_change_nothing(seed):
    packing, rng = deposits.lattice_deposit(300, 20, 0.2, seed), np.random.default_rng(seed)
    images = rng.integers(-2, 3, (300, 1)) * packing.box.vectors[0]
    moved = packing.replace(positions=rng.permutation(packing.positions) + images + [3e-7, 1e-6, -7e-6])
    expected = astuple(deposits.describe(packing))
    found = astuple(deposits.describe(moved.scaled(1234.5)))
    assert found[:5] == expected[:5]
    np.testing.assert_allclose(found[5:], 1234.5 * np.array(expected[5:]), rtol=1e-9)


def test_periodic_crystals_have_their_known_fractions():
    cells = np.indices((4, 4, 4)).reshape(3, -1).T
    fcc = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / np.sqrt(2)
    for vectors, fraction, neighbours in [(np.eye(3), np.pi / 6, 6), (fcc, np.pi / np.sqrt(18), 12)]:
        found = deposits.describe(Packing(cells @ vectors, 0.5, box=Box(4 * vectors, periodic=True)))
        assert found.solid_fraction == pytest.approx(fraction)
        assert (found.coordination, found.on_substrate, found.basis) == (neighbours, 0, "volume")


def test_bed_ignores_the_empty_box_above_and_counts_spheres_pressed_into_the_floor():
    positions = [[1, 1, 0.99], [4, 1, 0.48], [4, 4, 2]]
    bed = Packing(positions, [1, 0.5, 1], box=Box([6, 6, 100], periodic=[True, True, False]))
    found = deposits.describe(bed)
    assert found.solid_fraction == pytest.approx(4 / 3 * np.pi * 2.125 / (36 * 3.02))
    assert found.on_substrate == 2
    assert deposits.describe(bed, floor=-0.015).on_substrate == 1


def test_bad_arguments_are_named():
    for name, call in [
        ("packing", lambda: deposits.describe("bed.dump")),
        ("floor", lambda: deposits.describe(deposits.chain(2), floor=np.nan)),
        ("count", lambda: deposits.chain(0)),
        ("radius", lambda: deposits.chain(2, -1)),
    ]:
        with pytest.raises(ValueError, match=name):
            call()


def test_gyration_and_height_have_their_closed_forms():
    found = deposits.describe(deposits.chain(10, 0.5))
    assert (found.radius_of_gyration, found.height) == pytest.approx((np.sqrt(99 / 12), 10))
    pair = deposits.describe(Packing([[0, 0, 5], [3, 0, 5]], [1, 2]), floor=1)
    assert (pair.radius_of_gyration, pair.height) == pytest.approx((3 * np.sqrt(8) / 9, 6))


def test_cluster_cut_by_a_skewed_periodic_box_counts_as_whole():
    rng = np.random.default_rng(0)
    whole = Packing(rng.uniform(-1, 1, (30, 3)), rng.uniform(0.01, 0.03, 30))
    box = Box([[9, 0, 0], [3, 8, 0], [1, 2, 7]], periodic=True)
    cut = whole.replace(positions=whole.positions + rng.integers(-2, 3, (30, 3)) @ box.vectors, box=box)
    assert deposits.describe(cut).radius_of_gyration == pytest.approx(deposits.describe(whole).radius_of_gyration)
    assert deposits.describe(cut).height == pytest.approx(7)


def test_given_contacts_are_used_and_those_of_another_packing_refused():
    pair = Packing([[0, 0, 1], [2.1, 0, 1]], 1)
    assert deposits.describe(pair).coordination == 0
    assert deposits.describe(pair, contacts=netsim.find_contacts(pair, gap=0.2)).coordination == 1
    first, second = (deposits.lattice_deposit(50, 10, seed=seed) for seed in (0, 1))
    assert deposits.describe(first, contacts=netsim.find_contacts(first)) == deposits.describe(first)
    for packing, contacts in [(first, netsim.find_contacts(second)), (pair, netsim.find_contacts(first)), (pair, [])]:
        with pytest.raises(ValueError, match="find_contacts"):
            deposits.describe(packing, contacts=contacts)
