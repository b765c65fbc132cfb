import itertools
import random

import numpy as np
import pytest
from scipy.stats import chisquare

import deposits
from deposits import _first_passage, _lattice

STEPS = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)]


def grown(count, width, peclet, seed):
    packing = deposits.lattice_deposit(count, width, peclet, seed, 0.5, dimensions=3)
    return list(map(tuple, packing.positions.astype(int).tolist()))


def moved(site, step, width):
    return (site[0] + step[0]) % width, (site[1] + step[1]) % width, site[2] + step[2]


def touches(site, taken, width):
    return site[2] == 0 or any(moved(site, step, width) in taken for step in STEPS)


@pytest.mark.parametrize("share", [0.0, 0.3, 1.0])
@pytest.mark.slow_beyond(1)
def test_second_particle_follows_the_exact_markov_chain(share):
    width, layers, runs, rng = 5, 12, 4000, np.random.default_rng(0)
    index = {site: i for i, site in enumerate(itertools.product(range(width), range(width), range(layers)))}
    sticks, chain = np.array([touches(site, {(0, 0, 0)}, width) for site in index]), np.eye(len(index))
    for (site, i), step in itertools.product(index.items(), STEPS):
        if not sticks[i]:  # The lid reflects.
            chain[index.get(moved(site, step, width), i), i] -= (1 - share) / 6 + share * (step[2] < 0)
    expected = np.linalg.solve(chain, [(z == layers - 1) * runs / width**2 for _, _, z in index]) * sticks
    seen = np.zeros(len(index))
    for _ in range(runs):
        first, second = _lattice._grow_cubic(2, width, share, rng)
        seen[index[moved(second, -first, width)]] += 1
    assert chisquare(seen[expected > 1e-9], expected[expected > 1e-9]).pvalue > 1e-3


@pytest.mark.parametrize(("width", "share"), list(itertools.product([3, 8], [0.0, 0.4])))
def test_return_shifts_obey_the_first_step_equation(width, share):
    shifts, aside = _first_passage.return_shifts(width, share, 3), (1 - share) / 6
    twice = sum(p * np.roll(shifts, at, (0, 1)) for at, p in np.ndenumerate(shifts))
    stepped = aside * (twice + sum(np.roll(shifts, step[:2], (0, 1)) for step in STEPS[:4]))
    stepped[0, 0] += aside + share
    np.testing.assert_allclose(shifts, stepped, atol=1e-14)
    assert shifts.sum() == pytest.approx(1, abs=1e-14)


def test_whole_deposits_match_a_plain_walk_without_shortcuts():
    count, width, share, runs, rng = 40, 4, 0.2, 100, random.Random(0)

    def plain():
        taken = set()
        while len(taken) < count:
            site = rng.randrange(width), rng.randrange(width), max((z for *_, z in taken), default=0) + 2
            while not touches(site, taken, width):
                site = moved(site, STEPS[-1] if rng.random() < share else rng.choice(STEPS), width)
            taken.add(site)
        return taken

    groups = [grown(count, width, share, seed) for seed in range(runs)], [plain() for _ in range(runs)]
    a, b = ([np.mean([z for *_, z in deposit]) for deposit in group] for group in groups)
    assert abs(np.mean(a) - np.mean(b)) < 3.5 * np.sqrt((np.var(a) + np.var(b)) / runs)


@pytest.mark.parametrize(("count", "width", "peclet"), [(1, 80, 1), (600, 3, 0), (3000, 20, 0.1), (3000, 9, 1)])
def test_each_particle_takes_a_free_site_that_touches_what_came_before(count, width, peclet):
    taken = set()
    for site in grown(count, width, peclet, 4):
        assert site not in taken and min(site) >= 0 and max(site[:2]) < width and touches(site, taken, width)
        taken.add(site)
    packing = deposits.lattice_deposit(count, width, peclet, 4, 0.5, 3)
    assert packing.periodic == (True, True, False) and deposits.describe(packing).basis == "columns"
    np.testing.assert_array_equal(packing.box.vectors.diagonal(), [width, width, packing.bounds[1, 2]])


def test_only_the_seed_decides_the_deposit(monkeypatch):
    first = grown(300, 8, 0.1, 5)
    assert first != grown(300, 8, 0.1, 6)
    monkeypatch.setattr(_lattice, "_MOVES_PER_CALL", 7)
    assert first == grown(400, 8, 0.1, 5)[:300]


@pytest.mark.parametrize(
    ("name", "value"), [("dimensions", 1), ("dimensions", 4), ("dimensions", "3"), ("width", 2001)]
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        deposits.lattice_deposit(**{"count": 10, "dimensions": 3, name: value})
