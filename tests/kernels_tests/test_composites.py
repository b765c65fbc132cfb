import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.special import lpmv

import kernels
from experiments._figures import _composites
from kernels import array_conductivity, array_conductivity_formula, lattice_sum, touching_fraction

INF = math.inf
LATTICES = ("square", "sc", "bcc", "fcc")


def test_touching_fractions():
    expected = np.pi * np.array([1 / 4, 1 / 6, 3**0.5 / 8, 2**0.5 / 6])
    assert_allclose([touching_fraction(name) for name in LATTICES], expected, 1e-15)


@pytest.mark.parametrize(
    ("lattice", "dense", "perfect", "touching"),
    [
        ("square", 0.75, 12.7511, 5.20143),
        ("sc", 0.5, 5.89131, 3.15154),
        ("bcc", 0.65, 9.02672, 4.28311),
        ("fcc", 0.7, 10.9274, 4.93757),
    ],
)
def test_values_from_a_separate_solver(lattice, dense, perfect, touching):
    assert array_conductivity(lattice, dense, INF) == approx(perfect, rel=5e-6)
    assert array_conductivity(lattice, round(touching_fraction(lattice), 6), 1000, 10) == approx(touching, rel=5e-6)


def test_keller_identity():
    rng = np.random.default_rng(0)
    for fraction, ratio in zip(rng.uniform(0, 0.78, 20), 10 ** rng.uniform(-3, 3, 20), strict=True):
        pair = [array_conductivity("square", fraction, k, tol=1e-10) for k in (ratio, 1 / ratio)]
        assert math.prod(pair) == approx(1, rel=1e-9)


def test_formula_of_perrins_mckenzie_and_mcphedran():
    f, t = 0.3, (1 + 50) / (1 - 50)
    expected = 1 - 2 * f / (t + f - 0.305827 * f**4 * t / (t**2 - 1.402958 * f**8) - 0.013362 * f**8 / t)
    assert array_conductivity("square", f, 50) == approx(expected, rel=1e-7)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("ratio", [1, 1.5, 10, INF])
def test_invisible_inclusions(lattice, ratio):
    biot = kernels.critical_biot(ratio)
    assert array_conductivity(lattice, touching_fraction(lattice), ratio, biot) == approx(1, abs=1e-12)
    assert array_conductivity_formula(lattice, 0.3, ratio, biot) == approx(1, abs=1e-12)
    assert array_conductivity(lattice, 0.3, ratio, min(biot / 2, 10)) < 1


@pytest.mark.parametrize("lattice", LATTICES)
def test_limits(lattice):
    d = 2 if lattice == "square" else 3
    k = 1 / (1 / 7 + 1 / 3)  # The inclusion and its interface in series.
    maxwell = 1 + d * 0.3 * (k - 1) / (k + d - 1 - 0.3 * (k - 1))
    assert kernels.maxwell_conductivity(0.3, 7, 3, dimension=d) == approx(maxwell, rel=1e-13)
    assert array_conductivity(lattice, 0.3, 7, 3, order=1) == approx(maxwell, rel=1e-13)
    assert array_conductivity(lattice, 0.3, 7, 0) == array_conductivity(lattice, 0.3, 0, 7)
    for fraction in (0, 1e-300):
        assert array_conductivity(lattice, fraction, 7) == array_conductivity_formula(lattice, fraction, 7) == 1


@pytest.mark.parametrize(("lattice", "order"), [("square", 601), ("sc", 81), ("bcc", 81), ("fcc", 81)])
@pytest.mark.slow_beyond(1)
def test_tolerance_is_kept(lattice, order):
    rng = np.random.default_rng(1)
    for ratio, biot in 10 ** rng.uniform((-0.7, 0), (4, 2), (6, 2)):
        case = lattice, touching_fraction(lattice), ratio, biot
        exact = array_conductivity(*case, order=order)
        for tol in (1e-2, 1e-4):
            assert array_conductivity(*case, tol=tol) == approx(exact, rel=tol)


