"""Cylinders and rods, against geometry worked by hand and the laws of radial conduction."""

import numpy as np
import pytest

import deposits
import netsim
from netsim import ModelWarning, Wall
from netsim.laws import Smooth

GLASS = netsim.Material(1.2, 2500, 800, youngs_modulus=7e10, poisson_ratio=0.22, emissivity=1)
SIGMA = 5.670374419e-8
RADIUS = 1e-3
IN_AIR = Smooth(radius_ratio=0.005, gas=netsim.Gas("air"))


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize(("side", "from_axis"), [("cylinder", 4.001e-3), ("rod", 5.999e-3)])
@pytest.mark.parametrize(
    "law", [Smooth(), Smooth(gas=netsim.Gas("air", pressure=100), gas_rule="sc")], ids=["vacuum", "air"]
)
def test_a_round_wall_acts_as_its_tangent_plane(axis, side, from_axis, law):
    centre = np.array([3e-3, -2e-3])
    position = np.insert(centre + from_axis * np.array([0.6, 0.8]), "xyz".index(axis), 7e-3)
    wall = Wall("round", side, 400, axis=axis, centre=centre, radius=5e-3)
    round_wall = netsim.build_network(netsim.Packing([position], RADIUS), GLASS, law, [wall]).baths[0]
    floor = Wall("flat", "zmin", 400, position=0)
    flat_wall = netsim.build_network(netsim.Packing([[0, 0, 0.999e-3]], RADIUS), GLASS, law, [floor]).baths[0]
    assert round_wall.conductance == pytest.approx(flat_wall.conductance, rel=1e-9)


def test_a_sphere_in_a_tube_radiates_all_to_it():
    tube = Wall("tube", "cylinder", 1000, radius=0.01)
    network = netsim.build_network(netsim.Packing([[4e-3, 0, 0]], RADIUS), GLASS, walls=[tube], radiation=True)
    flow = netsim.simulate(network, 300, [0]).heat_flow["tube"]
    assert flow == pytest.approx(4 * np.pi * RADIUS**2 * SIGMA * (1000**4 - 300**4))


def test_a_small_sphere_sees_a_rod_by_the_angle_that_it_fills():
    rod = Wall("rod", "rod", 1000, axis="y", centre=[0.1, 0], radius=0.05)
    network = netsim.build_network(netsim.Packing([[0, 0, 0]], RADIUS), GLASS, walls=[rod], radiation=True)
    flow = netsim.simulate(network, 300, [0]).heat_flow["rod"]
    seen = np.arcsin(0.05 / 0.1) / np.pi
    assert flow == pytest.approx(seen * 4 * np.pi * RADIUS**2 * SIGMA * (1000**4 - 300**4), rel=0.01)


def test_heat_fluxes_cross_the_areas_of_a_round_cell():
    bed = deposits.poured_bed(1500, 0.024, RADIUS, cylinder=True, rod_radius=3e-3)
    walls = [
        Wall("floor", "zmin", heat_flux=1),
        Wall("lid", "zmax", 300, position=0.02, held=True),
        Wall("tube", "cylinder", heat_flux=1, radius=0.012),
        Wall("rod", "rod", heat_flux=1, radius=3e-3),
    ]
    network = netsim.build_network(bed, GLASS, Smooth(radius_ratio=0.05), walls)
    powers = [source.power.sum() for source in network.sources]
    assert powers == pytest.approx([np.pi * (0.012**2 - 3e-3**2), 2 * np.pi * 0.012 * 0.02, 2 * np.pi * 3e-3 * 0.02])


def test_the_floor_of_a_round_bed_is_round_without_a_cylinder_too():
    bed = deposits.poured_bed(600, 0.024, RADIUS, cylinder=True)
    network = netsim.build_network(bed, GLASS, Smooth(radius_ratio=0.05), [Wall("floor", "zmin", heat_flux=1)])
    assert network.sources[0].power.sum() == pytest.approx(np.pi * 0.012**2, rel=0.02)


