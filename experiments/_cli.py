"""The `netsim` command. Each subcommand imports what it needs when it runs."""

import argparse
import gc
import json
import os
import shutil
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path

from experiments._case import load_case
from experiments._case.particles import load_packing
from experiments._case.section import Section
from experiments._case.sweep import parse_sweep
from experiments._terminal import collected_warnings, show, surviving_closed_pipes
from experiments._understood.words import motion_in_words, show_understood
from netsim._base.checks import unheard
from netsim._base.writing import printable, staged

Command = Callable[[argparse.Namespace, list[str]], int | None]
EXAMPLES = Path(__file__).parent / "cases"
NOTEBOOKS = Path(__file__).parent / "notebooks"
_ANNOUNCED = ("understood", "not_used")  # The fields of a summary that are printed before the work.


def _run(args: argparse.Namespace, warnings: list[str]) -> None:
    from experiments._run import run_case

    summary = run_case(load_case(args.case), args.out, warnings, show_understood)
    shown = {key: value for key, value in summary.items() if key not in _ANNOUNCED and value is not None}
    if "verdict" in shown:  # There is none for spheres without a conductivity.
        shown["verdict"] = shown["verdict"]["text"]
    if motion := shown.pop("motion", None):
        shown |= motion_in_words(motion, summary["not_used"])
    show({**shown, "written to": args.out})


def _ensemble(args: argparse.Namespace, _: list[str]) -> int:
    from experiments._ensemble import run_announced
    from experiments._ensemble.outputs import summarise

    options = {key: getattr(args, key) for key in ("out", "workers", "scheduler", "descriptors")}
    sweep = parse_sweep(args.sweep)
    ensemble = run_announced(args.case, args.count, sweep, progress=None, announce=show_understood, **options)
    show({**summarise(ensemble), "written to": args.out})
    return 1 if ensemble.failures else 0


def _conductivity(args: argparse.Namespace, warnings: list[str]) -> int:
    from experiments._answers import show_curve
    from experiments._curves import conductivity_curve

    curve = conductivity_curve(load_case(args.case), parse_sweep(args.sweep), args.axis, args.area, args.out, warnings)
    show_curve(curve, warnings, machine=args.json)
    if args.out is not None and not args.json:
        show({"written to": args.out})
    return 1 if curve.failures else 0


def _fit(args: argparse.Namespace, _: list[str]) -> int:
    from experiments._answers import show_fit
    from experiments._fit import fit_case
    from experiments._understood.facts import of_run

    case = load_case(args.case)
    with unheard():  # What counts is what the case warns of at the fitted values.
        show_understood(of_run(case) if {"end", "times"} & case._run.values.keys() else None)
    fit = fit_case(case, args.data, args.vary, columns=args.column, unit=args.unit, start=args.start, out=args.out)
    show_fit(fit)
    show({"written to": args.out})
    return 130 if fit.ending == "interrupted" else 0


def _box(words: list[str]) -> list[float] | list[list[float]]:
    """Three lengths, or three vectors."""
    try:
        numbers = [float(number) for word in words for number in word.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) not in (3, 9):
        raise ValueError(f"--box takes 3 lengths or 3 vectors in m, as in 0.1 0.1 0.2, not {' '.join(words)!r:.60}")
    return numbers if len(numbers) == 3 else [numbers[:3], numbers[3:6], numbers[6:]]


def _info(args: argparse.Namespace, warnings: list[str]) -> None:
    from experiments._info import inspect_packing
    from experiments._understood.facts import of_packing

    keys = {key: getattr(args, key) for key in ("columns", "radius", "frame", "length_unit")}
    keys["periodic"] = args.periodic and [axis in args.periodic for axis in "xyz"]
    keys["box"] = args.box and _box(args.box)
    given = {key: value for key, value in keys.items() if value is not None}
    packing = load_packing(Section("", {"file": str(args.file), **given}), Path())  # As a case would.
    understood = of_packing(packing)
    facts = inspect_packing(packing, args.gap)
    if args.json:
        show({"understood": understood, **facts, "warnings": warnings}, machine=True)
    else:
        show_understood(understood)
        show(facts)


def _figures(args: argparse.Namespace, _: list[str]) -> None:
    from experiments._figures import write_figures

    write_figures(args.out)
    show({"written to": args.out})


def _validate(args: argparse.Namespace, warnings: list[str]) -> None:
    from experiments._validation import show_summary, validate

    show_summary(validate(args.data, args.out, args.seed, warnings))
    show({"written to": args.out})


def _first_line(file: Path) -> str:
    return "A trajectory" if file.suffix == ".gz" else file.read_text("utf-8").splitlines()[0]


def _examples(args: argparse.Namespace, _: list[str]) -> None:
    titles = {file: _first_line(file) for file in sorted(EXAMPLES.glob("*.*"))}
    for notebook in sorted(NOTEBOOKS.glob("*.ipynb")):
        titles[notebook] = "".join(json.loads(notebook.read_bytes())["cells"][0]["source"]).splitlines()[0]
    missing = [path for path in titles if not os.path.lexists(args.out / path.name)]
    for path in titles:
        copy = args.out / path.name
        if path not in missing and not (copy.is_file() and copy.read_bytes() == path.read_bytes()):
            raise ValueError(f"{str(copy)!r} exists and differs; choose another folder")
    with staged(args.out) as folder:
        for path in missing:
            shutil.copyfile(path, folder / path.name)
    show({printable(args.out / path.name): title.lstrip("# ") for path, title in titles.items()})


