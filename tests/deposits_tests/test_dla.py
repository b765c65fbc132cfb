import itertools

import numpy as np
import pytest
from scipy.special import ive
from scipy.stats import chisquare

import deposits
from deposits import _dla, _first_passage


def sites_of(packing):
    return np.rint((packing.positions - packing.positions[0]) / (2 * packing.radii[0])).astype(int)


def growth_dimension(packing, first):
    """The slope of ln N against ln Rg, along the order of arrival."""
    points, n = packing.positions, np.arange(1, len(packing) + 1)
    squares = np.cumsum((points**2).sum(axis=1)) / n - (np.cumsum(points, axis=0) ** 2).sum(axis=1) / n**2
    at = np.geomspace(first, len(n), 30).astype(int) - 1
    return 2 / np.polyfit(np.log(n[at]), np.log(squares[at]), 1)[0]


def harmonic_measure(sites):
    """Where a walker from infinity first meets `sites`: the charges that level the lattice's Green function."""
    times = np.exp(np.arange(-25, 19, 0.25))
    offsets = np.abs(sites[:, None] - sites)
    spread = ive(np.arange(offsets.max() + 1)[:, None], times)
    potential = (spread[offsets].prod(axis=2) - spread[0] ** sites.shape[1]) @ times
    charges = np.linalg.solve(potential, np.ones(len(sites)))
    return charges / charges.sum()


@pytest.mark.parametrize(("dimensions", "count", "runs", "published"), [(2, 30_000, 4, 1.71), (3, 10_000, 4, 2.5)])
@pytest.mark.slow
def test_large_clusters_have_the_published_dimension(dimensions, count, runs, published):
    found = [growth_dimension(deposits.dla_cluster(count, dimensions, seed=seed), 100) for seed in range(runs)]
    assert np.mean(found) == pytest.approx(published, abs=0.05 if dimensions == 2 else 0.1)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.slow_beyond(1)
def test_walkers_land_on_a_bent_rod_by_its_exact_harmonic_measure(dimensions):
    rod, runs = [(x, 0, 0) for x in range(20)] + [(19, y, 0) for y in range(1, 6)], 5000
    steps = np.r_[np.eye(3, dtype=int)[:dimensions], -np.eye(3, dtype=int)[:dimensions]]
    sticky = sorted({tuple(site + step) for site in rod for step in steps} - set(rod))
    seen, sites, rng = dict.fromkeys(sticky, 0), np.array([*rod, (0, 0, 0)]), np.random.default_rng(0)
    for _ in range(runs):
        _dla._grow(sites, len(rod), dimensions, rng)
        seen[tuple(sites[-1])] += 1
    expected = harmonic_measure(np.array(sticky)[:, :dimensions]) * runs
    assert chisquare(list(seen.values()), expected).pvalue > 1e-3


@pytest.mark.parametrize(("dimensions", "far"), list(itertools.product([2, 3], [2, 5])))
def test_distant_walkers_return_as_the_harmonic_dipole_requires(dimensions, far):
    from deposits._dla_walk import _arrive

    rng = np.random.default_rng(0)
    found = np.array([_arrive(0, far * 1000, 0, 1000.0, dimensions, rng) for _ in range(5000)]) / 1000
    assert found.mean(axis=0) == pytest.approx([0, far ** (1 - dimensions), 0], abs=0.035)  # 3.5 standard errors.


@pytest.mark.parametrize(("dimensions", "size"), list(itertools.product([2, 3], [1, 2, 8])))
def test_face_exits_equal_those_of_the_walk_step_by_step(dimensions, size):
    inside, arrived = np.zeros((2, *[2 * size + 1] * dimensions))
    inside[(size,) * dimensions], core = 1, (slice(1, -1),) * dimensions
    while inside.sum() > 1e-12:
        arrived += sum(np.roll(inside, way, axis) for way in (-1, 1) for axis in range(dimensions)) / (2 * dimensions)
        inside[core], arrived[core] = arrived[core], 0
    np.testing.assert_allclose(_first_passage.face_exits(size, dimensions), arrived[0][core[1:]], atol=1e-12)


@pytest.mark.parametrize(("count", "dimensions"), list(itertools.product([1, 3000], [2, 3])))
def test_each_particle_takes_a_free_site_that_touches_what_came_before(count, dimensions):
    packing, taken = deposits.dla_cluster(count, dimensions, radius=0.5, seed=3), {(0, 0, 0)}
    steps = np.r_[np.eye(3, dtype=int), -np.eye(3, dtype=int)]
    for site in sites_of(packing)[1:]:
        assert not taken.isdisjoint(map(tuple, site + steps))
        taken.add(tuple(site))
    assert len(taken) == count and packing.bounds[0, 2] == 0 and packing.box is None
    assert packing.positions[:, 1].any() == (dimensions == 3 and count > 1)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_only_the_seed_decides_the_cluster(monkeypatch, dimensions):
    first = sites_of(deposits.dla_cluster(200, dimensions, seed=5))
    assert (first != sites_of(deposits.dla_cluster(200, dimensions, seed=6))).any()
    monkeypatch.setattr(_dla, "_MOVES_PER_CALL", 17)
    monkeypatch.setattr(_dla, "_FIRST_SLOTS", 1024)
    np.testing.assert_array_equal(first, sites_of(deposits.dla_cluster(300, dimensions, 3.0, 5))[:200])


@pytest.mark.parametrize(
    ("name", "value"),
    [("count", 0), ("count", 10**7), ("dimensions", 1), ("dimensions", 1.71), ("radius", 0), ("seed", -1)],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        deposits.dla_cluster(**{"count": 10, name: value})
