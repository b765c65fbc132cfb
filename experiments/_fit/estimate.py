"""What a search has found: the values, their errors, and how far to trust both."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from experiments._fit.search import Search
from netsim._base.axes import axes_or_new, temperature_axis, time_axis
from netsim._base.checks import Bools, Floats, unheard, warn
from netsim._base.style import MARKERS, add_legend
from netsim._base.writing import plot_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NO_EFFECT = 10  # A large step that changes no curve by more than this many solver errors does nothing.
_ALIKE = 1e-3  # A mix of the keys whose effect is below this share of each one's own cannot be seen.
_INVOLVED = 0.05  # A key's least part in such a mix.
_LOOSE = 0.5  # An error of this share of a large step is no longer a small one, as the estimate assumes.
_ENTANGLED = 0.99  # The correlation from which two loose keys are so because of each other.
# Residuals are no noise if each resembles the next by this much, and by so many standard errors.
_RESEMBLING = 0.3
_BEYOND_CHANCE = 3.5
_OUTLIER = 10  # Times the median residual, which makes 6.7 standard deviations of noise.


@dataclass(frozen=True, eq=False)
class Fit:
    """The outputs of `fit_case`.

    Attributes:
        values: By key, the best one.
        errors: One standard deviation of each; None where the data do not fix the value.
        correlation: (keys, keys) between the errors, in the same order; NaN for a key without one.
        rms: The root mean square of the residuals, in K.
        times: (t,) those of the data, in s.
        measured: By probe or "mean", (t,) in K; NaN where a cell is empty.
        fitted: The same of the case at the best values.
        ending: "converged", "unsettled" or "interrupted".
        runs: How many the search made.
        warnings: What speaks against the values or their errors, and what the case at those values warns of.
    """

    values: Mapping[str, float]
    errors: Mapping[str, float | None]
    correlation: Floats
    rms: float
    times: Floats
    measured: Mapping[str, Floats]
    fitted: Mapping[str, Floats]
    ending: str
    runs: int
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Fit: {', '.join(f'{key} = {self._in_words(key)}' for key in self.values)}, rms {self.rms:.3g} K>"

    def _in_words(self, key: str) -> str:
        error = self.errors[key]
        return f"{self.values[key]:.6g}" + (", not determined" if error is None else f" +- {error:.2g}")

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """The readings as points, and the fitted curves through them."""
        axes = axes_or_new(ax)
        for (name, readings), marker in zip(self.measured.items(), cycle(MARKERS)):
            (line,) = axes.plot(self.times, self.fitted[name], zorder=3)
            look = {"color": line.get_color(), "markersize": 3.5, "markerfacecolor": "none", "markeredgewidth": 0.6}
            axes.plot(self.times, readings, marker, label=plot_label(name), **look)
        add_legend(axes, title="measured (points) and fitted (lines)")
        temperature_axis(axes)
        time_axis(axes, self.times)
        return axes.figure


def _joined(keys: list[str], chosen: Bools) -> str:
    return " and ".join(np.array(keys)[chosen])


def _covariance(keys: list[str], slopes: Floats, noise: float) -> Floats:
    """For readings of unit variance. It has NaN for the keys that they cannot fix, and warns of those."""
    covariance = np.full((len(keys), len(keys)), np.nan)
    acting = np.abs(slopes).max(axis=0) > _NO_EFFECT * noise
    if not acting.all():
        warn(f"{_joined(keys, ~acting)} has no effect on the fitted curves near this value, so the data cannot fix it")
    if not acting.any():
        return covariance
    sizes = np.linalg.norm(slopes[:, acting], axis=0)
    _, strengths, mixes = np.linalg.svd(slopes[:, acting] / sizes, full_matrices=False)
    seen = strengths > _ALIKE
    scaled = mixes[seen] / strengths[seen, None] / sizes
    covariance[np.ix_(acting, acting)] = scaled.T @ scaled

    mixed = np.zeros(len(keys), bool)
    mixed[acting] = np.linalg.norm(mixes[~seen], axis=0) > _INVOLVED
    if mixed.any():
        warn(
            f"the data cannot tell {_joined(keys, mixed)} apart: they are not identifiable, since other values of "
            "them fit as well; fix one from another measurement, and vary the rest"
        )
    covariance[mixed] = covariance[:, mixed] = np.nan
    return covariance


def _warn_of_loose(keys: list[str], deviations: Floats, correlation: Floats) -> None:
    loose = deviations > _LOOSE
    if not loose.any():
        return
    entangled = (np.abs(correlation[np.ix_(loose, loose)]) > _ENTANGLED).sum() > loose.sum()
    cause = "cannot tell them apart at this noise" if entangled else "scatter by more than the effect"
    warn(
        f"{_joined(keys, loose)} is barely identifiable, and the stated error is only a rough guide: the data "
        f"{cause}; vary fewer keys, or measure for longer or at other places"
    )


def _warn_of_patterns(residuals: Mapping[str, Floats], noise: float) -> None:
    series = [values[~np.isnan(values)] for values in residuals.values()]
    count = sum(map(len, series))
    squares = sum(values @ values for values in series)
    if squares <= count * (_NO_EFFECT * noise) ** 2:
        return
    resemblance = sum(values[1:] @ values[:-1] for values in series) / squares
    if resemblance > max(_RESEMBLING, _BEYOND_CHANCE / np.sqrt(count)):
        worst = max(residuals, key=lambda name: np.nanmean(residuals[name] ** 2))
        warn(
            f"the residuals are far from noise, most of all those of {worst!r}: each resembles the next by "
            f"{resemblance:.2f}, so the errors are at least {np.sqrt((1 + resemblance) / (1 - resemblance)):.2g} times "
            "too small; the case lacks something, such as a loss, a probe's lag or offset, or its true position"
        )


def _warn_of_outliers(times: Floats, residuals: Mapping[str, Floats], noise: float) -> None:
    sizes = np.abs(list(residuals.values()))
    far = sizes > _OUTLIER * max(np.nanmedian(sizes), _NO_EFFECT * noise)
    if far.any():
        curve, row = np.unravel_index(np.nanargmax(sizes), sizes.shape)
        warn(
            f"{far.sum():,} readings lie far off the fitted curves, and may have pulled the values beyond their "
            f"errors: the worst, of {list(residuals)[curve]!r} at {times[row]:g} s, by {sizes[curve, row]:.3g} K; "
            "empty those cells if the sensor failed there"
        )


def _errors(search: Search, variance: float) -> tuple[Floats, Floats]:
    """The standard deviations of the search's numbers, and their correlations."""
    keys = [parameter.key for parameter in search.trials.parameters]
    if search.slopes is None:
        return np.full(len(keys), np.nan), np.full((len(keys), len(keys)), np.nan)
    covariance = _covariance(keys, search.slopes, search.trials.noise)
    spreads = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(spreads, spreads)
    deviations = spreads * np.sqrt(variance)
    _warn_of_loose(keys, deviations, correlation)
    return deviations, correlation


