"""Choosing spheres, against counts on a lattice; and probes, against the temperatures that a run keeps."""

import numpy as np
import pytest

import deposits
import netsim
from netsim import Probe, Region, Wall

GLASS = netsim.Material(1.2, 2500, 800)
LAW = netsim.laws.Smooth(radius_ratio=0.05)
POINTS = np.indices((5, 5, 5)).reshape(3, -1).T
CUBE = netsim.Packing(POINTS, 0.5, types=1 + POINTS[:, 0] % 2, columns={"mark": POINTS[:, 2]})


@pytest.mark.parametrize(
    ("keywords", "count"),
    [
        ({}, 125),
        ({"low": [1, 1, -np.inf], "high": [3, 2, np.inf]}, 3 * 2 * 5),
        ({"centre": [2, 2, 2], "radius": 1.5}, 1 + 6 + 12),
        ({"axis": "y", "centre": [2, 0], "radius": 1}, 4 * 5),
        ({"axis": "z", "radius": 1, "outside": True}, 125 - 3 * 5),
        ({"types": [2], "high": [9, 9, 0]}, 2 * 5),
        ({"ids": [0, 25], "types": 1}, 1),
    ],
)
def test_a_region_holds_the_spheres_that_meet_all_its_conditions(keywords, count):
    assert len(Region(**keywords).indices(CUBE)) == len(CUBE[Region(**keywords)]) == count


def test_a_ball_reaches_through_a_periodic_side():
    periodic = CUBE.replace(box=netsim.Box([5, 5, 5], periodic=True))
    assert len(periodic[Region(centre=[0, 0, 0], radius=1)]) == 7


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"low": [9, 9, 9]}, "holds no particle.* x from -0.5 to 4.5"),
        ({"types": [3]}, "types holds 3"),
        ({"centre": [1, 1], "radius": 1}, "give 3 coordinates"),
        ({"centre": [1, 1, 1]}, "go with radius"),
        ({"radius": 1}, "needs a centre"),
    ],
)
def test_bad_regions_name_the_cause(keywords, message):
    with pytest.raises(ValueError, match=message):
        Region(**keywords).mask(CUBE)


def test_a_mask_keeps_each_spheres_own_values():
    part = CUBE[CUBE.positions[:, 2] > 2]
    assert np.array_equal(part.positions, POINTS[part.ids])
    assert np.array_equal(part.columns["mark"], part.positions[:, 2])
    assert np.array_equal(part.types, 1 + part.positions[:, 0] % 2)
    assert CUBE[[7, 3]].ids.tolist() == [7, 3]
    with pytest.raises(ValueError, match="no sphere is chosen"):
        CUBE[np.zeros(125, bool)]


@pytest.mark.parametrize(
    ("region", "periodic"),
    [
        (Region(high=[1, 5.9e-3, 1]), (True, False, True)),
        (Region(low=[-1, 4.1e-3, -1], high=[1, 11.9e-3, 1], outside=True), (True, False, True)),
        (Region(high=[1, 13.9e-3, 1]), (True, False, True)),
        (Region(types=[1]), (True, True, True)),
    ],
)
def test_a_cropped_crystal_conducts_as_the_whole(region, periodic):
    part = deposits.crystal("sc", 8, 1e-3)[region]
    assert part.periodic == periodic
    assert netsim.effective_conductivity(part, GLASS, LAW, axis="x").k_eff == pytest.approx(1.2 * 0.05)


def test_a_cylinder_cut_from_a_periodic_bed_takes_a_wall():
    core = deposits.poured_bed(500, 0.016, 1e-3)[Region(axis="z", radius=7e-3)]
    assert np.hypot(*core.positions[:, :2].T).max() <= 7e-3
    tube = Wall("tube", "cylinder", 400, radius=7e-3, held=True)
    assert len(netsim.build_network(core, GLASS, LAW, [tube]).baths[0].nodes) > 50


