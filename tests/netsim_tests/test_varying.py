"""Sources, factors over time and temperature, stop conditions and continued runs, on networks made by hand."""

import numpy as np
import pytest
from oracles import chain, matrices, random_edges, random_network
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import netsim
from netsim import Bath, Factor, Network, Source, Table

STEPPERS = ["auto", "rk45", "bdf"]


def cubic(temperature):
    return (temperature / 300) ** 3


def radiating_sphere(sources=(), surroundings=0.0):
    """C dT/dt = -(T^4 - Ts^4) / 300^3, with C = 1."""
    return Network([1], [], [], [Bath("sky", [0], 4, surroundings, factors=Factor(temperature=cubic))], sources)


def tight(slope, initial, times, knots=()):
    """SciPy's solution, started again at every knot."""
    marks, rows = np.unique([0, *knots, *times]), {0: initial}
    for a, b in zip(marks, marks[1:], strict=False):  # noqa: RUF007
        rows[b] = solve_ivp(slope, (a, b), rows[a], "LSODA", rtol=1e-12, atol=1e-10).y[:, -1]
    return np.array([rows[t] for t in times])


@pytest.mark.parametrize("method", STEPPERS)
@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-8])
def test_a_radiating_sphere(method, tol):
    times = np.geomspace(1e-5, 100, 30)
    result = netsim.simulate(radiating_sphere(), 2000, times, method, tol)
    exact = (2000.0**-3 + 3 * times / 300**3) ** (-1 / 3)
    assert np.abs(result.mean - exact).max() < tol * 2000
    assert result.heat_flow["sky"] == pytest.approx(-(result.mean**4) / 300**3)
    assert result.energy_error < tol


def test_a_chain_with_k_of_t_follows_its_kirchhoff_transform():
    """With c and k in proportion, the transformed temperature obeys the linear chain."""

    def factor(temperature):
        return np.exp(temperature / 200)

    def transformed(temperature):
        return 200 * np.exp(np.asarray(temperature) / 200)

    wall = Bath("wall", [0], 1, 700, factors=Factor(temperature=factor))
    network = chain(20).replace(baths=[wall], factors=Factor(temperature=factor), capacity_factor=factor)
    times = np.geomspace(0.01, 1000, 20)
    linear = netsim.simulate(chain(20, transformed(700)), transformed(300), times, tol=1e-11)
    for method in STEPPERS:
        result = netsim.simulate(network, 300, times, method)
        assert np.abs(result.temperature - 200 * np.log(linear.temperature / 200)).max() < 400e-6
        assert result.heat_flow["wall"] == pytest.approx(linear.heat_flow["wall"], abs=0.02)
        assert result.energy_error < 1e-6
    cold = Bath("cold", [19], np.inf, 300)
    state = netsim.steady(network.replace(baths=[wall, cold]))
    assert transformed(state.temperature) == pytest.approx(np.linspace(*transformed([700, 300]), 21)[1:], rel=1e-8)
    assert network.edge_flows(state.temperature) == pytest.approx(np.full(19, state.heat_flow["wall"]))


@pytest.mark.parametrize(("method", "seed"), [("auto", 0), ("auto", 1), ("rk45", 2), ("rkc", 3)])
@pytest.mark.slow
def test_a_pulsed_aggregate_with_every_term_against_scipy(method, seed):
    rng, n = np.random.default_rng(seed), 12
    edges = random_edges(rng, n, "tree")
    capacity, g, slope, power = (10 ** rng.uniform(-1, 0, count) for count in (n, n - 1, n - 1, n))
    delay, heavy = rng.uniform(0.5, 2, n - 1), rng.integers(2, size=n)

    def pulse(t):
        return 3e5 * np.exp(-(((t - 1) / 1e-3) ** 2))

    pulse.breakpoints = [0.994, 1, 1.006]

    def growth(t):
        return 1 - np.exp(-t / delay)

    def specific(temperature):
        return 1 + heavy * 3 * np.exp(-(((temperature - 500) / 60) ** 2))

    def rate(t, y):
        a, b = y[edges.T]
        flow = g * growth(t) * (a - b + slope * (a * a - b * b) / 1000)
        net = np.bincount(edges[:, 1], flow, n) - np.bincount(edges[:, 0], flow, n)
        return (net + power * pulse(t) - 1e-3 * (y**4 - (300 + t) ** 4) / (4 * 300**3)) / (capacity * specific(y))

    network = Network(
        capacity, edges, g, [Bath("sky", range(n), 1e-3, lambda t: 300 + t, factors=Factor(temperature=cubic))],
        [Source("laser", range(n), power, pulse)], capacity_factor=specific,
        factors=Factor(temperature=lambda temperature: 1 + slope * temperature / 500, time=growth),
    )  # fmt: skip
    times = np.array([0.5, 1, 1.01, 1.5, 3, 10, 50])
    exact = tight(rate, np.full(n, 300.0), times, pulse.breakpoints)
    result = netsim.simulate(network, 300, times, method)
    assert np.abs(result.temperature - exact).max() < 1e-6 * np.ptp(exact)
    assert result.energy_error < 1e-6
    assert result.heat_flow["laser"][1] == pytest.approx(3e5 * power.sum())


