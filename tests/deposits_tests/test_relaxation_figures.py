import numpy as np
import pytest

import deposits
from experiments._figures._relaxation import FIGURES


def exact_mean(packing, times):
    """The mean of a deposit of unit diameters, 80 wide, from all pairs and a dense eigendecomposition."""
    x, _, z = packing.positions.T
    touch = np.abs((x - x[:, None] + 40) % 80 - 40) + np.abs(z - z[:, None]) == 1
    rates, modes = np.linalg.eigh((np.diag(touch.sum(axis=1)) - touch)[np.ix_(z > 1, z > 1)])
    return np.exp(-np.outer(times, rates)) @ modes.sum(axis=0) ** 2 / len(packing)


@pytest.mark.slow
def test_figure6_stepper_meets_the_exact_modes_which_fall_to_the_continuous_limit():
    _, columns = FIGURES["figure6"]()
    counts = (1, 2, 5, 10, 100)
    for count in counts:
        np.testing.assert_allclose(columns[f"rk45_N{count}"], columns[f"exact_N{count}"], rtol=0, atol=1e-6)
    np.testing.assert_allclose(columns["rk45_N1"], np.exp(-columns["t_over_N"]), rtol=0, atol=1e-6)
    gaps = [np.abs(columns[f"rk45_N{count}"] - columns["continuous"]).max() for count in counts]
    assert gaps == sorted(gaps, reverse=True) and gaps[-1] < 0.01


@pytest.mark.parametrize(("name", "peclet"), [("figure7", 1.0), ("figure8", 0.1)])
@pytest.mark.slow
def test_deposit_curves_are_right_to_less_than_a_line_width(name, peclet):
    _, columns = FIGURES[name]()
    for seed in range(5):
        exact = exact_mean(deposits.lattice_deposit(400, 80, peclet, seed, radius=0.5), columns["time"])
        np.testing.assert_allclose(columns[f"seed{seed}"], exact, rtol=0, atol=1e-4)
