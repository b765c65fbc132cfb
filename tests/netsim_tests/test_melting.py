"""Latent heat, against closed forms and Neumann's solution."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf

import deposits
import netsim
from netsim import Wall
from netsim.laws import Layered, Shell, Uniform

RADIUS = 1e-3
VOLUME = 4 / 3 * np.pi * RADIUS**3
WAX = netsim.Material(0.2, 900, 2000, latent_heat=2e5, melting_point=330)
SPHERE = netsim.Packing([[0, 0, RADIUS]], RADIUS)


@pytest.mark.parametrize("keep", ["all", "mean"])
@pytest.mark.parametrize("width", [None, 0.01, 8])
def test_one_sphere_melts_behind_a_film(width, keep):
    floor = Wall("floor", "zmin", 400, held=True, film=25, area=1e-5)
    network = netsim.build_network(SPHERE, WAX.replace(melting_range=width), walls=[floor])
    times = np.linspace(0, 120, 61)
    result = netsim.simulate(network, 300, times, keep=keep)

    width = width or 1
    low, high = 330 - width / 2, 330 + width / 2
    solid = 900 * VOLUME * 2000 / 25e-5  # The time constants.
    melting = solid * (1 + 100 / width)
    starts = solid * np.log(100 / (400 - low))
    ends = starts + melting * np.log((400 - low) / (400 - high))
    exact = 400 - np.select(
        [times < starts, times < ends],
        [100 * np.exp(-times / solid), (400 - low) * np.exp((starts - times) / melting)],
        (400 - high) * np.exp((ends - times) / solid),
    )
    assert result.mean == pytest.approx(exact, abs=1e-4)
    assert result.molten == pytest.approx(np.clip((exact - low) / width, 0, 1), abs=1e-4)


@pytest.mark.slow
def test_a_melting_chain_approaches_neumanns_front():
    """A slab 20 mm deep, as ever more spheres that each stand for a cube. It starts at its melting point."""
    stefan = 2000 * 40 / 2e5
    root = brentq(lambda x: x * np.exp(x * x) * erf(x) - stefan / np.sqrt(np.pi), 0, 2)
    times = np.linspace(1000, 3000, 9)
    front = 2 * root * np.sqrt(0.2 / (900 * 2000) * times)
    errors = []
    for count in (10, 40, 160):
        size = 0.02 / count
        wax = WAX.replace(conductivity=None, density=900 * 6 / np.pi, melting_range=0.002)
        wall = netsim.Bath("wall", [0], 2 * 0.2 * size, 370)
        network = netsim.build_network(deposits.chain(count, size / 2), wax, Uniform(0.2 * size), baths=[wall])
        errors.append(np.abs(0.02 * netsim.simulate(network, 329.999, times).molten / front - 1).max())
    assert errors[0] > 4 * errors[1] > 16 * errors[2]
    assert errors[2] < 2e-4


def test_two_materials_melt_in_turn_inside_their_shells():
    """Heat goes in slowly, so that all three stay at one temperature. The third does not melt."""
    steel = netsim.Material(15, 7800, 500)
    rising = netsim.Table([250, 450], [1500, 2500])
    materials = {1: WAX, 2: WAX.replace(melting_point=360, density=1800, heat_capacity=rising), 3: steel}
    chain = deposits.chain(3, RADIUS).replace(types=[1, 2, 3])
    law = Layered(netsim.laws.Smooth(radius_ratio=0.05), [Shell(RADIUS / 10, steel)])
    network = netsim.build_network(chain, materials, law, sources=[netsim.Source("heater", [2], 1e-9)])
    core = 0.9**3 * VOLUME
    steady = 7800 * 500 * (3 * VOLUME - 2 * core) + 900 * 2000 * core

    def heat(kelvin, molten):
        return (steady + 1800 * core * rising((300 + kelvin) / 2)) * (kelvin - 300) + 2e5 * core * molten

    result = netsim.simulate(network, 300, np.array([heat(345, 900), heat(360, 1800), heat(400, 2700)]) / 1e-9)
    assert result.mean == pytest.approx([345, 360, 400], abs=2e-4)
    assert result.molten == pytest.approx([1 / 3, 2 / 3, 1], abs=1e-4)


@pytest.mark.parametrize("keywords", [{"latent_heat": 2e5}, {"melting_point": 330}, {"melting_range": 2}])
def test_melting_needs_its_heat_and_its_point(keywords):
    with pytest.raises(ValueError, match="needs both latent_heat"):
        netsim.Material(0.2, 900, 2000, **keywords)
