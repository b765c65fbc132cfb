"""Ensembles: one case over many seeds and parameter sets."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any, Literal

from experiments._case import Case, load_case
from experiments._ensemble.dispatch import Dispatcher
from experiments._ensemble.identity import this_release
from experiments._ensemble.member import Outcome
from experiments._ensemble.other_release import finished_members, provenance
from experiments._ensemble.outputs import claim_folder, write_outputs
from experiments._ensemble.plan import Plan, make_plan
from experiments._ensemble.preview import preview
from experiments._ensemble.result import Ensemble, gather
from experiments._ensemble.store import Store, open_store
from experiments._run import Announce
from netsim._base.checks import choice, integer, warn
from netsim._base.progress import progress_bar
from netsim._base.writing import PathLike

_MOST_WORKERS = 1024


def run_ensemble(
    case: Case | PathLike,
    count: int,
    *,
    sweep: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    descriptors: Literal["none", "basic", "all"] = "basic",
    progress: bool | None = None,
) -> Ensemble:
    """Run a case with `count` seeds, for each combination of the swept parameters.

    Member i of every parameter set has the case's seed plus i. The results do not depend on the workers.

    Local workers need no `if __name__ == "__main__"` guard, and work from a notebook. If a worker dies, its members run
    again one at a time, and one that loses its worker twice more has failed. A scheduler that does not answer in 10 s,
    or has no worker for two minutes, is an error. Another choice of `descriptors` runs stored members again.

    Args:
        case: A case, or the path of its file.
        count: The number of members in each parameter set.
        sweep: Lists of values by dotted key, as in `{"particles.peclet": [0.1, 1]}`, over the case's [sweep].
        out: A folder for the tables and the plot. Members are stored there as they finish, and are not run again.
            A folder that another release filled gives its results with a warning, and takes no more members.
        workers: The number of local processes; 1 is this process. By default every core, if the work repays it.
        scheduler: In place of `workers`, the address of a `dask.distributed` scheduler.
        descriptors: "none" is fastest.
            "basic" is `deposits.describe` and the mean relaxation time. "all" adds the fractal dimension,
            the graph measures and the slowest relaxation time.
        progress: Whether long runs show a bar; by default they do on a terminal.

    Raises:
        ValueError: For bad input, and if every member fails. If only some do, they are listed in `failures`.
    """
    return run_announced(case, count, sweep, out, workers, scheduler, descriptors, progress, lambda *_: None)


def run_announced(
    case: Case | PathLike,
    count: int,
    sweep: Mapping[str, Any] | None,
    out: PathLike | None,
    workers: int | None,
    scheduler: str | None,
    descriptors: str,
    progress: bool | None,
    announce: Announce,
) -> Ensemble:
    """`run_ensemble`, which first announces the problem."""
    if not isinstance(case, Case | str | os.PathLike):
        raise ValueError(f"case must be a Case or the path of a case file, not {case!r:.60}")
    if not isinstance(out, str | os.PathLike | None):
        raise ValueError(f"out must be the path of a folder, not {out!r:.60}")
    if scheduler is not None and (not isinstance(scheduler, str) or not scheduler.strip()):
        raise ValueError(f"scheduler must be an address, such as a cluster's scheduler_address, not {scheduler!r:.60}")
    if workers is not None and scheduler is not None:
        raise ValueError("workers counts local processes, and a scheduler has its own; give only one of them")
    if workers is not None:
        workers = integer("workers", workers, 1, _MOST_WORKERS)
    if not isinstance(case, Case):
        case = load_case(case)
    descriptors_chosen = choice("descriptors", descriptors, ("none", "basic", "all"))
    plan = make_plan(case, count, sweep, descriptors_chosen)
    folder = None if out is None else claim_folder(out, case, plan)
    first = preview(case, plan)
    for message in first.warnings:
        warn(message)
    announce(first.understood, first.not_used)

    if folder is None:
        ensemble, deaths = _compute(plan, None, workers, scheduler, progress)
    else:
        with open_store(folder.path, plan) as store:
            if store.release == this_release():
                ensemble, deaths = _compute(plan, store, workers, scheduler, progress)
            else:
                ensemble = _gathered(plan, finished_members(store, folder.path, plan))
                deaths = 0
                warn(provenance(store.release, folder.path))
    whole = dataclasses.replace(ensemble, warnings=(*first.warnings, *ensemble.warnings))
    if folder is not None:
        write_outputs(whole, first, folder, release=store.release, plots=case._wants("plots"))
    _report(ensemble, deaths)
    return whole


def _compute(
    plan: Plan, store: Store | None, workers: int | None, scheduler: str | None, progress: bool | None
) -> tuple[Ensemble, int]:
    """Run the members that the store lacks. Also returns how many times a worker died."""
    done = store.load() if store else {}
    waiting = (row for row in range(len(plan)) if row not in done)
    with progress_bar(f"{len(plan):,} members", progress) as report:

        def record(outcomes: dict[int, Outcome]) -> None:
            if store:
                store.add(outcomes)
            done.update(outcomes)
            report(len(done) / len(plan))

        dispatcher = Dispatcher(plan, waiting, record)
        dispatcher.run(workers, scheduler)
    return _gathered(plan, done), dispatcher.deaths


def _gathered(plan: Plan, done: Mapping[int, Outcome]) -> Ensemble:
    ensemble = gather(plan, done)
    if len(ensemble.failures) == len(plan):
        raise ValueError(f"every member failed, the first because {ensemble.failures[0]}")
    return ensemble


def _report(ensemble: Ensemble, deaths: int) -> None:
    for message in ensemble.warnings:
        warn(message)
    if deaths:
        how_often = "once" if deaths == 1 else f"{deaths:,} times"
        warn(f"a worker died {how_often}, and its members were run again")
    if ensemble.failures:
        row, reason = next(iter(ensemble.failures.items()))
        warn(
            f"{len(ensemble.failures):,} of {len(ensemble.curves):,} members failed and are left out of the mean, "
            f"the first being {ensemble._name(row)}: {reason}"
        )
