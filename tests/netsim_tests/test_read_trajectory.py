"""Trajectories in dumps: times, series, processors, cuts and restarts."""

import gzip
import tracemalloc
import warnings

import numpy as np
import pytest

import netsim
from netsim._base.inputs import inputs_read
from netsim._io.trajectory import read_trajectory

pytestmark = pytest.mark.filterwarnings("error")


def frame(step, ids=(1, 2, 3), x=None, head="", names="id type x y z radius", types=None):
    """Every particle lies at x = step / 1000, unless `x` says otherwise."""
    x = step / 1000 if x is None else x
    rows = [f"{id} {kind} {x} {id / 100} 0.5 0.00125\n" for id, kind in zip(ids, types or [1] * len(ids), strict=True)]
    return (
        f"{head}ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(ids)}\n"
        f"ITEM: BOX BOUNDS pp ff ff\n0 9\n0 9\n0 9\nITEM: ATOMS {names}\n{''.join(rows)}"
    )


def run(*steps, **options):
    return "".join(frame(step, **options) for step in steps)


def times(trajectory):
    return [time for time, _ in trajectory]


def heard(trajectory):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frames = list(trajectory)
    return frames, [str(warning.message) for warning in caught]


@pytest.fixture
def dump(tmp_path):
    def dump(text, name="run.dump", timestep=1, **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_trajectory(tmp_path / name, timestep=timestep, **options)

    return dump


@pytest.fixture
def series(tmp_path):
    def series(pattern, files, timestep=1, **options):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return read_trajectory(tmp_path / pattern, timestep=timestep, **options)

    return series


def test_frames_are_those_of_read_on_the_files_own_clock(dump, tmp_path):
    trajectory = dump(frame(100, ids=()) + frame(200) + frame(300, ids=(4, 2)), timestep=0.5, length_unit="mm")
    assert times(trajectory) == times(trajectory) == [50, 100, 150]
    empty, *packings = [packing for _, packing in trajectory]
    assert empty is None
    for index, packing in enumerate(packings, 1):
        alone = netsim.read(tmp_path / "run.dump", frame=index, length_unit="mm")
        assert np.array_equal(packing.positions, alone.positions)
        assert np.array_equal(packing.ids, alone.ids)
        assert packing.periodic == (True, False, False)
    assert "run.dump" in repr(trajectory)


def test_unchosen_frames_are_not_parsed(dump):
    text = run(0, 10) + frame(20, x="?") + run(30, 40, 50) + "ITEM: NONSENSE\n"
    assert times(dump(text, first=1, last=5, every=2)) == [10, 30, 50]
    with pytest.raises(ValueError, match=r"run.dump', line 34: '\?' is not a number.*frame 2, step 20"):
        list(dump(text))
    with pytest.raises(ValueError, match="no frame 3"):
        list(dump(run(0, 10), first=3))


@pytest.mark.parametrize(
    "options",
    [{"every": 0}, {"first": -1}, {"first": 2, "last": 1}, {"timestep": 0}, {"by_row": "no"}, {"periodic": [1, 2]}],
)
def test_arguments_are_checked_at_the_call(dump, options):
    with pytest.raises(ValueError, match=list(options)[-1]):
        dump(run(0), **options)


def test_files_are_found_and_noted_at_the_call(series, tmp_path):
    with inputs_read() as paths:
        series("d*", {"d1": frame(1), "d2": frame(2)})
    assert paths == [tmp_path / "d1", tmp_path / "d2"]
    with pytest.raises(ValueError, match="no file"):
        read_trajectory(tmp_path / "absent")


def test_a_missing_timestep_is_named(dump):
    with pytest.raises(ValueError, match=r"give timestep.*ITEM: TIMESTEP, and start at 40"):
        list(dump(run(40, 80), timestep=None))


def test_own_times_have_the_unit_of_the_style(dump):
    text = frame(100, head="ITEM: UNITS\nmicro\nITEM: TIME\n2\n") + frame(200, head="ITEM: TIME\n5\n")
    assert times(dump(text, timestep=None)) == pytest.approx([2e-6, 5e-6])
    assert times(dump(text, timestep=3e-8)) == pytest.approx([2e-6, 5e-6])
    with pytest.raises(ValueError, match=r"a step takes 3e-08 s, but timestep is 1 s"):
        list(dump(text))
    assert times(dump(text.replace("micro", "lj"))) == [100, 200]


def test_ids(dump):
    with pytest.raises(ValueError, match=r"id 2 appears more than once.*frame 1, step 10"):
        list(dump(frame(0) + frame(10, ids=(1, 2, 2))))
    without = run(0, 10, names="c_n type x y z radius")
    with pytest.raises(ValueError, match="dump id too, or set by_row = true"):
        list(dump(without))
    assert [packing.ids.tolist() for _, packing in dump(without, by_row=True)] == [[0, 1, 2]] * 2


def test_labels_keep_their_types(dump):
    labels = [["steel", "glass", "steel"], ["steel"] * 3, ["alu", "glass", "steel"]]
    frames, messages = heard(dump("".join(frame(step, types=types) for step, types in enumerate(labels))))
    assert [packing.types.tolist() for _, packing in frames] == [[2, 1, 2], [2, 2, 2], [3, 1, 2]]
    assert len(messages) == 2
    assert "'alu': 3" in messages[1]


def test_a_series_is_in_numeric_order(series):
    files = {f"dump_{step}.liggghts": frame(step) for step in (8, 9, 10, 11)}
    assert times(
        series("dump_*", files | dict.fromkeys(["dump_9_boundingBox.vtk", "dump_boundingBox_9.vtk"], "# vtk"))
    ) == [8, 9, 10, 11]
    with pytest.raises(ValueError, match=r"dump_mesh9.stl.*narrow the pattern"):
        series("dump_*", {"dump_mesh9.stl": "solid"})


@pytest.mark.parametrize(
    ("pattern", "files"),
    [
        ("d.%", {"d.0": run(0, 10, 10, 20, ids=(1,)), "d.1": run(0, 10, 10, 20, ids=(3, 2))}),
        (
            "d.%.*",
            {f"d.{n}.{step}": frame(step, ids) for n, ids in enumerate([(1,), (), (3, 2)]) for step in (0, 10, 20)},
        ),
        ("d.*.%", {f"d.{step}.{n}": frame(step, ids) for n, ids in enumerate([(1,), (3, 2)]) for step in (0, 10, 20)}),
        ("d.*.*", {f"d.{step}.{n}": frame(step, ids) for n, ids in enumerate([(1,), (3, 2)]) for step in (0, 10, 20)}),
        ("d", {"d": "".join(frame(step, (1,)) + frame(step, (3, 2)) for step in (0, 10, 10, 20))}),
    ],
)
def test_processors_are_joined(series, pattern, files):
    found = [(time, packing.ids.tolist()) for time, packing in series(pattern, files)]
    assert found == [(0, [1, 3, 2]), (10, [1, 3, 2]), (20, [1, 3, 2])]


def test_faults_of_processors(series):
    with pytest.raises(ValueError, match=r"no file 'a.%.10' from processor 1"):
        series("a.%.*", {"a.0.0": frame(0, (1,)), "a.1.0": frame(0, (2,)), "a.0.10": frame(10, (1,))})
    with pytest.raises(ValueError, match=r"step 10 has the parts of 1 processors.*missing file"):
        list(
            series("c.*", {f"c.{n}0.{id}": frame(10 * n, (id,)) for n, id in [(0, 1), (0, 2), (1, 1), (2, 1), (2, 2)]})
        )
    files = {"b.0": run(0, 10, 20, ids=(1,)), "b.1": run(0, 10, ids=(2,))}
    with pytest.warns(netsim.ModelWarning, match="ends before step 20"):
        assert times(series("b.%", files)) == [0, 10]
    with pytest.warns(netsim.ModelWarning, match="one processor's share"):
        list(series("b.0", {}))
    with pytest.warns(netsim.ModelWarning), pytest.raises(ValueError, match="write %"):
        list(series("b.*", {}))


@pytest.mark.parametrize(
    ("steps", "where"),
    [
        ((0, 10, 20, 40, 50, 70, 80), "step 20 and step 40"),
        ((0, 10, 30, 60, 70), "step 10 and step 30"),
        ((1, 10, 30, 40, 50), "step 10 and step 30"),
        ((0, 10, 20, 50, 53), "step 20 and step 50"),
        ((1, 10, 20, 30, 33), None),
        ((0, 50, 60, 70, 120), None),
        ((0, 10, 20, 40, 60, 80, 90, 100), None),
        ((0, 40, 80, 100, 120, 160), None),
    ],
)
def test_gaps(dump, steps, where):
    frames, messages = heard(dump(run(*steps)))
    assert times(frames) == list(steps)
    assert [where in message for message in messages] == ([True] if where else [])


@pytest.mark.parametrize("parts", [[(1, 2)], [(1,), (2,)]])
@pytest.mark.slow_beyond(1)
def test_a_cut_anywhere_in_the_last_frame_leaves_it_out(dump, parts):
    whole, last = ["".join(frame(step, ids) for step in steps for ids in parts) for steps in ((0, 10), (20,))]
    for size in range(1, len(last)):
        frames, messages = heard(dump(whole + last[:size]))
        assert times(frames) == [0, 10]
        assert ["cut off" in message for message in messages] == [True]


def test_a_truncated_gz_gives_its_whole_frames(dump):
    packed = gzip.compress(run(*range(30)).encode())
    for size in (len(packed) // 2, len(packed) - 20, len(packed) - 3):
        frames, messages = heard(dump(packed[:size], "run.gz"))
        assert times(frames) == list(range(len(frames)))
        assert all(packing.radii.tolist() == [0.00125] * 3 for _, packing in frames)
        assert ["cut off" in message for message in messages] == [True]
    assert len(frames) == 30


@pytest.mark.parametrize("size", [0, 3, 40, -2])
def test_only_the_last_file_may_be_cut(series, size):
    with pytest.warns(netsim.ModelWarning, match=r"d3.*cut off"):
        assert times(series("d*", {"d1": frame(1), "d2": frame(2), "d3": frame(3)[:size]})) == [1, 2]
    if size >= 0:
        with pytest.raises(ValueError, match=r"d3.*later files follow"):
            list(series("d*", {"d4": frame(4)}))


def test_files_that_all_lack_the_last_line_break_are_read(series):
    with pytest.warns(netsim.ModelWarning, match="without a line break"):
        assert times(series("d*", {f"d{step}": frame(step)[:-1] for step in (1, 2, 3)})) == [1, 2, 3]


def test_a_cut_in_the_middle_is_an_error(dump):
    with pytest.raises(ValueError, match="line 23: the frame has fewer than its 3 rows"):
        list(dump(frame(0) + frame(10)[:-40] + frame(20)))


def test_a_step_written_again_counts_once(dump):
    frames = list(dump(run(0, 10) + frame(10, ids=(1, 2, 3, 4), x=0.5) + frame(20), first=1))
    assert [(time, len(packing)) for time, packing in frames] == [(10, 4), (20, 3)]
    with pytest.warns(netsim.ModelWarning, match="step 0 again, with other positions"):
        list(dump("".join(frame(0, x=x) for x in (1, 2, 3))))


def test_steps_that_go_back_are_refused(dump):
    text = run(0, 10, 20, 10, 20, 30)
    with pytest.raises(ValueError, match=r"line 45: goes back from step 20 to step 10.*last = 2"):
        list(dump(text))
    assert times(dump(text, last=2)) == [0, 10, 20]


def test_a_warning_comes_once_in_each_pass_and_others_are_heard(dump):
    trajectory = dump(run(0, 10, 20), radius=0.001)
    assert len(heard(trajectory)[1]) == len(heard(trajectory)[1]) == 1
    for _ in dump(run(0, 10)):
        with pytest.warns(netsim.ModelWarning, match="mine"):
            netsim._base.checks.warn("mine")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_frames(dump):
    def peak(count):
        trajectory = dump(run(*range(count), ids=range(300)))
        tracemalloc.start()
        for _ in trajectory:
            pass
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(100) < 1.3 * peak(25)


def test_the_drum(shared):
    path = shared / "peers/liggghts_drum.dump.gz"
    frames = list(read_trajectory(path, timestep=2.5e-5, every=50))
    assert times(frames) == pytest.approx([0, 0.5, 1, 1.5, 2])
    assert np.array_equal(frames[-1][1].positions, netsim.read(path).positions)
