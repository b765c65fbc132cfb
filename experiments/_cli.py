"""The `netsim` command. Each subcommand imports what it needs when it runs."""

import argparse
import gc
import json
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from experiments._answers import show_curve, show_ensemble, show_fit, show_health, show_run
from experiments._arguments import parser
from experiments._case import Case, case_with
from experiments._case.overrides import parse_settings
from experiments._case.particles import load_packing
from experiments._case.section import Section
from experiments._case.sweep import parse_sweep, swept_keys
from experiments._terminal import collected_warnings, show, surviving_closed_pipes
from experiments._understood.words import show_understood
from netsim._base.checks import unheard
from netsim._base.writing import printable, staged

Command = Callable[[argparse.Namespace, list[str]], int | None]
EXAMPLES = Path(__file__).parent / "cases"
NOTEBOOKS = Path(__file__).parent / "notebooks"
_CAPTION_WIDTH = 100


def _case(args: argparse.Namespace, sweep: Mapping[str, Any] | None = None) -> Case:
    """With its `--set`. A command that sweeps gives its `--sweep`."""
    settings = parse_settings(args.set)
    case = case_with(args.case, settings)
    if sweep is not None and (both := [key for key in swept_keys(case._root.values, sweep) if key in settings]):
        raise ValueError(f"--set gives {both[0]!r:.60} one value, and a sweep others; use --sweep with that one value")
    return case


def _run(args: argparse.Namespace, warnings: list[str]) -> None:
    from experiments._run import run_case

    case = _case(args)
    show_run(run_case(case, args.out, warnings, show_understood), case, args.out)


def _ensemble(args: argparse.Namespace, _: list[str]) -> int:
    from experiments._ensemble import run_announced
    from experiments._ensemble.outputs import summarise

    options = {key: getattr(args, key) for key in ("out", "workers", "scheduler", "descriptors")}
    sweep = parse_sweep(args.sweep)
    case = _case(args, sweep)
    ensemble = run_announced(case, args.count, sweep, progress=None, announce=show_understood, **options)
    show_ensemble(summarise(ensemble), case, args.out)
    return 1 if ensemble.failures else 0


def _conductivity(args: argparse.Namespace, warnings: list[str]) -> int:
    from experiments._curves import conductivity_curve

    sweep = parse_sweep(args.sweep)
    case = _case(args, sweep)
    curve = conductivity_curve(case, sweep, args.axis, args.area, args.out, warnings)
    show_curve(curve, warnings, case, args.out, machine=args.json)
    return 1 if curve.failures else 0


def _fit(args: argparse.Namespace, _: list[str]) -> int:
    from experiments._fit import fit_case
    from experiments._understood.facts import of_run

    case = _case(args)
    with unheard():  # What counts is what the case warns of at the fitted values.
        show_understood(of_run(case) if case._moves or {"end", "times"} & case._run.values.keys() else None)
    fit = fit_case(case, args.data, args.vary, columns=args.column, unit=args.unit, start=args.start, out=args.out)
    show_fit(fit, case, args.out)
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
        show_health(facts)


def _figures(args: argparse.Namespace, _: list[str]) -> None:
    from experiments._figures import write_figures

    for name, caption in write_figures(args.out, args.format).items():
        print(name, textwrap.fill(caption, _CAPTION_WIDTH, initial_indent="    ", subsequent_indent="    "), sep="\n")
    print("\nEach picture's numbers are in a .csv file of the same name.")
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


_COMMANDS: dict[str, Command] = {
    "run": _run,
    "ensemble": _ensemble,
    "conductivity": _conductivity,
    "fit": _fit,
    "info": _info,
    "examples": _examples,
    "figures": _figures,
    "validate": _validate,
    "benchmark": _benchmark,
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives 2, and Ctrl-C 130."""
    options = parser()
    args = options.parse_args(argv)
    if args.command is None:
        options.print_help()
        return 0
    try:
        with collected_warnings() as warnings:
            return _COMMANDS[args.command](args, warnings) or 0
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
