"""`netsim run`: a case's tables, summary, plots and report."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import netsim
from experiments._case import Case
from experiments._case.usage import unused_keys
from experiments._coarse_outputs import remarks_on_outputs
from experiments._folder import OutputFolder
from experiments._page.filming import run_filmed
from experiments._page.run import write_run_page
from experiments._page.sheet import REPORT
from experiments._pictures import picture_names, write_pictures
from experiments._understood.facts import of_run
from netsim._base.checks import Floats
from netsim._base.graphs import label_clusters
from netsim._base.writing import write_csv
from netsim._results.replay.rows import AtMost

Announce = Callable[[dict[str, Any] | None, list[str]], None]  # Takes what was understood, and the keys not used.
_MOST_KEPT = 5e6  # Larger runs keep only the mean, unless an output needs more.
_FILES = {  # By the key of [output] that asks for them.
    "report": [REPORT],
    "result": ["result.npz"],
    "paraview": ["run.pvd"],
    "dump": ["run.dump"],
}


def _tables(packing: netsim.Packing, result: netsim.Result, folder: Path) -> None:
    flows = {f"heat_flow_{name}": flow for name, flow in result.heat_flow.items()}
    readings = {"hottest": result.hottest, "coldest": result.coldest}
    readings |= {f"probe_{name}": reading for name, reading in result.probes.items()}
    if result.molten is not None:
        readings["molten"] = result.molten
    write_csv(folder / "history.csv", {"time": result.times, "mean": result.mean, **flows, **readings})
    centres = dict(zip("xyz", packing.positions.T, strict=True))
    write_csv(
        folder / "particles.csv",
        {"id": packing.ids, **centres, "radius": packing.radii, "temperature": result.final},
    )


def _keeping(case: Case) -> dict[str, Any]:
    whole = [output for output in ("animation", "dump", "paraview") if case._wants(output)]
    if "keep" not in case._run and case._moves:
        return {"keep": "all" if whole else AtMost(_MOST_KEPT)}
    if "keep" not in case._run:
        return {"keep": "all" if whole or len(case.times) * len(case.packing) <= _MOST_KEPT else "mean"}
    if whole and case._run["keep"] != "all":
        raise ValueError(f"[output] {whole[0]} needs every temperature; remove keep from [run]")
    return {}


def _extras(case: Case, result: netsim.Result, folder: Path) -> None:
    """What the [output] table asks for."""
    spheres = case._frames if case._moves else case.packing
    write_pictures(case, result, folder)
    if case._wants("result"):
        result.save(folder / "result.npz")
    if case._wants("paraview"):
        netsim.write_paraview(
            folder / "run.pvd", spheres, result, case._network_of_frame if case._moves else case.network
        )
    if case._wants("dump"):
        netsim.write_dump(folder / "run.dump", spheres, result)


def _names(case: Case) -> Iterator[str]:
    """The files that the run will write."""
    yield from ("history.csv", "particles.csv")
    yield from picture_names(case)
    for output in filter(case._wants, _FILES):
        yield from _FILES[output]
    outputs = 1 if case._takes_the_frames_times else len(case.times)  # The others are checked once they are written.
    for step in range(outputs * case._wants("paraview")):
        yield from (f"run_files/{block}_{step:06}.vtu" for block in ("particles", "contacts"))


def _not_used(case: Case) -> list[str]:
    return unused_keys(case._root.values, case._used(transient=True))


def _last_of(curve: Floats | None) -> float | None:
    """None where a replay has no sphere to read."""
    return None if curve is None or np.isnan(curve[-1]) else float(curve[-1])


def run_case(case: Case, out: Path, warnings: list[str], announce: Announce) -> dict[str, Any]:
    """Announce the problem, simulate, write the outputs together or not at all, and return the summary."""
    inputs = case._read_files()
    spare = f"result-until-{case._resumed.times[-1]:.6g}s" if case._resumed else ""
    folder = OutputFolder(out, _names(case), inputs, case._resumed_path, spare)
    options = {**case._run_options(), **_keeping(case), "probes": case._probes}
    case._judge(transient=True)
    understood = of_run(case)
    announce(understood, [] if case._moves else _not_used(case))  # A later frame may use more.

    result, film = run_filmed(case, options) if case._wants("report") else (case.run(**options), None)
    motion = result.motion
    last = motion.last if motion else case.packing
    contacts = case._contacts_of(last) if motion else case.contacts
    summary = {
        "understood": understood,
        "not_used": _not_used(case),
        "particles": len(last),
        "contacts": len(contacts),
        "clusters": int(label_clusters(len(last), contacts.pairs).max()) + 1,
        "unreached": case._count_unreached(),
        "method": result.method,
        "tol": result.tol,
        "end": float(result.times[-1]),
        "final_mean": _last_of(result.mean),
        "final_probes": {name: _last_of(reading) for name, reading in result.probes.items()} or None,
        "final_molten": _last_of(result.molten),
        "energy_error": result.energy_error,
        "stop_time": result.stop_time,
        "verdict": result.verdict and vars(result.verdict),
        "motion": motion and {**motion._facts(), "text": str(motion)},
        "remarks": list(remarks_on_outputs(case, result)),
        "warnings": warnings,
    }
    with folder.writing(summary) as scratch:
        _tables(last, result, scratch)
        _extras(case, result, scratch)
        if film is not None:  # Last, so that it has the other outputs' warnings.
            write_run_page(case, result, film, summary, scratch)
    return summary