def test_a_lying_tube_bears_a_sphere_on_its_slope():
    slope = 0.5
    sphere = netsim.Packing([[0, 9e-3 * np.sin(slope), -9e-3 * np.cos(slope)]], RADIUS)
    tube = Wall("tube", "cylinder", 400, axis="x", radius=0.01)
    weighed = netsim.build_network(sphere, GLASS, walls=[tube], force="weight")
    force = 9.80665 * 2500 * sphere.volumes[0] / np.cos(slope)
    pressed = netsim.build_network(sphere, GLASS, walls=[tube], force=force)
    assert weighed.baths[0].conductance == pytest.approx(pressed.baths[0].conductance)


@pytest.fixture(scope="module")
def bulk_conductivity():
    bed = deposits.poured_bed(4000, 0.026, RADIUS, seed=1)
    return netsim.effective_conductivity(bed, GLASS, IN_AIR, axis="x").k_eff


@pytest.mark.slow
def test_an_annulus_follows_the_logarithmic_law(bulk_conductivity):
    bed = deposits.poured_bed(9000, 0.05, RADIUS, cylinder=True, rod_radius=4e-3)
    walls = [Wall("rod", "rod", heat_flux=500, radius=4e-3), Wall("tube", "cylinder", 300, radius=0.025)]
    state = netsim.steady(netsim.build_network(bed, GLASS, IN_AIR, walls))
    from_axis = np.hypot(*bed.positions[:, :2].T)
    inner = (from_axis > 8e-3) & (from_axis < 0.021)
    slope = np.polyfit(np.log(from_axis[inner]), state.temperature[inner], 1)[0]
    assert -500 * 4e-3 / slope == pytest.approx(bulk_conductivity, rel=0.1)


@pytest.mark.slow
def test_a_hot_wire_warms_with_the_logarithm_of_time(bulk_conductivity):
    bed = deposits.poured_bed(20_000, 0.09, RADIUS, cylinder=True, rod_radius=2.5e-4)
    wire = Wall("wire", "rod", heat_flux=1000, radius=2.5e-4)
    network = netsim.build_network(bed, GLASS, IN_AIR, [wire])
    times = np.geomspace(200, 2000, 10)
    result = netsim.simulate(network, 300, times, keep=network.sources[0].nodes)
    slope = np.polyfit(np.log(times), result.temperature.mean(axis=1), 1)[0]
    assert 1000 * 2 * np.pi * 2.5e-4 / (4 * np.pi * slope) == pytest.approx(bulk_conductivity, rel=0.15)


def test_a_thin_rod_with_a_temperature_is_a_doubt_in_a_gas():
    bed = deposits.poured_bed(200, 0.012, RADIUS, cylinder=True, rod_radius=1.25e-4)
    with pytest.warns(ModelWarning, match="thinner than .* about 3 times too well"):
        netsim.build_network(bed, GLASS, IN_AIR, [Wall("wire", "rod", 400, radius=1.25e-4)])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"side": "cylinder"}, "give it a radius"),
        ({"side": "rod", "radius": 1, "position": 0}, "centre in place of a position"),
        ({"side": "rod", "radius": 1, "centre": [0, 0, 0]}, "two coordinates"),
        ({"side": "rod", "radius": 1, "axis": "r"}, "axis of wall"),
        ({"side": "zmin", "radius": 1}, "is flat, so it has no radius"),
        ({"side": "cylinder", "radius": 5e-3}, r"centres beyond wall 'w'.* centred on \(0.005, 0.005\)"),
        ({"side": "rod", "radius": 3e-3, "centre": [5e-3, 5e-3]}, "centres within wall 'w'"),
    ],
)
def test_bad_walls_name_the_cause(keywords, message):
    bed = deposits.poured_bed(100, 0.01, RADIUS, walls=True)
    with pytest.raises(ValueError, match=message):
        netsim.build_network(bed, GLASS, IN_AIR, [Wall("w", temperature=400, **keywords)])


def test_a_cylinder_cannot_hold_a_packing_that_repeats_across_it():
    with pytest.raises(ValueError, match="repeats across the axis z"):
        netsim.build_network(
            deposits.poured_bed(50, 0.01, RADIUS), GLASS, IN_AIR, [Wall("w", "cylinder", 400, radius=1)]
        )