def test_touching_conductors_follow_the_gap_asymptote():
    # Each gap of a simple cubic array conducts pi a km ln(Bi) + constant.
    low, high = (array_conductivity("sc", math.pi / 6, INF, biot, tol=1e-3) for biot in (300, 600))
    assert high - low == approx(math.pi / 2 * math.log(2), rel=0.01)


def test_singular_cases():
    assert array_conductivity("square", math.pi / 4, 0) == 0
    with pytest.raises(ValueError, match="no finite conductivity"):
        array_conductivity("fcc", 2**0.5 * math.pi / 6, INF)
    with pytest.raises(ValueError, match="has not converged"):
        array_conductivity("square", math.pi / 4, 1e6)


@pytest.mark.parametrize(("lattice", "share"), [("square", 0.93), ("sc", 0.86), ("bcc", 0.66), ("fcc", 0.61)])
def test_closed_formula_is_within_one_percent_or_warns(lattice, share):
    fraction = share * touching_fraction(lattice)
    for case in ((0, INF), (10, 0.2), (10, 5), (INF, INF)):
        exact = array_conductivity(lattice, fraction, *case)
        assert array_conductivity_formula(lattice, fraction, *case) == approx(exact, rel=0.01)
    with pytest.warns(UserWarning, match="use array_conductivity"):
        array_conductivity_formula(lattice, 1.01 * fraction, INF)


@pytest.mark.parametrize("lattice", ["square", "sc"])
def test_sums_against_direct_addition(lattice):
    points = np.indices((25,) * (2 if lattice == "square" else 3)) - 12.0
    points = points[:, points.any(axis=0)]
    r, plane = np.linalg.norm(points, axis=0), points[0] + 1j * points[1]
    for degree, m in ((11, 0), (12, 0), (12, 2), (20, 8), (22, 4), (66, 12)):
        if lattice == "square":
            assert lattice_sum(lattice, degree) == approx((plane**-degree).sum().real, abs=1e-9)
        else:
            terms = lpmv(m, degree, points[2] / r) * np.cos(m * np.angle(plane)) / r ** (degree + 1)
            assert lattice_sum(lattice, degree, m) == approx(
                terms.sum() / math.perm(degree + m, 2 * m) ** 0.5, abs=1e-9
            )


def test_sums_at_the_highest_degree():
    assert lattice_sum("square", 4000) == approx(4, rel=1e-10)
    assert lattice_sum("sc", 400) == approx(2 + 4 * math.comb(400, 200) / 2**400, rel=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: array_conductivity("hcp", 0.3, 2), "choose from"),
        (lambda: array_conductivity("sc", 0.53, 2), "overlap"),
        (lambda: array_conductivity("sc", 0.3, -2), "ratio"),
        (lambda: array_conductivity("sc", 0.3, 2, math.nan), "biot"),
        (lambda: array_conductivity("sc", [0.1, 0.3], 2), "one number"),
        (lambda: array_conductivity("sc", 0.3, 2, order=1000), "order"),
        (lambda: array_conductivity("sc", 0.3, 2, tol=1e-20), "tol"),
        (lambda: kernels.maxwell_conductivity(1, 2), "below 1"),
        (lambda: kernels.critical_biot(0.5), "never invisible"),
        (lambda: lattice_sum("sc", 4, 8), "m is 8"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.slow
def test_figures():
    _, table = _composites.gu_liu_table2()
    sparse = table["radius_over_side"] < 0.45
    assert_allclose(table["multipole"][sparse], table["published"][sparse], 0, 1e-4)
    assert_allclose(table["formula"], table["published"], 3e-4)  # The paper's sigma_4 is 1.1e-4 too low.
    _, curves = _composites.gu_liu_figure2()
    assert np.all(np.diff(curves["multipole_k3"]) > 0)
    assert np.array_equal(curves["multipole_k3"] > 1, curves["biot"] > 1.5)
