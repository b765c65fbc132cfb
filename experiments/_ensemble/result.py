"""What an ensemble returns."""

import html
import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from experiments._case.key_units import settings_in_words
from experiments._ensemble.member import Outcome
from experiments._ensemble.plan import Plan
from experiments._terminal import in_words
from netsim._base.axes import axes_or_new, marks_for, temperature_axis, time_axis
from netsim._base.checks import Floats, frozen
from netsim._base.style import COLORS, add_legend, in_sequence
from netsim._base.writing import plot_label, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NUMBER = re.compile(r"\d[\d,.]*(e[-+]?\d+)?")
_BOOKKEEPING = ("member", "seed", "set")
_MOST_NAMED = 10  # Sets, or failures, in a notebook's table.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Ensemble:
    """The outputs of `run_ensemble`. Members are in order of parameter set, and then of seed.

    Attributes:
        times: (t,) in s.
        mean: (t,) the members' mean temperature in K, without those that failed. With a sweep, (len(sets), t).
        std: Their sample standard deviation, shaped like `mean`; NaN for fewer than two members.
        curves: (members, t) each member's mean temperature; NaN where it failed.
        members: Equally long columns with a row a member, as `pandas.DataFrame` takes them. A number that does
            not apply is NaN.
        sets: The swept parameters' values in each set; empty without a sweep.
        failures: Why members failed, by row.
        warnings: The members' warnings, each once with its count.
    """

    times: Floats
    mean: Floats
    std: Floats
    curves: Floats
    members: dict[str, NDArray[Any]]
    sets: tuple[dict[str, Any], ...]
    failures: dict[int, str]
    warnings: tuple[str, ...]

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Each parameter set's mean temperature, in a band of one standard deviation either way."""
        axes = axes_or_new(ax)
        names = [settings_in_words(parameters) for parameters in self.sets] or ["mean"]
        colours = in_sequence(len(names)) if len(names) > len(COLORS) else [None] * len(names)
        named = np.linspace(0, len(names) - 1, min(len(names), len(COLORS))).round()
        for index, (mean, std) in enumerate(zip(np.atleast_2d(self.mean), np.atleast_2d(self.std), strict=True)):
            label = plot_label(names[index]) if index in named else None
            (line,) = axes.plot(self.times, mean, color=colours[index], label=label, **marks_for(self.times))
            axes.fill_between(self.times, mean - std, mean + std, color=line.get_color(), alpha=0.2, lw=0)
        band = "\nband: \N{PLUS-MINUS SIGN}1 standard deviation" if np.isfinite(self.std).any() else ""
        add_legend(axes, title=self._size() + band)
        temperature_axis(axes, "mean temperature")
        time_axis(axes, self.times)
        return axes.figure

    def _size(self) -> str:
        words = f"{len(self.curves):,} members"
        if self.sets:
            words += f" in {len(self.sets):,} parameter sets"
        if self.failures:
            words += f", {len(self.failures):,} failed"
        return words

    def _name(self, row: int) -> str:
        parameters = self.sets[self.members["set"][row]] if self.sets else {}
        return member_name(self.members["member"][row], parameters)

    def __repr__(self) -> str:
        ends = "" if self.sets else f", mean {self.mean[0]:.6g} to {self.mean[-1]:.6g} K"
        swept = f", over {printable(', '.join(self.sets[0]))}" if self.sets else ""
        return f"<Ensemble: {self._size()}{swept}, {len(self.times):,} outputs to t = {self.times[-1]:.4g} s{ends}>"

    def _repr_html_(self) -> str:
        shown = self.sets[:_MOST_NAMED] or ({},)
        rows = [["", *(in_words(parameters) or "mean \N{PLUS-MINUS SIGN} std" for parameters in shown)]]
        for name, column in self.members.items():
            if column.dtype.kind in "if" and name not in _BOOKKEEPING and name not in shown[0]:
                by_set = column.reshape(max(len(self.sets), 1), -1)[: len(shown)]
                rows.append([name, *map(_spread_in_words, by_set)])
        table = "".join("<tr>" + "".join(f"<td>{html.escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
        notes = [f"{self._name(row)} failed: {reason}" for row, reason in list(self.failures.items())[:_MOST_NAMED]]
        if len(shown) < len(self.sets):
            notes.insert(0, f"The first {len(shown)} sets are shown.")
        items = "".join(f"<li>{html.escape(printable(note))}</li>" for note in (*notes, *self.warnings))
        return f"<div><b>{html.escape(repr(self)[1:-1])}</b><table>{table}</table><ul>{items}</ul></div>"


def member_name(member: int, parameters: Mapping[str, Any]) -> str:
    """A member in words. Stored summaries list their failures by these names."""
    if not parameters:
        return f"member {member}"
    return f"member {member} of {in_words(parameters)}"


def _spread_in_words(values: NDArray[Any]) -> str:
    values = values[np.isfinite(values)]
    if not values.size:
        return ""
    return f"{values.mean():.4g}" + (f" \N{PLUS-MINUS SIGN} {values.std(ddof=1):.2g}" if np.ptp(values) else "")


def column_of(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers with NaN for None, or else text."""
    kinds = set(map(type, values))
    if kinds <= {int, bool}:
        return frozen(np.array(values))
    if kinds <= {int, float, type(None)}:
        return frozen(np.array(values, float))
    return frozen(np.array(["" if v is None else v if isinstance(v, str) else json.dumps(v) for v in values], object))


def _members(plan: Plan, outcomes: Sequence[Outcome]) -> dict[str, NDArray[Any]]:
    places = [(variant, member) for variant in plan.variants for member in range(plan.count)]
    columns: dict[str, list[Any]] = {
        "member": [member for _, member in places],
        "seed": [variant.seed_of(member) for variant, member in places],
    }
    if swept := plan.variants[0].parameters:
        columns["set"] = [row // plan.count for row in range(len(plan))]
        columns.update({key: [variant.parameters[key] for variant, _ in places] for key in swept})
    for name in dict.fromkeys(name for outcome in outcomes for name in outcome.values):
        columns[name] = [outcome.values.get(name) for outcome in outcomes]
    columns["status"] = ["ok" if outcome.error is None else "failed" for outcome in outcomes]
    columns["error"] = [outcome.error or "" for outcome in outcomes]
    return {name: column_of(values) for name, values in columns.items()}


def _counted(outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """Warnings that differ only in their numbers count as one, and the first stands for them."""
    wordings: dict[str, dict[str, None]] = {}
    counts: Counter[str] = Counter()
    for outcome in outcomes:
        kinds = [_NUMBER.sub("#", message) for message in outcome.warnings]
        counts.update(set(kinds))
        for kind, message in zip(kinds, outcome.warnings, strict=True):
            wordings.setdefault(kind, {})[message] = None
    return tuple(
        f"in {counts[kind]:,} of {len(outcomes):,} members{', such as' if len(found) > 1 else ''}: {next(iter(found))}"
        for kind, found in wordings.items()
    )


def gather(plan: Plan, done: Mapping[int, Outcome]) -> Ensemble:
    """Sum in the members' order, so that the order in which they finished leaves no trace."""
    outcomes = [done[row] for row in range(len(plan))]
    missing = np.full(len(plan.times), np.nan)
    curves = np.array([missing if outcome.curve is None else outcome.curve for outcome in outcomes])
    good = np.array([outcome.error is None for outcome in outcomes])
    rows_of_sets = [slice(first, first + plan.count) for first in range(0, len(plan), plan.count)]
    groups = [curves[rows][good[rows]] for rows in rows_of_sets]
    mean = np.array([group.mean(axis=0) if len(group) else missing for group in groups])
    std = np.array([group.std(axis=0, ddof=1) if len(group) > 1 else missing for group in groups])
    sets = tuple(variant.parameters for variant in plan.variants if variant.parameters)
    return Ensemble(
        times=frozen(plan.times),
        mean=frozen(mean if sets else mean[0]),
        std=frozen(std if sets else std[0]),
        curves=frozen(curves),
        members=_members(plan, outcomes),
        sets=sets,
        failures={row: outcome.error for row, outcome in enumerate(outcomes) if outcome.error is not None},
        warnings=_counted(outcomes),
    )
