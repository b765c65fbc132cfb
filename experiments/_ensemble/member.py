"""Running members, in whichever process."""

import dataclasses
import json
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

import deposits
import netsim
from experiments._case import Case
from experiments._ensemble.identity import digest
from experiments._ensemble.plan import Variant
from experiments._terminal import collected_warnings
from netsim._base.checks import Floats, warn

_ONE_AT_A_TIME = threading.Lock()  # Warning filters and BLAS's threads belong to the whole process.


class Outcome(NamedTuple):
    """A member's mean temperatures and descriptors, or why it has none."""

    curve: Floats | None
    values: dict[str, Any]
    warnings: list[str]
    error: str | None = None


Batch = tuple[list[Outcome], float]  # With the seconds that it took.


def _slowest(network: netsim.Network) -> float | None:
    return next(iter(netsim.relaxation_times(network)), None)


def _measures(case: Case, descriptors: str) -> Iterator[tuple[str, Callable[[], Any]]]:
    if descriptors == "none" or case._moves:  # Those of one frame would mislead.
        return
    yield "description", lambda: deposits.describe(case.packing, contacts=case.contacts)
    if descriptors == "all":
        yield "fractal_dimension", lambda: deposits.fractal_dimension(case.packing)
        yield "graph measures", lambda: deposits.graph_measures(case.packing, contacts=case.contacts)
    yield "mean_relaxation_time", lambda: netsim.mean_relaxation_time(case.network)
    if descriptors == "all":
        yield "slowest_relaxation_time", lambda: _slowest(case.network)


def _describe(case: Case, descriptors: str) -> dict[str, Any]:
    """Each descriptor that is one number or word; None where it does not apply."""
    values: dict[str, Any] = {}
    for name, measure in _measures(case, descriptors):
        try:
            found = measure()
        except (ValueError, RuntimeError) as error:
            if isinstance(error, RuntimeError):
                warn(f"{name} is left empty: {error}")
            found = None
        if dataclasses.is_dataclass(found):
            values.update(vars(found))
        elif name.endswith(("_time", "_dimension")):
            values[name] = found
    return _single_values(values)


def _single_values(values: dict[str, Any]) -> dict[str, Any]:
    """Those that are one number or word, as JSON holds them: NaN becomes None."""
    single = {}
    for name, value in values.items():
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and math.isnan(value):
            value = None
        if isinstance(value, int | float | str | None):
            single[name] = value
    return single


def _stages(template: Case, seed: int | None, descriptors: str) -> Iterator[tuple[Floats, dict[str, Any]] | None]:
    """One member's work, with a pause after each stage. The last gives its curve and its values."""
    case = template._reseeded(seed)
    for stage in ("packing", "contacts", "network"):
        getattr(case, stage)
        yield None
    result = case._mean_run()
    yield None
    case._count_unreached()
    values = _describe(case, descriptors)
    if case._stop is not None:
        values["stop_time"] = case.run(keep="mean", progress=False).stop_time
    values["final_mean"] = float(result.mean[-1])
    values["energy_error"] = float(result.energy_error)
    yield result.mean, values


def _next_stage(stages: Iterator[tuple[Floats, dict[str, Any]] | None], messages: list[str]) -> Outcome | None:
    """The member's outcome, if this stage is its last or fails."""
    try:
        found = next(stages)
    except Exception as error:
        reason = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
        return Outcome(None, {}, messages, reason)
    return None if found is None else Outcome(*found, messages)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  # Loads SciPy's own BLAS, so that the controller finds it.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@lru_cache(4)
def _template(tables: str, folder: str, _digest: str) -> Case:
    return Case(json.loads(tables), folder)


def run_batch(variant: Variant, members: Sequence[int]) -> Batch:
    """Run some members of one variant. BLAS gets one thread, since its sums depend on how many it has."""
    if digest(json.loads(variant.tables), variant.folder) != variant.digest:
        raise ValueError(
            "a worker sees another netsim version or other input files than the ensemble began with; every worker "
            f"needs the same version, and the case's files unchanged under {variant.folder!r}"
        )
    outcomes: dict[int, Outcome] = {}
    messages: dict[int, list[str]] = {member: [] for member in members}
    with _ONE_AT_A_TIME, _thread_pools().limit(limits=1), collected_warnings(shown=False) as warnings:
        began = time.perf_counter()
        template = _template(variant.tables, variant.folder, variant.digest)
        running = {member: _stages(template, variant.seed_of(member), variant.descriptors) for member in members}
        # The members go through each stage together, which keeps its code in the processor's cache.
        while running:
            for member, stages in list(running.items()):
                warnings.clear()
                outcome = _next_stage(stages, messages[member])
                messages[member].extend(message for message in warnings if message not in messages[member])
                if outcome:
                    outcomes[member] = outcome
                    del running[member]
        return [outcomes[member] for member in members], time.perf_counter() - began
