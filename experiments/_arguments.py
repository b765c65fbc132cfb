"""The commands' options and their help."""

import argparse
from importlib import metadata
from pathlib import Path

_FIRST_STEPS = """\
first steps:
  netsim examples --out examples                  copy the example cases
  netsim run examples/deposit.toml --out out      run one, then open out/report.html
  netsim info bed.dump                            check a packing of your own
  netsim run --help                               each command has its own examples"""
_EXAMPLES = {
    "run": ["bed.toml --out out", "bed.toml --out hot --set walls.floor.temperature=900 --set output.format=pdf"],
    "conductivity": ["bed.toml", "bed.toml --sweep gas.pressure=1e3,1e4,1e5 --out curve"],
    "fit": ["cell.toml readings.csv --vary material.conductivity --vary walls.jacket.film --out fit"],
    "ensemble": ["deposit.toml --count 100 --sweep particles.peclet=0.1,1 --out deposits"],
    "info": ["bed.dump", 'bed.txt --columns "x y z r" --length-unit mm'],
    "examples": ["--out examples"],
    "figures": ["--out figures --format pdf"],
    "validate": ["--out validation"],
    "benchmark": ["small moving"],
}
_AXES = ["none", "x", "y", "z", "xy", "xz", "yz", "xyz"]


def _number_or_text(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def parser() -> argparse.ArgumentParser:
    """The chosen command's name is `command`, which is None if there is none."""
    whole = argparse.ArgumentParser(
        prog="netsim",
        description="Heat conduction in networks of spheres. Units are SI and kelvin.",
        epilog=_FIRST_STEPS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    whole.add_argument("--version", action="version", version=metadata.version("netsim-thermal"))
    commands = whole.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str, *shared: str) -> argparse.ArgumentParser:
        examples = "".join(f"\n  netsim {name} {example}" for example in _EXAMPLES[name])
        sub = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            epilog=f"examples:{examples}",
            formatter_class=whole.formatter_class,
        )
        if "case" in shared:
            sub.add_argument("case", type=Path, metavar="CASE.toml", help="the case file")
            sub.add_argument(
                "--set", action="append", default=[], metavar="KEY=VALUE", help="override a key of the case"
            )
        if "out" in shared:
            sub.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
        if "json" in shared:
            sub.add_argument("--json", action="store_true", help="print JSON at full precision")
        return sub

    command("run", "simulate a case, and write a report, tables and plots", "case", "out")

    sub = command("ensemble", "run a case over many seeds and parameters; run it again to resume", "case", "out")
    sub.add_argument("--count", type=int, required=True, metavar="N", help="the seeds for each parameter set")
    sub.add_argument("--sweep", action="append", default=[], metavar="KEY=V1,V2", help="as in particles.peclet=0.1,1")
    sub.add_argument(
        "--descriptors", choices=["none", "basic", "all"], default="basic", help="all adds the slower ones"
    )
    where = sub.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="W", help="local processes; by default one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a dask.distributed scheduler")

    sub = command("conductivity", "compute a case's effective conductivity, in W/(m K)", "case", "json")
    sub.add_argument("--axis", choices=["x", "y", "z"], default="z", help="the direction of heat flow; z by default")
    sub.add_argument("--area", type=float, help="the cross-section in m^2; by default what the spheres fill")
    sub.add_argument("--sweep", action="append", default=[], metavar="KEY=V1,V2", help="as in gas.pressure=1e3,1e4")
    sub.add_argument("--out", type=Path, metavar="DIR", help="a folder for a report, conductivity.csv and its plot")

    sub = command("fit", "vary a case's numbers until it matches measured curves", "case", "out")
    sub.add_argument("data", type=Path, metavar="DATA.csv", help="a column time, and others named after probes or mean")
    sub.add_argument("--vary", action="append", required=True, metavar="KEY", help="as in contact.conductance")
    sub.add_argument("--column", action="append", metavar="NAME", help="a column to match; all by default")
    sub.add_argument("--unit", help="that of the temperatures, such as C, in place of what the header says")
    sub.add_argument("--start", type=_number_or_text, metavar="TIME", help="the data's time at which the run starts")

    sub = command("info", "check a packing's file", "json")
    sub.add_argument("file", type=Path, metavar="FILE", help="the packing")
    sub.add_argument("--columns", help='the names of the columns, as in "x y z r"')
    sub.add_argument("--radius", type=float, help="every sphere's radius, in the file's unit")
    sub.add_argument("--frame", type=int, default=-1, help="the frame, from 0; the last by default")
    sub.add_argument(
        "--length-unit", type=_number_or_text, metavar="UNIT", help="the file's unit, such as mm, or in metres"
    )
    sub.add_argument("--box", nargs="+", metavar="L", help="3 edge lengths or vectors in m; periodic unless said")
    sub.add_argument("--periodic", choices=_AXES, metavar="AXES", help="the box's periodic axes, such as xy, or none")
    sub.add_argument("--gap", type=float, help="the widest gap that counts as touching, in radii")

    command("examples", "copy the example cases and notebooks", "out")

    sub = command("figures", "compute the papers' figures", "out")
    sub.add_argument("--format", choices=["png", "pdf", "svg"], default="png", help="that of the pictures")

    sub = command("validate", "predict measured beds, and compare", "out")
    sub.add_argument("data", nargs="?", type=Path, metavar="DATA_FOLDER", help="the heated steel bed's readings")
    sub.add_argument("--seed", type=int, default=0, metavar="N", help="the packings' seed; 0 by default")

    sub = command("benchmark", "time netsim beside its peers")
    sub.add_argument("names", nargs="*", metavar="NAME", help="the benchmarks to run; all by default")
    sub.add_argument("--bed", type=Path, metavar="FILE", help="an x y z r table of a bed on a floor at z = 0")
    return whole
