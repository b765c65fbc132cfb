"""Dumps, data files and contact dumps of LAMMPS and LIGGGHTS."""

import contextlib
import gzip
import tracemalloc
import warnings

import numpy as np
import pytest

import netsim

BOX = "ITEM: BOX BOUNDS pp fs mm\n0 0.1\n0 0.2\n-0.1 0.3\n"
DATA = """made up, units = cgs

2 atoms # a comment
2 atom types
0 4 xlo xhi
0 5 ylo yhi
1 7 zlo zhi
0.5 0 -1 xy xz yz

Atoms # sphere

7 2 0.5 2.5 2 2 3 0 0 1
3 1 0.7 7.8 2 2.5 3 0 -1 0

Velocities

3 1 0 0 0 0 0
7 2 0 0 0 0 0

th # temperature heatflow

3 350 0
7 310 0
"""


def dump(names, rows, box=BOX, kind="ATOMS"):
    body = "".join(" ".join(map(str, row)) + "\n" for row in rows)
    return f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF {kind}\n{len(rows)}\n{box}ITEM: {kind} {names}\n{body}"


def frame(step, count=2):
    return dump("id x y z radius T", [[i + 1, 0.01 * i, 0.02, 0.03, 0.004, step] for i in range(count)])


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("name", [".0.dump", "_default.dump", "_scaled.dump", ".data"])
@pytest.mark.slow_beyond(1)
def test_every_spelling_has_the_contacts_that_lammps_lists(shared, name):
    packing = netsim.read(shared / f"peers/lammps_ortho_radius{name}", periodic=True if name == ".data" else None)
    listed = np.loadtxt(shared / "peers/lammps_ortho_radius_contacts.dump", skiprows=9)
    pairs = np.sort(packing.ids[netsim.find_contacts(packing).pairs]).tolist()
    assert len(pairs) == 3578
    assert sorted(pairs) == sorted(np.sort(listed[:, :2]).tolist())
    force = {(min(i, j), max(i, j)): f for i, j, _, f in listed[:, :4]}
    found = netsim.read_forces(shared / "peers/lammps_ortho_radius_contacts.dump", packing)
    assert found.tolist() == [force[tuple(pair)] for pair in pairs]


def test_other_real_files(shared):
    assert len(netsim.find_contacts(netsim.read(shared / "peers/lammps_tri_radius_scaled.dump"))) == 3564
    loose = netsim.read(shared / "packings/liggghts_from_paraview_10000.data")
    assert (len(loose), loose.radii[0], len(netsim.find_contacts(loose))) == (10_000, 1e-4, 0)
    with pytest.warns(netsim.ModelWarning, match="does not state its boundaries"):
        netsim.read(shared / "peers/lammps_ortho_radius.data")
    with pytest.raises(ValueError, match="no particles"):
        netsim.read(shared / "packings/liggghts_empty.dump")
    with pytest.raises(ValueError, match="force_file"):
        netsim.read(shared / "peers/lammps_ortho_radius_contacts.dump")