@pytest.mark.parametrize("method", ["auto", "chebyshev", "rational", "rk45", "bdf"])
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow_beyond(11)
def test_constant_and_piecewise_linear_sources_keep_the_fast_solvers(method, seed):
    network, initial = random_network(seed, largest=25)
    n, rng = len(network), np.random.default_rng(seed)
    power, schedule = network.capacity * rng.uniform(0, 40, (2, n)), Table([1, 2, 2, 6], [0, 9, -1, 0])
    network = network.replace(sources=[Source("a", range(n), power[0]), Source("b", range(n), power[1], schedule)])
    stiffness, coupling, holder = matrices(network)
    baths = np.array([bath.temperature for bath in network.baths])
    initial = np.where(holder < 0, initial, baths[holder] if len(baths) else 0)
    times = np.array([0.1, 1.5, 2.5, 7, 30])

    def rate(t, y):
        return (holder < 0) * (coupling @ baths - stiffness @ y + power[0] + power[1] * schedule(t)) / network.capacity

    exact = tight(rate, initial, times, schedule.points)
    for keep in ("all", [0]):
        result = netsim.simulate(network, initial, times, method, keep=keep)
        assert np.abs(result.temperature - exact[:, result.kept]).max() < 1e-6 * np.ptp([initial, *exact])
        assert result.energy_error < 1e-8
        assert result.heat_flow["a"] == pytest.approx(np.full(5, power[0].sum()), rel=1e-6, abs=0)


@pytest.mark.parametrize("schedule", [Table([4e-4, 4e-4, 4.0001e-4, 4.0001e-4], [0, 1, 1, 0]), None])
def test_a_10_ns_pulse_in_a_1_ms_run_is_not_stepped_over(schedule):
    def square(t):
        return float(4e-4 <= t < 4.0001e-4)

    square.breakpoints = [4e-4, 4.0001e-4]
    network = Network([1e-12, 1e-12], [[0, 1]], 1e-4, [], [Source("laser", [0], 0.2, schedule or square)])
    assert netsim.simulate(network, 300, [1e-3]).final == pytest.approx([1300, 1300], abs=1e-3)


@pytest.mark.parametrize("method", ["auto", "chebyshev", "rational", "rk45", "bdf"])
@pytest.mark.parametrize("duration", [1e-9, 1e-4, 1, 1e4])
@pytest.mark.parametrize("conductance", [0, 1e-9, 1e-3])
def test_a_pulse_of_any_length_delivers_its_heat(method, duration, conductance):
    for shape, heat in ((Table([0, 0, 1, 1], [0, 1, 1, 0]), 1), (Table([0, 0.3, 1], [0, 1, 0]), 0.5)):
        source = Source("q", [0], 2 / duration, shape.replace(points=1 + shape.points * duration))
        result = netsim.simulate(Network([1, 1], [[0, 1]], conductance, [], [source]), 300, [2e4], method)
        assert result.mean == pytest.approx(300 + heat, abs=1e-6)


