"""Runs the Python examples of the README and the manual, page by page, and those of the docstrings."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest
from matplotlib import pyplot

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
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run_examples(page)) > 2


def test_the_readme_goes_from_a_deposit_to_a_plot_in_under_ten_lines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert BLOCK.findall((ROOT / "README.md").read_text("utf-8"))[0].count("\n") < 10
    result = run_examples(ROOT / "README.md")["result"]
    assert 300 < result.mean[-1] < result.mean[0] < 600
    assert (tmp_path / "deposit.png").stat().st_size > 10_000


@pytest.mark.parametrize("package", ["netsim", "deposits", "kernels"])
def test_docstring_examples(package):
    root = importlib.import_module(package)
    for module in pkgutil.walk_packages(root.__path__, f"{package}."):
        assert doctest.testmod(importlib.import_module(module.name)).failed == 0
