"""What a fit writes and prints."""

import os
from collections.abc import Iterable, MutableMapping
from pathlib import Path
from typing import Any

import numpy as np

from experiments._case import Case
from experiments._case.logs import logs_named
from experiments._case.overrides import text_with
from experiments._case.sweep import as_in_a_file
from experiments._fit.estimate import Fit
from experiments._folder import OutputFolder
from experiments._page.fit import Curves, write_fit_page
from experiments._page.sheet import REPORT
from experiments._pictures import save_figure
from experiments._terminal import as_json
from netsim._base.axes import time_axis
from netsim._base.style import new_figure
from netsim._base.writing import PathLike, write_csv

_FORMAT_VERSION = 1
_FILES = ("fit.json", "residuals.csv", "fitted.toml")
_PATH_KEYS = (("particles", "file"), ("contact", "force_file"), ("run", "resume"))


def _plot_name(case: Case) -> str:
    return f"fit.{case._picture_format}"


def claim_folder(out: PathLike, case: Case, inputs: Iterable[Path]) -> OutputFolder:
    return OutputFolder(out, [*_FILES, _plot_name(case), *[REPORT] * case._wants("report")], inputs)


def _facts(fit: Fit) -> dict[str, Any]:
    correlation = np.where(np.isnan(fit.correlation), None, fit.correlation).tolist()  # type: ignore[call-overload]
    return {
        "parameters": {key: {"value": value, "error": fit.errors[key]} for key, value in fit.values.items()},
        "rms": fit.rms,
        "correlation": {
            key: dict(zip(fit.values, row, strict=True)) for key, row in zip(fit.values, correlation, strict=True)
        },
        "readings": sum(int(np.isfinite(curve).sum()) for curve in fit.measured.values()),
        "ending": fit.ending,
        "runs": fit.runs,
        "warnings": fit.warnings,
    }


def _seen_from(out: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), out.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return path.resolve().as_posix()


def _fitted_case(fit: Fit, case: Case, out: Path) -> str:
    """The case's text with its comments, the fitted values, and paths that lead from `out` to the same files."""
    import tomlkit

    text = case._text or tomlkit.dumps(as_in_a_file(case._root.values))
    document: Any = tomlkit.parse(text_with(text, fit.values))
    paths: list[tuple[Any, str]] = [
        (document[table], key) for table, key in _PATH_KEYS if key in document.get(table, {})
    ]
    for table, key in paths + [(log, "file") for log in logs_named(document) if isinstance(log, MutableMapping)]:
        if not Path(table[key]).is_absolute():
            table[key] = _seen_from(out, case._folder / str(table[key]))
    return tomlkit.dumps(document)


def _save_plot(fit: Fit, path: Path) -> None:
    figure, (above, below) = new_figure(nrows=2, figsize=(5.2, 4.8), sharex=True, height_ratios=[3, 1])
    fit.plot(above)
    above.set_xlabel("")
    for name, readings in fit.measured.items():
        below.plot(fit.times, readings - fit.fitted[name], ".", markersize=4)
    below.axhline(0, color="0.3", linewidth=0.8)
    below.set_ylabel("residual (K)")
    time_axis(below, fit.times)
    save_figure(figure, path)


def write_fit(fit: Fit, case: Case, folder: OutputFolder) -> None:
    facts = _facts(fit)
    columns = {"time": fit.times}
    for name, readings in fit.measured.items():
        fitted = fit.fitted[name]
        columns |= {f"measured_{name}": readings, f"fitted_{name}": fitted, f"residual_{name}": readings - fitted}
    with folder.writing(facts) as scratch:
        (scratch / "fit.json").write_text(as_json({"format_version": _FORMAT_VERSION, **facts}), encoding="utf-8")
        write_csv(scratch / "residuals.csv", columns)
        fitted_text = _fitted_case(fit, case, folder.path)
        (scratch / "fitted.toml").write_text(fitted_text, encoding="utf-8")
        _save_plot(fit, scratch / _plot_name(case))
        if case._wants("report"):
            write_fit_page(case, facts, Curves(fit.times, fit.measured, fit.fitted), fitted_text, scratch)