@pytest.mark.parametrize("stiff", [False, True])
def test_a_sinusoidal_wall_against_the_modal_solution(stiff):
    rng, n, omega = np.random.default_rng(0), 30, 2.0
    capacity = np.where((rng.random(n) < 0.2) & stiff, 1e-6, 1)
    network = Network(capacity, random_edges(rng, n, "graph"), 1, [Bath("w", [0, 1], 2, lambda t: np.sin(omega * t))])
    stiffness, coupling, _ = matrices(network)
    root, t = np.sqrt(capacity), np.linspace(0, 20, 41)[:, None]
    rates, modes = np.linalg.eigh(stiffness / np.outer(root, root))
    wave = (rates * np.sin(omega * t) - omega * np.cos(omega * t) + omega * np.exp(-rates * t)) / (rates**2 + omega**2)
    result = netsim.simulate(network, 0, t.ravel())
    assert ("rational" in result.method) == stiff
    assert np.abs(result.temperature - (wave * (modes.T @ (coupling[:, 0] / root))) @ modes.T / root).max() < 2e-6


def test_dust_of_no_capacity_acts_as_a_joint_between_its_neighbours():
    """Extreme stiffness with every kind of term, against the same network with the dust eliminated."""

    def network(capacity, edges, conductance):
        sky = Bath("sky", [0], 1, lambda t: 400 + 100 * np.sin(t), factors=Factor(temperature=cubic))
        growing = Factor(temperature=np.sqrt, time=lambda t: 1 + t / 10)
        return Network(
            capacity, edges, conductance, [sky], [Source("q", [1], 50)], factors=growing, capacity_factor=np.log
        )

    times = np.linspace(0, 10, 12)
    dusty = netsim.simulate(network([1, 1, 1e-12], [[0, 2], [2, 1]], 0.2), 300, times)
    plain = netsim.simulate(network([1, 1], [[0, 1]], 0.1), 300, times, "rk45", 1e-9)
    assert dusty.method == "bdf"
    assert np.abs(dusty.temperature[:, :2] - plain.temperature).max() < 2e-4
    assert dusty.heat_flow["sky"] == pytest.approx(plain.heat_flow["sky"], abs=1e-3)
    assert dusty.energy_error < 1e-9


@pytest.mark.parametrize(("power", "sky"), [(-200, 300), (1, 300), (1e7, 300), (1e7, 0), (1e-3, 0), (50, 3)])
@pytest.mark.slow_beyond(2)
def test_the_steady_state_of_a_heated_radiating_sphere(power, sky):
    network, exact = radiating_sphere([Source("q", [0], power)], sky), (sky**4 + power * 300**3) ** 0.25
    assert netsim.simulate(network, 300, 1e6).mean == pytest.approx(exact, abs=1e-6 * np.ptp([exact, sky, 300]))
    state = netsim.steady(network)
    assert state.temperature == pytest.approx(exact, rel=1e-8)
    assert state.heat_flow == pytest.approx({"sky": -power, "q": power})


def test_a_large_nonlinear_steady_state_is_where_a_long_run_ends():
    n = 1500
    baths = [Bath("sky", range(0, n, 7), 0.05, 300, factors=Factor(temperature=cubic)), Bath("w", [3], np.inf, 500)]
    edges, falling = random_edges(np.random.default_rng(0), n, "lattice"), Factor(temperature=lambda t: 300 / t)
    network = Network(1, edges, 1, baths, [Source("q", range(n), 20)], factors=falling)
    assert netsim.steady(network).temperature == pytest.approx(netsim.simulate(network, 300, 500).final, abs=1e-3)


def test_steady_sources_in_a_chain_and_out_of_reach():
    network = Network(np.ones(4), chain(3).edges, 1, chain(3).baths, [Source("q", [2, 3], 2)])
    with pytest.warns(netsim.ModelWarning, match="1 heated particles reach no bath"):
        np.testing.assert_allclose(netsim.steady(network).temperature, [2, 4, 6, np.nan])


@pytest.mark.parametrize("method", ["auto", "rkc"])
def test_stop_conditions(method):
    result = netsim.simulate(chain(1), 1, np.arange(100), method, stop=netsim.Stop(mean=0.1))
    assert result.times == pytest.approx([0, 1, 2, np.log(10)], abs=1e-5)
    assert (result.stop_time, result.mean[-1]) == (result.times[-1], pytest.approx(0.1, abs=2e-6))
    assert netsim.simulate(chain(1), 1, [1], method, stop=netsim.Stop(coldest=0.1)).stop_time is None
    own = netsim.simulate(chain(1), 1, [1e6], method, stop=lambda t, temperature: temperature[0] - t)
    assert own.stop_time == pytest.approx(brentq(lambda t: np.exp(-t) - t, 0, 1), abs=2e-6)


