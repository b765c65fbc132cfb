import tracemalloc

import mpmath
import numpy as np
import pytest
from oracles import chain, matrices, modal, random_edges, random_network, span

import kernels
import netsim
from experiments._unit_networks import chain_network


def precise_modal(network, initial, times):
    """As `modal`, with 40 digits: in double precision an eigendecomposition loses slow rates beside fast ones."""
    stiffness, coupling, holder = matrices(network)
    baths = np.array([bath.temperature for bath in network.baths])
    free = np.flatnonzero(holder < 0)
    result = np.tile(initial, (len(times), 1))
    result[:, holder >= 0] = baths[holder[holder >= 0]]
    with mpmath.workdps(40):
        exact = np.vectorize(mpmath.mpf, otypes=[object])
        joined, coupling = exact(np.diag(np.diag(stiffness)) - stiffness), exact(coupling)
        start, root = exact(result[0]), np.array([mpmath.sqrt(c) for c in network.capacity[free]])
        total = joined.sum(axis=1) + coupling.sum(axis=1)
        matrix = (np.diag(total) - joined)[np.ix_(free, free)] / np.outer(root, root)
        rates, modes = mpmath.eigsy(mpmath.matrix(matrix.tolist()))
        modes = np.array(modes.tolist())
        push = modes.T @ ((joined @ start + coupling @ exact(baths) - total * start)[free] / root)
        for row, t in zip(result, times, strict=True):
            growth = np.array([-mpmath.expm1(-r * t) / r if r else t for r in rates])
            row[free] += (modes @ (growth * push) / root).astype(float)
    return result


@pytest.mark.parametrize("group", range(10))
@pytest.mark.slow
def test_every_solver_keeps_tol_with_rates_over_eight_decades(group):
    for seed in range(30 * group, 30 * group + 30):
        network, initial = random_network(seed, decades=8, largest=14)
        tol = 10.0 ** -(3 + seed % 7)
        times = np.geomspace(1e-5, 1e5, 11)
        exact = precise_modal(network, initial, times)
        for method, count in (("auto", 11), ("rational", 11), ("chebyshev", 8), ("rk45", 6)):
            result = netsim.simulate(network, initial, times[:count], method, tol)
            assert np.abs(result.temperature - exact[:count]).max() <= tol * span(network, initial), (seed, method)
            assert result.energy_error < tol, (seed, method)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_larger_networks_keep_tol(seed):
    network, initial = random_network(seed, decades=5, largest=1500)
    times = np.geomspace(1e-3, 1e3, 40)
    exact = modal(network, initial, times)
    for method in ("auto", "rational", "chebyshev"):
        for keep in (np.arange(len(network)), [1, 4]):
            result = netsim.simulate(network, initial, times, method, 1e-7, keep)
            assert np.abs(result.temperature - exact[:, keep]).max() <= 1e-7 * span(network, initial)
            assert result.energy_error < 1e-7


@pytest.mark.parametrize("slices", [1, 1024], ids=["many blocks", "one block"])
@pytest.mark.slow
def test_a_bed_with_iterative_solves_and_two_threads(monkeypatch, slices):
    monkeypatch.setattr("netsim._solvers.threads._LEAST_ENTRIES", 0)
    monkeypatch.setattr("netsim._solvers.wavefront._LEAST_SLICES", slices)
    n, rng = 6000, np.random.default_rng(0)
    bath = netsim.Bath("w", range(300), 1, netsim.Table([0, 2, 9], [0, 3, 1]))
    network = netsim.Network(10 ** rng.uniform(-1, 0, n), random_edges(rng, n, "lattice"), 1, [bath])
    initial, times = rng.random(n), np.geomspace(0.01, 30, 12)
    stepped = netsim.simulate(network, initial, times, "rk45", 1e-9)
    for method in ("chebyshev", "rational"):
        for keep in ("all", "mean"):
            result = netsim.simulate(network, initial, times, method, keep=keep)
            assert np.abs(result.final - stepped.final).max() < 3e-6
            assert np.abs(result.temperature - stepped.temperature[:, result.kept]).max(initial=0) < 3e-6
            assert result.heat_flow["w"] == pytest.approx(stepped.heat_flow["w"], abs=300 * 3e-6)
            assert result.energy_error < 1e-9


