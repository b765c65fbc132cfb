"""Runs the command in this process."""

import json

import numpy as np

from experiments._cli import main

GLASS = "[material]\nconductivity = 1.2\ndensity = 2500\nheat_capacity = 800\n"


def run_case(folder, text):
    """Returns the summary, the history and the particles."""
    (folder / "case.toml").write_text(text)
    assert main(["run", str(folder / "case.toml"), "--out", str(folder / "out")]) == 0
    tables = (np.genfromtxt(folder / "out" / n, delimiter=",", names=True) for n in ("history.csv", "particles.csv"))
    return json.loads((folder / "out/summary.json").read_text()), *tables


def ask(capsys, *arguments):
    capsys.readouterr()
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)
