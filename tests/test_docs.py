"""Runs the examples of the README, the manual and the docstrings, and checks that the reference is complete."""

import argparse
import doctest
import importlib
import inspect
import pkgutil
import re
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from scipy.integrate import quad

from experiments import Case, _cli
from experiments._arguments import parser
from experiments._case.section import Section
from netsim import ModelWarning, laws

pytest.register_assert_rewrite("manual_physics")
from manual_physics import CASE_CHECKS, CHECKS  # noqa: E402

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if "```python" in page.read_text("utf-8")
]


def run_examples(page):
    names = {"__name__": "example"}
    for block in BLOCK.findall(page.read_text("utf-8")):
        exec(compile(block, str(page), "exec"), names)
    pyplot.close("all")
    return names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert page.name in CHECKS, "say in manual_physics.py what this page's examples must give"
    CHECKS[page.name](run_examples(page))


def test_the_readme_goes_from_a_deposit_to_a_plot_in_under_ten_lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert BLOCK.findall((ROOT / "README.md").read_text("utf-8"))[0].count("\n") < 10
    result = run_examples(ROOT / "README.md")["result"]
    assert 300 < result.mean[-1] < result.mean[0] < 600
    assert (tmp_path / "deposit.png").stat().st_size > 10_000


def first_case(page):
    block = re.search(r"^```toml\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return tomllib.loads(block[1])


@pytest.mark.parametrize("page", CASE_CHECKS)
@pytest.mark.slow_beyond(2)
def test_cases_run(page):
    with warnings.catch_warnings():
        if page == "moving.md":  # The drum's spheres are softened.
            warnings.simplefilter("ignore", ModelWarning)
        CASE_CHECKS[page](Case(first_case(page), _cli.EXAMPLES))


def missing_from(page, names):
    code = " ".join(re.findall(r"`([^`]+)`", (ROOT / "docs" / page).read_text("utf-8")))
    return set(names) - set(re.findall(r"[\w-]+", code))


def test_the_reference_has_every_case_key(monkeypatch):
    """Every table is loaded once, and says which keys it allows. Generators and signals have pages of their own."""
    allowed = set()
    allow = Section.allow

    def noting(section, keys):
        keys = list(keys)
        allowed.update(keys)
        return allow(section, keys)

    monkeypatch.setattr(Section, "allow", noting)
    solid = {"conductivity": 1, "density": 2500, "heat_capacity": 800}
    tables = {
        "particles": first_case("moving.md")["particles"] | {"frames": {"last": 1}},
        "material": solid,
        "walls": {"floor": {"side": "zmin", "temperature": 300}},
        "shells": [{"thickness": 1e-6, **solid}],
        "sources": {"all": {"power": 1}},
        "baths": {"all": {"temperature": 300}},
        "probes": {"one": {"position": [0, 0, 0]}},
        "surroundings": {"temperature": 300, "gas": "air"},
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        for model in ("smooth", "rough", "lammps", "liggghts"):
            Case({**tables, "contact": {"model": model}})
        Case({**tables, "contact": {"model": "area", "coefficient": 1}})
        case = Case({**tables, "contact": {"conductance": 1}, "gas": {"name": "air"}}, _cli.EXAMPLES)
        _ = case.packing, case._regions
    assert {"timestep", "every", "microgap", "prandtl", "outside", "exposure", "paraview"} <= allowed
    assert not missing_from("case-keys.md", allowed)


def test_the_reference_has_every_command_and_option():
    (commands,) = [action for action in parser()._actions if isinstance(action, argparse._SubParsersAction)]
    options = {name for sub in commands.choices.values() for action in sub._actions for name in action.option_strings}
    assert not missing_from("commands.md", {*commands.choices, *options} - {"-h"})


def modules_with_examples():
    for package in ("netsim", "deposits", "kernels"):
        root = importlib.import_module(package)
        for found in pkgutil.walk_packages(root.__path__, f"{package}."):
            module = importlib.import_module(found.name)
            if ">>> " in inspect.getsource(module):
                yield module


@pytest.mark.parametrize("module", list(modules_with_examples()), ids=lambda module: module.__name__)
def test_docstring_examples(module):
    """Every example runs, and prints what its docstring shows."""
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted) == (0, inspect.getsource(module).count(">>> "))


def gas_between_spheres(radius, gap, conductivity):
    """Parallel heat flow through each ring of the gas."""

    def ring(r):
        return 2 * np.pi * r * conductivity / (gap + 2 * (radius - np.sqrt(radius**2 - r**2)))

    return quad(ring, 0, radius)[0]


HERTZ_RADIUS = (3 * 1.0 * 5e-3 / (4 * 110e9)) ** (1 / 3)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (laws.Smooth, [2 * 2 * 0.05e-3]),  # Maxwell's constriction, 2 k a.
        (laws.Liggghts, [2 * 2 * np.sqrt(np.pi * 0.05e-3**2)]),
        (laws.Area, [1e4 * np.pi * 0.1e-3**2]),
        (laws.hertz_contact, [HERTZ_RADIUS, 1.5 / (np.pi * HERTZ_RADIUS**2)]),
        (laws.macrogap, [gas_between_spheres(1e-3, 1e-5 + 3e-7, 0.026)]),
        (laws.shell_resistance, [quad(lambda r: 1 / (4 * np.pi * r**2), 0.1, 0.2)[0]]),
        (laws.plane_resistance, [1e-4 / 0.5]),
        (laws.cell_conductivity, [2.0 / 0.5]),  # One contact in a cube of one diameter.
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_the_numbers_that_docstrings_show_follow_from_physics(law, expected):
    shown = doctest.DocTestParser().get_examples(law.__doc__)[-1].want
    numbers = re.findall(r"\d+\.\d*(?:e[-+]\d+)?", shown)
    assert [float(number) for number in numbers] == pytest.approx(expected, rel=2e-3)  # Three digits are shown.