def _benchmark(args: argparse.Namespace, _: list[str]) -> None:
    from experiments._benchmarks import run_benchmarks

    run_benchmarks(args.names, args.bed)


def _number_or_text(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="netsim", description="Heat conduction in networks of spheres.")
    parser.add_argument("--version", action="version", version=metadata.version("netsim-thermal"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(action: Command, purpose: str, *shared: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(action.__name__.lstrip("_"), help=purpose, description=purpose)
        sub.set_defaults(action=action)
        if "case" in shared:
            sub.add_argument("case", type=Path, metavar="CASE.toml", help="the case file")
        if "out" in shared:
            sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
        if "json" in shared:
            sub.add_argument("--json", action="store_true", help="print JSON at full precision")
        return sub

    command(_run, "simulate a case, and write tables, a summary and plots", "case", "out")
    sub = command(_ensemble, "run a case over many seeds and parameters; run it again to resume", "case", "out")
    sub.add_argument("--count", type=int, required=True, metavar="N", help="the seeds for each parameter set")
    sub.add_argument("--sweep", action="append", default=[], metavar="KEY=V1,V2", help="as in particles.peclet=0.1,1")
    sub.add_argument(
        "--descriptors", choices=["none", "basic", "all"], default="basic", help="all adds the slower ones"
    )
    where = sub.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="W", help="local processes; by default one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a dask.distributed scheduler")
    sub = command(_conductivity, "compute a case's effective conductivity, in W/(m K)", "case", "json")
    sub.add_argument("--axis", choices=["x", "y", "z"], default="z", help="the direction of heat flow; z by default")
    sub.add_argument("--area", type=float, help="the cross-section in m^2; by default what the spheres fill")
    sub.add_argument("--sweep", action="append", default=[], metavar="KEY=V1,V2", help="as in gas.pressure=1e3,1e4")
    sub.add_argument("--out", type=Path, metavar="DIR", help="a folder for conductivity.csv and its plot")
    sub = command(_fit, "vary a case's numbers until it matches measured curves", "case", "out")
    sub.add_argument("data", type=Path, metavar="DATA.csv", help="a column time, and others named after probes or mean")
    sub.add_argument("--vary", action="append", required=True, metavar="KEY", help="as in contact.conductance")
    sub.add_argument("--column", action="append", metavar="NAME", help="a column to match; all by default")
    sub.add_argument("--unit", help="that of the temperatures, such as C, in place of what the header says")
    sub.add_argument("--start", type=_number_or_text, metavar="TIME", help="the data's time at which the run starts")
    sub = command(_info, "check a packing's file", "json")
    sub.add_argument("file", type=Path, metavar="FILE", help="the packing")
    sub.add_argument("--columns", help='the names of the columns, as in "x y z r"')
    sub.add_argument("--radius", type=float, help="every sphere's radius, in the file's unit")
    sub.add_argument("--frame", type=int, default=-1, help="the frame, from 0; the last by default")
    sub.add_argument(
        "--length-unit", type=_number_or_text, metavar="UNIT", help="the file's unit, such as mm, or in metres"
    )
    sub.add_argument("--box", nargs="+", metavar="L", help="3 edge lengths or vectors in m; periodic unless said")
    axes = ["none", "x", "y", "z", "xy", "xz", "yz", "xyz"]
    sub.add_argument("--periodic", choices=axes, metavar="AXES", help="the box's periodic axes, such as xy, or none")
    sub.add_argument("--gap", type=float, help="the widest gap that counts as touching, in radii")
    command(_examples, "copy the example cases and notebooks", "out")
    command(_figures, "compute the papers' figures", "out")
    sub = command(_validate, "predict measured beds, and compare", "out")
    sub.add_argument("data", nargs="?", type=Path, metavar="DATA_FOLDER", help="the heated steel bed's readings")
    sub.add_argument("--seed", type=int, default=0, metavar="N", help="the packings' seed; 0 by default")
    sub = command(_benchmark, "time netsim beside its peers")
    sub.add_argument("names", nargs="*", metavar="NAME", help="the benchmarks to run; all by default")
    sub.add_argument("--bed", type=Path, metavar="FILE", help="an x y z r table of a bed on a floor at z = 0")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives 2, and Ctrl-C 130."""
    args = _parser().parse_args(argv)
    try:
        with collected_warnings() as warnings:
            return args.action(args, warnings) or 0
    except (ValueError, OSError, MemoryError) as error:
        reason = "out of memory; try fewer particles or outputs" if isinstance(error, MemoryError) else error
        print(f"netsim: error: {printable(reason)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("netsim: interrupted", file=sys.stderr)
        return 130


def script() -> int:
    """The installed command. Scanning the libraries' objects for garbage would take a fifth of a small run."""
    gc.set_threshold(200_000)
    with surviving_closed_pipes():
        status = main()
    gc.freeze()
    return status
