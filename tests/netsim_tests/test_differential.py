"""The promises of `simulate`, on random combinations of its features, against an independent solution.

NETSIM_CASES=2000 runs that many seeds. A failure prints its seed and features; `random_case(seed)` makes it again.
"""

import warnings

import numpy as np
import pytest
from random_cases import case_count, random_case
from reference_solver import FINEST, Reference
from threadpoolctl import threadpool_limits

import netsim

FLOW_TOLS = 100  # The error allowed in a heat flow, in units of tol.
ORACLE_SHARE = 0.1  # The most that the oracle's own error may be of an error that it judges.
ORACLE_TOLS = (1e-2, 1e-4, 0)  # The error of its steps in units of tol. It takes the first that proves good enough.
ROUNDINGS = 8  # Units in the last place by which a temperature, or the time of a stop, may be off.
NOTABLE = 0.05  # The share of the range by which a stop lies from the start, and that each leg of a run spans.


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """The oracle's matrices are too small for threads to pay."""
    with threadpool_limits(1, "blas"):
        yield


class Judge:
    """The reference for one call of `simulate`, and the errors that the call is allowed."""

    def __init__(self, case, start, initial, times):
        self.case = case
        self.times = times
        for tols in ORACLE_TOLS:
            self.reference = Reference(case.plain, start, initial, times, max(tols * case.tol, FINEST), case.span)
            if self.oracle_share(times) < ORACLE_SHARE / 2:
                break

    def allowed(self, times, exact, asked=None):
        """The errors in K and in W, for a run with these outputs."""
        span = self.reference.range(times[-1], asked)
        duration = times[-1] - self.reference.start
        settled = self.case.plain.capacity.sum() * span / duration if duration else 0
        flow = max(np.abs(exact.heat_flow).max(initial=0), settled)
        rounding = ROUNDINGS * np.spacing(exact.temperature.max())
        return self.case.tol * span + rounding, FLOW_TOLS * self.case.tol * flow

    def oracle_share(self, times, asked=None):
        exact = self.reference.at(times)
        kelvin, watts = self.allowed(times, exact, asked)
        return max(exact.temperature_error / kelvin, exact.heat_flow_error and exact.heat_flow_error / watts)

    def check(self, result, flows_doubted, asked=None):
        """Assert the promises on temperatures and heat flows, and return the error allowed in K."""
        case = self.case
        assert self.oracle_share(result.times, asked) < ORACLE_SHARE, "the oracle is too coarse to judge this case"
        exact = self.reference.at(result.times)
        kelvin, watts = self.allowed(result.times, exact, asked)

        everyone = list(range(len(case.initial)))
        kept = case.keep if isinstance(case.keep, list) else {"all": everyone, "mean": []}[case.keep]
        assert result.kept.tolist() == kept
        assert_within("a temperature", result.times, result.temperature, exact.temperature[:, kept], kelvin)
        assert_within("the mean", result.times, result.mean, exact.temperature @ weights(case), kelvin)
        assert_within("a final temperature", result.times[-1:], result.final[None], exact.temperature[-1:], kelvin)

        names = [part.name for part in case.network.baths + case.network.sources]
        assert list(result.heat_flow) == names
        for name, flow in zip(names, exact.heat_flow.T, strict=True):
            if not flows_doubted:
                assert_within(f"the heat flow of {name}", result.times, result.heat_flow[name], flow, watts)
        return kelvin


def assert_within(what, times, found, exact, allowed):
    assert found.shape == exact.shape
    errors = np.abs(found - exact).reshape(len(times), -1).max(axis=1, initial=0)
    worst = errors.argmax()
    assert errors[worst] <= allowed, (
        f"{what} is off by {errors[worst]:.3g} where {allowed:.3g} is allowed, "
        f"at output {worst + 1} of {len(times)}, t = {float(times[worst])!r}"
    )


def weights(case):
    return case.plain.capacity / case.plain.capacity.sum()


