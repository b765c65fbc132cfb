"""What a run returns."""

from collections.abc import Mapping
from dataclasses import dataclass

from netsim._checks import Floats, Ints
from netsim._files import PathLike
from netsim._verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outputs of `simulate`.

    Attributes:
        times: (t,) in s.
        mean: (t,) the temperature of all particles, weighted by capacity, in K.
        temperature: (t, len(kept)) in K.
        kept: The indices of the particles in `temperature`.
        final: (n,) every particle's temperature at the last time, whatever was kept.
        heat_flow: By bath and source, (t,) W into the particles.
        energy_error: The largest difference between the heat that entered and the heat stored, over the heat
            that would take the particles across the run's temperature range, plus any that passed through.
        method: The solver that ran.
        tol: The bound on each temperature's error, as a share of the range; None if the method gives none.
        stats: Counts of the solver's work.
        stop_time: The time at which the stop condition was met, which is then the last; otherwise None.
        verdict: Whether one temperature per particle holds, for a network from `build_network`.
        case: The text of the case file that made the run, if one did.
    """

    times: Floats
    mean: Floats
    temperature: Floats
    kept: Ints
    final: Floats
    heat_flow: Mapping[str, Floats]
    energy_error: float
    method: str
    tol: float | None
    stats: Mapping[str, float]
    stop_time: float | None = None
    verdict: Verdict | None = None
    case: str | None = None

    def save(self, path: PathLike) -> None:
        """Write the result to one file, which `netsim.load_result` opens in this and every later release."""
        from netsim._io.saved import save_result

        save_result(self, path)

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.final):,} particles, {len(self.times):,} outputs to t = {self.times[-1]:.4g} s, "
            f"mean {self.mean[0]:.6g} to {self.mean[-1]:.6g} K, by {self.method}, "
            f"energy error {self.energy_error:.1g}>"
        )

    def _repr_html_(self) -> str:
        from netsim._display import result_html

        return result_html(self)
