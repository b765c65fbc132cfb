import json
import zlib

import numpy as np
import pytest
from oracles import chain, matrices, modal, random_network, span

import deposits
import netsim
from experiments._unit_networks import chain_network, deposit_network

METHODS = ["auto", "chebyshev", "rational", "rk45", "bdf"]
TIMES = np.concatenate([[0], np.geomspace(1e-2, 100, 25)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7, 1e-9])
@pytest.mark.slow_beyond(1)
def test_tol_bounds_every_particle_at_every_output(method, tol):
    cases = [(chain(n, wall=w), 1.0) for n in (1, 2, 10, 100) for w in (0.01, 5)]
    cases += [random_network(seed) for seed in range(40)]
    for network, initial in cases:
        result = netsim.simulate(network, initial, TIMES, method, tol)
        exact = modal(network, initial, TIMES)
        allowed = tol * span(network, initial)
        assert np.abs(result.temperature - exact).max() <= allowed
        assert np.abs(result.mean - exact @ network.capacity / network.capacity.sum()).max() <= allowed


def test_reference_chains(shared):
    for case in json.loads((shared / "reference/uta.json").read_text())["chain"]["cases"]:
        network = chain_network(case["N"], case["Bi"])
        assert netsim.simulate(network, 1, case["t"], tol=1e-9).mean == pytest.approx(case["mean"], abs=1e-8, rel=0)
        assert 1 / netsim.relaxation_times(network, 1) == pytest.approx([case["slowest_rate"]], rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_energy_balances_and_temperatures_stay_in_range(method, seed):
    network, initial = random_network(seed, decades=1)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    result = netsim.simulate(network, initial, [0, *(nodes + 1), 2], method, 1e-9)
    entered = sum(weights @ flow[1:-1] for flow in result.heat_flow.values())
    assert entered / network.capacity.sum() == pytest.approx(result.mean[-1] - result.mean[0], abs=1e-6)
    assert result.energy_error < 1e-9
    given = [*initial, *(bath.temperature for bath in network.baths)]
    assert min(given) - 2e-7 <= result.temperature.min() <= result.temperature.max() <= max(given) + 2e-7


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_renumbering_and_units_change_nothing(method, seed):
    network, initial = random_network(seed)
    old = np.random.default_rng(seed).permutation(len(network))
    new = np.argsort(old)
    baths = [
        b.replace(nodes=new[b.nodes], conductance=b.conductance * 1e15, temperature=b.temperature / 50)
        for b in network.baths
    ]
    other = netsim.Network(network.capacity[old] * 1e9, new[network.edges], network.conductance * 1e15, baths)
    first = netsim.simulate(network, initial, TIMES, method, 1e-8)
    second = netsim.simulate(other, initial[old] / 50, TIMES / 1e6, method, 1e-8)
    assert np.abs(second.temperature[:, new] * 50 - first.temperature).max() < 2e-8 * span(network, initial)


@pytest.mark.parametrize("method", METHODS)
def test_keep_stores_the_same_numbers(method):
    network, initial = random_network(1)
    full, mean, some = (netsim.simulate(network, initial, TIMES, method, keep=k) for k in ("all", "mean", [3, 0]))
    assert mean.temperature.shape == (len(TIMES), 0)
    assert mean.mean == pytest.approx(full.mean, abs=1e-9)
    assert some.temperature == pytest.approx(full.temperature[:, [3, 0]], abs=1e-9)
    assert mean.final == pytest.approx(full.temperature[-1], abs=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_to_solve(method):
    lone = netsim.Network([1, 2], [], [])
    assert netsim.simulate(lone, [300, 330], [0, 5], method).mean == pytest.approx([320, 320])
    assert netsim.simulate(chain(3, 300), 300, 9, method).temperature.tolist() == [[300, 300, 300]]
    assert netsim.simulate(chain(3), 1, [0], method).mean == pytest.approx([1])
    baths = [netsim.Bath("a", [0], np.inf, 1), netsim.Bath("b", [1], np.inf, 5)]
    held = netsim.simulate(netsim.Network(1, [[0, 1]], 2, baths), 0, [0, 1], method)
    assert held.temperature.tolist() == [[1, 5], [1, 5]]
    assert held.heat_flow["b"].tolist() == [8, 8] == (-held.heat_flow["a"]).tolist()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tol", [1e-4, 1e-8])
@pytest.mark.slow_beyond(3)
def test_bath_functions(method, tol):
    t = np.linspace(0, 30, 61)

    def lag(temperature):
        series_of_a_function = method in ("chebyshev", "rational") and not isinstance(temperature, netsim.Table)
        return netsim.simulate(chain(1, temperature), 0, t, "auto" if series_of_a_function else method, tol).mean

    sine = (np.sin(7 * t) - 7 * np.cos(7 * t) + 7 * np.exp(-t)) / 50
    assert np.abs(lag(lambda s: np.sin(7 * s)) - sine).max() < 2 * tol
    step = -np.expm1(-np.maximum(t - 3.3, 0))
    assert np.abs(lag(lambda s: float(s > 3.3)) - step).max() < tol
    assert np.abs(lag(netsim.Table([3.3, 3.3], [0, 1])) - step).max() < tol
    ramp = (np.minimum(t, 5) + np.exp(-t) - np.exp(-np.maximum(t - 5, 0))) / 5
    assert np.abs(lag(netsim.Table([0, 5], [0, 1])) - ramp).max() < tol


def test_heat_into_a_held_particle_follows_its_bath():
    network = netsim.Network([3.0], [], [], [netsim.Bath("w", [0], np.inf, lambda t: t**2)])
    assert netsim.simulate(network, 0, [1, 2]).heat_flow["w"] == pytest.approx([6, 12])


def test_nystrom_is_of_second_order():
    network = deposit_network(deposits.lattice_deposit(100, width=20))
    exact, steps = modal(network, 1.0, [10]), np.array([0.1, 0.05, 0.025, 0.0125])
    results = [netsim.simulate(network, 1, [10], "nystrom", dt=dt) for dt in steps]
    errors = [np.abs(result.temperature - exact).max() for result in results]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(2, abs=0.1)
    assert results[0].energy_error > 8 * results[-1].energy_error > 0


@pytest.mark.slow
def test_nystrom_stays_bounded_where_the_literal_form_blows_up():
    network = deposit_network(deposits.lattice_deposit(400))
    stable = netsim.simulate(network, 1, np.linspace(0, 1e4, 201), "nystrom", dt=0.1).temperature
    assert -1e-12 <= stable.min() <= stable.max() <= 1 + 1e-12
    stiffness, _, holder = matrices(network)
    stiffness = stiffness[holder < 0][:, holder < 0]
    for h in (0.1, 0.01):
        before, now = (row[holder < 0] for row in modal(network, 1.0, [0, h]))
        for _ in range(round(5 / h)):
            before, now = now, before - 2 * h * stiffness @ now
        assert np.abs(now).max() > 100


def test_nystrom_warns_of_a_long_step():
    with pytest.warns(netsim.ModelWarning, match="time constant of 4 particles"):
        netsim.simulate(chain(5), 1, [10], "nystrom", dt=0.8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: netsim.Network([1, -1], [[0, 1]], 1), r"capacity\[1\] is -1"),
        (lambda: netsim.Network([1, 1], [[0, 1]], np.nan), "conductance is nan"),
        (lambda: netsim.Network([1, 1], [[0, 2]], 1), "index 2"),
        (lambda: netsim.Network([1, 1], [[0, -1]], 1), "index -1"),
        (lambda: netsim.Network([1, 1], [[0, 0.5]], 1), "whole numbers"),
        (lambda: netsim.Network([1, 1], [0, 1], 1), "shape"),
        (lambda: netsim.Network([1, 1], [[0, 1]], [1, 2]), "shape"),
        (lambda: netsim.Network([1], [], [], [netsim.Bath("a", [0], 1, 0)] * 2), "two baths"),
        (lambda: netsim.Network([1], [], [], [netsim.Bath(n, [0], np.inf, 0) for n in "ab"]), "held by both"),
        (lambda: netsim.Bath("a", [True, False], 1, 0), "flatnonzero"),
        (lambda: netsim.simulate(chain(2), [1, 2, 3], 1), "initial has shape"),
        (lambda: netsim.simulate(chain(2), 1, [2, 1]), "ascend"),
        (lambda: netsim.simulate(chain(2), 1, [-1]), "non-negative"),
        (lambda: netsim.simulate(chain(2), 1, [1], "rk4"), "did you mean 'rk45'"),
        (lambda: netsim.simulate(chain(2), 1, [1], "nystrom"), "needs dt"),
        (lambda: netsim.simulate(chain(2), 1, [1], tol=0), "tol"),
        (lambda: netsim.simulate(chain(2), 1, [1], keep=[2]), "index 2"),
        (lambda: netsim.simulate(chain(2, lambda t: np.nan if t > 0.5 else 0), 1, [1]), "nan at t = 0.5"),
        (lambda: netsim.simulate(chain(2, lambda t: zlib.crc32(str(t).encode())), 1, [1]), "too rough"),
        (lambda: netsim.simulate(chain(10**5), 1, np.arange(10**5)), "stored temperatures"),
    ],
)
@pytest.mark.slow_beyond(18)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
