"""The bulk conductivity of packings of any outline."""

import re

import numpy as np
import pytest

import deposits
import netsim
from netsim import Box, Gas, Material, ModelWarning, Packing, effective_conductivity, laws

SOLID = Material(1)
LAW = laws.Smooth(radius_ratio=0.05)
CUBIC = 0.05  # k a / R, and 2 sqrt(2) times that for FCC.


def k_eff(packing, axis="z", law=LAW, **options):
    return effective_conductivity(packing, SOLID, law, axis, **options).k_eff


@pytest.fixture(scope="module")
def deep():
    """Along x and z, by plain means on 120 diameters of bed: its ends' share of the error is 1 or 2 %."""
    bed = deposits.poured_bed(20_000, 24, 1.0, seed=7)
    cut = Packing(bed.positions[bed.positions[:, 2] < 240], 1.0, box=bed.box)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("netsim._results.specimen.is_cuboid", lambda _: True)
        found = [effective_conductivity(cut, SOLID, LAW, axis) for axis in "xz"]
    assert not any("interior" in each.measured for each in found)
    return [each.k_eff for each in found]


@pytest.mark.parametrize("seed", range(3))
def test_a_shallow_poured_bed_gives_the_deep_beds_value(deep, seed):
    bed = deposits.poured_bed(1800, 24, 1.0, seed)
    assert [k_eff(bed, "x"), k_eff(bed, "z")] == pytest.approx(deep, rel=0.05)
    assert k_eff(bed, area=24**2) == pytest.approx(deep[1], rel=0.05)
    found = effective_conductivity(bed, SOLID, LAW)
    assert found.measured.startswith("the interior") and found.solid_fraction == pytest.approx(0.581, abs=0.01)


@pytest.mark.parametrize("shape", ["cylinder", "annulus", "heap", "stray"])
@pytest.mark.slow_beyond(2)
def test_the_vessel_does_not_matter(deep, shape):
    centres = deposits.poured_bed(6500, 40, 1.0).positions
    out = np.hypot(centres[:, 0] - 20, centres[:, 1] - 20)
    chosen = {
        "cylinder": centres[out < 15],
        "annulus": centres[(out < 20) & (out > 6)],
        "heap": centres[centres[:, 2] < 36 - 1.8 * out],
        "stray": np.vstack([centres, [0, 0, 1e5]]),
    }
    packing = Packing(chosen[shape], 1.0)
    assert [k_eff(packing, "x"), k_eff(packing, "z")] == pytest.approx(deep, rel=0.05)


@pytest.mark.parametrize("unit", [1e-9, 1.0])
@pytest.mark.parametrize(("lattice", "cells", "exact"), [("sc", 14, CUBIC), ("fcc", 10, 8**0.5 * CUBIC)])
def test_a_ball_of_crystal_gives_the_closed_form(lattice, cells, exact, unit):
    centres = deposits.crystal(lattice, cells, 1.0, periodic=False).positions
    ball = centres[np.linalg.norm(centres - centres.mean(axis=0), axis=1) < 13.5]
    assert k_eff(Packing(unit * ball, unit)) == pytest.approx(exact, rel=0.01)


def test_a_poured_bed_of_the_fluids_conductivity_has_it():
    bed = deposits.poured_bed(1800, 24, 1.0)
    law = laws.Smooth(gas=Gas(conductivity=1))
    assert [k_eff(bed, axis, law) for axis in "xz"] == pytest.approx([1, 1], rel=1e-3)


@pytest.mark.parametrize("periodic", [False, (True, True, False), (False, False, True)])
@pytest.mark.parametrize("kind", ["sc", "bcc", "fcc", "random"])
def test_an_open_block_of_the_fluids_conductivity_has_it(kind, periodic):
    if kind == "random":
        block = deposits.packed_bed(200, 1.0, 0.54, periodic=periodic)
    else:
        block = deposits.crystal(kind, 4, 1.0, periodic=periodic)
    law = laws.Smooth(radius_ratio=0.02, gas=Gas(conductivity=1))
    assert [k_eff(block, axis, law) for axis in "xz"] == pytest.approx([1, 1], rel=1e-3)


def test_an_open_crystal_stays_between_its_phases_and_tends_to_its_value_in_a_vacuum():
    block = deposits.crystal("bcc", 4, 1.0, periodic=False)
    for fluid in (0.01, 0.8, 1.25, 10):
        found = k_eff(block, law=laws.Smooth(radius_ratio=0.05, gas=Gas(conductivity=fluid)))
        assert min(fluid, 1) < found < max(fluid, 1)
    thin = laws.Smooth(radius_ratio=0.05, gas=Gas("air", 1e-9))
    assert k_eff(block, law=thin) == pytest.approx(k_eff(block), rel=1e-6)


def test_the_corners_around_a_round_vessel_hold_no_fluid():
    centres = deposits.poured_bed(4000, 40, 1.0).positions
    cylinder = Packing(centres[np.hypot(centres[:, 0] - 20, centres[:, 1] - 20) < 15], 1.0)
    law = laws.Smooth(gas=Gas(conductivity=1))
    assert k_eff(cylinder, law=law, area=np.pi * 16**2) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("options", [{}, dict(spread=0.5), dict(size_ratio=2, small_share=0.2)])
