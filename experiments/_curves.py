"""`netsim conductivity`: a case's conductivity at each point of a sweep, as a table, a plot and a report."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import netsim
from experiments._case import Case
from experiments._case.files import files_of
from experiments._case.sweep import as_in_a_file, changed, idle_sweeps, parameter_sets, swept_keys
from experiments._case.usage import Key, unused_keys
from experiments._folder import OutputFolder
from experiments._page.conductivity import write_conductivity_page
from experiments._page.sheet import REPORT
from experiments._pictures import save_figure
from experiments._terminal import collected_warnings, in_words
from experiments._understood.facts import of_conductivity
from netsim._base.checks import kind_of_warning, warn
from netsim._base.progress import progress_bar
from netsim._base.writing import write_csv

_IDLE_TABLES = (
    "walls.",
    "sources.",
    "baths.",
    "initial.",
    "probes.",
    "surroundings.",
    "run.",
)  # No conductivity depends on these.
_TABLE = "conductivity.csv"
_COLUMNS = ("k_eff", "solid_share", "gas_share", "radiation_share", "solid_fraction")


class Point(NamedTuple):
    """One parameter set and the network's answer for it.

    Attributes:
        parameters: The swept keys' values.
        found: The answer.
        correlation: The correlation's in W/(m K), where that applies.
        understood: What the case was taken to be.
        used: The keys that went into the answer.
    """

    parameters: dict[str, Any]
    found: netsim.Conductivity
    correlation: float | None
    understood: dict[str, Any]
    used: set[Key]

    @property
    def row(self) -> dict[str, Any]:
        return {**self.parameters, **{name: vars(self.found)[name] for name in _COLUMNS}, "k_zbs": self.correlation}


class Failure(NamedTuple):
    """A parameter set that has no answer, and why."""

    parameters: dict[str, Any]
    error: str


class Curve(NamedTuple):
    """A sweep's points in their order, of which there is at least one; those that failed; and the keys not used."""

    points: list[Point]
    failures: list[Failure]
    not_used: list[str]


def _point(case: Case, parameters: dict[str, Any], axis: str, area: float | None) -> Point:
    from experiments._correlation import correlation

    case._judge(transient=False, swept=parameters)
    found = case.conductivity(axis, area)
    with case._usage.aside():
        expected = correlation(case.packing, case._steady_specification, found.solid_fraction)
    return Point(parameters, found, expected, of_conductivity(case), case._used(transient=False))


def _warn_once_a_kind(messages: list[list[str]], sets: list[dict[str, Any]]) -> None:
    """The first message of each kind is given, with their count."""
    kinds: dict[str, dict[int, str]] = defaultdict(dict)
    for index, of_point in enumerate(messages):
        for message in of_point:
            kinds[kind_of_warning(message)].setdefault(index, message)
    for by_point in kinds.values():
        first = min(by_point)
        if len(by_point) == len(sets) and len(set(by_point.values())) == 1:
            warn(by_point[first])
        else:
            warn(f"at {len(by_point):,} of {len(sets):,} points, first at {in_words(sets[first])}: {by_point[first]}")


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


def _on_one_geometry(
    cases: Iterable[tuple[Case, dict[str, Any]]], axis: str, area: float | None
) -> Iterator[Point | Failure]:
    """The outcome of each case and its parameters. Spheres that cannot be made are tried only once."""
    earlier = None
    no_spheres = None
    for case, parameters in cases:
        if no_spheres is not None:
            yield Failure(parameters, no_spheres)
            continue
        try:
            case._take_geometry(earlier or case)
            earlier = case
            yield _point(case, parameters, axis, area)
        except Exception as error:
            if earlier is None:
                no_spheres = _reason(error)
            yield Failure(parameters, _reason(error))


def _gathered(outcomes: list[Point | Failure]) -> tuple[list[Point], list[Failure]]:
    """Warn of the failures, once for each cause. If there is nothing else, that is an error."""
    points = [outcome for outcome in outcomes if isinstance(outcome, Point)]
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    if not points:
        raise ValueError(f"every point failed, the first at {in_words(failures[0].parameters)}: {failures[0].error}")
    by_cause = defaultdict(list)
    for failure in failures:
        by_cause[failure.error].append(in_words(failure.parameters))
    for cause, names in by_cause.items():
        warn(f"left out {len(names):,} of {len(outcomes):,} points, which failed at {'; '.join(names)}: {cause}")
    return points, failures


