"""One particle melts or freezes beside a bath, with a peak in its table of capacities, against the closed form.

The particle has 1 J/K outside the peak, and 1 W/K to the bath. NETSIM_CASES=1000 runs that many tables.
"""

from itertools import pairwise

import numpy as np
import pytest
from random_cases import case_count, latent_peak

import netsim

COLD = 300.0
HOT = 1000.0
METHODS = ("auto", "rk45", "bdf")


def time_to_reach(temperature, initial, bath, points, values):
    """The integral of c(T) / (bath - T), where c is straight on each piece of the table."""
    low, high = sorted([initial, temperature])
    total = 0.0
    for (left, first), (right, last) in pairwise(zip(points, values, strict=True)):
        lower = max(left, low)
        upper = min(right, high)
        if lower < upper:
            slope = (last - first) / (right - left)
            at_lower = first + slope * (lower - left)
            share = (upper - lower) / (bath - lower)
            logarithm = -np.log1p(-share)
            total += at_lower * logarithm + slope * (bath - lower) * (logarithm - share)
    return total if temperature > initial else -total


def test_the_closed_form_on_a_box_worked_by_hand():
    table = latent_peak("box", 500, 100, 300)
    heating = np.log(700 / 500) + 4 * np.log(500 / 400) + np.log(400 / 200)
    cooling = np.log(700 / 300) + 4 * np.log(300 / 250)
    assert time_to_reach(800, COLD, HOT, *table) == pytest.approx(heating, rel=1e-14)
    assert time_to_reach(550, HOT, COLD, *table) == pytest.approx(cooling, rel=1e-14)


def test_the_closed_form_on_a_triangle_worked_by_hand():
    """Up to the top, c = 1 + (T - 500) / 10 = 51 - (1000 - T) / 10."""
    rising = np.log(700 / 500) + 51 * np.log(500 / 450) - 5
    assert time_to_reach(550, COLD, HOT, *latent_peak("triangle", 500, 100, 250)) == pytest.approx(rising, rel=1e-13)


@pytest.mark.parametrize("seed", range(case_count(48)))
@pytest.mark.slow_beyond(27)
def test_a_random_peak_keeps_tol(seed):
    rng = np.random.default_rng(seed)
    method = METHODS[seed % len(METHODS)]
    shape = rng.choice(["box", "triangle"])
    width = np.exp(rng.uniform(np.log(0.01), np.log(50)))
    latent = 10 ** rng.uniform(0, 3)
    foot = rng.uniform(COLD + 50, HOT - 100)
    tol = 10.0 ** -rng.integers(3, 9)
    initial, bath = rng.permutation([COLD, HOT])
    print(f"{shape} of {latent} K at {foot} K, {width} K wide; from {initial} K, by {method} at tol {tol}")

    # The outputs are the times of chosen temperatures: anywhere, within the peak, and just on either side of it.
    anywhere = rng.uniform(COLD + 1, HOT - 1, 5)
    within = foot + width * rng.random(2)
    beside = [foot - rng.uniform(0, 5), foot + width + rng.uniform(0, 5)]
    exact = np.array(sorted([*anywhere, *within, *beside], reverse=bool(bath < initial)))
    table = latent_peak(shape, foot, width, latent)
    times = [time_to_reach(temperature, initial, bath, *table) for temperature in exact]

    network = netsim.Network([1], [], [], [netsim.Bath("bath", [0], 1, bath)], capacity_factor=netsim.Table(*table))
    result = netsim.simulate(network, initial, times, method, tol)
    tols = float(np.abs(result.temperature[:, 0] - exact).max() / (tol * (HOT - COLD)))
    assert tols <= 1