@pytest.mark.parametrize("seed", range(24))
def test_a_dump_is_read_back_in_any_spelling(saved, seed):
    rng = np.random.default_rng(seed)
    general, suffix = seed % 2, ["", "u", "s", "su"][seed // 2 % 4]
    tilt = rng.uniform(-0.2, 0.2, (3, 3))
    vectors, origin = np.diag(rng.uniform(1, 2, 3)) + (tilt if general else np.tril(tilt, -1)), rng.normal(size=3)
    scaled, radii, ids = rng.uniform(-1, 2, (9, 3)), rng.uniform(0.01, 0.02, 9), rng.permutation(9) + 5
    corners = origin + np.indices((2, 2, 2)).reshape(3, 8).T @ vectors
    limits = [*vectors.T, origin] if general else [corners.min(0), corners.max(0), vectors[[1, 2, 2], [0, 0, 1]]]
    box = f"ITEM: BOX BOUNDS {'abc origin' if general else 'xy xz yz'} pp sm pp\n"
    box += "".join(" ".join(map(str, row)) + "\n" for row in np.transpose(limits))
    centres = origin + scaled @ vectors
    columns = list(zip([axis + suffix for axis in "xyz"], (scaled if "s" in suffix else centres).T, strict=True))
    columns += [("id", ids), ("id", ids), ("element", ["Si"] * 9), ("c_T[1]", 300 + ids)]
    columns += [("radius", radii) if seed % 3 else ("diameter", 2 * radii)]
    names, values = zip(*(columns[i] for i in rng.permutation(len(columns))), strict=True)
    text = "ITEM: UNITS\ncgs\nITEM: TIME\n0\n" + frame(0) + "ITEM: TIME\n0.5\n"
    packing = netsim.read(saved(text + dump(" ".join(names), list(zip(*values, strict=True)), box)))
    np.testing.assert_allclose(packing.positions, centres / 100, atol=1e-15)
    np.testing.assert_allclose(packing.box.vectors, vectors / 100, atol=1e-15)
    np.testing.assert_allclose(packing.radii, radii / 100)
    assert packing.periodic == (True, False, True)
    assert (packing.ids.tolist(), list(packing.columns)) == (ids.tolist(), ["c_T[1]"])


def test_two_dimensions_and_type_labels(saved):
    box = "ITEM: BOX BOUNDS pp pp pp\n0 1\n0 1\n-0.01 0.01\n"
    with pytest.warns(netsim.ModelWarning) as caught:
        packing = netsim.read(saved(dump("type x y radius", [["b", 0.1, 0.1, 0.06], ["a", 0.2, 0.1, 0.06]], box)))
    assert len(caught) == 2
    assert (packing.types.tolist(), packing.periodic) == ([2, 1], (True, True, False))


def test_a_last_frame_cut_anywhere_leaves_the_one_before(saved):
    start, last = frame(0, 0) + frame(1), frame(2)
    for size in range(1, len(last) - 2):
        path = saved(start + last[:size])
        with pytest.raises(ValueError, match=r"line \d+: .*frame=-2"):
            netsim.read(path)
        assert netsim.read(path, frame=-2).columns["T"][0] == 1
    with pytest.warns(netsim.ModelWarning, match="without a line break"):
        netsim.read(saved(frame(350)[:-2]))
    path = saved(gzip.compress((frame(1, 4000) + frame(2, 4000)).encode())[:-200])
    with pytest.raises(ValueError, match="frame=-2"):
        netsim.read(path)
    assert netsim.read(path, frame=-2).columns["T"][0] == 1


def test_many_frames_take_the_memory_of_one(saved):
    peaks = []
    for count in (1, 1, 40):
        path = saved(frame(1, 2000) * count)
        tracemalloc.start()
        netsim.read(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize("space", [" ", "\t", "\N{NO-BREAK SPACE}"])
def test_a_data_file_and_its_sections(saved, space):
    packing = netsim.read(saved(DATA.replace(" ", space)))
    np.testing.assert_allclose(packing.box.vectors * 100, [[4, 0, 0], [0.5, 5, 0], [0, -1, 6]])
    np.testing.assert_allclose(packing.radii, [0.0025, 0.0035])
    found = {name: packing.columns[name].tolist() for name in ("temperature", "vx", "density", "iy")}
    assert found == {"temperature": [310, 350], "vx": [2, 1], "density": [2.5, 7.8], "iy": [0, -1]}


@pytest.mark.parametrize(
    ("style", "row", "columns"),
    [
        ("", "1 1 0.02 2500 0.1 0.2 0.3", None),
        ("# granular", "1 1 0.02 2500 0.1 0.2 0.3", None),
        ("# bpm/sphere", "1 4 1 0.02 2500 0.1 0.2 0.3 0 0 0", None),
        ("# hybrid", "1 1 0.1 0.2 0.3 0 0.02 2500 0 0 0", None),
        ("# hybrid", "1 1 0.1 0.2 0.3 4 0.02 2500", "id type x y z mol diameter density"),
    ],
)
def test_atom_styles(saved, style, row, columns):
    path = saved(f"title\n1 atoms\n1 atom types\n\nAtoms {style}\n\n{row}\n")
    if columns:
        with pytest.raises(ValueError, match="name them with columns"):
            netsim.read(path)
    packing = netsim.read(path, columns)
    assert (packing.positions.tolist(), packing.radii.tolist()) == ([[0.1, 0.2, 0.3]], [0.01])


def contact_dump(packing, layout, skip=0):
    """Forces that grow with the overlap, and their dump with the pairs in any order."""
    contacts, rng = netsim.find_contacts(packing), np.random.default_rng(0)
    force, sense = 1e3 * contacts.overlap, rng.choice([1, -1], (len(contacts), 1))
    ids = packing.ids[np.where(sense > 0, contacts.pairs, contacts.pairs[:, ::-1])]
    apart = -sense * contacts.vectors
    normal = apart / contacts.distance[:, None] * force[:, None]
    friction = 0.2 * np.cross(normal, rng.uniform(-1, 1, normal.shape))
    table = {
        "lammps": [ids, contacts.distance, apart, friction, np.linalg.norm(friction, axis=1), force, normal],
        "liggghts": [rng.random((len(ids), 6)), ids, sense > 0, normal + friction, friction],
        "bare": [ids, contacts.distance, force],
    }[layout]
    rows = rng.permutation(np.column_stack(table))[skip:]
    return force, dump(" ".join(f"c[{i + 1}]" for i in range(rows.shape[1])), rows, "", "ENTRIES")


def crowd(cells):
    rng, sites = np.random.default_rng(1), np.indices((cells,) * 3).reshape(3, -1).T
    box, ids = netsim.Box([0.01 * cells] * 3, periodic=True), 3 * rng.permutation(len(sites)) + 1
    return netsim.Packing(0.01 * sites + rng.uniform(0, 3e-4, sites.shape), 0.0053, box=box, ids=ids)


@pytest.mark.parametrize(("layout", "cells"), [("lammps", 4), ("liggghts", 4), ("lammps", 2)])
def test_forces_are_recognised(saved, layout, cells):
    force, text = contact_dump(crowd(cells), layout)
    np.testing.assert_allclose(netsim.read_forces(saved(text), crowd(cells)), force)
    np.testing.assert_allclose(netsim.read_forces(saved("ITEM: UNITS\ncgs\n" + text), crowd(cells)), 1e-5 * force)


def test_forces_that_need_a_column_or_are_missing(saved):
    force, text = contact_dump(crowd(4), "bare", skip=3)
    with pytest.raises(ValueError, match="force_column"):
        netsim.read_forces(saved(text), crowd(4))
    with pytest.warns(netsim.ModelWarning, match="3 of 192 contacts"):
        found = netsim.read_forces(saved(text), crowd(4), column="c[4]")
    assert (found == force).sum() == 189
    with pytest.raises(ValueError, match="no two columns"):
        netsim.read_forces(saved(text), crowd(4).replace(ids=np.arange(64) + 1000))


@pytest.mark.parametrize("kind", ["dump", "data", "contacts"])
@pytest.mark.slow_beyond(2)
def test_damage_gives_a_value_error_or_a_result(saved, kind):
    rng, packing = np.random.default_rng(2), crowd(2)
    text = {"dump": frame(0) + frame(1), "data": DATA, "contacts": contact_dump(packing, "lammps")[1]}[kind]
    patches, read = ["", "\n", " ", "x", "-", "9", "#", " nan ", " inf ", "e999", "ITEM:", "\0"], 0
    for _ in range(200):
        at = rng.integers(len(text))
        altered = text[:at] + rng.choice(patches) + text[at + rng.choice([0, 1, 5, len(text)]) :]
        with warnings.catch_warnings(action="ignore", category=netsim.ModelWarning), contextlib.suppress(ValueError):
            path = saved(altered)
            values = netsim.read_forces(path, packing) if kind == "contacts" else netsim.read(path).positions
            assert np.isfinite(values).all()
            read += 1
    assert 0 < read < 200


@pytest.mark.parametrize("name", ["type", "typelabel", "element"])
def test_labels_are_the_types(saved, name):
    labels = ["Si"] * 20_000 + ["Fe", "Si"]  # One is first seen in the second block of rows.
    with pytest.warns(netsim.ModelWarning, match="'Fe': 1, 'Si': 2"):
        packing = netsim.read(saved(dump(f"{name} x y z radius", [[label, 0, 0, 0, 0.01] for label in labels])))
    assert packing.types.tolist() == [2] * 20_000 + [1, 2]


def test_a_number_wins_over_its_label_and_the_user_over_both(saved):
    path = saved(dump("typelabel type mol x y z radius", [["a", 2, 7, 0, 0, 0, 0.01], ["b", 1, 8, 0, 0, 0.1, 0.01]]))
    assert netsim.read(path).types.tolist() == [2, 1]
    assert netsim.read(path, "type=mol").types.tolist() == [7, 8]


def test_the_labels_that_lammps_wrote(shared):
    path = shared / "peers/lammps_labels.0.dump"
    with pytest.warns(netsim.ModelWarning, match="'glass': 1, 'steel': 2"):
        packing = netsim.read(path)
    labels = np.loadtxt(path, str, skiprows=9, usecols=1)
    assert np.array_equal(packing.types, np.where(labels == "glass", 1, 2))


def test_text_in_a_data_file_is_a_type_or_a_fault(saved):
    with pytest.warns(netsim.ModelWarning, match="'glass': 1, 'steel': 2"):
        packing = netsim.read(saved(DATA.replace("7 2 0.5", "7 steel 0.5").replace("3 1 0.7", "3 glass 0.7")))
    assert packing.types.tolist() == [2, 1]
    with pytest.raises(ValueError, match="'0,5' is not a number"):
        netsim.read(saved(DATA.replace("2 0.5 2.5", "2 0,5 2.5").replace("0.7", "0,7")))


def test_densities_that_the_types_hide_are_reported(saved):
    with pytest.warns(netsim.ModelWarning, match="spheres of one type differ in 'density'"):
        netsim.read(saved(DATA.replace("7 2 0.5", "7 1 0.5")))


def test_a_part_that_is_not_needed_does_not_refuse_the_whole(saved):
    with pytest.warns(netsim.ModelWarning, match="'Velocities' is passed over"):
        assert len(netsim.read(saved(DATA.replace("3 1 0 0 0 0 0\n", "")))) == 2
    with pytest.warns(netsim.ModelWarning, match=r"\['T'\] have values that are not numbers"):
        packing = netsim.read(saved(frame(350).replace("350", "-nan(ind)", 1)))
    np.testing.assert_array_equal(packing.columns["T"], [np.nan, 350])
    assert netsim.read(saved(frame(1, 3).rsplit("3 0.02", 1)[0] + frame(2))).columns["T"].tolist() == [2, 2]
