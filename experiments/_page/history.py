"""The curves of a run."""

from collections.abc import Iterator

import numpy as np

import netsim
from experiments._case import Case
from experiments._page import scales
from experiments._page.chart import GREY, Series, chart, colour, heights
from experiments._page.scales import Scale
from netsim._base.checks import Floats
from netsim._base.curves import knots_of
from netsim._base.signals import Signal, value_at

_SAMPLES = 200  # Of a wall's temperature, besides its breakpoints.
_MOST_KNOTS = 2000


def _over_time(name: str, signal: Signal, across: Scale, times: Floats) -> tuple[Floats, Floats]:
    """A wall may do more between the outputs than they show."""
    start = max(across.low, float(times[0]))
    end = float(times[-1])
    if not callable(signal):
        return np.array([start, end]), np.full(2, signal)
    knots = knots_of([signal], start, end)
    knots = knots[:: 1 + len(knots) // _MOST_KNOTS]
    before_jumps = np.nextafter(knots[1:], start)
    spaced = (np.geomspace if across.logarithmic else np.linspace)(start, end, _SAMPLES)
    moments = np.unique(np.concatenate([spaced, knots, before_jumps]))
    return moments, np.array([value_at(name, signal, moment) for moment in moments])


def _given_temperatures(case: Case) -> Iterator[tuple[str, str, Signal]]:
    """The kind, the name and the temperature of all that has one."""
    for wall in case._walls.value:
        if wall.temperature is not None:
            yield "wall ", wall.name, wall.temperature
    for bath in case.network.baths:
        if bath.name in case._root.values.get("baths", ()):
            yield "bath ", bath.name, bath.temperature
    if around := case._surroundings.value:
        yield "", around.name, around.temperature


def _temperatures(case: Case, result: netsim.Result, across: Scale, inks: dict[str, str]) -> Iterator[Series]:
    times = result.times
    yield Series("mean", colour(0), times, result.mean)
    if result.coldest is not None and len(result.final) > 1:
        yield Series("coldest to hottest", colour(0), times, result.coldest, "band", result.hottest)
    for index, (name, reading) in enumerate(result.probes.items(), 1 + len(inks)):
        yield Series(f"probe {name}", colour(index), times, reading)
    for kind, name, signal in _given_temperatures(case):
        yield Series(kind + name, inks.get(name, GREY), *_over_time(name, signal, across, times), "dashed")
    for measure, level in vars(case._ending.value).items() if case._ending.value else ():
        if level is not None:
            yield Series(f"stop, for the {measure}", GREY, *_over_time(measure, level, across, times), "dotted")


def charts_of(case: Case, result: netsim.Result) -> Iterator[str]:
    times = result.times
    across = scales.of_time(times)
    inks = {name: colour(index) for index, name in enumerate(result.heat_flow, 1)}
    temperatures = list(_temperatures(case, result, across, inks))
    yield chart("Temperatures", across, scales.linear("Temperature (K)", heights(temperatures)), temperatures)
    flows = [Series(name, inks[name], times, flow) for name, flow in result.heat_flow.items()]
    if flows:
        up = scales.in_natural_units("Heat flow", np.append(heights(flows), 0), "W")
        yield chart("Heat flows into the spheres", across, up, flows)
    if result.molten is not None:
        molten = Series("", colour(0), times, 100 * result.molten)
        yield chart("Melting", across, scales.linear("Molten (% of what can melt)", np.array([0, 100])), [molten])