def simulate(case, initial, times, stop=None):
    """The result, and whether it came with a warning on its heat flows. No other warning is allowed."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = netsim.simulate(case.network, initial, times, tol=case.tol, keep=case.keep, stop=stop)
    for warning in caught:
        on_flows = issubclass(warning.category, netsim.ModelWarning) and "heat flow" in str(warning.message)
        assert on_flows, f"a sound case warns: {warning.message}"
    return result, bool(caught)


def check_run(judge, initial, times):
    result, flows_doubted = simulate(judge.case, initial, times)
    assert result.times.tolist() == times.tolist()
    assert result.stop_time is None
    judge.check(result, flows_doubted)
    return result


def check_continued(judge):
    """Each leg keeps the promises for itself, so the second is judged from where the first really ended."""
    case = judge.case
    reference = judge.reference
    end = case.times[-1]
    least = NOTABLE * reference.range(end)

    def leaves_two_runs(time):
        """A leg over which next to nothing happens would ask for less than rounding."""
        ahead = np.append(reference.at([time]).temperature[0, case.plain.free], reference.bath_extremes(time, end))
        return 0 < time < end and reference.range(time) > least and (np.ptp(ahead) > least or heated(time))

    def heated(time):
        return np.abs(np.diff(reference.at([time, end]).temperature, axis=0)).max() > least

    handover = next(filter(leaves_two_runs, case.rng.permutation(case.times)), None)
    if handover is None:
        check_run(judge, case.initial, case.times)
        return
    early = case.times[case.times <= handover]
    late = case.times[case.times >= handover]
    first = check_run(Judge(case, 0.0, case.initial, early), case.initial, early)
    check_run(Judge(case, handover, first.final, late), first, late)


def measure_of(case):
    """What the stop watches, as a function of the time and the temperatures. It errs by no more than they do."""
    drift = case.span / case.times[-1]
    return {
        "mean": lambda _, temperature: weights(case) @ temperature,
        "hottest": lambda _, temperature: temperature.max(),
        "coldest": lambda _, temperature: temperature.min(),
        "function": lambda time, temperature: (temperature[0] - temperature[-1]) / 2 + drift * time,
    }[case.stop]


def check_stopped(judge):
    case = judge.case
    end = case.times[-1]
    measure = measure_of(case)

    def measured(times):
        rows = judge.reference.at(times).temperature
        return np.array([measure(time, row) for time, row in zip(times, rows, strict=True)])

    # The level lies on the way to some output. If none is far from the start, it may well never be reached.
    first = measured([0.0])[0]
    moves = measured(case.times) - first
    least = NOTABLE * judge.reference.range(end)
    notable = moves[np.abs(moves) > least]
    move = case.rng.choice(notable) * case.rng.uniform(0.5, 1) if len(notable) else 2 * least
    level = first + move
    if case.stop == "function":
        result, flows_doubted = simulate(case, case.initial, case.times, lambda t, row: measure(t, row) - level)
    else:
        result, flows_doubted = simulate(case, case.initial, case.times, netsim.Stop(**{case.stop: level}))

    stopped = result.stop_time
    expected = case.times if stopped is None else np.append(case.times[case.times < stopped], stopped)
    assert result.times.tolist() == expected.tolist()
    kelvin = judge.check(result, flows_doubted, asked=end)
    showing = case.times[np.sign(move) * (moves - move) > kelvin]
    if len(showing):
        assert stopped is not None, f"the run never stops, though the output at {showing[0]} shows the stop"
        assert stopped <= showing[0], f"the run stops at {stopped}, though the output at {showing[0]} shows the stop"
    if stopped is not None:
        # A jump, or dust, may carry the measure past the level within the rounding of the time.
        around = measured(np.clip(stopped + ROUNDINGS * np.spacing(stopped) * np.array([-1, 0, 1]), 0, end))
        miss = max(around.min() - level, level - around.max())
        assert miss <= kelvin, f"the stop misses its level by {miss:.3g} where {kelvin:.3g} is allowed"


@pytest.mark.parametrize("seed", range(case_count(64)))
@pytest.mark.slow_beyond(3)
def test_a_random_case_keeps_the_promises(seed):
    case = random_case(seed)
    print(case)
    judge = Judge(case, 0.0, case.initial, case.times)
    if case.stop:
        check_stopped(judge)
    elif case.continued:
        check_continued(judge)
    else:
        check_run(judge, case.initial, case.times)
