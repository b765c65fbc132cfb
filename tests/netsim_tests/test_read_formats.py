"""What every format has in common, and MercuryDPM, .xyzd, XYZ and single VTK files."""

import gzip
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sample_files import (
    as_binary_legacy,
    as_ddscat,
    as_kratos,
    as_legacy,
    as_mercury,
    as_packed_xml,
    as_xml,
    as_xyz,
    as_xyzd,
    check,
    rows,
    spheres,
)
from scipy.spatial import KDTree

from netsim._base.checks import ModelWarning
from netsim._io import ddscat, kratos, mercury, numpy_arrays, vtk_legacy, vtk_xml, xyz, xyzd
from netsim._io.read import read
from netsim._io.source import Source

TEXT = [as_mercury, as_xyz, as_legacy, as_xml, as_kratos, as_ddscat]
WRITERS = [*TEXT, as_binary_legacy, as_packed_xml, as_xyzd]


def test_public_mercury_file(shared):
    path = shared / "packings/mercury_chute_multiframe.data"
    packing = read(path)
    assert len(packing) == 68 and len(read(path, frame=1)) == 12
    assert not KDTree(packing.positions).query_pairs(2 * packing.radii.max())
    with pytest.raises(ValueError, match="no particles"):
        read(path, frame=0)


def test_public_xyzd_file(shared):
    with pytest.warns(ModelWarning, match="kept as stored"):
        packing = read(shared / "packings/baranov_10000.xyzd", length_unit="m")
    assert len(packing) == 10_000 and all(packing.periodic)
    tree = KDTree(packing.positions, boxsize=np.diag(packing.box.vectors))
    assert tree.query(packing.positions, 2)[0][:, 1].min() / packing.radii[0] - 2 == pytest.approx(0.0016, abs=5e-5)


def test_public_vtk_file(shared):
    path = shared / "packings/soot_150.vtk"
    with pytest.raises(ValueError, match=r"no radius.*omega"):
        read(path)
    packing = read(path, radius=1, length_unit="nm")
    assert len(packing) == 150
    assert_allclose(KDTree(packing.positions).query(packing.positions, 2)[0][:, 1], 2e-9, rtol=0.05)


@pytest.mark.filterwarnings("ignore:no .nfo file")
@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.slow_beyond(2)
def test_written_files_read_back(save, write):
    for seed, count in enumerate([1, 2, 3, 17, 20_001]):
        table = spheres(count, seed)
        path = save(write(table))
        check(read(path), table)
        if count < 100:
            check(read(save(gzip.compress(path.read_bytes()))), table)


@pytest.mark.parametrize("write", TEXT)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows(save, write, encoding):
    check(read(save(write(spheres(3)).replace("\n", "\r\n").encode(encoding))), spheres(3))


@pytest.mark.parametrize("write", [write for write in TEXT if write is not as_kratos])
def test_faults_name_their_line(save, write):
    table = spheres(5)
    text, word = write(table), str(table[3, 1])
    line = text[: text.index(word)].count("\n") + 1
    for damaged in (text.replace(word, "0.x1"), text[: text.index(word)]):
        with pytest.raises(ValueError, match=f"line {line}:"):
            read(save(damaged))


@pytest.mark.parametrize("write", [as_xyz, as_legacy, as_ddscat])
def test_cut_last_number_warns(save, write):
    with pytest.warns(ModelWarning, match="cut off"):
        read(save(write(spheres(3))[:-12]))


@pytest.mark.parametrize("width", [3, 4, 6, 8, 14])
@pytest.mark.parametrize("start", ["", "5\n", "5\nx y z r\n"])
@pytest.mark.parametrize("name", ["bed.data", "bed.xyz", "bed.xyzd"])
def test_tables_are_not_claimed(save, width, start, name):
    for step in (1, 0.5):
        table = np.c_[np.arange(5) * step, np.ones((5, width - 1))]
        source = Source(save(start + rows("{:g} " * width, table), name))
        formats = (ddscat, kratos, mercury, numpy_arrays, vtk_legacy, vtk_xml, xyz, xyzd)
        assert not any(module.matches(source) for module in formats)


@pytest.mark.parametrize("write", [as_mercury, as_xyz])
def test_frames(save, write):
    tables = [spheres(count, count) for count in (0, 3, 0, 5)]
    path = save("".join(map(write, tables)))
    for frame in (1, 3, -1, -3):
        check(read(path, frame=frame), tables[frame])
    with pytest.raises(ValueError, match="no particles"):
        read(path, frame=2)
    with pytest.raises(ValueError, match="no frame 4"):
        read(path, frame=4)


