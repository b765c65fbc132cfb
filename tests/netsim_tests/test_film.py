"""Walls behind a film coefficient, against closed forms and a wall temperature that is solved for by hand."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import deposits
import netsim
from netsim import Table, Wall
from netsim.laws import Smooth

RADIUS = 1e-3
SPHERE = netsim.Packing([[0, 0, RADIUS]], RADIUS)
GLASS = netsim.Material(1.2, 2500, 800, emissivity=1)
CAPACITY = 2500 * 800 * 4 / 3 * np.pi * RADIUS**3
LAW = Smooth(radius_ratio=0.05)
CONTACT = 4 * 1.2 * 0.05 * RADIUS
AREA = (2 * RADIUS) ** 2
SIGMA = 5.670374419e-8


@pytest.mark.parametrize(("held", "contact"), [(False, CONTACT), (True, np.inf)])
@pytest.mark.parametrize("area", [None, 1e-5])
def test_one_sphere_behind_a_film(held, contact, area):
    floor = Wall("floor", "zmin", 400, film=25, held=held, area=area)
    times = np.linspace(0, 300, 7)
    result = netsim.simulate(netsim.build_network(SPHERE, GLASS, LAW, [floor]), 300, times)
    conductance = 1 / (1 / contact + 1 / (25 * (area or AREA)))
    assert result.mean == pytest.approx(400 - 100 * np.exp(-conductance * times / CAPACITY), abs=1e-4)


@pytest.mark.parametrize("growth", [None, Table([0, 40], [0.2, 1])], ids=["fixed", "growing"])
@pytest.mark.slow
def test_a_film_behind_radiation_and_k_of_t(growth):
    """The fluid jumps at an output. The conductivity and the heat capacity are in proportion to the temperature."""
    material = GLASS.replace(conductivity=lambda kelvin: kelvin / 250, heat_capacity=lambda kelvin: kelvin * 8 / 3)
    fluid = Table([0, 30, 30], [1200, 1200, 400])
    floor = Wall("floor", "zmin", fluid, film=100, contact_growth=growth)
    network = netsim.build_network(SPHERE, material, LAW, [floor], radiation=True)
    seen = network.baths[0].conductance[-1] / (4 * SIGMA * 1000**3)  # The rays' share, times the sphere's area.
    assert seen == pytest.approx(2 * np.pi * RADIUS**2, rel=0.01)

    def flow(time, sphere, outside):
        def to_sphere(wall):
            solid = CONTACT * (growth(time) if growth else 1) * (wall**2 - sphere**2) / 600
            return solid + seen * SIGMA * (wall**4 - sphere**4)

        return to_sphere(brentq(lambda wall: 100 * AREA * (outside - wall) - to_sphere(wall), 200, 1300, xtol=1e-12))

    def follow(start, end, first, outside):
        def warming(time, sphere):
            return flow(time, sphere[0], outside) / (CAPACITY * sphere / 300)

        return solve_ivp(warming, (start, end), [first], rtol=1e-11, atol=1e-9).y[0, -1]

    exact = [300, follow(0, 30, 300, 1200)]
    exact.append(follow(30, 40, exact[1], 400))
    flows = [flow(*moment) for moment in zip([0, 30, 40], exact, [1200, 400, 400], strict=True)]
    result = netsim.simulate(network, 300, [0, 30, 40])
    assert result.times.tolist() == [0, 30, 40]
    assert result.temperature[:, 0] == pytest.approx(exact, abs=900e-6)
    assert result.heat_flow["floor"] == pytest.approx(flows, abs=1e-4 * max(flows))
    assert result.final.shape == (1,)
    assert result.verdict is not None

    stopped = netsim.simulate(network, 300, [10, 35], stop=netsim.Stop(hottest=exact[1] - 1))
    assert stopped.times[-1] == stopped.stop_time
    assert follow(0, stopped.stop_time, 300, 1200) == pytest.approx(exact[1] - 1, abs=900e-6)


@pytest.mark.parametrize("intraparticle", [False, True])
def test_a_conductivity_that_only_seems_to_vary_gives_the_constant_result(intraparticle):
    bed = deposits.poured_bed(150, 0.01, RADIUS, cylinder=True)
    walls = [Wall("tube", "cylinder", 300, radius=5e-3, film=20), Wall("floor", "zmin", 500)]
    constant, varying = (
        netsim.build_network(bed, GLASS.replace(conductivity=k), LAW, walls, intraparticle=intraparticle)
        for k in (1.2, Table([200, 600], [1.2, 1.2 + 1e-9]))
    )
    assert netsim.steady(varying).temperature == pytest.approx(netsim.steady(constant).temperature, abs=1e-5)
    runs = [netsim.simulate(network, 400, [0, 10, 100]) for network in (constant, varying)]
    assert runs[1].temperature == pytest.approx(runs[0].temperature, abs=4e-4)
    assert runs[1].heat_flow["tube"] == pytest.approx(runs[0].heat_flow["tube"], rel=2e-4)


def test_a_weak_film_carries_no_heat_along_its_wall():
    """A fin's wall must not join its hot end to its cold one."""
    chain = deposits.chain(10, radius=RADIUS)
    ends = [Wall("floor", "zmin", 400), Wall("lid", "zmax", 300)]
    bare = netsim.steady(netsim.build_network(chain, GLASS, LAW, ends))
    side = Wall("side", "xmin", 350, film=1e-6)
    insulated = netsim.steady(netsim.build_network(chain, GLASS, LAW, [*ends, side]))
    assert insulated.temperature == pytest.approx(bare.temperature, abs=1e-4)


def test_a_film_goes_with_a_temperature():
    with pytest.raises(ValueError, match="heat_flux, which a film would not change"):
        Wall("floor", "zmin", heat_flux=1, film=1)