def test_a_run_too_large_to_sum_at_once_is_cut_at_outputs(monkeypatch):
    monkeypatch.setattr("netsim._solvers.planner._MOST_SUMMED", 100)
    times = np.repeat(np.linspace(0, 50, 21), 2)
    assert netsim.simulate(chain(20), 1, times, "chebyshev").temperature == pytest.approx(
        modal(chain(20), 1.0, times), abs=1e-6
    )


def test_auto_picks_by_cost_and_says_which():
    assert netsim.simulate(chain(1000), 1, [10]).method == "chebyshev"
    assert netsim.simulate(chain(1000), 1, [1e9]).method == "rational"
    assert netsim.simulate(chain(10, np.sin), 1, [10]).method == "chebyshev"
    varying = chain(10).replace(capacity_factor=np.exp)
    assert netsim.simulate(varying, 1, [10]).method == "rk45"
    assert netsim.simulate(varying, 1, [1e6]).method == "bdf"
    with pytest.raises(ValueError, match="too stiff"):
        netsim.simulate(chain(10), 1, [1e15], "chebyshev")


def test_a_long_chain_matches_its_exact_modes():
    times = np.geomspace(1e-6, 1e5, 30)
    result = netsim.simulate(chain_network(5000, 5), 1, times, tol=1e-9, keep="mean")
    assert result.mean == pytest.approx(kernels.chain_mean(5000, 5, times), abs=1e-9, rel=0)


def test_the_mean_alone_needs_no_memory_for_outputs():
    def peak(outputs):
        network, times = chain(20_000), np.linspace(0, 500, outputs)
        tracemalloc.start()
        netsim.simulate(network, 1, times, keep="mean")
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(10)
    assert peak(20_000) - peak(1000) < 19_000 * 200  # The result itself, a few numbers an output.


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.slow_beyond(8)
def test_relaxation_times_match_a_dense_eigendecomposition(seed):
    network, _ = random_network(seed, largest=700 if seed > 7 else 40)
    stiffness, _, holder = matrices(network)
    root = np.sqrt(network.capacity[holder < 0])
    rates = np.linalg.eigvalsh(stiffness[holder < 0][:, holder < 0] / np.outer(root, root))
    assert netsim.relaxation_times(network, 5) == pytest.approx(1 / rates[rates > 1e-10][:5], rel=1e-7)


def test_repeated_relaxation_times_are_all_found():
    edges = np.concatenate([chain(50).edges + 50 * copy for copy in range(6)])
    slowest = 1 / (4 * np.sin(np.pi * np.array([1] * 6 + [2] * 2) / 100) ** 2)
    assert netsim.relaxation_times(netsim.Network(1e-15, edges, 1), 8) * 1e15 == pytest.approx(slowest)
    assert netsim.relaxation_times(netsim.Network([1, 1], [], []), 3).size == 0


def test_the_mean_relaxation_time_of_a_chain():
    assert netsim.mean_relaxation_time(chain(30)) == pytest.approx(31 * 61 / 6)
    with pytest.raises(ValueError, match="no particle reaches"):
        netsim.mean_relaxation_time(netsim.Network([1], [], []))


def test_time_to_mean():
    for share in (1 - 1e-5, 0.5, 1e-3):
        assert netsim.time_to_mean(chain(1, wall=0.25), 1, share) == pytest.approx(-4 * np.log(share), rel=1e-4)
    assert kernels.chain_mean(200, 1, netsim.time_to_mean(chain_network(200, 1), 1, 0.3)) == pytest.approx(
        0.3, abs=1e-8
    )
    assert netsim.time_to_mean(chain(3), 1, 1) == 0
    with pytest.raises(ValueError, match="never reaches 2"):
        netsim.time_to_mean(chain(3), 1, 2)
