"""A folder holds the members of one release. `tests/release_tests` has folders that real releases wrote."""

import json
import tomllib
from contextlib import contextmanager
from importlib import metadata

import numpy as np
import pytest
from cli import GLASS

import netsim
from experiments import Case, run_ensemble
from experiments._ensemble import dispatch, identity, member, processes

TEXT = GLASS + (
    '[particles]\ngenerator = "lattice_deposit"\ncount = 30\nwidth = 10\n[contact]\nradius_ratio = 0.05\n'
    '[walls.floor]\nside = "zmin"\ntemperature = 300\n[output]\nplots = false\n'
    "[run]\ninitial = 600\nend = 0.01\noutputs = 4\n"
)
CASE = Case(tomllib.loads(TEXT))
STUDY = {"count": 3, "sweep": {"particles.peclet": [0.1, 0.5]}, "workers": 1}
INSTALLED = metadata.version("netsim-thermal")


@contextmanager
def posing_as(release):
    version = metadata.version
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(metadata, "version", lambda name: release if name == "netsim-thermal" else version(name))
        identity.this_release.cache_clear()
        try:
            yield
        finally:
            identity.this_release.cache_clear()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize("release", ["0.0.7", "99.0"])
def test_a_finished_folder_gives_its_results_and_names_their_release(tmp_path, release):
    with posing_as(release):
        stored = run_ensemble(CASE, **STUDY, out=tmp_path)
    before = contents(tmp_path)
    with pytest.warns(netsim.ModelWarning, match=f"computed by netsim {release}.*another folder"):
        assert np.array_equal(run_ensemble(CASE, **STUDY, out=tmp_path).curves, stored.curves)
    assert contents(tmp_path) == before
    assert summary(tmp_path)["netsim_version"] == release

    with pytest.warns(netsim.ModelWarning, match=f"computed by netsim {release}"):
        part = run_ensemble(CASE, 2, sweep={"particles.peclet": [0.5]}, out=tmp_path)
    assert np.array_equal(part.curves, stored.curves[3:5])
    assert contents(tmp_path)["members.sqlite"] == before["members.sqlite"]


def test_a_new_folder_names_this_release(tmp_path):
    run_ensemble(CASE, **STUDY, out=tmp_path)
    assert summary(tmp_path)["netsim_version"] == INSTALLED


@pytest.mark.parametrize("release", ["0.0.7", "99.0"])
@pytest.mark.parametrize(
    ("more", "way_out"),
    [
        ({"count": 4}, "with a count of 3"),
        ({"sweep": {"particles.peclet": [0.1, 0.3]}}, "the swept values that are there"),
        ({"descriptors": "all"}, "the stored descriptors, 'basic'"),
    ],
)
def test_no_member_joins_those_of_another_release(tmp_path, release, more, way_out):
    with posing_as(release):
        run_ensemble(CASE, **STUDY, out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=f"another folder.*go on with netsim {release}.*{way_out}"):
        run_ensemble(CASE, **STUDY | more, out=tmp_path)
    assert contents(tmp_path) == before


def test_an_unfinished_folder_is_left_for_its_own_release(tmp_path, monkeypatch):
    stages = member._stages

    def interrupted(template, seed, descriptors):
        if (template._root["particles"]["peclet"], seed) == (0.5, 2):
            raise KeyboardInterrupt
        return stages(template, seed, descriptors)

    monkeypatch.setattr(dispatch, "_BATCH_SECONDS", 1e-9)
    with posing_as("0.0.7"), monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(member, "_stages", interrupted)
        run_ensemble(CASE, **STUDY, out=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=r"not member 2 of particles.peclet 0.5.*a count of 2"):
        run_ensemble(CASE, **STUDY, out=tmp_path)
    assert contents(tmp_path) == before
    with posing_as("0.0.7"):
        resumed = run_ensemble(CASE, **STUDY, out=tmp_path)
    assert np.array_equal(resumed.curves, run_ensemble(CASE, **STUDY).curves)


def test_members_that_failed_in_another_release_stay_failed(tmp_path, monkeypatch):
    study = STUDY | {"sweep": {"particles.peclet": [0.5, -1]}}
    with posing_as("0.0.7"), pytest.warns(netsim.ModelWarning, match="3 of 6 members failed"):
        stored = run_ensemble(CASE, **study, out=tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(member, "_stages", lambda *_: pytest.fail("a member ran"))
    with pytest.warns(netsim.ModelWarning, match="computed by netsim 0.0.7|members failed"):
        assert run_ensemble(CASE, **study, out=tmp_path).failures == stored.failures
        assert len(run_ensemble(CASE, **study | {"count": 1}, out=tmp_path).failures) == 1
        assert run_ensemble(CASE, **study, out=tmp_path).failures == stored.failures
    assert contents(tmp_path) == before


def test_another_case_of_another_release_is_refused_as_another_case(tmp_path):
    with posing_as("0.0.7"):
        run_ensemble(CASE, **STUDY, out=tmp_path)
    with pytest.raises(ValueError, match=r"differs in \[material\];"):
        run_ensemble(Case(tomllib.loads(TEXT.replace("2500", "2600"))), **STUDY, out=tmp_path)


def test_a_release_that_claims_the_folder_first_keeps_it(tmp_path, monkeypatch):
    run = dispatch.Dispatcher.run

    def overtaken(*arguments):
        monkeypatch.undo()
        with posing_as("0.0.7"):
            run_ensemble(CASE, 1, out=tmp_path)
        run(*arguments)

    monkeypatch.setattr(dispatch.Dispatcher, "run", overtaken)
    with pytest.raises(ValueError, match=r"netsim 0\.0\.7 has begun to fill"):
        run_ensemble(CASE, **STUDY, out=tmp_path)


@pytest.mark.slow
def test_a_worker_of_another_release_refuses_the_work(monkeypatch):
    posing = "from experiments._ensemble import identity; identity.this_release = lambda: '0.0.7'; "
    monkeypatch.setattr(processes, "_COMMAND", posing + processes._COMMAND)
    with pytest.raises(ValueError, match="a worker sees another netsim version"):
        run_ensemble(CASE, 4, workers=2)