def test_a_heater_on_a_cut_round_bed_has_the_circle():
    flat, top = deposits.poured_bed(900, 0.024, 1e-3, cylinder=True).cut_flat()
    network = netsim.build_network(flat, GLASS, LAW, [Wall("lid", "zmax", heat_flux=1, position=top)])
    assert network.sources[0].power.sum() == pytest.approx(np.pi * 0.012**2, rel=0.02)


def test_a_lid_on_a_cut_holds_as_many_spheres_as_a_plane_through_the_bulk():
    bed = deposits.poured_bed(3000, 0.03, 1e-3)
    flat, top = bed.cut_flat()
    assert 0.85 * len(bed) < len(flat) < len(bed)
    lid = netsim.build_network(flat, GLASS, LAW, [Wall("lid", "zmax", 400, position=top, held=True)]).baths[0]
    centres_within_a_radius = 0.58 * 0.03**2 * 1e-3 / (4 / 3 * np.pi * 1e-3**3)
    assert len(lid.nodes) == pytest.approx(centres_within_a_radius, rel=0.4)


PROBES = {"one": Probe([3e-3, 3e-3, 3e-3]), "many": Probe([5e-3, 5e-3, 6e-3], radius=3e-3)}


@pytest.mark.parametrize("stop", [None, netsim.Stop(mean=310)], ids=["to the end", "stopped"])
@pytest.mark.parametrize(
    ("conductivity", "film", "method"),
    [
        (1.2, None, {}),
        (1.2, 50, {"method": "rational"}),
        (1.2, None, {"method": "nystrom", "dt": 0.1}),
        (lambda kelvin: kelvin / 250, None, {"method": "rk45"}),
        (lambda kelvin: kelvin / 250, 50, {}),
    ],
)
@pytest.mark.slow_beyond(6)
def test_probes_and_extremes_need_no_kept_particles(conductivity, film, method, stop, tmp_path):
    bed = deposits.poured_bed(200, 0.01, 1e-3, spread=0.3, walls=True)
    floor = Wall("floor", "zmin", netsim.Table([0, 30, 30], [400, 400, 500]), film=film)
    network = netsim.build_network(bed, GLASS.replace(conductivity=conductivity), LAW, [floor])
    times = [0, 10, 30, 30, 100, 1000]
    whole = netsim.simulate(network, 300, times, stop=stop, **method)
    netsim.simulate(network, 300, times, keep="mean", stop=stop, probes=PROBES, **method).save(tmp_path / "result.npz")
    lean = netsim.load_result(tmp_path / "result.npz")

    assert lean.temperature.size == 0
    nearest = np.argmin(np.linalg.norm(bed.positions - 3e-3, axis=1) - bed.radii)
    within = np.linalg.norm(bed.positions - [5e-3, 5e-3, 6e-3], axis=1) < 3e-3
    assert lean.probes["one"] == pytest.approx(whole.temperature[:, nearest], abs=4e-4)
    assert lean.probes["many"] == pytest.approx(np.average(whole.temperature, 1, within * bed.volumes), abs=4e-4)
    assert lean.hottest == pytest.approx(whole.temperature.max(axis=1), abs=4e-4)
    assert lean.coldest == pytest.approx(whole.temperature.min(axis=1), abs=4e-4)


@pytest.mark.parametrize("walls", [True, False])
@pytest.mark.parametrize(
    ("probe", "message"),
    [
        (Probe([5e-3, 5e-3, 0.03]), "outside the packing"),
        (Probe([5, 5, 5e-3]), "outside the packing"),
        (Probe([5e-3, 5e-3, 5e-3], radius=1e-6), "widen the radius"),
    ],
)
def test_a_probe_must_be_in_the_packing(walls, probe, message):
    network = netsim.build_network(deposits.poured_bed(200, 0.01, 1e-3, walls=walls), GLASS, LAW)
    with pytest.raises(ValueError, match=f"probe 'tip' .*{message}"):
        netsim.simulate(network, 300, [1], probes={"tip": probe})
