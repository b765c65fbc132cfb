import random
import subprocess
import sys

import numpy as np
import pytest
from scipy.stats import chisquare

import deposits
import netsim
from deposits import _first_passage, _lattice

# Kostoglou and Konstandopoulos (2002), Tables 1 and 2: solid fractions, and particles on the substrate.
TABLES = {
    1.0: ([0.626, 0.609, 0.605, 0.655, 0.610], [47, 45, 48, 43, 52]),
    0.1: ([0.460, 0.452, 0.436, 0.421, 0.427], [32, 34, 27, 28, 26]),
}


def sites_of(packing):
    return [tuple(s) for s in (packing.positions[:, ::2] // (2 * packing.radii[0])).astype(int).tolist()]


def touches(site, taken, width):
    x, z = site
    return z == 0 or not taken.isdisjoint([((x + 1) % width, z), ((x - 1) % width, z), (x, z + 1), (x, z - 1)])


def moves(share):
    aside = (1 - share) / 4
    return {(1, 0): aside, (-1, 0): aside, (0, 1): aside, (0, -1): aside + share}


def landing(taken, width, share, rows=40):
    """Where the next walker sticks, from the absorbing Markov chain under a far, reflecting lid."""
    step = np.zeros((rows * width, rows * width))
    sticks = np.array([touches((x, z), taken, width) for z in range(rows) for x in range(width)])
    for site in np.flatnonzero(~sticks):
        z, x = divmod(site, width)
        for (dx, dz), chance in moves(share).items():
            step[site, min(z + dz, rows - 1) * width + (x + dx) % width] += chance
    start = np.r_[np.zeros((rows - 1) * width), np.full(width, 1 / width)]
    return (np.linalg.solve(np.eye(len(step)) - step.T, start) * sticks).reshape(rows, width)


@pytest.mark.parametrize("peclet", TABLES)
def test_means_over_100_deposits_meet_the_published_tables(peclet):
    found = [deposits.describe(deposits.lattice_deposit(400, peclet=peclet, seed=s)) for s in range(100)]
    fractions, counts = TABLES[peclet]
    assert np.mean([f.solid_fraction for f in found]) == pytest.approx(np.mean(fractions), abs=0.025)
    assert np.mean([f.on_substrate for f in found]) == pytest.approx(np.mean(counts), abs=3.5)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.6, 1.0])
@pytest.mark.slow_beyond(1)
def test_first_three_particles_follow_the_exact_markov_chain(share):
    width, runs = 7, 4000
    expected = {}
    for (z2, x2), second in np.ndenumerate(landing({(0, 0)}, width, share)):
        if second > 1e-12:
            for (z3, x3), third in np.ndenumerate(landing({(0, 0), (x2, z2)}, width, share)):
                if third > 1e-12:
                    expected[x2, z2, x3, z3] = second * third * runs
    seen, rng = dict.fromkeys(expected, 0), np.random.default_rng(0)
    for _ in range(runs):
        (x1, _), (x2, z2), (x3, z3) = _lattice._grow(3, width, share, rng).tolist()
        seen[(x2 - x1) % width, z2, (x3 - x1) % width, z3] += 1
    assert chisquare(list(seen.values()), list(expected.values())).pvalue > 1e-3


@pytest.mark.parametrize("width", [3, 8, 11])
@pytest.mark.parametrize("share", [0.0, 0.1, 0.9, 1.0])
def test_return_shifts_obey_the_first_step_equation(width, share):
    shifts, chance = _first_passage.return_shifts(width, share), moves(share)
    twice = sum(p * np.roll(shifts, i) for i, p in enumerate(shifts))
    stepped = chance[1, 0] * (np.roll(shifts, 1) + np.roll(shifts, -1)) + chance[0, 1] * twice
    stepped[0] += chance[0, -1]
    np.testing.assert_allclose(shifts, stepped, atol=1e-14)
    assert shifts.sum() == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("share", [0.0, 0.049])
@pytest.mark.parametrize("size", [2, 5, 16])
@pytest.mark.slow_beyond(4)
def test_square_exits_equal_those_of_the_walk_step_by_step(size, share):
    inside, arrived = np.zeros((2, 2 * size + 1, 2 * size + 1))
    inside[size, size] = 1
    while inside.sum() > 1e-11:
        arrived += sum(p * np.roll(inside, move, (1, 0)) for move, p in moves(share).items())
        inside[1:-1, 1:-1], arrived[1:-1, 1:-1] = arrived[1:-1, 1:-1], 0
    sides = [arrived[1:-1, 0], arrived[1:-1, -1], arrived[-1, 1:-1], arrived[0, 1:-1]]
    np.testing.assert_allclose(_first_passage.square_exits(size, share), sides, atol=1e-11)


