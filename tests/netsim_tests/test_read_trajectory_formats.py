"""Trajectories in the formats other than dumps. In every frame, x is the frame's number in cm."""

import io
import warnings

import numpy as np
import pytest

import netsim
from netsim._io.trajectory import read_trajectory

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def load(tmp_path):
    """Write files, and give the time and the number of each frame that is read from them."""

    def load(pattern, files, **options):
        files = files if isinstance(files, dict) else {pattern: files}
        for name, content in files.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        frames = read_trajectory(tmp_path / pattern, **options)
        return [(round(time, 9), packing and round(packing.positions[0, 0] * 100)) for time, packing in frames]

    return load


def rows(form, number, count=2, **values):
    lines = (form.format(id=id, x=number / 100, y=id / 100, **values) for id in range(1, count + 1))
    return "".join(line + "\n" for line in lines)


def mercury(number, count=2):
    return f"{count} {number / 2} 0 0 0 1 1 1\n" + rows("{x} {y} 0 0 0 0 0.001 0 0 0 0 0 0 10", number, count)


def xyz(number, comment="", species="Si"):
    return f"2\n{comment}\n" + rows("{species} {x} {y} 0.125", number, species=species)


def csv(number):
    return "id,x,y,z,r\n" + rows("{id},{x},{y},0,0.00125", number)


def vtk(number, time=None):
    field = "" if time is None else f"FIELD FieldData 1\nTIME 1 1 double\n{time}\n"
    return (
        f"# vtk DataFile Version 2.0\nbed\nASCII\nDATASET POLYDATA\n{field}POINTS 2 float\n{rows('{x} {y} 0', number)}"
        "POINT_DATA 2\nFIELD FieldData 3\nradius 1 2 float\n0.00125 0.00125\nid 1 2 int\n7 8\ntype 1 2 int\n1 12\n"
    )


def vtp(number, time=None):
    def array(name, values, more=""):
        return f'<DataArray type="Float64" Name="{name}" format="ascii" {more}>{values}</DataArray>'

    field = "" if time is None else f"<FieldData>{array('TimeValue', time)}</FieldData>"
    points = array("Points", rows("{x} {y} 0", number), 'NumberOfComponents="3"')
    return (
        f'<?xml version="1.0"?>\n<VTKFile type="PolyData"><PolyData>{field}<Piece NumberOfPoints="2"><Points>{points}'
        f"</Points><PointData>{array('radius', '0.001 0.001')}{array('id', '7 8')}</PointData></Piece>"
        "</PolyData></VTKFile>"
    )


def pvd(*times):
    entries = "".join(f'<DataSet timestep="{time}" file="f{n}.vtp"/>\n' for n, time in enumerate(times))
    index = f'<VTKFile type="Collection"><Collection>\n{entries}</Collection></VTKFile>'
    return {"run.pvd": index} | {f"f{n}.vtp": vtp(n) for n in range(len(times))}


def npz(**arrays):
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()


def centres(number):
    return np.array([[number / 100, 0, 0], [number / 100, 0.01, 0]])


def test_mercury_goes_by_row_while_the_count_stays(load):
    assert load("a.data", mercury(0, 0) + mercury(1) + mercury(2) + mercury(2)) == [(0, None), (0.5, 1), (1, 2)]
    with pytest.raises(ValueError, match=r"from 2 to 3.*by_row.*frame 1"):
        load("a.data", mercury(1) + mercury(2, 3))
    with pytest.warns(netsim.ModelWarning, match=r"timestep = 0.1 is not used"):
        assert load("a.data", mercury(1) + mercury(2, 3), by_row=True, timestep=0.1) == [(0.5, 1), (1, 2)]


def test_mercurys_chute(shared):
    path = shared / "packings/mercury_chute_multiframe.data"
    frames = list(read_trajectory(path, by_row=True, last=6))
    assert [time for time, _ in frames] == pytest.approx(0.005 * np.arange(7))
    assert [packing and len(packing) for _, packing in frames] == [None, 12, 12, 15, 15, 15, 27]
    assert np.array_equal(frames[6][1].positions, netsim.read(path, frame=6).positions)