def estimate(search: Search) -> Fit:
    """The errors take all readings as equally noisy, and that noise from the residuals."""
    trials = search.trials
    measured = trials.measured
    residuals = trials.residuals(search.curves)
    with unheard() as doubts:
        if search.ending == "interrupted":
            warn("the fit was interrupted, so these are the best values so far; go on from fitted.toml, elsewhere")
        else:
            trials.curves(search.x)  # For the case's own warnings.
            by_curve = {name: search.curves[name] - curve for name, curve in measured.curves.items()}
            _warn_of_patterns(by_curve, trials.noise)
            _warn_of_outliers(measured.times, by_curve, trials.noise)
        if search.ending == "unsettled":
            warn(f"the fit had not settled after {search.runs} runs; vary fewer keys, or go on from fitted.toml")
        deviations, correlation = _errors(search, float(residuals @ residuals) / (len(residuals) - len(search.x)))
    for doubt in dict.fromkeys(doubts):
        warn(doubt)
    errors = {
        parameter.key: None if np.isnan(deviation) else float(deviation * parameter.slope(place))
        for parameter, place, deviation in zip(trials.parameters, search.x, deviations, strict=True)
    }
    return Fit(
        values=trials.values(search.x),
        errors=errors,
        correlation=correlation,
        rms=float(np.sqrt(np.mean(residuals**2))),
        times=measured.times,
        measured=measured.curves,
        fitted=search.curves,
        ending=search.ending,
        runs=search.runs,
        warnings=tuple(dict.fromkeys(doubts)),
    )
