"""What a run returns, and what a saved one holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netsim._base.archive import Archive, Format
from netsim._base.axes import draw_history
from netsim._base.cards import MOST_DRAWN, card, embedded_picture, listed, short_name, span_of
from netsim._base.checks import Floats, Ints
from netsim._base.units import amount
from netsim._base.writing import PathLike, printable
from netsim._geometry.packing import Packing
from netsim._results.motion import Motion
from netsim._results.verdict import Verdict

_FORMAT = Format("netsim result", version=2)  # Version 1 lacks probes, spheres, motion and the optional arrays.
_ARRAYS = ("times", "mean", "temperature", "kept", "final")
_OPTIONAL = ("hottest", "coldest", "molten")
_OF_SPHERES = ("positions", "radii", "ids")
_FACTS = ("energy_error", "method", "tol", "stats", "stop_time", "case")
_MOST_SCANNED = 5_000_000  # Temperatures, for the band from coldest to hottest.


class Carry(NamedTuple):
    """What one piece of a run hands on."""

    entered: float  # The heat that has entered the free particles, in J.
    range: tuple[float, float]  # That `tol` refers to, in K.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outputs of `simulate` or `replay`.

    Attributes:
        times: (t,) in s.
        mean: (t,) the temperature of all particles, weighted by capacity, in K.
        temperature: (t, len(kept)) in K; NaN where a sphere of a replay is absent.
        kept: The indices of the particles in `temperature`; in a replay, their ids.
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
        probes: By name, (t,) their readings in K.
        hottest: (t,) the highest temperature of any particle, in a run with `probes` or with melting.
        coldest: Likewise, the lowest.
        molten: (t,) the molten share of the mass that can melt, if any can.
        motion: For a replay: how far to trust its frames, its balance of heat, and the spheres of `final`.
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
    probes: Mapping[str, Floats] = field(default_factory=dict)
    hottest: Floats | None = None
    coldest: Floats | None = None
    molten: Floats | None = None
    motion: Motion | None = None
    _spheres: Packing | None = None  # Those that were run, by which a continued run knows them.
    _carry: Carry | None = None

    def save(self, path: PathLike) -> None:
        """Write the result to one file, which `netsim.load_result` opens in this and every later release."""
        fields = vars(self)
        optional = [name for name in _OPTIONAL if fields[name] is not None]
        facts: dict[str, Any] = {"baths": list(self.heat_flow), "probes": list(self.probes), "optional": optional}
        facts |= {name: fields[name] for name in _FACTS}
        facts["verdict"] = self.verdict and vars(self.verdict)
        arrays = {name: fields[name] for name in (*_ARRAYS, *optional)}
        for name in ("heat_flow", "probes"):
            arrays[name] = np.reshape(list(fields[name].values()), (len(fields[name]), len(self.times)))
        spheres = spheres_of(self)
        facts["spheres"] = spheres is not None
        if spheres is not None:
            arrays |= {name: getattr(spheres, name) for name in _OF_SPHERES}
        if self.motion is not None:
            facts["motion"] = self.motion._facts()
        _FORMAT.write(path, facts, arrays)

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.final):,} particles, {len(self.times):,} outputs to t = {self.times[-1]:.4g} s, "
            f"mean {self.mean[0]:.6g} to {self.mean[-1]:.6g} K, by {self.method}, "
            f"energy error {self.energy_error:.1g}>"
        )

    def _repr_html_(self) -> str:
        return _card(self)


def load_result(path: PathLike) -> Result:
    """Open a result that `Result.save` or `netsim run` wrote."""
    return _FORMAT.read(path, _unpack)


def _unpack(archive: Archive) -> Result:
    header = archive.header
    optional = [name for name in _OPTIONAL if name in header.get("optional", ())]
    arrays: dict[str, Any] = {name: archive.array(name) for name in (*_ARRAYS, *optional)}
    flows = archive.array("heat_flow")
    (outputs,) = arrays["times"].shape
    probes = header.get("probes", [])
    readings = archive.array("probes") if probes else np.empty((0, outputs))
    (kept,) = arrays["kept"].shape
    spheres = None
    if header.get("spheres"):
        positions, radii, ids = map(archive.array, _OF_SPHERES)
        spheres = Packing(positions, radii, ids=ids)
    fitting = (
        all(arrays[name].shape == (outputs,) for name in ("mean", *optional))
        and readings.shape == (len(probes), outputs)
        and arrays["temperature"].shape == (outputs, kept)
        and flows.shape == (len(header["baths"]), outputs)
        and (spheres is None or arrays["final"].shape == (len(spheres),))
    )
    if not fitting:
        raise ValueError("its arrays do not fit each other")
    return Result(
        **arrays,
        **{name: header[name] for name in _FACTS},
        heat_flow=dict(zip(header["baths"], flows, strict=True)),
        probes=dict(zip(probes, readings, strict=True)),
        verdict=header["verdict"] and Verdict(**header["verdict"]),
        motion=Motion(**header["motion"], last=spheres) if spheres is not None and "motion" in header else None,
        _spheres=spheres,
    )


def spheres_of(result: Result) -> Packing | None:
    """The spheres that `final` belongs to, if they are known. A copy may have been given another `final`."""
    spheres = result._spheres
    return spheres if spheres is not None and len(spheres) == len(result.final) else None


def band_of(result: Result) -> Floats:
    """(t, any) temperatures whose range is that of all particles where that is known, and else of those kept."""
    if result.hottest is None or result.coldest is None or len(result.final) == 1:
        return result.temperature
    return np.column_stack([result.coldest, result.hottest])


def _card(result: Result) -> str:
    tolerance = "" if result.tol is None else f", tol {result.tol:g}"
    rows = [
        ("particles", f"{len(result.final):,}, of which {len(result.kept):,} kept"),
        ("outputs", f"{len(result.times):,}, at {span_of(result.times, 's')}"),
        ("mean", f"{result.mean[0]:.6g} to {result.mean[-1]:.6g} K"),
        ("last temperatures", span_of(result.final, "K", 6)),
        *listed("last flow from", list(result.heat_flow.items()), lambda flow: amount(flow[-1], "W", 4)),
        *listed("last reading of", list(result.probes.items()), lambda reading: f"{reading[-1]:.6g} K"),
        ("method", short_name(result.method) + tolerance),
        ("energy error", f"{result.energy_error:.1g}"),
    ]
    if result.stop_time is not None:
        rows.append(("stopped at", amount(result.stop_time, "s", 6)))
    if result.motion is not None:
        rows.append(("motion", str(result.motion)))
    if result.verdict is not None:
        rows.append(("verdict", printable(result.verdict)))
    if not 1 < len(result.times) <= MOST_DRAWN:
        return card("Result", rows)
    band = band_of(result) if result.temperature.size <= _MOST_SCANNED else result.temperature[:, :0]

    def draw(axes: Any) -> None:
        draw_history(axes, result.times, result.mean, band, result.probes)

    return card("Result", rows, embedded_picture("The temperature over time", draw))