@pytest.mark.parametrize(
    ("comment", "timestep", "second"),
    [
        ("Properties=species:S:1:pos:R:3 Time={}.5", None, 1.5),
        ("Atoms. Timestep: {}00", 0.01, 1),
        ("t = {} ms, T = 300", None, 0.001),
        ("timestep = 1e-5, frame {}0", 2, 20),
        ("no clock", 3, 3),
    ],
)
def test_xyz_times(load, comment, timestep, second):
    text = "".join(xyz(n, comment.format(n)) for n in range(2))
    assert load("a.xyz", text, radius=0.001, timestep=timestep)[1] == (second, 1)


def test_xyz_with_ids_that_repeat_does_not_go_by_row(load):
    text = "2\nProperties=id:I:1:pos:R:3 Time=0\n4 0 0 0\n4 1 0 0\n"
    with pytest.warns(netsim.ModelWarning), pytest.raises(ValueError, match=r"4 appears more than once.*frame 0"):
        load("a.xyz", text, radius=0.001)


def test_a_clock_that_stands_still_is_reported(load):
    with pytest.warns(netsim.ModelWarning, match="time 0 s again"):
        load("a.xyz", xyz(0, "Time=0") + xyz(1, "Time=0"), radius=0.001)


def test_frames_are_counted_through_files_of_several(load):
    files = {f"p{n}.xyz": xyz(2 * n) + xyz(2 * n + 1) for n in range(2)}
    assert load("p*.xyz", files, radius=0.001, timestep=2) == [(0, 0), (2, 1), (4, 2), (6, 3)]
    with pytest.raises(ValueError, match=r"may be missing after 'p1.xyz'"):
        load("p*.xyz", {"p3.xyz": xyz(6)}, radius=0.001, timestep=2)


@pytest.mark.parametrize(
    ("pattern", "names", "times"),
    [
        ("bed*.csv", ["bed9.csv", "bed10.csv", "bed11.csv"], [9, 10, 11]),
        ("t*.csv", ["t0.25.csv", "t0.5.csv", "t1.csv"], [0.25, 0.5, 1]),
        ("t_0.*.csv", ["t_0.1.csv", "t_0.15.csv", "t_0.2.csv"], [0.1, 0.15, 0.2]),
        ("t*.csv", ["t5e-05.csv", "t0.0001.csv"], [5e-5, 1e-4]),
        ("run1.*.csv", ["run1.5.csv", "run1.15.csv"], [5, 15]),
        ("*.csv", ["run1.500.csv", "run1.1000.csv"], [500, 1000]),
    ],
)
def test_numbers_in_names(load, pattern, names, times):
    files = {name: csv(n) for n, name in enumerate(names)}
    assert load(pattern, files, timestep=1) == [(time, n) for n, time in enumerate(times)]
    with pytest.raises(ValueError, match=r"give timestep.*files' names"):
        load(pattern, {})


def test_a_missing_file_is_named(load):
    with pytest.warns(netsim.ModelWarning, match=r"'b2.csv' and 'b4.csv'"):
        load("b*.csv", {f"b{n}.csv": csv(n) for n in (0, 1, 2, 4, 5)}, timestep=1)


def test_a_header_alone_is_a_frame_without_particles(load):
    assert load("b*.csv", {"b0.csv": "id,x,y,z,r\n", "b1.csv": csv(1)}, timestep=1) == [(0, None), (1, 1)]


@pytest.mark.parametrize("write", [vtk, vtp])
def test_vtk_series(load, write):
    assert load("a*", {f"a{n}00": write(n) for n in (1, 2)}, timestep=0.01) == [(1, 1), (2, 2)]
    assert load("b*", {f"b{n}": write(n, time=n / 4) for n in (1, 2)}) == [(0.25, 1), (0.5, 2)]
    with pytest.raises(ValueError, match="must be finite"):
        load("c", write(0, time="nan"))


def test_pvd(load, tmp_path):
    assert load("run.pvd", pvd(0.5, 1)) == [(0.5, 0), (1, 1)]
    assert load("run.pvd", pvd(10, 20)) == [(10, 0), (20, 1)]
    assert load("run.pvd", pvd(10, 20), timestep=0.1) == [(1, 0), (2, 1)]
    with pytest.warns(netsim.ModelWarning, match="is not used"):
        load("run.pvd", pvd(0.5, 1), timestep=0.1)
    with pytest.raises(ValueError, match="line 5: goes back"):
        load("run.pvd", pvd(0, 1, 2, 1, 2))
    for size in (0, 150):
        with pytest.warns(netsim.ModelWarning, match="cut off"):
            assert load("run.pvd", pvd(0, 1) | {"f1.vtp": vtp(1)[:size]}) == [(0, 0)]
    with pytest.raises(ValueError, match=r"f1.vtp.*frame 1"):
        load("run.pvd", pvd(0, 1, 2) | {"f1.vtp": vtp(1)[:150]})
    (tmp_path / "f2.vtp").unlink()
    with pytest.raises(ValueError, match=r"'f2.vtp', which is missing"):
        load("run.pvd", {"f1.vtp": vtp(1)})