def _parameter_sets(case: Case, sweep: Mapping[str, Any]) -> list[dict[str, Any]]:
    axes = swept_keys(case._root.values, sweep)
    if idle := [key for key in axes if key.startswith(_IDLE_TABLES)]:
        warn(f"the conductivity does not depend on {', '.join(idle)}, so that is not swept")
    return parameter_sets({key: values for key, values in axes.items() if key not in idle})


def _swept(case: Case, sets: list[dict[str, Any]], axis: str, area: float | None) -> list[Point | Failure]:
    """Each geometry is worked out once."""
    base = as_in_a_file(case._root.values)
    by_geometry = defaultdict(list)
    for index, parameters in enumerate(sets):
        with collected_warnings(shown=False):  # A bad value is refused before any work is done.
            by_geometry[Case(changed(base, parameters), case._folder)._geometry_key].append(index)

    outcomes: dict[int, Point | Failure] = {}
    messages: list[list[str]] = [[] for _ in sets]
    with progress_bar("sweeping", None) as report:
        for indices in by_geometry.values():
            cases = ((Case(changed(base, sets[index]), case._folder), sets[index]) for index in indices)
            pending = _on_one_geometry(cases, axis, area)
            for index in indices:
                with collected_warnings(shown=False) as messages[index]:
                    outcomes[index] = next(pending)
                report(len(outcomes) / len(sets))
    _warn_once_a_kind(messages, sets)
    return [outcomes[index] for index in range(len(sets))]


def _plot_name(case: Case) -> str:
    return f"conductivity.{case._picture_format}"


def _claim_folder(out: Path, case: Case, sets: list[dict[str, Any]]) -> OutputFolder:
    """Refuse a folder in which the outputs would cost a file. A result that [run] resumes stays, though unread."""
    if sets == [{}]:
        inputs = set(case._read_files(transient=False))
    else:
        base = as_in_a_file(case._root.values)
        inputs = {file for parameters in sets for file in files_of(changed(base, parameters), case._folder)}
        inputs.update(filter(None, [case._path]))
    with case._usage.aside():
        inputs.update(filter(None, [case._resumed_path]))
    names = [_TABLE, *[_plot_name(case)] * case._wants("plots"), *[REPORT] * case._wants("report")]
    return OutputFolder(out, names, inputs)


def conductivity_curve(
    case: Case,
    sweep: Mapping[str, Any],
    axis: str,
    area: float | None,
    out: Path | None = None,
    warnings: Sequence[str] = (),
) -> Curve:
    """One point for each parameter set of the case's [sweep] and of `sweep`, which go into the folder `out` too."""
    sets = _parameter_sets(case, sweep)
    folder = None if out is None else _claim_folder(out, case, sets)
    points, failures = _gathered([_point(case, {}, axis, area)] if sets == [{}] else _swept(case, sets, axis, area))
    used = set().union(*(point.used for point in points))
    if idle := idle_sweeps(sets[0], used):
        warn(f"the conductivity does not use {' or '.join(idle)}, so that sweep changes nothing; leave it out")
    if sets != [{}]:
        used.add(("sweep",))
    if folder is not None:
        used |= {("output", "plots"), ("output", "report")}
        if case._wants("plots"):
            used.add(("output", "format"))
    curve = Curve(points, failures, unused_keys(case._root.values, used))
    if folder is not None:
        summary = summary_of(curve, warnings)
        with folder.writing(summary) as scratch:
            _write(case, points, summary, scratch)
    return curve


def facts_of(point: Point) -> dict[str, Any]:
    tensor = None if point.found.tensor is None else point.found.tensor.tolist()
    return {**point.parameters, **vars(point.found), "tensor": tensor, "k_zbs": point.correlation}


def summary_of(curve: Curve, warnings: Sequence[str]) -> dict[str, Any]:
    first = curve.points[0]
    if not first.parameters:
        return {"understood": first.understood, "not_used": curve.not_used, **facts_of(first), "warnings": warnings}
    return {
        "understood": {"example": in_words(first.parameters), **first.understood},
        "not_used": curve.not_used,
        "points": list(map(facts_of, curve.points)),
        "failures": [{**failure.parameters, "error": failure.error} for failure in curve.failures],
        "warnings": warnings,
    }


def _write(case: Case, points: list[Point], summary: dict[str, Any], folder: Path) -> None:
    keys = list(points[0].parameters)
    rows = [point.row for point in points]
    write_csv(folder / _TABLE, {name: [row[name] for row in rows] for name in rows[0]})
    if case._wants("plots"):
        from experiments._curves_plot import plot_curve

        save_figure(plot_curve(rows, keys, points[0].found.axis), folder / _plot_name(case))
    if case._wants("report"):
        write_conductivity_page(case, summary, keys, folder)
