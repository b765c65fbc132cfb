"""Constant networks under any forcing, which the series serve, against closed forms."""

import numpy as np
import pytest
from scipy.special import dawsn, erf

import netsim
from netsim import Bath, Network, Source, Table, shapes

SERIES = ["auto", "chebyshev", "rational"]
PER_WIDTH = 1 / np.sqrt(8 * np.log(2))  # A Gaussian's standard deviation over its width at half height.


def lagging(temperature, capacity=1.0):
    """One particle, joined to a wall by 1 W/K."""
    return Network([capacity], [], [], [Bath("wall", [0], 1.0, temperature)])


@pytest.mark.parametrize(("method", "periods"), [("chebyshev", 100), ("rational", 100), ("auto", 10_000)])
@pytest.mark.slow_beyond(2)
def test_a_sine_of_many_periods(method, periods):
    rate = 2 * np.pi
    times = np.linspace(0, periods, 38)
    result = netsim.simulate(lagging(shapes.sine(300, 50, 1)), 300, times, method)
    exact = 300 + 50 * (np.sin(rate * times) - rate * np.cos(rate * times) + rate * np.exp(-times)) / (1 + rate**2)
    assert np.abs(result.mean - exact).max() < 1e-6 * 100
    assert "steps" not in result.stats


@pytest.mark.parametrize("method", SERIES)
def test_a_noisy_log_beside_a_function(method):
    stamps = np.linspace(0, 3600, 10_001)
    readings = 300 + np.random.default_rng(0).normal(size=len(stamps))
    baths = [Bath("log", [0], 1.0, Table(stamps, readings)), Bath("room", [0], 1.0, lambda t: 300 + t / 360)]
    result = netsim.simulate(Network([100.0], [], [], baths), 300, stamps[::500], method)

    # The mean of the two baths is straight between the rows, and the particle lags it by 50 s.
    drive = (readings + 300 + stamps / 360) / 2
    lags = 50 * np.diff(drive) / np.diff(stamps)
    exact = [300.0]
    for before, after, lag in zip(drive[:-1], drive[1:], lags, strict=True):
        exact.append(after - lag + (exact[-1] - before + lag) * np.exp(-stamps[1] / 50))
    assert np.abs(result.mean - exact[::500]).max() < 1e-6 * 10


@pytest.mark.parametrize("method", [*SERIES, "rk45", "bdf"])
@pytest.mark.parametrize(("centre", "width"), [(1e-3, 1e-8), (1, 1e-8), (1e-3, 1e-13)])
def test_a_short_pulse_late_in_a_run(method, centre, width):
    laser = Source("laser", [0], 1 / width, shapes.gaussian(centre, width))
    result = netsim.simulate(Network([1.0], [], [], sources=[laser]), 300, [2 * centre], method)
    assert result.mean[0] - 300 == pytest.approx(PER_WIDTH * np.sqrt(2 * np.pi), rel=2e-6)


@pytest.mark.parametrize("method", SERIES)
@pytest.mark.slow
def test_a_track_of_many_gaussian_spots(method):
    """Each particle has its own spot, and cools at a rate of 1/s."""
    count, width = 120, 0.01
    centres = 0.1 + np.arange(count) / count
    spots = [Source(f"spot {i}", [i], 1e4, shapes.gaussian(centre, width)) for i, centre in enumerate(centres)]
    network = Network(np.ones(count), [], [], [Bath("room", np.arange(count), 1.0, 0)], spots)
    times = np.linspace(0, 2, 41)
    result = netsim.simulate(network, 0, times, method)
    sigma = PER_WIDTH * width
    since = times[:, None] - centres
    arrived = (1 + erf((since - sigma**2) / (sigma * np.sqrt(2)))) / 2
    exact = 1e4 * sigma * np.sqrt(2 * np.pi) * np.exp(sigma**2 / 2 - since) * arrived
    assert np.abs(result.temperature - exact).max() < 1e-6 * exact.max()


@pytest.mark.parametrize("method", SERIES)
def test_a_wall_that_warms_as_the_root_of_time(method):
    """Its slope is infinite at the start. The particle follows by Dawson's integral."""
    times = np.geomspace(1e-4, 10, 20)
    result = netsim.simulate(lagging(np.sqrt), 0, times, method)
    assert np.abs(result.mean - (np.sqrt(times) - dawsn(np.sqrt(times)))).max() < 1e-6 * np.sqrt(10)


@pytest.mark.slow
def test_noise_is_refused_by_name():
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match=r"bath 'wall'.* too rough"):
        netsim.simulate(lagging(lambda t: 300 + rng.normal(size=np.shape(t))), 300, [1])


@pytest.mark.parametrize("method", ["auto", "rk45"])
@pytest.mark.parametrize(
    ("schedule", "power"),
    [
        (lambda t: t**-0.2 if t > 0 else 0, 0.8),
        (lambda t: t**-0.5 if t else 0, 0.5),
        (lambda t: max(t, 1e-30) ** -0.5, 0.5),
    ],
)
@pytest.mark.slow_beyond(3)
def test_decay_heat_that_starts_from_a_pole(method, schedule, power):
    times = np.array([1, 100])
    result = netsim.simulate(Network([1.0], [], [], sources=[Source("decay", [0], 1, schedule)]), 0, times, method)
    assert result.mean == pytest.approx(times**power / power, abs=1e-6 * 100**power / power)


@pytest.mark.parametrize(
    ("schedule", "message"),
    [(lambda t: t**-0.95 if t else 0, "too steeply towards t = 0"), (lambda t: 1 / t, "fails at t = 0")],
)
def test_a_pole_that_cannot_be_integrated_is_refused(schedule, message):
    with pytest.raises(ValueError, match=f"source 'decay' .*{message}"):
        netsim.simulate(Network([1.0], [], [], sources=[Source("decay", [0], 1, schedule)]), 0, [1])


@pytest.mark.parametrize("rounded", [np.float32, lambda value: np.round(value, 6)], ids=["float32", "six decimals"])
def test_rounding_below_tol_is_not_followed(rounded):
    times = np.linspace(0, 100, 11)
    result = netsim.simulate(lagging(lambda t: rounded(300 + 50 * np.sin(t / 9))), 300, times)
    exact = 300 + 50 * (81 * np.sin(times / 9) - 9 * np.cos(times / 9) + 9 * np.exp(-times)) / 82
    assert np.abs(result.mean - exact).max() < 1e-6 * 100
