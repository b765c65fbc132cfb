import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp
from scipy.special import spherical_jn, zeta

import kernels

COUNT = 4000
RATES = kernels.sphere_eigenvalues(COUNT) ** 2
TAIL = zeta(2, COUNT + 1.5) / np.pi**2  # the rest of sum 1 / lambda^2


def test_rayleigh_sums():
    assert_allclose((1 / RATES).sum() + TAIL, 1 / 10, 1e-11)
    assert_allclose((RATES**-2).sum(), 1 / 350, 1e-10)


@pytest.mark.parametrize("n", [1, 2, 30, 1000])
def test_no_eigenvalue_is_skipped(n):
    values = kernels.sphere_eigenvalues(12, n)
    assert values.size == 12
    assert_allclose(spherical_jn(n, values, derivative=True) * values, 0, atol=1e-11)
    # Successive extrema of j_n alternate in sign, with exactly one zero between them.
    assert (np.sign(spherical_jn(n, values)) == (-1) ** np.arange(12)).all()
    assert np.diff(spherical_jn(n, np.linspace(n, values[-1], 2000)) > 0).sum() == 11


def test_shell_kernel_is_the_long_series():
    tau = np.geomspace(1e-6, 10, 80)
    assert_allclose(kernels.shell_kernel(tau), 1 + 2 / 3 * np.exp(-np.outer(tau, RATES)).sum(axis=1), 1e-13)


def test_point_kernel_is_the_double_series():
    tau = np.array([0.004, 0.0099, 0.0101, 0.05, 1, 100])
    total = 3 / (4 * np.pi)
    for n in range(95):
        x = kernels.sphere_eigenvalues(32, n) ** 2
        total += np.exp(-np.outer(tau, x)) @ ((2 * n + 1) * x / (0.25 + x - (n + 0.5) ** 2)) / (2 * np.pi)
    assert_allclose(kernels.point_kernel(tau), total, 1e-12)


def test_kernels_start_as_a_half_space():
    assert_allclose(kernels.point_kernel(1e-40), 2 / (4 * np.pi * 1e-40) ** 1.5, 1e-14)
    assert_allclose(kernels.shell_kernel(1e-40), 1 / (3 * np.sqrt(np.pi * 1e-40)), 1e-14)


def test_periodic_response_is_the_modal_sum():
    b, omega = 0.05, np.array([0, 1e-12, 1e-3, 0.99, 1.01, 30, 1e3])
    uniform, shell = kernels.periodic_response(b, omega)
    modal = (1 / (RATES + 1j * omega[:, None])).sum(axis=1) + TAIL - 1j * omega * zeta(4, COUNT + 1.5) / np.pi**4
    assert_allclose(1j * omega * uniform, b * (1 - uniform), atol=1e-16)
    assert_allclose(shell, uniform + 2 / 3 * b * (1 - uniform) * modal, 1e-9)
    assert_allclose(np.angle(kernels.periodic_response(b, 1e200).shell_mean), -np.pi / 4)


@pytest.mark.parametrize("b", [1e-6, 0.1])
def test_step_response_is_the_modal_sum(b):
    tau = np.geomspace(1e-4, 1e3, 40)
    uniform, shell = kernels.step_response(b, tau)
    modal = (np.exp(-b * tau)[:, None] - np.exp(-np.outer(tau, RATES))) @ (1 / (RATES - b))
    assert_allclose(shell, uniform + 2 / 3 * b * (modal + TAIL * np.exp(-b * tau)), 1e-10)
    assert kernels.step_response(b, 0) == (0, 0)
    assert_allclose(kernels.step_response(b, 1e-30).shell_mean, 2 / 3 * b * np.sqrt(1e-30 / np.pi), 1e-12)


@pytest.mark.slow
def test_impact_response_matches_finite_volumes():
    b, omega, cells = 0.1, 10.0, 200
    faces = np.linspace(0, 1, cells + 1)
    volume = np.diff(faces**3)
    difference = np.diff(np.eye(cells), axis=0)
    diffusion = -(difference.T * 3 * faces[1:-1] ** 2 * cells) @ difference / volume[:, None]

    def flow(t, y):
        return b * np.sin(omega * t) * (t < np.pi / omega) * (1 - volume @ y)

    def slope(t, y):
        change = diffusion @ y
        change[-1] += flow(t, y) / volume[-1]
        return change

    tau = np.array([0.1, 0.25, np.pi / omega, 0.35, 1])
    y = solve_ivp(slope, (0, 1), np.zeros(cells), "BDF", tau, jac=diffusion, rtol=1e-8, atol=1e-11).y
    uniform, shell = kernels.impact_response(b, omega, tau)
    assert_allclose(uniform, volume @ y, 1e-5)
    assert_allclose(shell, y[-1] + flow(tau, y) / (6 * cells), 1e-4)
    assert_allclose(uniform[2:], 1 - np.exp(-2 * b / omega), 1e-13)


@pytest.mark.parametrize("omega", [0.1, 10, 100, 1e4])
def test_weak_impact_has_a_closed_form(omega):
    uniform, shell = kernels.impact_response(1e-12, omega, np.pi / omega)
    series = ((1 + np.exp(-np.pi * RATES / omega)) / (RATES**2 + omega**2)).sum()
    assert_allclose(shell / uniform, 1 + omega**2 / 3 * (series + zeta(4, COUNT + 1.5) / np.pi**4), 1e-10)


@pytest.mark.parametrize("omega", [0.5, 50])
def test_printed_impact_is_equation_21(omega):
    b, end = 0.1, np.pi / omega

    def uta(t):
        return 1 - np.exp(b * (np.cos(omega * t) - 1) / omega)

    integral = quad(lambda t: uta(t) * (kernels.shell_kernel(end - t) - 1), 0, end, epsabs=1e-13)[0]
    assert_allclose(kernels.impact_response_as_printed(b, omega, end), [uta(end), uta(end) + b * integral], 1e-9)


def test_printed_ratio_is_equation_24():
    omega = np.geomspace(1e-3, 1e6, 10)
    fit = ((0.0634 * omega) ** -2.5 + (0.544 * omega**0.5) ** -2.5) ** -0.4
    assert_allclose(kernels.impact_ratio_as_printed(0.1, omega) - 1, 2 * np.pi / 3 * 0.1 / omega * fit, 1e-10)