@pytest.mark.parametrize(
    ("heading", "timestep", "scale"),
    [("time", None, 1), ("Time [ms]", None, 1e-3), ("t_min", None, 60), ("t", None, 1), ("step", 0.5, 0.5)],
)
def test_a_tables_time_column(load, heading, timestep, scale):
    text = f"{heading},id,x,y,z,r\n" + "".join(rows("{n},{id},{x},{y},0,0.001", n, n=n) for n in (1, 2, 2, 3))
    assert load("a.csv", text, timestep=timestep) == [(round(n * scale, 9), n) for n in (1, 2, 3)]


def test_the_order_of_a_tables_rows(load):
    def table(pairs):
        return "time id x y z r\n" + "".join(f"{n} {id} {n / 100} {id / 100} 0 0.001\n" for n, id in pairs)

    assert load("a.txt", table((n, id) for id in (1, 2) for n in (0, 1, 2))) == [(0, 0), (1, 1), (2, 2)]
    with pytest.raises(ValueError, match="line 8: goes back"):
        load("a.txt", table((n, id) for n in (0, 2, 4, 3, 5) for id in (1, 2)))


def test_a_tables_comments(load):
    blocks = [f"# step {n}0\n# time = {n}.5 ms\n" + rows("{id} {x} {y} 0 0.001", n, 2 * (n != 1)) for n in range(3)]
    assert load("a.txt", "".join(blocks), columns="id x y z r") == [(0.0005, 0), (0.0015, None), (0.0025, 2)]


def test_numpy(load):
    stack = np.stack([centres(n) for n in range(3)])
    assert load("a.npz", npz(pos=stack, r=0.001), timestep=2) == [(0, 0), (2, 1), (4, 2)]
    assert load("a.npz", npz(pos=stack, r=0.001, times=[1, 1.5, 2])) == [(1, 0), (1.5, 1), (2, 2)]
    flat = npz(pos=stack.reshape(-1, 3), r=0.001, id=[1, 2] * 3, time_ms=[0, 0, 5, 5, 10, 10])
    assert load("a.npz", flat) == [(0, 0), (0.005, 1), (0.01, 2)]
    files = {f"s{n}.npz": npz(pos=centres(n), r=0.001, time=n / 2) for n in range(2)}
    assert load("s*.npz", files, by_row=True) == [(0, 0), (0.5, 1)]
    with pytest.warns(netsim.ModelWarning, match="cut off"):
        assert len(load("s*.npz", {"s2.npz": files["s1.npz"][:-30]}, by_row=True)) == 2


def assert_left_out(load, pattern, files, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        frames = load(pattern, files, **options)
    assert [number for _, number in frames] == [0, 1], files
    assert ["cut off" in str(warning.message) for warning in caught] == [True], files


@pytest.mark.parametrize(
    ("head", "write", "options"),
    [
        ("", mercury, {}),
        ("", xyz, {"radius": 0.001, "timestep": 1}),
        ("time,id,x,y,z,r\n", lambda n: rows("{n},{id},{x},{y},0,0.00125", n, n=n), {}),
    ],
)
@pytest.mark.slow_beyond(1)
def test_a_cut_anywhere_in_the_last_frame(load, head, write, options):
    for size in range(1, len(write(2))):
        assert_left_out(load, "run", head + write(0) + write(1) + write(2)[:size], **options)


@pytest.mark.parametrize("write", [csv, vtk, vtp])
@pytest.mark.slow_beyond(2)
def test_a_cut_anywhere_in_the_last_file(load, write):
    whole = write(2)
    after_lines = [place + 1 for place, letter in enumerate(whole[:-1]) if letter == "\n"]
    for size in [*range(0, len(whole), 7), *after_lines, len(whole) - 2]:
        assert_left_out(load, "f*", {"f0": write(0), "f1": write(1), "f2": whole[:size]}, timestep=1)
