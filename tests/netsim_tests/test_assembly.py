"""Materials that vary, contacts that grow and walls with a flux, from a packing to a run."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import deposits
import netsim
from netsim import Material, Table, Wall, build_network, laws, shapes

R, RATIO = 1e-3, 0.05
GLASS = Material(1.2, 2500, 800)
RISING = GLASS.replace(conductivity=Table([200, 1000], [1, 5]))
STEEL = Material(Table([200, 500, 1000], [60, 40, 30]), 7800, 450)
LAW = laws.Smooth(radius_ratio=RATIO)
FLOOR = Wall("floor", "zmin", 400)
CAPACITY = 4 / 3 * np.pi * R**3 * 2500 * 800


def bed(seed=0):
    crystal = deposits.crystal("sc", cells=[3, 3, 3], radius=R)
    types = np.random.default_rng(seed).integers(1, 3, len(crystal))
    return netsim.Packing(crystal.positions, crystal.radii, types=types)


def conductance_at(owner, temperature):
    values = owner.conductance.copy()
    for factor in owner.factors:
        values[factor.where] *= factor.temperature(temperature)
    return values


def test_one_material_shares_one_scalar_function():
    network = build_network(deposits.chain(4, R), RISING, LAW, [FLOOR])
    function = network.factors[0].temperature
    assert network.baths[0].factors[0].temperature is function
    assert network.conductance * function(600) == pytest.approx([2 * 3 * RATIO * R] * 3)
    assert isinstance(function(600), float)
    assert (function.valid, function.breakpoints.tolist()) == ((200, 1000), [200, 1000])
    assert network.capacity_factor is None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("follows", [False, True])
@pytest.mark.slow_beyond(2)
def test_factors_give_the_network_of_constant_materials(seed, follows):
    def build(at, gas, **options):
        coat = laws.Shell(1e-4, at(Material(lambda t: t / 20, 1000, lambda t: 500 + t)))
        law = laws.WithResistance(laws.Layered(laws.Smooth(radius_ratio=RATIO, gas=gas), [coat]), 1e-6)
        materials = {1: at(STEEL), 2: at(Material(25, 2000, Table([200, 900], [600, 1300])))}
        return build_network(bed(seed), materials, law, [FLOOR.replace(material=at(STEEL))], **options)

    kelvin, air = np.random.default_rng(seed).uniform(350, 700), netsim.Gas("air")
    network = build(lambda m: m, air, gas_follows=follows)
    fixed = build(lambda m: m.at(kelvin), air.replace(temperature=kelvin) if follows else air)
    assert conductance_at(network, kelvin) == pytest.approx(fixed.conductance, rel=1e-10)
    assert conductance_at(network.baths[0], kelvin) == pytest.approx(fixed.baths[0].conductance, rel=1e-10)
    assert network.capacity * network.capacity_factor(kelvin) == pytest.approx(fixed.capacity, rel=1e-12)
    for function in (network.factors[0].temperature, network.capacity_factor):
        assert function.take([7, 2])(kelvin) == pytest.approx(function(kelvin)[[7, 2]], rel=1e-10)


def test_materials_that_differ_only_between_the_probes_stay_apart():
    odd = GLASS.replace(conductivity=lambda t: t / 300 * (1 + (500 < t < 510)))
    packing = deposits.chain(4, R).replace(types=[1, 1, 2, 2])
    network = build_network(packing, {1: GLASS.replace(conductivity=lambda t: t / 300), 2: odd}, LAW)
    assert conductance_at(network, 505) == pytest.approx(2 * RATIO * R * 505 / 300 * np.array([1, 4 / 3, 2]))


def test_a_law_may_hold_an_array_for_all_joints():
    network = build_network(deposits.chain(4, R), RISING, lambda joints: np.arange(1, 4) + joints.conductivity)
    assert network.factors[0].temperature.take([2])(600) * network.conductance[2] == pytest.approx([6])


def test_two_materials_against_scipy():
    heat = Table([200, 1000], [600, 1400])
    packing = deposits.chain(3, R).replace(types=[1, 2, 2])
    network = build_network(packing, {1: STEEL, 2: RISING.replace(heat_capacity=heat)}, LAW, [Wall("w", "zmin", 900)])
    k1, k2 = STEEL.conductivity, RISING.conductivity
    means = [lambda t: 2 * k1(t), lambda t: 2 / (1 / k1(t) + 1 / k2(t)), k2]

    def slope(_, t):
        ends = [900, *t]
        flow = [2 * RATIO * R * quad(k, ends[i + 1], ends[i], points=[500])[0] for i, k in enumerate(means)]
        return -np.diff([*flow, 0]) / (packing.volumes * [7800 * 450, *(2500 * heat(t[1:]))])

    exact = solve_ivp(slope, (0, 40), [300.0] * 3, "DOP853", [2, 40], rtol=1e-9, atol=1e-7).y.T
    assert netsim.simulate(network, 300, [2, 40]).temperature == pytest.approx(exact, abs=600e-6)


def test_each_neck_grows_by_its_own_law():
    pairs = netsim.Packing([[0, 0, 0], [0, 0, 2 * R], [9 * R, 0, 0], [9 * R, 0, 2 * R]], R)
    powers = np.array([1.0, 2.0])
    network = build_network(pairs, GLASS, LAW, contact_growth=lambda t: (t / 100) ** powers)
    final = netsim.simulate(network, [400, 300, 400, 300], [80]).final
    age = 100 * 0.8 ** (powers + 1) / (powers + 1)
    assert -np.diff(final)[::2] == pytest.approx(100 * np.exp(-4 * 1.2 * RATIO * R * age / CAPACITY), abs=2e-4)


def test_an_impact_on_a_wall():
    wall = FLOOR.replace(contact_growth=shapes.impact(30))
    final = netsim.simulate(build_network(deposits.chain(1, R), GLASS, LAW, [wall]), 300, [100]).final
    assert final == pytest.approx(400 - 100 * np.exp(-4 * 1.2 * RATIO * R / CAPACITY * 60 / np.pi), abs=1e-4)


def test_growth_leaves_the_gas_alone():
    packing, law = bed(), laws.Smooth(radius_ratio=RATIO, gas=netsim.Gas("air"))
    plain, dry = (build_network(packing, STEEL.at(300), each, [FLOOR]) for each in (law, LAW))
    grown = build_network(packing, STEEL.at(300), law, [FLOOR.replace(contact_growth=0.5)], contact_growth=0.5)
    assert np.array_equal(grown.edges[: len(dry.edges)], dry.edges)
    for whole, solid, split in ((plain, dry, grown), (plain.baths[0], dry.baths[0], grown.baths[0])):
        (factor,) = split.factors
        assert split.conductance[factor.where] == pytest.approx(solid.conductance)
        assert split.conductance.sum() == pytest.approx(whole.conductance.sum())


@pytest.mark.parametrize("growth", [Table([0, 1], [1, 3]), shapes.power_law(1, 0.5, limit=3)])
def test_the_largest_neck_is_warned_of(growth):
    with pytest.warns(netsim.ModelWarning, match="up to 0.15"):
        build_network(deposits.chain(2, R), GLASS, LAW, contact_growth=growth)


def test_growth_warns_where_the_law_is_not_proportional():
    with pytest.warns(netsim.ModelWarning, match="not proportional"):
        build_network(deposits.chain(2, R), GLASS, laws.WithResistance(LAW, 1e-5), contact_growth=0.5)


def test_a_flux_crosses_a_chain():
    walls = [Wall("heater", "zmin", heat_flux=500), Wall("roof", "zmax", 300)]
    found = netsim.steady(build_network(deposits.chain(3, R), GLASS, LAW, walls))
    power = 500 * (2 * R) ** 2
    assert found.temperature == pytest.approx(300 + power / (2 * 1.2 * RATIO * R) * np.array([2.5, 1.5, 0.5]))
    assert dict(found.heat_flow) == pytest.approx({"heater": power, "roof": -power})


def test_a_flux_is_shared_by_projected_area():
    packing = netsim.Packing([[0, 0, 1], [8**0.5, 0, 2], [0, 0, 3]], [1, 2, 1])
    with pytest.warns(netsim.ModelWarning, match="a/R"):
        network = build_network(
            packing, GLASS, laws.Smooth(radius_ratio=0.2), [Wall("w", "zmin", heat_flux=3, area=10)]
        )
    assert (network.sources[0].nodes.tolist(), network.sources[0].power.tolist()) == ([0, 1], pytest.approx([2, 8]))


def test_a_flux_wall_bounds_the_gas_like_any_other():
    law, roof = laws.Smooth(radius_ratio=RATIO, gas=netsim.Gas("air")), Wall("roof", "zmax", 300)
    first, second = (
        build_network(bed(), STEEL.at(300), law, [wall, roof]) for wall in (FLOOR, Wall("w", "zmin", heat_flux=1))
    )
    assert second.conductance == pytest.approx(first.conductance)
    assert second.baths[0].conductance == pytest.approx(first.baths[1].conductance)


def test_a_held_wall_with_a_varying_material():
    walls = [FLOOR.replace(held=True), Wall("roof", "zmax", 800, held=True)]
    found = netsim.steady(
        build_network(deposits.chain(3, R), GLASS.replace(conductivity=lambda t: t / 300), LAW, walls)
    )
    assert found.temperature[1] == pytest.approx(np.sqrt((400**2 + 800**2) / 2))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Wall("w", "zmin"), "exactly one"),
        (lambda: Wall("w", "zmin", 300, heat_flux=1), "exactly one"),
        (lambda: Wall("w", "zmin", 300, area=1), "goes with heat_flux"),
        (lambda: Wall("w", "zmin", heat_flux=1, held=True), "remove held"),
        (lambda: Wall("w", "zmin", 300, contact_growth=Table([0], [-1])), "non-negative"),
        (lambda: Material(Table([300, 400], [1, 0])), "positive"),
        (lambda: Material(emissivity=1.1), "between 0 and 1"),
        (lambda: LAW(laws.Joints(R, R, RISING)), "depends on temperature"),
        (lambda: build_network(bed(), GLASS, LAW, gas_follows=True), "needs a law with a gas"),
        (lambda: build_network(bed(), GLASS.replace(conductivity=lambda t: t - 500), LAW), "at 293.15 K"),
        (lambda: build_network(bed(), GLASS, LAW, [Wall("w", "zmin", heat_flux=1, position=-1)]), "nowhere to go"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
