import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.stats import kstest

import deposits
from deposits import _off_lattice

both = pytest.mark.parametrize("grow", [deposits.ballistic_deposit, deposits.diffusion_deposit])


def nearest_image(offsets, width):
    return offsets - np.rint(offsets / width) * [width, width, 0]


def test_ballistic_interior_has_the_published_solid_fraction():
    heights = deposits.ballistic_deposit(600_000, 100, 0.5).positions[:, 2]
    fraction = np.count_nonzero((heights > 50) & (heights < 180)) * np.pi / 6 / (130 * 100**2)
    assert fraction == pytest.approx(0.147, abs=0.002)


@pytest.mark.parametrize("width", [2, 2.9, 7.5])
def test_ballistic_spheres_stop_at_the_highest_obstacle_among_all(width):
    centres = deposits.ballistic_deposit(400, width, 0.5, seed=1).positions
    for new, centre in enumerate(centres):
        squares = (nearest_image(centres[:new] - centre, width)[:, :2] ** 2).sum(axis=1)
        stops = centres[:new][squares < 1, 2] + np.sqrt(1 - squares[squares < 1])
        assert centre[2] == pytest.approx(stops.max(initial=0.5), abs=1e-10)


@pytest.mark.slow
def test_second_walker_meets_the_first_as_flux_meets_a_hemisphere_on_a_plane():
    """A unit boss draws the flux of an area 3 pi, as cos(theta). Its images, a square array of dipoles, screen it."""
    width, runs = 6, 2500
    rises = np.array([deposits.diffusion_deposit(2, width, 0.5, seed).positions[1, 2] - 0.5 for seed in range(runs)])
    chance = 3 * np.pi / width**2 / (1 + 9.0336 / width**3)
    assert np.mean(rises > 0) == pytest.approx(chance, abs=3.5 * np.sqrt(chance * (1 - chance) / runs))
    assert kstest(rises[rises > 0] ** 2, "uniform").pvalue > 1e-3


@pytest.mark.slow
def test_diffusion_deposits_match_a_plain_walk_without_cells_or_returns():
    count, width, runs, rng = 25, 5.0, 200, np.random.default_rng(0)
    centres, placed = np.full((runs, count, 3), -9.0), np.zeros(runs, int)
    walkers, live = np.c_[rng.random((runs, 2)) * width, np.full(runs, 4.0)], np.arange(runs)
    while len(live):
        apart = np.linalg.norm(nearest_image(centres[live] - walkers[live, None], width), axis=2)
        gaps, ways = np.minimum(apart.min(axis=1) - 1, walkers[live, 2] - 0.5), rng.normal(size=(len(live), 3))
        walkers[live] += ways * (gaps / np.linalg.norm(ways, axis=1))[:, None]
        stuck = live[gaps < 2e-3]
        centres[stuck, placed[stuck]] = walkers[stuck]
        placed[stuck] += 1
        lid = np.maximum(centres[:, :, 2].max(axis=1), 0) + 4
        fresh = np.union1d(stuck, np.flatnonzero(walkers[:, 2] > lid + 2))
        walkers[fresh] = np.c_[rng.random((len(fresh), 2)) * width, lid[fresh]]
        live = np.flatnonzero(placed < count)
    a = [deposits.diffusion_deposit(count, width, 0.5, seed).positions[:, 2].mean() for seed in range(1000)]
    b = centres[:, :, 2].mean(axis=1)
    assert abs(np.mean(a) - b.mean()) < 3.5 * np.sqrt(np.var(a) / len(a) + b.var() / runs)


@both
@pytest.mark.parametrize(("count", "diameters"), [(1, 5), (500, 2), (500, 3.99), (500, 4.5), (6000, 41.3)])
def test_each_sphere_touches_the_floor_or_an_earlier_one_and_overlaps_none(grow, count, diameters):
    radius = 3e-8
    packing = grow(count, diameters * 2 * radius, radius, seed=2)
    centres = packing.positions / (2 * radius)
    tree = KDTree(centres, boxsize=[diameters, diameters, 0])
    assert not tree.query_pairs(1 - 1e-12) and centres[:, 2].min() == 0.5
    held = tree.query_pairs(1 + 1e-12, output_type="ndarray").max(axis=1)
    assert set(held) | set(np.flatnonzero(centres[:, 2] == 0.5)) == set(range(count))
    assert packing.periodic == (True, True, False)
    np.testing.assert_array_equal(packing.box.vectors.diagonal(), [diameters * 2 * radius] * 2 + [packing.bounds[1, 2]])
    found = deposits.describe(packing)
    assert found.coordination == pytest.approx(2 * (1 - found.on_substrate / count), abs=0.005)


@both
def test_only_the_seed_decides_the_deposit(monkeypatch, grow):
    first = grow(300, 12, 0.5, 5).positions
    assert (first != grow(300, 12, 0.5, 6).positions).any()
    for name in ("_DROPS_PER_CALL", "_MOVES_PER_CALL", "_FIRST_LAYERS"):
        monkeypatch.setattr(_off_lattice, name, 7)
    np.testing.assert_array_equal(first, grow(400, 48, 2.0, 5).positions[:300] / 4)


@both
@pytest.mark.parametrize(
    ("name", "value"),
    [("count", 0), ("width", 3e-6), ("width", 80), ("width", np.nan), ("radius", 0), ("radius", 1), ("seed", -1)],
)
def test_bad_arguments_are_named(grow, name, value):
    with pytest.raises(ValueError, match=name):
        grow(**{"count": 10, "width": 1e-4, "radius": 1e-6, name: value})
