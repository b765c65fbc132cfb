"""Trajectories in case files, and in every command."""

import json

import meshio
import numpy as np
import pytest
from cli import command, summary_of
from moving_beds import dump_text, lattice, on_floor, plain_replay, shuffled
from PIL import Image

import netsim
from experiments._case import Case
from experiments._case.sweep import changed
from netsim._geometry.digits import find_blur

PRESENT = [slice(0, 18), slice(0, 27), slice(1, 27), slice(1, 27), slice(2, 27)]
FRAMES = [(0.02 * index, shuffled(lattice(seed=index)[rows], index)) for index, rows in enumerate(PRESENT)]


@pytest.fixture
def case(tmp_path):
    (tmp_path / "bed.dump").write_text(dump_text(FRAMES))
    tables = {
        "particles": {"file": "bed.dump", "frames": "all", "timestep": 1e-3},
        "material": {"conductivity": 40, "density": 7800, "heat_capacity": 470},
        "walls": {"floor": {"side": "zmin", "position": 0.0, "temperature": 400}},
        "run": {"initial": 300, "entering": 350},
        "output": {"plots": False},
    }
    return lambda changes=None: changed(tables, changes or {})


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.slow
def test_a_run_and_its_exports_show_the_spheres_moving(tmp_path, case, capsys):
    wanted = dict.fromkeys(["plots", "paraview", "dump", "animation"], True)
    summary = summary_of(tmp_path, "run", case({"output": wanted}))
    out = tmp_path / "out"
    outputs, supplied = plain_replay(FRAMES, 300, 350)
    assert summary["warnings"] == summary["not_used"] == []
    assert summary["motion"]["heat_supplied"] == pytest.approx(supplied)
    assert "9 spheres entered, and 2 left" in capsys.readouterr().out
    assert table(out / "history.csv")["time"] == pytest.approx([time for time, _ in FRAMES])
    last = table(out / "particles.csv")
    assert dict(zip(last["id"], last["temperature"], strict=True)) == pytest.approx(outputs[-1])
    assert netsim.load_result(out / "result.npz").motion.left == 2

    for step, (time, written) in enumerate(netsim.read_trajectory(out / "run.dump")):
        given_time, given = FRAMES[step]
        assert time == pytest.approx(given_time)
        assert np.array_equal(written.positions, given.positions[np.argsort(given.ids)])
        assert dict(zip(written.ids, written.columns["c_temperature"], strict=True)) == pytest.approx(outputs[step])
        grid = meshio.read(out / f"run_files/particles_{step:06}.vtu")
        assert np.array_equal(grid.points, written.positions)
        assert np.array_equal(grid.point_data["temperature"], written.columns["c_temperature"])
        assert len(meshio.read(out / f"run_files/contacts_{step:06}.vtu").cells[0]) == len(on_floor(given).edges)
    with Image.open(out / "run.gif") as movie:
        assert movie.n_frames == step + 1 == len(FRAMES)


@pytest.mark.slow
def test_an_animation_draws_each_frames_spheres_on_one_scale():
    from matplotlib import pyplot

    result = netsim.replay(FRAMES, on_floor, 300, entering=350)
    movie = netsim.plot.animation(FRAMES, result)
    for frame in (0, 4, 1):
        discs, _ = movie._func(frame)
        assert sorted(discs.get_offsets()[:, 1]) == pytest.approx(sorted(1e3 * FRAMES[frame][1].positions[:, 2]))
        assert discs.get_clim() == (300, result.hottest.max())
        assert list(discs.axes.collections) == [discs]
    movie.to_jshtml()
    pyplot.close("all")


def test_exports_refuse_what_does_not_fit_a_replay(tmp_path):
    result = netsim.replay(FRAMES, on_floor, 300)
    with pytest.raises(ValueError, match="give the frames that were replayed, and not one packing"):
        netsim.write_dump(tmp_path / "a.dump", result.motion.last, result)
    with pytest.raises(ValueError, match='keep="all"'):
        netsim.write_dump(tmp_path / "a.dump", FRAMES, netsim.replay(FRAMES, on_floor, 300, keep="mean"))
    with pytest.raises(ValueError, match=r"give result\.motion\.last"):
        netsim.plot.particles(FRAMES[0][1], result)
    other = [(time, packing.replace(positions=packing.positions + 1)) for time, packing in FRAMES]
    with pytest.raises(ValueError, match="not the one in which the replay ended"):
        netsim.write_dump(tmp_path / "a.dump", other, result)
    assert not list(tmp_path.iterdir())


def test_a_given_box_does_not_replace_one_that_changes(tmp_path, case, capsys):
    tables = case({"particles.box": [0.2, 0.2, 0.2], "particles.periodic": [True, True, False]})
    assert command(tmp_path, "run", tables, "--out", tmp_path / "out") == 0
    (tmp_path / "bed.dump").write_text(dump_text(FRAMES[:2]) + dump_text(FRAMES[2:]).replace("-0.1 0.1", "-0.1 0.09"))
    assert command(tmp_path, "run", tables, "--out", tmp_path / "out") == 2
    assert "has changed by 0.01 m at 0.04 s; remove box" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("limits", "blurred"), [("0 0.0123456", True), ("0.0000000000000000e+00 1.2345600000000000e-02", False)]
)
def test_a_box_that_is_round_but_written_in_full_is_exact(read, limits, blurred):
    text = dump_text(FRAMES[:1]).replace("ff ff ff", "pp pp pp").replace("-0.1 0.1", limits)
    assert (find_blur(read(text, periodic=True, length_unit="mm")) is not None) == blurred


