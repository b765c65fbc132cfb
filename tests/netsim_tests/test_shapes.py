import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import netsim
from netsim import shapes

EXAMPLES = {
    "pulse": dict(start=1, duration=0.5, height=3, base=1, period=2, count=2),
    "triangle": dict(start=1, duration=2),
    "ramp": dict(start=1, duration=2),
    "gaussian": dict(centre=2, width=0.5),
    "sine": dict(mean=1, amplitude=-2, period=3),
    "impact": dict(duration=2, start=1),
    "power_law": dict(time=2, exponent=0.2, initial=0.1, limit=0.9),
}


@pytest.mark.parametrize("name", shapes.__all__)
def test_shapes_pickle_take_arrays_and_keep_under_their_peak(name):
    shape, times = shapes.SHAPES[name](**EXAMPLES[name]), np.linspace(0, 6, 49)
    values = pickle.loads(pickle.dumps(shape))(times)
    assert values == pytest.approx([float(shape(t)) for t in times], rel=1e-14)
    assert values.max() == pytest.approx(shape.values.max() if isinstance(shape, netsim.Table) else shape.peak)


@pytest.mark.parametrize(
    ("shape", "times", "values"),
    [
        (shapes.pulse(1, 0.5, 3, 1, period=2, count=2), [0, 1, 1.4, 1.5, 3.2, 5.2], [1, 3, 3, 1, 3, 1]),
        (shapes.pulse(0, 0.1, period=0.1, count=30), [0, 0.65, 2.95, 3.1], [1, 1, 1, 0]),
        (shapes.triangle(1, 2, 4), [0, 1.5, 2, 2.75, 4], [0, 2, 4, 1, 0]),
        (shapes.ramp(1, 2, 400, 300), [0, 2, 9], [300, 350, 400]),
        (shapes.gaussian(5, 2, 3, 1), [4, 5, 6, 1e200], [2, 3, 2, 1]),
        (shapes.sine(300, 10, 4, math.pi / 2), [0, 1, 2], [310, 300, 290]),
        (shapes.impact(6, 1), [0, 2, 4, 7, 14], [0, 0.5, 1, 0, 0]),
        (shapes.power_law(2, 0.5), [0, 2, 8], [0, 1, 2]),
        (shapes.power_law(1, 0.5, initial=3, limit=6, start=1), [0, 17, 99], [3, 5, 6]),
    ],
)
def test_values(shape, times, values):
    assert shape(times) == pytest.approx(values, rel=1e-13, abs=0)


def test_a_neck_follows_its_rate_law_up_to_the_limit():
    neck = shapes.power_law(3, 1 / 5, initial=0.4, limit=2)
    exact = solve_ivp(lambda t, a: 1 / (15 * a**4), (0, 10), [0.4], rtol=1e-11, atol=0)
    assert neck(exact.t) == pytest.approx(exact.y[0], rel=1e-9)
    assert neck.breakpoints == pytest.approx([0, 3 * (32 - 0.4**5)])


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        (shapes.pulse(3.7e-4, 1e-8, period=1e-4, count=3), 3),
        (shapes.triangle(3.7e-4, 1e-8), 0.5),
        (shapes.gaussian(3.7e-4, 1e-8), math.sqrt(math.pi / math.log(16))),
        (shapes.impact(1e-8, 3.7e-4), 2 / math.pi),
    ],
)
def test_ten_nanoseconds_in_a_millisecond_deliver_their_energy(shape, area):
    network = netsim.Network([1.0], [], [], sources=[netsim.Source("laser", [0], 1e8, shape)])
    assert netsim.simulate(network, 300, [1e-3]).mean[-1] - 300 == pytest.approx(area, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("pulse", dict(period=None), "no period"),
        ("pulse", dict(count=1), "needs a count"),
        ("pulse", dict(period=0.1), "overlap"),
        ("pulse", dict(count=10**9), "at most"),
        ("ramp", dict(duration=0), "positive"),
        ("gaussian", dict(width=1e-17), "rounding"),
        ("sine", dict(mean="hot"), "numeric"),
        ("impact", dict(start=math.nan), "finite"),
        ("power_law", dict(limit=0.01), "at least the initial"),
    ],
)
def test_bad_arguments(name, change, message):
    with pytest.raises(ValueError, match=message):
        shapes.SHAPES[name](**EXAMPLES[name] | change)
