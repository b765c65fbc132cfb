import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import kernels


def matrix(count, biot):
    difference = np.diff(np.eye(count), axis=0)
    laplacian = difference.T @ difference
    laplacian[0, 0] += biot
    return count * laplacian


@pytest.mark.parametrize("count", [1, 2, 3, 10, 41])
def test_modes_diagonalise_the_matrix_on_both_sides_of_binding(count):
    critical = 4 * count / (2 * count - 1)
    edge = [np.nextafter(critical, 0), critical, np.nextafter(critical, 9), critical + 1e-9]
    for biot in [1e-12, 1, 2, *edge, 1e9, *10 ** np.random.default_rng(count).uniform(-3, 3, 4)]:
        modes, a = kernels.chain_modes(count, biot), matrix(count, biot)
        shapes = np.column_stack([modes.shape(k) for k in range(count)])
        assert_allclose(shapes.T @ shapes, np.eye(count), atol=1e-12)
        assert_allclose(a @ shapes, shapes * modes.rates, atol=1e-12 * a.max())
        assert_allclose(modes.weights, shapes.sum(axis=0) ** 2 / count, atol=1e-13)
        assert (np.diff(modes.rates) > 0).all()


@pytest.mark.parametrize("biot", [0.03, 2, 7])
def test_chain_mean_is_the_matrix_exponential(biot):
    times = [0, 0.01, 1, 30]
    exact = [expm(-t * matrix(8, biot)).sum() / 8 for t in times]
    assert_allclose(kernels.chain_mean(8, biot, times), exact, atol=1e-12)


def test_bound_mode_decays_geometrically():
    modes = kernels.chain_modes(2000, 5)
    assert modes.wall_bound and not kernels.chain_modes(2000, 2).wall_bound
    assert_allclose(modes.rates[-1], 2000 * 5**2 / 4, 1e-14)
    assert_allclose(modes.shape(1999)[1:9] / modes.shape(1999)[:8], -1 / 4, 1e-13)


@pytest.mark.parametrize("biot", [1e-100, 1e-9, 1, 2.001, 1e9, 1e100])
@pytest.mark.parametrize("count", [2, 5000])
def test_time_integral_of_the_mean_is_the_sum_of_resistances(count, biot):
    modes = kernels.chain_modes(count, biot)
    assert_allclose(modes.weights.sum(), 1, 1e-12)
    exact = 1 / biot + (count - 1) * (2 * count - 1) / (6 * count)
    assert_allclose((modes.weights / modes.rates).sum(), exact, 1e-12)


def test_chain_tends_to_the_slab_at_first_order():
    times = np.array([0.005, 0.1, 1])
    errors = [abs(kernels.chain_mean(n, 3 / n, n * times) - kernels.slab_mean(3, times)) for n in (500, 1000)]
    assert_allclose(errors[0] / errors[1], 2, 0.02)


@pytest.mark.parametrize("n_biot", [1e-8, 0.3, 5, 400, np.inf])
def test_early_slab_mean_is_the_long_series(n_biot):
    b, times = kernels.slab_roots(n_biot, 3000), np.geomspace(1e-6, 5, 60)
    series = np.exp(-np.outer(times, b**2)) @ (4 * np.sin(b) ** 2 / (2 * b**2 + b * np.sin(2 * b)))
    assert_allclose(kernels.slab_mean(n_biot, times), series, 0, 1e-14)
    assert kernels.slab_mean(n_biot, 0) == 1


def test_characteristic_time_limits():
    assert_allclose(kernels.characteristic_time([1e-200, np.inf], 7), [7e200, 28 / np.pi**2], 1e-14)


@pytest.mark.parametrize(
    ("asymptote", "pair", "valid"),
    [
        (kernels.characteristic_time_small_biot, [0.01, 0.005], np.geomspace(1e-6, 1, 50)),
        (kernels.characteristic_time_large_biot, [2000, 4000], np.geomspace(5, 1e6, 50)),
    ],
)
def test_asymptotes_err_at_third_order(asymptote, pair, valid):
    errors = asymptote(pair) / kernels.characteristic_time(pair) - 1
    assert_allclose(errors[0] / errors[1], 8, 0.02)
    assert_allclose(asymptote(valid), kernels.characteristic_time(valid), 0.01)