def test_ids_that_would_lose_digits_are_refused(read):
    with pytest.raises(ValueError, match="lose digits"):
        read(f"id x y z r\n{2**60 + 1} 0 0 0 1e-3\n")


@pytest.mark.slow
def test_a_fit_leaves_out_empty_cells_where_there_is_no_sphere(tmp_path, case):
    (tmp_path / "bed.dump").write_text(dump_text([(0, None), *((time + 0.02, packing) for time, packing in FRAMES)]))
    truth = Case(case(), tmp_path).run()
    rows = [f"{time},{mean}".replace("nan", "") for time, mean in zip(truth.times, truth.mean, strict=True)]
    (tmp_path / "data.csv").write_text("\n".join(["time,mean", *rows, ""]))
    found = summary_of(tmp_path, "fit", case({"run.entering": 340}), tmp_path / "data.csv", "--vary", "run.entering")
    assert found["parameters"]["run.entering"]["value"] == pytest.approx(350)


def test_a_series_with_an_empty_start_a_late_type_a_crop_and_a_region(tmp_path, case):
    def typed(packing):
        return packing.replace(types=1 + (packing.ids > 18))

    for index, frame in enumerate([(0, None), *((time + 0.02, typed(packing)) for time, packing in FRAMES)]):
        (tmp_path / f"dump{20 * index}.liggghts").write_text(dump_text([frame]))
    tables = case({"particles.file": "dump*.liggghts", "particles.crop": {"high": [1, 1, 4e-3]}})
    tables["materials"] = dict.fromkeys("12", tables.pop("material"))
    tables["sources"] = {"late": {"types": [2], "power": 0.01}}
    summary = summary_of(tmp_path, "run", tables)
    assert summary["warnings"] == summary["not_used"] == []
    assert summary["particles"] == 16
    assert table(tmp_path / "out/history.csv")["heat_flow_late"] == pytest.approx([0, 0, 0.06, 0.06, 0.06, 0.06])


def test_chosen_frames_and_times(tmp_path, case):
    chosen = Case(case({"particles.frames": {"first": 1, "every": 3}}), tmp_path)
    assert chosen.run().times == pytest.approx([0, 0.06]) == chosen.times
    result = Case(case({"run.times": [0.02]}), tmp_path).run()
    assert result.final == pytest.approx(sorted_by_id(plain_replay(FRAMES, 300, 350)[0][1]))


def sorted_by_id(temperatures):
    return [temperatures[key] for key in sorted(temperatures)]


def test_a_case_resumes_a_stopped_replay(tmp_path, case):
    stopped = summary_of(tmp_path, "run", case({"run.stop": {"mean": 310}}))
    assert stopped["stop_time"] == pytest.approx(0.01)
    tables = case({"run": {"resume": "out/result.npz", "entering": 350}})
    summary_of(tmp_path, "run", tables)
    expected = sorted_by_id(plain_replay(FRAMES, 300, 350)[0][-1])
    assert table(tmp_path / "out/particles.csv")["temperature"] == pytest.approx(expected)


@pytest.mark.slow
def test_a_fit_and_a_sweep_replay_the_frames(tmp_path, case):
    outputs, _ = plain_replay(FRAMES, 300, 350)
    means = [np.mean(list(output.values())) for output in outputs]
    rows = [f"{time},{mean}" for (time, _), mean in zip(FRAMES, means, strict=True)]
    (tmp_path / "data.csv").write_text("\n".join(["time,mean", *rows, ""]))
    summary_of(
        tmp_path, "fit", case({"material.conductivity": 25}), tmp_path / "data.csv", "--vary", "material.conductivity"
    )
    found = json.loads((tmp_path / "out/fit.json").read_text())["parameters"]["material.conductivity"]
    assert found["value"] == pytest.approx(40, rel=1e-4)
    summary_of(tmp_path, "ensemble", case(), "--count", 1, "--sweep", "material.conductivity=20,40", "--workers", 1)
    assert table(tmp_path / "out/members.csv")["final_mean"][1] == pytest.approx(means[-1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"particles": {"file": "bed.dump", "frames": "all"}}, "timestep"),
        ({"particles": {"file": "bed.dump", "timestep": 1.0}, "run.end": 1}, "timestep goes with frames"),
        ({"particles": {"generator": "chain", "frames": "all"}}, "frames goes with file"),
        ({"particles.frames": 3}, 'frames must be "all"'),
        ({"particles.frame": 0}, "frame holds one frame still"),
        ({"contact.force_file": "forces.dump"}, "force_file cannot be replayed"),
        ({"contact.force": [1, 2]}, "force cannot be replayed"),
        ({"walls.lid": {"side": "zmax", "cut": True, "temperature": 300}}, "cut cannot be replayed"),
        ({"run.dt": 0.1}, "cannot be replayed"),
        ({"run.entering": -20}, "entering (in kelvin)"),
        ({"run": {"initial": 300}, "initial.hot": {"ids": [1], "temperature": 400}}, "give entering"),
    ],
)
def test_refusals(tmp_path, case, capsys, changes, words):
    assert command(tmp_path, "run", case(changes), "--out", tmp_path / "out") == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_conductivity_needs_one_frame(tmp_path, case, capsys):
    assert command(tmp_path, "conductivity", case()) == 2
    assert "replace frames with one frame" in capsys.readouterr().err