@pytest.mark.slow
def test_a_box_shaped_cut_gives_the_periodic_beds_value(options):
    bed = deposits.packed_bed(5000 if options else 2500, 1.0, 0.6, **options)
    whole = effective_conductivity(bed, SOLID, LAW)
    for cut in (Packing(bed.positions, bed.radii), bed.replace(box=bed.box.replace(periodic=(True, False, True)))):
        found = effective_conductivity(cut, SOLID, LAW)
        assert found.k_eff == pytest.approx(whole.k_eff, rel=0.05)
        assert found.solid_fraction == pytest.approx(0.6, abs=0.015)


def test_an_export_without_its_box_gives_the_periodic_beds_value(shared):
    bed = netsim.read(shared / "packings/pebbles_periodic_5000.dump")
    assert k_eff(Packing(bed.positions, bed.radii)) == pytest.approx(k_eff(bed), rel=0.03)


@pytest.mark.parametrize("options", [{}, dict(spread=0.5)])
def test_a_bed_between_walls_is_measured_whole(options):
    bed = deposits.packed_bed(400, 1.0, 0.55, periodic=False, **options)
    assert "between held ends" in effective_conductivity(Packing(bed.positions, bed.radii), SOLID, LAW).measured


@pytest.mark.slow
def test_a_thin_binary_bed_is_told_its_width_in_large_spheres_and_its_error():
    binary = deposits.packed_bed(1500, 1.0, 0.72, size_ratio=5, small_share=0.25)
    with pytest.warns(ModelWarning, match="too thin") as caught:
        shortfall = 1 - k_eff(Packing(binary.positions, binary.radii)) / k_eff(binary)
    width, stated = re.search(r"\(([\d.]+) diameters.* by about (\d+)%", str(caught[0].message)).groups()
    assert float(width) == pytest.approx(binary.box.widths[0] / 2, rel=0.3)
    assert int(stated) / 100 == pytest.approx(shortfall, abs=0.12)


def test_empty_space_in_the_box_does_not_count():
    crystal = deposits.crystal("sc", 4, 1.0, periodic=(True, True, False))
    for height in (8, 9, 80):
        packing = crystal.replace(box=Box([8, 8, height], periodic=(True, True, False)))
        assert k_eff(packing, "x") == pytest.approx(CUBIC)


def test_strays_at_the_ends_of_a_small_block_are_passed_over_with_a_warning():
    block = deposits.crystal("sc", 3, 1.0, periodic=False).positions
    with pytest.warns(ModelWarning, match="have 1 and 1 spheres") as caught:
        assert k_eff(Packing([*block, [3, 3, -1], [3, 3, 7]], 1.0)) == pytest.approx(CUBIC)
    assert len(caught) == 1


def test_a_small_round_bed_has_no_corners():
    centres = deposits.crystal("sc", [5, 5, 2], 1.0, periodic=False).positions
    diamond = Packing(centres[np.abs(centres[:, :2] - 5).sum(axis=1) < 5], 1.0)
    with pytest.warns(ModelWarning, match="round"):
        assert effective_conductivity(diamond, SOLID, LAW).area == pytest.approx(32 + 16 * 2**0.5 + np.pi)
    assert k_eff(diamond, area=13 * 4) == pytest.approx(CUBIC)


@pytest.mark.parametrize("count", [1000, 2000])
def test_a_thin_bed_is_warned_of(count):
    with pytest.warns(ModelWarning, match="thin"):
        k_eff(deposits.poured_bed(count, 40, 1.0), "x")


@pytest.mark.parametrize("axis", "xyz")
def test_any_cell_of_a_lattice_gives_the_same(axis):
    primitive = 2**0.5 * (1 - np.eye(3))
    for change in (np.eye(3), [[0, 1, 0], [1, 0, 0], [0, 0, -1]], [[1, 0, 0], [2, 1, 0], [-1, 1, 1]]):
        packing = Packing([[0, 0, 0]], 1.0, box=Box(change @ primitive, periodic=True))
        found = effective_conductivity(packing, SOLID, LAW, axis)
        assert found.tensor == pytest.approx(8**0.5 * CUBIC * np.eye(3))
        assert found.solid_fraction == pytest.approx(np.pi / 18**0.5)


@pytest.mark.parametrize("axis", "xyz")
def test_the_order_of_a_boxs_edges_does_not_matter(axis):
    centres = deposits.crystal("sc", [3, 4, 5], 1.0).positions
    box = Box([[0, 0, 10], [6, 0, 0], [0, 8, 0]], periodic=(True, False, False))
    found = effective_conductivity(Packing(centres, 1.0, box=box), SOLID, LAW, axis)
    assert (found.k_eff, found.periodic) == (pytest.approx(CUBIC), axis == "z")


def test_pores_too_wide_for_gas_joints_are_warned_of():
    sparse = Packing([[0, 0, 0], [2, 0, 0]], 1.0, box=Box([4, 12, 12], periodic=True))
    with pytest.warns(ModelWarning, match="too wide for gas joints"):
        k_eff(sparse, "x", laws.Smooth(gas=Gas(conductivity=1)))


def test_long_flights_in_a_loose_packing_are_warned_of():
    loose = deposits.packed_bed(100, 1e-3, 0.45)
    k_eff(loose, law=laws.Smooth(gas=Gas("argon")))
    with pytest.warns(ModelWarning, match="molecules fly past") as caught:
        k_eff(loose, law=laws.Smooth(radius_ratio=1e-9, gas=Gas("argon", 0.01)))
    assert len(caught) == 1


def test_radiation_needs_a_temperature():
    with pytest.raises(ValueError, match="reference_temperature"):
        effective_conductivity(deposits.crystal("sc", 1), Material(1, emissivity=1), LAW, radiation=True)
