"""Every call and command line that a release accepted still means the same. Additions are free."""

import json

import pytest
from release_tests import commands, names
from release_tests.cases import RECORDS, RELEASES


@pytest.mark.parametrize("release", RELEASES)
def test_public_names_and_signatures_are_kept(release):
    lines = (RECORDS / release / "names.txt").read_text("utf-8").splitlines()
    assert {line.partition(".")[0] for line in lines} == {"netsim", "deposits", "kernels", "experiments"}
    assert [breach for line in lines for breach in names.breaches(line)] == []


@pytest.mark.parametrize("release", RELEASES)
def test_command_options_are_kept(release):
    recorded = json.loads((RECORDS / release / "options.json").read_text("utf-8"))
    assert "netsim run --out" in recorded
    assert commands.breaches(recorded, commands.current_options()) == []


@pytest.mark.parametrize(
    ("line", "breach"),
    [
        ("netsim.melt(network)", "netsim.melt is gone"),
        ("netsim.Result.colour", "netsim.Result.colour is gone"),
        ("netsim.Oven.door", "netsim.Oven is gone"),
        ("netsim.shapes.np", "netsim.shapes.np is not exported"),
        ("netsim.ModelWarning < ValueError", "netsim.ModelWarning is no longer a ValueError"),
        ("netsim.Packing.volumes(self)", "netsim.Packing.volumes cannot be called"),
        ("netsim.load_result(path, lazy=False)", "netsim.load_result: lazy is gone"),
    ],
)
def test_the_guard_sees_a_lost_name(line, breach):
    assert names.breaches(line) == [breach]


@pytest.mark.parametrize(
    ("now", "changes"),
    [
        ("(a, b=1, d=0, *, c=2, e=0)", []),
        ("(a=0, b=1, c=2)", []),
        ("(a, *, c=2)", ["b is gone"]),
        ("(a, d=0, b=1, *, c=2)", ["b is no longer argument 2"]),
        ("(a, *, b=1, c=2)", ["b is no longer argument 2"]),
        ("(a, /, b=1, *, c=2)", ["a can no longer be given by name"]),
        ("(a, b=3, *, c)", ["b no longer defaults to 1", "c no longer defaults to 2"]),
        ("(a, b=1, *, c=2, d)", ["d is new and required"]),
    ],
)
def test_the_guard_tells_an_addition_from_a_break(now, changes):
    def function(): ...

    function.__signature__ = names.parsed(now)
    assert list(names.broken_calls(names.parsed("(a, b=1, *, c=2)"), function)) == changes


AXIS = {"required": False, "values": None, "repeats": False, "default": "z", "choices": ["x", "z"]}


@pytest.mark.parametrize(
    ("now", "breaches"),
    [
        ({"go --axis": AXIS | {"choices": ["x", "y", "z"]}, "go --new": AXIS, "new 1": AXIS | {"required": True}}, []),
        ({}, ["go --axis is gone"]),
        ({"go --axis": AXIS | {"choices": ["z"]}}, ["go --axis has fewer choices"]),
        ({"go --axis": AXIS | {"default": "x"}}, ["go --axis has changed its default"]),
        ({"go --axis": AXIS, "go --new": AXIS | {"required": True}}, ["go --new is now required"]),
    ],
)
def test_the_guard_tells_a_new_option_from_a_break(now, breaches):
    assert commands.breaches({"go --axis": AXIS}, now) == breaches
