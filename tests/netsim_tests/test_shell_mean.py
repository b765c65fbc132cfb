import numpy as np
import pytest

import deposits
import kernels
import netsim
from netsim.laws import Smooth

GLASS, RADIUS = netsim.Material(1.2, 2500, 800), 2e-3
UNIT = RADIUS**2 * 2500 * 800 / 1.2  # R^2 / alpha


def on_wall(b_bar, temperature, count=1, sources=(), material=GLASS, **options):
    wall = netsim.Wall("floor", "zmin", temperature, **options)
    return netsim.build_network(
        deposits.chain(count, radius=RADIUS), material, Smooth(radius_ratio=b_bar * np.pi / 3), [wall], sources=sources
    )


def check(network, tau, uniform, shell, tol, initial=300.0):
    """For a range of 100 K above 300 K."""
    found = netsim.simulate(network, initial, tau * UNIT, tol=tol).mean
    assert np.abs((found - 300) / 100 - uniform).max() < tol
    assert np.abs((netsim.shell_mean(network, initial, tau * UNIT, 0, tol) - 300) / 100 - shell).max() < tol


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("b_bar", [0.001, 0.09])
def test_a_step(b_bar, tol):
    tau = np.array([0, 1e-8, 1e-4, 0.02, 0.02, 0.3, 1.3, 20, 1e4])
    check(on_wall(b_bar, 400), tau, *kernels.step_response(b_bar, tau), tol)


@pytest.mark.parametrize(("omega", "tol"), [(0.05, 1e-7), (2, 1e-6), (30, 1e-4)])
def test_a_periodic_wall(omega, tol):
    network = on_wall(0.05, lambda t: 350 + 50 * np.sin(omega * t / UNIT))
    tau = 2 + np.linspace(0, 2 * np.pi / omega, 7)  # The sphere has by then forgotten that it was uniform.
    amplitudes = kernels.periodic_response(0.05, omega)
    uniform, shell = ((1 + (amplitude * np.exp(1j * omega * tau)).imag) / 2 for amplitude in amplitudes)
    check(network, tau, uniform, shell, tol, 350 + 50 * amplitudes.uniform.imag)


@pytest.mark.parametrize(("omega", "tol"), [(1, 1e-4), (1e3, 1e-6)])
@pytest.mark.slow_beyond(1)
def test_an_impact(omega, tol):
    network = on_wall(0.09, 400, contact_growth=netsim.shapes.impact(np.pi / omega * UNIT))
    tau = np.pi / omega * np.array([0.01, 0.5, 1, 1.01, 2, 100])
    check(network, tau, *kernels.impact_response(0.09, omega, tau), tol)


def test_a_short_pulse_is_two_steps():
    on, off = 0.4, 0.4001
    pulse = netsim.Table(np.array([on, on, off, off]) * UNIT, [300, 400, 400, 300])
    tau = np.array([0.2, on, 0.40005, off, 0.41, 0.6, 3])
    up, down = (np.array(kernels.step_response(0.09, np.maximum(tau - start, 0))) for start in (on, off))
    check(on_wall(0.09, pulse), tau, *(up - down), 1e-8)


def test_heat_released_in_the_volume_acts_only_through_the_wall():
    plain = on_wall(0.05, 300)
    source = netsim.Source("core", [0], 100 * plain.baths[0].conductance[0])
    network = on_wall(0.05, 300, sources=[source])
    tau = np.array([0.1, 3, 50, 400])
    step = kernels.step_response(0.05, tau)
    # The wall takes Bbar Tu: a constant flow, whose excess tends to Bbar / 15, less that of the step.
    rates = kernels.sphere_eigenvalues(50) ** 2
    constant = 0.05 * (1 / 15 - 2 / 3 * np.exp(-np.outer(tau, rates)) @ (1 / rates))
    with pytest.warns(netsim.ModelWarning, match="spread through its volume"):
        check(network, tau, step.uniform, step.shell_mean - constant, 1e-6)


def test_a_settled_chain_has_no_excess():
    assert netsim.shell_mean(on_wall(0.05, 400, 3), 400, [0, 1, 1e3], 2) == pytest.approx(400, abs=1e-9)


@pytest.mark.parametrize(
    ("network", "particle", "tol", "message"),
    [
        (lambda: netsim.Network(1.0, [[0, 1]], 1.0), 0, 1e-6, "build_network"),
        (lambda: on_wall(0.05, 400, held=True), 0, 1e-6, "held"),
        (lambda: on_wall(0.05, 400, material=GLASS.replace(conductivity=lambda t: t / 300)), 0, 1e-6, "constant"),
        (lambda: on_wall(0.05, 400), 1, 1e-6, "particle is 1"),
        (lambda: on_wall(0.05, 400), 0, 1e-12, "from 1e-9"),
    ],
)
def test_bad_input_names_the_way_out(network, particle, tol, message):
    with pytest.raises(ValueError, match=message):
        netsim.shell_mean(network(), 300, [1.0], particle, tol)