@pytest.mark.parametrize("method", ["auto", "rk45", "bdf", "nystrom"])
def test_continuing_from_a_saved_result(tmp_path, method):
    network, options = chain(5, Table([0, 8], [0, 4])), {"dt": 1e-3} if method == "nystrom" else {}
    netsim.simulate(network, 1, [3], method, keep="mean", **options).save(tmp_path / "first.npz")
    first = netsim.load_result(tmp_path / "first.npz")
    later = netsim.simulate(network, first, [3, 5, 12], method, **options)
    assert later.temperature == pytest.approx(netsim.simulate(network, 1, [3, 5, 12], tol=1e-10).temperature, abs=8e-6)
    with pytest.raises(ValueError, match="before the result"):
        netsim.simulate(network, first, [1])


@pytest.mark.slow
def test_failures_name_the_time_and_the_cause():
    melting = Factor(temperature=lambda temperature: 1 if temperature < 900 else np.nan)
    network = Network([1, 1], [[0, 1]], 1, [], [Source("q", [0, 1], 100)], factors=melting)
    assert netsim.simulate(network, 300, [5.9]).mean == pytest.approx(890)
    with pytest.raises(ValueError, match=r"stops near t = .* is nan at T = 900"):
        netsim.simulate(network, 300, [20])
    with pytest.raises(ValueError, match="absolute zero"):
        netsim.simulate(radiating_sphere([Source("q", [0], -100)]), 300, [20])
    with pytest.raises(ValueError, match="no steady state|absolute zero"):  # noqa: RUF043
        netsim.steady(radiating_sphere([Source("q", [0], -1000)], 300))
    with pytest.warns(netsim.ModelWarning, match="known only from 300 to 400"):
        netsim.simulate(chain(2, 500).replace(capacity_factor=Table([300, 400], [1, 2])), 300, [1])
    with pytest.raises(ValueError, match="no fixed relaxation times"):
        netsim.relaxation_times(radiating_sphere())


@pytest.mark.parametrize("built", [False, True])
def test_a_melting_peak_in_one_of_two_materials_is_not_missed(built):
    def melting(temperature):
        return 1 + 200 * max(0, 1 - ((temperature - 480) / 10) ** 2) ** 2

    bath = Bath("oven", [0, 1], 1, 1000)
    network = Network([1, 1], [], [], [bath], capacity_factor=lambda t: np.array([1, melting(t)]))
    if built:
        packing = netsim.Packing([[0, 0, 0], [9, 0, 0]], (3 / (4 * np.pi)) ** (1 / 3), types=[1, 2])
        with pytest.warns(netsim.ModelWarning, match="no two spheres touch"):
            network = netsim.build_network(
                packing, {1: netsim.Material(1, 1, 1), 2: netsim.Material(1, 1, melting)}, baths=[bath]
            )
    exact = brentq(lambda end: quad(lambda t: melting(t) / (1000 - t), 300, end, points=[470])[0] - 3, 471, 490)
    assert netsim.simulate(network, 300, 3).final == pytest.approx([1000 - 700 * np.exp(-3), exact], abs=7e-4)


def test_a_stop_just_after_a_late_jump_or_just_before_a_failure():
    jump = Network([1], [], [], [Bath("w", [0], 100, Table([3600, 3600], [300, 400]))])
    assert netsim.simulate(jump, 300, [7200], stop=netsim.Stop(mean=350)).mean[-1] == pytest.approx(350, abs=1e-4)
    fading = Bath("w", [0], 1e-9, 300, factors=Factor(temperature=lambda t: 1 - t / 2000))
    heated = Network([1], [], [], [fading], [Source("q", [0], 100, Table([5, 5], [0, 1]))])
    assert netsim.simulate(heated, 300, [100], stop=netsim.Stop(hottest=600)).stop_time == pytest.approx(8, abs=1e-5)


def test_doubtful_steady_states_warn():
    with pytest.warns(netsim.ModelWarning, match="below absolute zero"):
        netsim.steady(chain(1, 300).replace(sources=[Source("q", [0], -1000)]))
    with pytest.warns(netsim.ModelWarning, match="do not balance"):
        netsim.steady(Network(1, [[0, 1]], 1e-9, [Bath("a", [0], 1e9, 300), Bath("b", [1], 1e9, 400)]))
