"""The exports, read back by VTK, meshio, ASE and Pillow."""

from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.animation import writers
from PIL import Image

import netsim

matplotlib.use("Agg")
SOLID = netsim.Material(conductivity=1, density=1, heat_capacity=1)
TILTED = np.array([[1, 0, 0], [0.5, 0.75**0.5, 0], [-0.2, -0.1, 0.95**0.5]])
TURNED = TILTED @ np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
SPACING = 1.999


def run(axes=TILTED, cells=3, boxed=True, keep="all", times=(0, 1 / 3, 20)):
    """A lattice in which every contact is SPACING long."""
    origin, count = np.array([0.1, -2, 1 / 3]), cells**3
    box = netsim.Box(axes * SPACING * cells, origin, [True, True, False]) if boxed else None
    centres = origin + (np.indices([cells] * 3).reshape(3, -1).T + 0.5) @ axes * SPACING
    packing = netsim.Packing(centres, 1, box=box, ids=5 + 2 * np.arange(count), types=1 + np.arange(count) % 2)
    network = netsim.build_network(packing, SOLID)
    initial = np.random.default_rng(1).uniform(300, 400, count)
    return packing, netsim.simulate(network, initial, times, keep=keep), network


def frames(path, name):
    entries = ElementTree.parse(path).findall(f".//DataSet[@name='{name}']")
    return {float(entry.get("timestep")): path.parent / entry.get("file") for entry in entries}


def test_vtk_reads_particles_and_contacts(tmp_path):
    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridReader()
    from vtkmodules.util.numpy_support import vtk_to_numpy

    packing, result, network = run()
    netsim.write_paraview(path := tmp_path / 'a & "b" é.pvd', packing, result, network)
    assert list(frames(path, "particles")) == result.times.tolist()
    for file, temperature in zip(frames(path, "particles").values(), result.temperature, strict=True):
        reader.SetFileName(str(file))
        reader.Update()
        grid = reader.GetOutput()
        assert np.array_equal(vtk_to_numpy(grid.GetPoints().GetData()), packing.positions)
        expected = {"temperature": temperature, "radius": packing.radii, "id": packing.ids, "type": packing.types}
        for name, values in expected.items():
            assert np.array_equal(vtk_to_numpy(grid.GetPointData().GetArray(name)), values)
    reader.SetFileName(str(frames(path, "contacts")[20]))
    reader.Update()
    assert np.array_equal(vtk_to_numpy(reader.GetOutput().GetCellData().GetArray("conductance")), network.conductance)


@pytest.mark.parametrize(("cells", "built"), [(2, True), (3, True), (3, False)])
def test_contacts_have_their_true_length_and_flow_downhill(tmp_path, cells, built):
    meshio = pytest.importorskip("meshio")
    packing, result, network = run(TURNED, cells)
    netsim.write_paraview(tmp_path / "run.pvd", packing, result, network if built else network.replace())
    mesh = meshio.read(frames(tmp_path / "run.pvd", "contacts")[20])
    first, second = mesh.cells_dict["line"].T
    assert len(first) == len(network.edges)
    assert len(mesh.points) > len(packing)
    assert np.linalg.norm(mesh.points[first] - mesh.points[second], axis=1) == pytest.approx(SPACING)
    drop = mesh.point_data["temperature"][first] - mesh.point_data["temperature"][second]
    assert drop == pytest.approx(-np.diff(result.final[network.edges])[:, 0])
    assert mesh.cell_data["heat_flow"][0] == pytest.approx(mesh.cell_data["conductance"][0] * drop)


def test_a_failed_series_changes_nothing_and_a_shorter_one_leaves_no_old_frames(tmp_path, monkeypatch):
    def files():
        return {file.name: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}

    def full(*_):
        raise OSError("disk full")

    netsim.write_paraview(tmp_path / "run.pvd", *run())
    (tmp_path / "run_files" / "notes.txt").write_text("mine")
    before, short = files(), run(times=[1])
    monkeypatch.setattr(netsim.Network, "edge_flows", full)
    with pytest.raises(OSError, match="disk full"):
        netsim.write_paraview(tmp_path / "run.pvd", *short)
    assert files() == before
    netsim.write_paraview(tmp_path / "run.pvd", *short[:2])
    assert set(files()) == {"run.pvd", "notes.txt", "particles_000000.vtu"}


@pytest.mark.parametrize(("axes", "boxed"), [(np.eye(3), True), (TILTED, True), (TURNED, True), (TILTED, False)])
def test_ase_reads_the_dump(tmp_path, axes, boxed):
    ase = pytest.importorskip("ase.io")
    packing, result, _ = run(axes, boxed=boxed)
    netsim.write_dump(tmp_path / "run.dump", packing, result)
    low, high = packing.bounds
    box = packing.box or netsim.Box(high - low, low)
    images = ase.read(tmp_path / "run.dump", ":", format="lammps-dump-text", units="metal")  # No conversion.
    for atoms, temperature in zip(images, result.temperature, strict=True):
        assert np.array_equal(atoms.positions, packing.positions)
        assert np.array_equal(atoms.arrays["c_temperature"].ravel(), temperature)
        assert np.array_equal(atoms.numbers, packing.types)
        assert atoms.cell.array == pytest.approx(box.vectors, abs=1e-14)
        assert atoms.get_celldisp().ravel() == pytest.approx(box.origin, abs=1e-14)
        assert tuple(atoms.pbc) == box.periodic


def test_the_order_of_keep_does_not_matter(tmp_path):
    netsim.write_dump(tmp_path / "a", *run()[:2])
    netsim.write_dump(tmp_path / "b", *run(keep=np.roll(np.arange(27), 4))[:2])
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()


def test_the_animation_has_every_frame_on_one_scale(tmp_path):
    packing, result, _ = run()
    movie = netsim.plot.animation(packing, result, tmp_path / "run.gif", fps=5)
    with Image.open(tmp_path / "run.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (3, 200)
    (discs,) = movie._fig.axes[0].collections
    assert discs.get_clim() == (result.temperature.min(), result.temperature.max())
    assert sorted(discs.get_array()) == sorted(result.final)


def test_exports_refuse_what_they_cannot_write(tmp_path, monkeypatch):
    packing, result, _ = run()
    for write in (netsim.write_paraview, netsim.write_dump, lambda path, *run: netsim.plot.animation(*run, path)):
        with pytest.raises(ValueError, match='keep="all"'):
            write(tmp_path / "run.pvd", *run(keep="mean")[:2])
        with pytest.raises(ValueError, match="packing that was run"):
            write(tmp_path / "run.pvd", run(cells=2)[0], result)
    with pytest.raises(ValueError, match=r"ends in \.pvd"):
        netsim.write_paraview(tmp_path / "run.vtk", packing, result)
    with pytest.raises(ValueError, match="unknown animation format"):
        netsim.plot.animation(packing, result, tmp_path / "run.txt")
    monkeypatch.setattr(writers, "is_available", lambda name: False)
    with pytest.raises(ValueError, match="needs ffmpeg"):
        netsim.plot.animation(packing, result, tmp_path / "run.mp4")
    assert not list(tmp_path.iterdir())
