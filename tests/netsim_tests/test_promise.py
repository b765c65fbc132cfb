"""What `tol` promises at the extremes: of heat flows, at jumps, and for functions with small or narrow features."""

import numpy as np
import pytest
from scipy.interpolate import interp1d

import netsim
from netsim import Bath, Factor, ModelWarning, Network, Source, Table

GLASS = netsim.Material(1.2, 2500, 800)
LAW = netsim.laws.Smooth(radius_ratio=0.05)
METHODS = ["auto", "chebyshev", "rational", "rk45", "bdf"]


def column(radius, count):
    return netsim.Packing([[0, 0, (2 * index + 1) * radius] for index in range(count)], radius)


@pytest.mark.parametrize("radius", [1e-5, 1e-6, 1e-8])
@pytest.mark.parametrize("ramp", [Table([0, 3600], [300, 400]), lambda t: 300 + t / 36], ids=["table", "function"])
@pytest.mark.parametrize("conductivity", [1.2, lambda kelvin: 360 / kelvin], ids=["constant", "k(T)"])
def test_small_spheres_on_a_slow_ramp_take_the_heat_that_warms_them(radius, ramp, conductivity):
    material = netsim.Material(conductivity, 2500, 800)
    network = netsim.build_network(column(radius, 3), material, LAW, [netsim.Wall("floor", "zmin", ramp)])
    result = netsim.simulate(network, 300, [1800, 2500, 3000])
    exact = 3 * 2500 * 800 * 4 / 3 * np.pi * radius**3 / 36
    assert result.heat_flow["floor"] / exact == pytest.approx(1, abs=100 * 1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("times", [[10], [10, 11]])
def test_an_output_at_a_jump_shows_the_side_after_it(method, times):
    wall = Bath("wall", [0], np.inf, Table([0, 10, 10], [300, 300, 400]))
    result = netsim.simulate(Network([1, 1], [[0, 1]], 1.0, [wall]), 300, times, method)
    assert result.temperature[0] == pytest.approx([400, 300], abs=1e-4)
    assert result.heat_flow["wall"][0] == pytest.approx(100, abs=1e-2)


def test_spheres_of_10_nm_with_k_of_t_follow_a_jump_at_a_million_seconds():
    material = netsim.Material(lambda kelvin: 360 / kelvin, 2500, 800)
    floor = netsim.Wall("floor", "zmin", Table([0, 1e6, 1e6], [300, 300, 400]))
    network = netsim.build_network(column(1e-8, 3), material, LAW, [floor])
    result = netsim.simulate(network, 300, [1e6, 1e6 + 1, 2e6])
    assert result.mean == pytest.approx([300, 400, 400], abs=1e-4)


@pytest.mark.parametrize("radius", [1e-4, 1e-5, 1e-6, 1e-7])
@pytest.mark.slow_beyond(2)
def test_a_contact_counts_while_its_growth_is_tiny(radius):
    times = np.linspace(0, 3600, 361)
    floor = netsim.Wall("floor", "zmin", 400, contact_growth=lambda t: 1 / (1 + np.exp((1800 - t) / 60)))
    result = netsim.simulate(netsim.build_network(column(radius, 1), GLASS, LAW, [floor]), 300, times)
    grown = 60 * (np.log1p(np.exp((times - 1800) / 60)) - np.log1p(np.exp(-30)))
    rate = 4 * 1.2 * 0.05 * radius / (2500 * 800 * 4 / 3 * np.pi * radius**3)
    assert np.abs(result.mean - (400 - 100 * np.exp(-rate * grown))).max() < 1e-6 * 100


@pytest.mark.parametrize("width", [50, 1, 0.01])
@pytest.mark.slow_beyond(1)
def test_an_undeclared_peak_of_latent_heat_is_found(width):
    def factor(kelvin):
        return 1 + 400 / width * (abs(kelvin - 1700) < width / 2)

    network = Network([1.0], [], [], sources=[Source("heater", [0], 2000)], capacity_factor=factor)
    assert netsim.simulate(network, 300, [1]).mean == pytest.approx(300 + 2000 - 400, abs=1e-6 * 1600)


@pytest.mark.parametrize("takes_arrays", [True, False])
def test_an_undeclared_pulse_is_found(takes_arrays):
    def pulse(time):
        return 1e3 * (abs((time if takes_arrays else float(time)) - 0.61803) < 5e-5)

    network = Network([1.0], [], [], sources=[Source("flash", [0], 1, pulse)])
    assert netsim.simulate(network, 0, [1]).mean == pytest.approx(0.1, rel=1e-6)


def test_pulses_finer_than_the_search_are_a_doubt():
    def train(time):
        return 1e6 * (abs(time % 0.0123457 - 0.005) < 2e-7)

    network = Network([1.0], [], [], sources=[Source("flashes", [0], 1, train)])
    with pytest.warns(ModelWarning, match="'flashes'.*cannot be sure.*`breakpoints`"):
        netsim.simulate(network, 0, [1])


def two_stiff_links(conductance):
    ramp = Table([0, 1], [300, 400])
    return Network([1.0], [], [], [Bath(name, [0], conductance, ramp) for name in ("left", "right")])


@pytest.mark.parametrize("conductance", [1e8, 1e12, 1e16])
def test_two_stiff_links_share_the_flow(conductance):
    result = netsim.simulate(two_stiff_links(conductance), 300, [0.5], tol=1e-9)
    assert result.heat_flow["left"] == pytest.approx(50, rel=100 * 1e-9)


@pytest.mark.parametrize(("method", "conductance"), [("chebyshev", 1e8), ("rational", 1e12)])
def test_a_series_that_rounding_blurs_doubts_its_flows(method, conductance):
    with pytest.warns(ModelWarning, match="heat flows may be wrong by .* use method='auto'"):
        netsim.simulate(two_stiff_links(conductance), 300, [0.5], method, tol=1e-9)


def test_the_flow_through_a_link_so_stiff_that_rounding_hides_its_drop():
    wall = Bath("wall", [0], 1e14, Table([0, 1], [300, 400]), factors=Factor(temperature=lambda kelvin: kelvin / 300))
    assert netsim.simulate(Network([1.0], [], [], [wall]), 300, [0.5]).heat_flow["wall"] == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize("end", [21, 20.2])
@pytest.mark.parametrize("vectorised", [True, False])
@pytest.mark.slow_beyond(2)
def test_a_function_that_misleads_with_arrays_keeps_its_pulse(end, vectorised):
    by_first_type = np.vectorize(lambda t: 0.5 if 20 < t < end else 0)
    schedule = by_first_type if vectorised else lambda t: 0 * t + 0.5 * np.all((t > 20) & (t < end))
    network = Network([1.0], [], [], sources=[Source("flash", [0], 1, schedule)])
    assert netsim.simulate(network, 0, [100]).mean == pytest.approx(0.5 * (end - 20), rel=1e-6)


@pytest.mark.parametrize("times", [[0], [5], [5, 6], [5, 3000], np.arange(60.0)])
def test_the_heat_into_a_held_particle_follows_the_slope_after_a_functions_kink(times):
    stamps = np.arange(60.0)
    readings = 300 + np.random.default_rng(0).normal(size=60).cumsum()
    network = Network([2.0], [], [], [Bath("wall", [0], np.inf, lambda t: np.interp(t, stamps, readings))])
    slopes = np.append(np.diff(readings), 0)[np.minimum(times, 59).astype(int)]
    assert netsim.simulate(network, 300, times).heat_flow["wall"] == pytest.approx(2 * slopes, abs=1e-5)


def test_a_function_may_end_with_the_run():
    log = interp1d([0, 5, 10], [300, 400, 350])
    network = Network([1.0], [], [], [Bath("wall", [0], np.inf, log)])
    assert netsim.simulate(network, 300, [0, 5, 10]).heat_flow["wall"] == pytest.approx([20, -10, -10])