@pytest.mark.parametrize("write", [as_mercury, as_xyz])
def test_memory_does_not_grow_with_frames(save, write):
    peaks = []
    for count in (2, 40):
        path = save(write(spheres(1000)) * count)
        tracemalloc.start()
        read(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_mercury_columns(save):
    packing = read(save(as_mercury(spheres(2))))
    assert packing.types.tolist() == [2, 2] and packing.columns["vz"].tolist() == [7, 7]
    assert_array_equal([packing.box.origin, np.diag(packing.box.vectors)], [[0, 0, -1], [1, 2, 4]])
    with pytest.warns(ModelWarning, match="two-dimensional"):
        packing = read(save("1 0 0 0 1 1\n0.3 0.4 5 6 0.1 0 0 0.25\n"))
    check(packing, [[0.3, 0.4, 0, 0.1]])
    assert packing.columns["info"] == 0.25


@pytest.mark.parametrize("already_scaled", [False, True])
def test_xyzd_reaches_its_final_porosity(save, already_scaled):
    table = spheres(6)
    path = save(as_xyzd(table), "packing.xyzd")
    with pytest.warns(ModelWarning, match="no .nfo"):
        assert read(path).box is None
    stored = 1 - 4 / 3 * np.pi * (table[:, 3] ** 3).sum() / 0.024
    nominal, final = (0.4, stored) if already_scaled else (stored, 0.4)
    nfo = f"N: 6\n Dimensions: .2 .3 .4\n Theoretical Porosity: {nominal}\nFinal Porosity: {final} (Tolerance: 1.0)\n"
    save(nfo, "packing.nfo")
    packing = read(path)
    assert 1 - packing.volumes.sum() / packing.box.volume == pytest.approx(final)
    with pytest.raises(ValueError, match="holds 5 spheres"):
        read(save(as_xyzd(table[:5]), "packing.xyzd"))


def test_plain_xyz(save):
    path = save("2\nmade by hand\n3 0 0 0 0.1\n1 1 2 3 0.05\n", "bed.xyz")
    for columns in ("column5", "type x y z r"):
        packing = read(path, columns)
        check(packing, [[0, 0, 0, 0.1], [1, 2, 3, 0.05]])
        assert packing.types.tolist() == [3, 1]
    with pytest.raises(ValueError, match=r"no radius.*column5"):
        read(path)
    with pytest.raises(ValueError, match="in place of species"):
        read(save("1\n\n0.5 0.5 0.5 0.1\n", "bed.xyz"), radius=0.1)


def test_xyz_keys(save):
    keys = 'note="pbc=F" lattice = [[1, 0, 0], [0.5, 2, 0], [0, 0, 3]] Origin={1 2 3} pbc=[T, F, True]'
    box = read(save(f"1\n{keys}\nC 0 0 0\n"), radius=0.1).box
    assert (box.vectors[1, 0], box.origin.tolist(), box.periodic) == (0.5, [1, 2, 3], (True, False, True))


@pytest.mark.parametrize("height", [0, 3])
def test_xyz_from_ase(tmp_path, height):
    ase, io = pytest.importorskip("ase"), pytest.importorskip("ase.io")
    table, cell = spheres(3), [[1, 0, 0], [0.5, 2, 0], [0, 0, height]]
    atoms = ase.Atoms("SiCSi", table[:, :3], cell=cell, pbc=[True, True, False], info={"note": 'a "b" c'})
    atoms.arrays.update(radius=table[:, 3], fixed=np.array([True, False, True]), tag=np.array(["a", "b", "c"]))
    io.write(tmp_path / "a.extxyz", [atoms[:1], atoms])
    with pytest.warns(ModelWarning, match="'C': 1, 'Si': 2"):
        packing = read(tmp_path / "a.extxyz")
    check(packing, table, 1e-5)
    assert packing.types.tolist() == [2, 1, 2] and packing.columns["fixed"].tolist() == [1, 0, 1]
    assert packing.periodic == (True, True, False)
    assert_allclose(packing.box.vectors, [*cell[:2], [0, 0, height or np.ptp(table[:, 2])]], atol=1e-7)


def test_unusual_radius_array(save):
    table = spheres(3)
    path = save(as_legacy(table, "grain%20size"))
    check(read(path, "grain size"), table)
    check(read(path, "diameter=grain size"), table * [1, 1, 1, 0.5])
    with pytest.raises(ValueError, match="did you mean 'grain size'"):
        read(path, "grain")
    with pytest.raises(ValueError, match="different radii"):
        read(save(as_legacy(table) + "SCALARS Diameter float\n1 1 1\n"))


def test_xml_guards(save):
    text = as_packed_xml(spheres(4))
    for damaged, message in [
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + text, "DOCTYPE"),
        (text.replace('Points="2"', 'Points="9000000000"'), "netsim takes"),
        (text.replace('Points="2"', 'Points="9000000"'), "48 bytes declared"),
        (text.replace("ZLib", "LZ4"), "save it with ZLib"),
        (text.replace('type="PolyData"', 'type="ImageData"'), "one .vtp"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(save(damaged))


def vtk_module(name):
    return pytest.importorskip(f"vtkmodules.{name}")


def vtk_points(table, grid):
    core, model = vtk_module("vtkCommonCore"), vtk_module("vtkCommonDataModel")
    convert, count = vtk_module("util.numpy_support").numpy_to_vtk, len(table)

    def array(name, values):
        result = convert(np.ascontiguousarray(values), deep=True)
        result.SetName(name)
        return result

    data, points = model.vtkUnstructuredGrid() if grid else model.vtkPolyData(), core.vtkPoints()
    points.SetData(array("Points", table[:, :3]))
    points.GetData().GetRange(-1)  # The cached range is written as metadata.
    data.SetPoints(points)
    cells, labels, bits = model.vtkCellArray(), core.vtkStringArray(), core.vtkBitArray()
    labels.SetName("label")
    bits.SetName("bit")
    for index in range(count):
        cells.InsertNextCell(1, [index])
        labels.InsertNextValue("a b" * (index % 30))
        bits.InsertNextValue(index % 2)
    data.SetCells(1, cells) if grid else data.SetVerts(cells)
    velocity = array("v", -table[:, :3].astype("f4"))
    velocity.SetComponentName(1, "north")
    data.GetPointData().SetVectors(velocity)
    data.GetPointData().SetScalars(array("type", np.arange(count, dtype="i4") % 3))
    for item in (labels, bits, array("id", np.arange(count) + 7), array("radii", table[:, 3])):
        data.GetPointData().AddArray(item)
    data.GetCellData().AddArray(array("radius", np.ones(count)))
    data.GetFieldData().AddArray(array("TimeValue", np.ones(1)))
    return data


def check_vtk(writer, grid, path, count):
    table = spheres(count)
    writer.SetInputData(vtk_points(table, grid))
    writer.SetFileName(str(path))
    assert writer.Write()
    packing = read(path)
    check(packing, table, 1e-10)
    assert_array_equal([packing.ids, packing.types], [np.arange(count) + 7, np.arange(count) % 3])
    assert_allclose(packing.columns["v_1"], -table[:, 1], rtol=1e-5)


@pytest.mark.parametrize("grid", [False, True])
@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("file_type", [1, 2], ids=["ascii", "binary"])
def test_legacy_from_vtk(tmp_path, grid, version, file_type):
    module = vtk_module("vtkIOLegacy")
    writer = module.vtkUnstructuredGridWriter() if grid else module.vtkPolyDataWriter()
    writer.SetFileVersion(version)
    writer.SetFileType(file_type)
    check_vtk(writer, grid, tmp_path / "a.vtk", 43)


@pytest.mark.parametrize("grid", [False, True])
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZMA"])
@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "raw"])
@pytest.mark.slow_beyond(2)
def test_xml_from_vtk(tmp_path, grid, compressor, mode):
    module = vtk_module("vtkIOXML")
    for header, order, count in [(32, 1, 43), (64, 0, 64)]:
        writer = module.vtkXMLUnstructuredGridWriter() if grid else module.vtkXMLPolyDataWriter()
        getattr(writer, f"SetDataModeTo{mode.replace('raw', 'Appended')}")()
        getattr(writer, f"SetCompressorTypeTo{compressor}")()
        writer.SetEncodeAppendedData(mode != "raw")
        writer.SetHeaderType(header)
        writer.SetByteOrder(order)
        writer.SetBlockSize(256)
        check_vtk(writer, grid, tmp_path / "a.xml", count)


def test_mesh_warns(save):
    with pytest.warns(ModelWarning, match="mesh's corners"):
        read(save(as_legacy(spheres(3)).replace("POINT_DATA", "POLYGONS 1 4\n3 0 1 2\nPOINT_DATA")))