@pytest.mark.parametrize("share", [0.0, 0.04])
def test_walkers_that_jump_land_beside_a_tower_as_the_exact_markov_chain_does(share):
    from deposits._lattice_walk import _occupy, walk

    width, height, reach, runs = 20, 12, 16, 10_000
    clearance = np.repeat(np.minimum(np.arange(40), reach).astype(np.int8)[:, None], width, axis=1)
    for z in range(height):
        _occupy(clearance, 0, z, reach)
    expected = landing({(0, z) for z in range(height)}, width, share, rows=45)
    tables, rng = _first_passage.cumulative_tables(width, share, reach), np.random.default_rng(0)
    seen, site = np.zeros_like(expected), np.zeros((1, 2), np.int64)
    for run in range(runs):
        walk(site, clearance.copy(), *tables, (1 - share) / 4, rng.random(1000), 0, height, run % width, height)
        seen[site[0, 1], site[0, 0]] += 1
    possible = expected > 1e-12
    assert chisquare(seen[possible], expected[possible] * runs).pvalue > 1e-3


def test_whole_deposits_match_a_plain_walk_without_shortcuts():
    count, width, share, runs, rng = 40, 8, 0.2, 150, random.Random(0)

    def plain():
        taken = set()
        while len(taken) < count:
            x, z = rng.randrange(width), max((z for _, z in taken), default=0) + 2
            while not touches((x, z), taken, width):
                dx, dz = (0, -1) if rng.random() < share else rng.choice([(1, 0), (-1, 0), (0, 1), (0, -1)])
                x, z = (x + dx) % width, z + dz
            taken.add((x, z))
        return taken

    ours = [sites_of(deposits.lattice_deposit(count, width, share, seed)) for seed in range(runs)]
    a, b = ([np.mean([z for _, z in d]) for d in group] for group in (ours, [plain() for _ in range(runs)]))
    assert abs(np.mean(a) - np.mean(b)) < 3.5 * np.sqrt((np.var(a) + np.var(b)) / runs)


@pytest.mark.parametrize(
    ("count", "width", "peclet"),
    [(1, 80, 1), (600, 3, 0), (3000, 200, 0), (500, 9, 0.3), (100_000, 1000, 0.1)],
)
@pytest.mark.slow_beyond(4)
def test_each_particle_takes_a_free_site_that_touches_what_came_before(count, width, peclet):
    packing, taken = deposits.lattice_deposit(count, width, peclet, seed=4, radius=0.5), set()
    for site in sites_of(packing):
        assert site not in taken and 0 <= site[0] < width and touches(site, taken, width)
        taken.add(site)
    assert len(taken) == count
    assert packing.periodic == (True, False, False)
    np.testing.assert_array_equal(packing.box.vectors.diagonal(), [width, 1, packing.bounds[1, 2]])
    np.testing.assert_array_equal(packing.bounds[0, 1:], packing.box.origin[1:])


def test_only_the_seed_decides_the_deposit(monkeypatch):
    first = sites_of(deposits.lattice_deposit(300, peclet=0.1, seed=5))
    assert first != sites_of(deposits.lattice_deposit(300, peclet=0.1, seed=6))
    monkeypatch.setattr(_lattice, "_MOVES_PER_CALL", 7)
    monkeypatch.setattr(_lattice, "_FIRST_ROWS", 2)
    assert first == sites_of(deposits.lattice_deposit(400, peclet=0.1, seed=5, radius=3.0))[:300]


@pytest.mark.parametrize("peclet", [10, np.inf])
def test_peclet_above_one_warns_and_acts_as_one(peclet):
    with pytest.warns(netsim.ModelWarning, match="acts as 1"):
        packing = deposits.lattice_deposit(100, peclet=peclet)
    assert sites_of(packing) == sites_of(deposits.lattice_deposit(100, peclet=1))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("count", [0, 2.5, "9", 10**12, np.nan]),
        ("width", [2, 8e-5, 10**9]),
        ("peclet", [-0.1, np.nan, "high"]),
        ("seed", [-1, 0.5, None]),
        ("radius", [0, -1, np.inf, [1, 2]]),
    ],
)
def test_bad_arguments_are_named(name, values):
    for value in values:
        with pytest.raises(ValueError, match=name):
            deposits.lattice_deposit(**{"count": 10, name: value})


@pytest.mark.slow
def test_import_leaves_heavy_libraries_alone():
    code = "import sys, deposits; print({'numba', 'matplotlib', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
