"""When a run stops, against closed forms and against the same run without its stop."""

import numpy as np
import pytest
from oracles import chain

import netsim
from netsim import Bath, Network, Source, Stop, Table, shapes

METHODS = ["auto", "chebyshev", "rational", "rk45", "bdf"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow_beyond(4)
def test_a_stop_is_no_later_than_the_first_of_many_outputs_that_shows_it(method):
    wall = Bath("wall", [0], 1.0, shapes.triangle(0, 10, 500, 300, period=10, count=500))
    network = Network([100.0], [], [], [wall])
    times = np.arange(5001.0)
    first = np.argmax(netsim.simulate(network, 300, times).mean > 400.5)
    stopped = netsim.simulate(network, 300, times, method, stop=Stop(mean=400.5))
    assert times[first - 1] < stopped.stop_time <= times[first]
    assert stopped.mean[-1] == pytest.approx(400.5, abs=1e-6 * 200)


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_that_a_jump_meets_shows_the_side_after_it(method):
    wall = Bath("wall", [0], np.inf, Table([0, 10, 10], [300, 300, 400]))
    result = netsim.simulate(Network([1, 1], [[0, 1]], 1.0, [wall]), 300, [20], method, stop=Stop(hottest=350))
    assert result.stop_time == 10
    assert result.final == pytest.approx([400, 300], abs=1e-4)


@pytest.mark.parametrize("method", ["rk45", "bdf"])
def test_the_search_for_a_stop_takes_no_second_run(method):
    network = chain(20, 400)
    stopped = netsim.simulate(network, 300, [1000], method, stop=Stop(mean=350))
    plain = netsim.simulate(network, 300, [stopped.stop_time], method)
    assert stopped.stats["steps"] < 1.3 * plain.stats["steps"]


def test_fixed_steps_stop_too():
    network = Network([1.0], [], [], [Bath("wall", [0], 1.0, 400)])
    result = netsim.simulate(network, 300, [5], "nystrom", dt=1e-3, stop=Stop(mean=350))
    assert result.stop_time == pytest.approx(np.log(2), abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_function_that_fails_after_the_stop_does_not_count(method):
    heater = Source("heater", [0], 1, lambda t: 1.0 if t < 3 else np.nan)
    network = Network([1.0], [], [], sources=[heater])
    assert netsim.simulate(network, 300, [10], method, stop=Stop(mean=302)).stop_time == pytest.approx(2, rel=1e-5)
    with pytest.raises(ValueError, match="'heater'"):
        netsim.simulate(network, 300, [10], method, stop=Stop(mean=305))


@pytest.mark.parametrize("method", ["auto", "rk45"])
@pytest.mark.parametrize("end", [5, 20, 50, 200])
@pytest.mark.slow_beyond(5)
def test_a_source_that_grows_vastly_after_the_stop_does_not_count(method, end):
    network = Network([1.0], [], [], [Bath("room", [0], 1.0, 300)], [Source("runaway", [0], 1, np.exp)])
    result = netsim.simulate(network, 300, [2, end], method, stop=Stop(mean=350))
    assert result.times == pytest.approx([2, np.arcsinh(50)], abs=1e-6)
    assert result.mean == pytest.approx([300 + np.sinh(2), 350], abs=1e-6 * 50)


@pytest.mark.parametrize("end", [1e4, 1e6, 1e12])
@pytest.mark.slow_beyond(1)
def test_a_generous_end_changes_no_stop(end):
    network = Network([1.0], [], [], sources=[Source("heater", [0], 1, shapes.power_law(1, 1.5))])
    assert netsim.simulate(network, 300, [end], stop=Stop(mean=350)).stop_time == pytest.approx(125**0.4, abs=3e-6)


def test_a_stop_that_never_comes_beside_a_growing_source():
    """The second particle is on its own, so the coldest stays as it is."""
    network = Network([1.0, 1.0], [], [], sources=[Source("runaway", [0], 1, np.exp)])
    result = netsim.simulate(network, 300, [2, 40], stop=Stop(coldest=310))
    assert result.stop_time is None
    assert result.final[0] == pytest.approx(np.exp(40), rel=1e-6)
