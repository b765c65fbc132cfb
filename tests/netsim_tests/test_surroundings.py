import json
import math
import pickle

import numpy as np
import pytest
from scipy import constants
from scipy.integrate import quad
from scipy.optimize import brentq

import deposits
import netsim
from netsim import Gas, ModelWarning, Packing, Surroundings

SOLID = netsim.Material(10, 2000, 1000, emissivity=0.8)


def build(surroundings, radii=1e-3, centres=((0, 0, 0),), box=None):
    packing, law = Packing(centres, radii, box=box), netsim.laws.Smooth(radius_ratio=0.05)
    return netsim.build_network(packing, SOLID, law, surroundings=surroundings)


def loss(gas, radius, hot, cold=300):
    (bath,) = build(Surroundings(cold, gas=gas), radius).baths
    return bath.conductance[0] * quad(bath.factors[0].temperature, cold, hot, epsrel=1e-7)[0]


def free_molecular(gas, radius, hot, cold=300):
    """Kinetic theory for a monatomic gas: n c / 4 molecules arrive, and each takes 2 k dT."""
    speed = math.sqrt(8 * constants.R * cold / (math.pi * gas.molar_mass))
    return gas.accommodation * math.pi * radius**2 * gas.pressure / cold * speed * 2 * (hot - cold)


def continuum(name, radius, hot, cold=300):
    kelvin = np.linspace(cold, hot, 60)
    return 4 * math.pi * radius * np.trapezoid([Gas(name, temperature=t).conductivity for t in kelvin], kelvin)


def test_a_film_cools_a_sphere_exponentially():
    result = netsim.simulate(build(Surroundings(300, film=50)), 400, [5, 20])
    assert result.mean == pytest.approx(300 + 100 * np.exp(-result.times * 3 * 50 / (2e6 * 1e-3)), abs=1e-4)


@pytest.mark.parametrize("cold", [0, 300])
def test_a_radiating_sphere_follows_its_closed_form(cold):
    rate, kelvin = 3 * 0.8 * constants.sigma / (2e6 * 1e-3), np.array([2000, 1500, 800, 400.0])
    age = (np.arctanh(cold / kelvin) - np.arctan(cold / kelvin)) / (2 * cold**3) if cold else 1 / (3 * kelvin**3)
    result = netsim.simulate(build(Surroundings(cold, radiation=True)), 2000, (age - age[0])[1:] / rate, tol=1e-6)
    assert result.mean[-3:] == pytest.approx(kelvin[1:], abs=1e-6 * (2000 - cold))
    flow = 0.8 * constants.sigma * 4e-6 * math.pi * (cold**4 - kelvin[1:] ** 4)
    assert result.heat_flow["surroundings"][-3:] == pytest.approx(flow, rel=1e-4)
    assert result.energy_error < 1e-6


@pytest.mark.parametrize("hot", [120, 310, 3000])
def test_gas_conduction_meets_both_limits(hot):
    thin = Gas("argon", 100, accommodation=0.3)
    assert loss(thin, 1e-8, hot) / free_molecular(thin, 1e-8, hot) == pytest.approx(1, abs=1e-4)
    assert loss(Gas("air"), 0.1, hot) == pytest.approx(continuum("air", 0.1, hot), rel=1e-3)


@pytest.mark.parametrize("radius", [1e-8, 1e-7, 1e-6])
@pytest.mark.slow
def test_the_transition_solves_the_two_layer_balance(radius):
    gas = Gas("argon", temperature=300, accommodation=0.9)

    def outer(shell):
        return continuum("argon", radius + gas.mean_free_path * shell / 300, shell)

    shell = brentq(lambda t: outer(t) - free_molecular(gas, radius, 3000, t), 300, 3000, xtol=1e-3)
    assert loss(gas, radius, 3000) / outer(shell) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("radius", np.geomspace(1e-9, 1e-5, 5))
def test_a_small_difference_meets_two_resistances_in_series(radius):
    gas = Gas("argon", temperature=300, accommodation=1)
    resistance = 1 / free_molecular(gas, radius, 301) + 1 / continuum("argon", radius + gas.mean_free_path, 301)
    assert loss(gas, radius, 301) * resistance == pytest.approx(1, abs=2e-3)


def test_unequal_spheres_lose_what_each_would_alone():
    radii, around = np.array([3e-8, 1e-8, 3e-8]), Surroundings(300, gas=Gas("air"), exposure=1)
    with pytest.warns(ModelWarning, match="no two spheres touch"):
        (bath,) = build(around, radii, 1e-5 * np.eye(3)).baths
    function = pickle.loads(pickle.dumps(bath.factors[0].temperature))
    alone = [build(around, r).baths[0] for r in radii]
    assert bath.conductance / [b.conductance[0] for b in alone] == pytest.approx(np.ones(3))
    assert function(2000) == pytest.approx([b.factors[0].temperature(2000) for b in alone])
    assert function.take([2, 1])(2000) == pytest.approx(function(2000)[[2, 1]])


