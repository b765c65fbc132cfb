"""An ensemble's tables, summary, plot and report."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments._case import Case
from experiments._case.files import files_of
from experiments._ensemble.identity import this_release
from experiments._ensemble.plan import Plan
from experiments._ensemble.preview import Preview
from experiments._ensemble.result import Ensemble
from experiments._folder import SUMMARY, OutputFolder
from experiments._page.ensemble import write_ensemble_page
from experiments._page.sheet import REPORT
from experiments._pictures import save_plot
from netsim._base.writing import PathLike, write_csv

_CURVES = "ensemble.csv"
_MEMBERS = "members.csv"


class EnsembleFolder(OutputFolder):
    """The folder for the outputs that a case asks for."""

    def __init__(self, out: PathLike, case: Case, inputs: set[Path]) -> None:
        self.case = case
        self.plot_name = f"ensemble.{case._picture_format}"
        names = [_CURVES, _MEMBERS, *[self.plot_name] * case._wants("plots"), *[REPORT] * case._wants("report")]
        super().__init__(out, names, inputs)


def claim_folder(out: PathLike, case: Case, plan: Plan) -> EnsembleFolder:
    """Refuse a folder in which the outputs would cost a file."""
    inputs = {file for variant in plan.variants for file in files_of(json.loads(variant.tables), Path(variant.folder))}
    if case._path is not None:
        inputs.add(case._path)
    return EnsembleFolder(out, case, inputs)


def _curves(ensemble: Ensemble) -> dict[str, Any]:
    """One block of rows for each parameter set."""
    members = ensemble.members
    sets = max(len(ensemble.sets), 1)
    succeeded = members["status"] == "ok"
    by_set = {"members": succeeded.reshape(sets, -1).sum(axis=1)}
    if ensemble.sets:
        for key in ("set", *ensemble.sets[0]):
            by_set[key] = members[key].reshape(sets, -1)[:, 0]
    columns = {
        "time": np.tile(ensemble.times, sets),
        "mean": ensemble.mean.ravel(),
        "std": ensemble.std.ravel(),
    }
    for key, column in by_set.items():
        columns[key] = np.repeat(column, len(ensemble.times))
    return columns


def _cells(column: NDArray[Any]) -> list[Any]:
    """NaN, the one value that differs from itself, is an empty cell."""
    return [None if value != value else value for value in column.tolist()]


def summarise(ensemble: Ensemble) -> dict[str, Any]:
    return {
        "members": len(ensemble.curves),
        "sets": max(len(ensemble.sets), 1),
        "failed": len(ensemble.failures),
        "end": float(ensemble.times[-1]),
    }


def write_outputs(ensemble: Ensemble, first: Preview, folder: EnsembleFolder, *, release: str, plots: bool) -> None:
    """Write them together or not at all. `release` is the one that computed the members."""
    failures = [{"row": row, "name": ensemble._name(row), "error": why} for row, why in ensemble.failures.items()]
    summary = {
        "understood": first.understood,
        "not_used": first.not_used,
        **summarise(ensemble),
        "failures": failures,
        "warnings": ensemble.warnings,
        "netsim_version": release,
    }
    if release != this_release():
        # Its failed members cannot be run again, so a reading of fewer members must not forget them.
        listed = {failure["name"] for failure in failures}
        recorded = recorded_failures(folder.path)
        others = [{"name": name, "error": why} for name, why in recorded.items() if name not in listed]
        if others:
            summary["other_failures"] = others
    members = {name: _cells(column) for name, column in ensemble.members.items()}
    with folder.writing(summary) as scratch:
        write_csv(scratch / _CURVES, _curves(ensemble))
        write_csv(scratch / _MEMBERS, members)
        if plots:
            save_plot(scratch / folder.plot_name, ensemble.plot)
        if folder.case._wants("report"):
            write_ensemble_page(folder.case, ensemble, summary, scratch)


def recorded_failures(out: Path) -> dict[str, str]:
    """Why members failed in the last run that ended, by their names. The store holds only those that succeeded."""
    try:
        summary = json.loads((out / SUMMARY).read_bytes())
        failures = [*summary["failures"], *summary.get("other_failures", [])]
        return {failure["name"]: str(failure["error"]) for failure in failures}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
