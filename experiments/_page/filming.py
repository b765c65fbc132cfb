"""Runs a case so that its page can show the spheres through time, even where the result keeps only their mean."""

import dataclasses
from typing import Any

import numpy as np

import netsim
from experiments._case import Case
from netsim._base.checks import frozen
from netsim._results.replay.rows import AtMost
from netsim._viewer.film import Film, at_rest, of_replay, of_sample
from netsim._viewer.reel import Recorder, Reel
from netsim._viewer.sample import MOST_AT_REST, sampled_rows

_MOST_BORROWED = 20_000_000  # Temperatures that are kept only until the page has chosen among them: 160 MB.
_LEAST_SAMPLE = 5_000  # Fewer spheres through time tell less than all of them at the end.


def _mean_only(result: netsim.Result) -> netsim.Result:
    nothing = frozen(np.empty((len(result.times), 0)))
    return dataclasses.replace(result, kept=frozen(result.kept[:0].copy()), temperature=nothing)


def _at_rest(case: Case, options: dict[str, Any]) -> tuple[netsim.Result, Film]:
    packing = case.packing
    affordable = min(_MOST_BORROWED // len(case.times), MOST_AT_REST)
    is_too_large = "keep" not in case._run and options["keep"] == "mean"
    if not is_too_large or affordable < min(_LEAST_SAMPLE, len(packing)):
        result = case.run(**options)
        return result, at_rest(packing, result)
    rows = sampled_rows(packing.ids, affordable)
    result = case.run(**options | {"keep": rows})
    return _mean_only(result), of_sample(packing, result, rows)


def _recorded(case: Case, options: dict[str, Any]) -> tuple[netsim.Result, Reel | None]:
    if case._resumed:  # Which frames it takes is known only afterwards.
        return case.run(**options), None
    frames = case._frames
    recorder = Recorder(frames, None if case._takes_the_frames_times else case.times)
    case._frames = recorder
    try:
        return case.run(**options), recorder.finished()
    finally:
        case._frames = frames


def _moving(case: Case, options: dict[str, Any]) -> tuple[netsim.Result, Film]:
    limit = options.get("keep")
    if isinstance(limit, AtMost):
        options = options | {"keep": AtMost(max(limit.temperatures, _MOST_BORROWED))}
    result, reel = _recorded(case, options)
    film = of_replay(case._frames, result, reel)
    is_too_large = isinstance(limit, AtMost) and result.temperature.size > limit.temperatures
    return _mean_only(result) if is_too_large else result, film


def run_filmed(case: Case, options: dict[str, Any]) -> tuple[netsim.Result, Film]:
    """The result holds what that of `case.run(**options)` does."""
    return _moving(case, options) if case._moves else _at_rest(case, options)