def test_a_hot_nanoparticle_cools_at_the_free_molecular_rate():
    gas = Gas("argon", 100, accommodation=0.3)
    time = 2e6 * 4 / 3 * math.pi * 1e-24 / free_molecular(gas, 1e-8, 301)
    result = netsim.simulate(build(Surroundings(300, gas=gas), 1e-8), 3000, [time])
    assert result.mean[-1] == pytest.approx(300 + 2700 / math.e, rel=1e-4)


def test_neighbours_and_walls_shield():
    def exposure(centres=((0, 0, 0),), walls=()):
        around = Surroundings(300, film=1 / (4 * math.pi))
        law = netsim.laws.Smooth(radius_ratio=0.05)
        return netsim.build_network(Packing(centres, 1.0), SOLID, law, walls, surroundings=around).baths[-1].conductance

    assert exposure(centres=[[0, 0, 0], [2, 0, 0]]) == pytest.approx([1 - 0.0756] * 2, abs=2e-3)
    assert exposure(walls=[netsim.Wall("floor", "zmin", 300)]) == pytest.approx(
        [5 / 6], abs=3e-3
    )  # One face of the enclosing cube.


@pytest.mark.slow
def test_an_aggregate_shields_less_at_a_low_accommodation(shared):
    reference = json.loads((shared / "reference/beds.json").read_text())["shielding"]
    for count, by_accommodation in reference["ratio"].items():
        soot = deposits.fractal_aggregate(int(count), seed=1, radius=1e-8)
        for accommodation, ratio in by_accommodation.items():
            around = Surroundings(300, gas=Gas("air", 100, accommodation=float(accommodation)))
            lone, together = (build(around, 1e-8, at).baths[0].conductance for at in ([[0, 0, 0]], soot.positions))
            assert together.sum() / (len(soot) * lone[0]) == pytest.approx(ratio, rel=reference["tolerance"])


def test_a_liquid_around_a_sphere_conducts_as_a_continuum():
    (bath,) = build(Surroundings(300, gas=Gas(conductivity=0.6)), 1e-8).baths
    assert bath.conductance == pytest.approx([4 * math.pi * 0.6e-8], rel=1e-9, abs=0)


def test_each_mechanism_has_its_own_bath_and_a_given_exposure_scales_it():
    film, glow = build(Surroundings(300, film=2, radiation=True, exposure=0.5, name="room"), 1.0).baths
    assert (film.name, glow.name) == ("room", "room_radiation")
    assert film.conductance == pytest.approx([4 * math.pi])
    assert glow.conductance * glow.factors[0].temperature(500) == pytest.approx(
        [6.4 * math.pi * constants.sigma * 500**3]
    )


def test_a_vacuum_takes_no_heat():
    assert build(Surroundings(300, gas=Gas("air", 0))).baths[0].conductance.tolist() == [0]


def test_models_outside_their_range_warn():
    with pytest.warns(ModelWarning, match="do not add"):
        build(Surroundings(300, gas=Gas("air")), 1e-3, [[0, 0, 0], [2e-3, 0, 0]])
    build(Surroundings(300, gas=Gas("air")), 1e-8, [[0, 0, 0], [2e-8, 0, 0]])
    with pytest.warns(ModelWarning, match="not grey"):
        build(Surroundings(300, radiation=True), 1e-8)
    with pytest.warns(ModelWarning, match="reach 900 K"):
        build(Surroundings(netsim.shapes.ramp(0, 1, 900, 300), gas=Gas("air")))
    with pytest.warns(ModelWarning, match="no sphere sees"):
        build(Surroundings(300, film=1), 1.0, box=netsim.Box([2, 2, 2], periodic=True))


@pytest.mark.parametrize(
    ("temperature", "arguments", "message"),
    [
        (300, {}, "no heat"),
        (-20, dict(radiation=True), "kelvin"),
        (netsim.Table([0, 1], [20, 0]), dict(gas=Gas("air")), "kelvin"),
        (300, dict(gas="air"), "netsim.Gas"),
        (300, dict(gas=Gas("air"), film=1), "not both"),
        (300, dict(film=-1), "non-negative"),
        (300, dict(radiation=0.8), "true or false"),
        (300, dict(film=1, exposure=2), "at most 1"),
        (300, dict(film=1, exposure=[1, 1]), "shape"),
    ],
)
def test_bad_arguments(temperature, arguments, message):
    with pytest.raises(ValueError, match=message):
        build(Surroundings(temperature, **arguments))
