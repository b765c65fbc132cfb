"""What a table says beyond its centres and radii is used or reported. Any warning that is not expected fails a test."""

import re

import numpy as np
import pytest
from table_texts import BED, CENTRES, COUNT, EDGES, HALVES, KINDS, R, assert_bed, mfix, rows, with_column, words

import netsim
from netsim._base.checks import ModelWarning

# Types


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["phase_id", "Particle_Phase_ID", "material", "Universe"])
def test_types_under_other_names(read, kind, name):
    packing = read(with_column(kind, name, [5] * 6 + [2] * 6))
    assert packing.types.tolist() == packing.columns[name].tolist() == [5] * 6 + [2] * 6
    assert set(read(with_column(kind, name, HALVES), columns="type=_").types) == {1}


@pytest.mark.parametrize("kind", ["table", "xyz"])
@pytest.mark.parametrize("name", ["type", "material"])
def test_labels_are_numbered_and_listed(read, kind, name):
    with pytest.warns(ModelWarning, match="'glass': 1, 'steel': 2"):
        assert read(with_column(kind, name, ["steel"] * 6 + ["glass"] * 6)).types.tolist() == HALVES[::-1]
    assert read(with_column(kind, name, ["Type_7"] * 6 + ["Type_3"] * 6)).types.tolist() == [7] * 6 + [3] * 6


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["group", "density"])
def test_a_possible_type_is_reported_until_the_user_chooses(read, kind, name):
    text = with_column(kind, name, HALVES)
    with pytest.warns(ModelWarning, match=f"type={name}"):
        assert set(read(text).types) == {1}
    assert read(text, columns=f"type={name}").types.tolist() == HALVES
    with pytest.raises(ValueError, match=f"did you mean '{name}'"):
        read(text, columns=f"type={name}s")


def test_a_second_column_of_types_is_reported_only_if_it_splits_the_first(read):
    header = "x y z r type material density\n"
    assert read(header + rows(CENTRES, R, HALVES, ["b"] * 6 + ["a"] * 6, np.multiply(HALVES, 900))).types[0] == 1
    with pytest.warns(ModelWarning, match="differ in 'material'.*those of 'type'"):
        read(header + rows(CENTRES, R, HALVES, ["a", "b"] * 6, 900))


def test_densities_as_types_and_columns_that_are_none(read):
    with pytest.warns(ModelWarning, match=r"0.4: 1, 8.9: 2"):
        assert read(with_column("table", "rho", [8.9] * 6 + [0.4] * 6), columns="type=rho").types[0] == 2
    with pytest.warns(ModelWarning, match="'phase' has fractions or gaps"):
        read(with_column("table", "phase", ["", *HALVES[1:]]))
    assert set(read(with_column("table", "phase", np.linspace(0.1, 3, COUNT))).types) == {1}
    assert set(read(with_column("table", "name", [f"p{index}" for index in range(COUNT)])).types) == {1}


@pytest.mark.parametrize("sep", [",", ", ", ";", "\t", " "])
def test_quoted_labels(read, sep):
    labels = ['"glass, 3 mm"'] * 6 + ['"steel; 316"'] * 6
    text = sep.join(["x", "y", "z", "r", "material"]) + "\n" + rows(CENTRES, R, labels, sep=sep)
    with pytest.warns(ModelWarning, match="{'glass, 3 mm': 1, 'steel; 316': 2}"):
        assert read(text).types.tolist() == HALVES


def test_materials_named_by_numbers_and_by_words(read):
    with pytest.warns(ModelWarning, match="'316': 1, 'glass': 2"):
        assert read(with_column("table", "material", [316] * 9 + ["glass"] * 3)).types.tolist() == [1] * 9 + [2] * 3


@pytest.mark.slow
def test_labels_of_later_blocks_and_of_both_parsers(read):
    count = 45_000
    labels = np.where(np.arange(count) < 44_000, "a.1", "b")
    text = "x;y;z;r;phase\n" + "".join(f"{index};0;0;0,1;{label}\n" for index, label in enumerate(labels))
    with pytest.warns(ModelWarning, match="'a.1': 1, 'b': 2}"):
        packing = read(text.replace("\n7;", '\n "7";').replace("\n44999;0;0;0,1;b", '\n44999;0;0;0,1;"b"'))
    np.testing.assert_array_equal(packing.types, 1 + (labels == "b"))


# Units


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "expected"),
    [("power(mW)", 0.005), ("Q_kW", 5000), ("T_degC", 278.15), ("T[degF]", 258.15), ("mass(g)", 5), ("v_W2", 5)],
)
def test_temperatures_and_powers_are_converted_in_every_format(read, kind, name, expected):
    (values,) = read(with_column(kind, name, [5] * COUNT)).columns.values()
    np.testing.assert_allclose(values, expected)


@pytest.mark.parametrize(("kind", "name"), [("table", "power(hp)"), ("vtk", "power(mw)"), ("vtk", "T(Re)")])
def test_an_unknown_unit_of_a_column_is_reported(read, kind, name):
    with pytest.warns(ModelWarning, match="unknown unit.*not converted"):
        (values,) = read(with_column(kind, name, [5] * COUNT)).columns.values()
    assert set(values) == {5}


def test_the_unit_of_a_named_radius_is_reported(read):
    text = with_column("vtk", "r[cm]", [R] * COUNT)
    with pytest.warns(ModelWarning, match="states a unit"):
        read(text, columns="r[cm]")
    np.testing.assert_allclose(read(text, columns="r[cm]", length_unit="cm").radii, R / 100)


@pytest.mark.parametrize(
    ("title", "centres", "radii"),
    [
        ("Length unit: [mm]", 1e3, 1e3),
        ("length_unit = 'mm'", 1e3, 1e3),
        ("units cgs", 100, 100),
        ("all in CGS units", 100, 100),
        ("x y z in mm, r in um", 1e3, 1e6),
        ("positions: Si, velocities in mm/s, one unit cell", 1, 1),
    ],
)
def test_units_in_titles(read, title, centres, radii):
    assert_bed(read(f"# {title}\nx y z r\n" + rows(CENTRES * centres, R * radii)))


@pytest.mark.parametrize("title", ["units: feet", "units lj", "everything is given in mm"])
def test_a_unit_that_is_not_understood_is_reported(read, title):
    text = f"# {title}\nx y z r\n{BED}"
    with pytest.warns(ModelWarning, match="may state a unit"):
        assert_bed(read(text))
    assert_bed(read(text, length_unit="m"))


def test_the_unit_in_the_comment_of_an_xyz_file(read):
    assert_bed(read(f"{COUNT}\ncoordinates in mm\n" + rows(["C"] * COUNT, CENTRES * 1000), radius=1))


# Serpent, YADE and MFiX


def test_serpent_universes_and_padding(read):
    radii = [3] * 11 + [0]
    with pytest.warns(ModelWarning) as caught:
        packing = read(rows(CENTRES * 3000, radii, ["u_graphite", "u_fuel"] * 6), length_unit="cm")
    universes, padding = (str(warning.message) for warning in caught)
    assert "'u_fuel': 1, 'u_graphite': 2" in universes
    assert "1 of the file's 12" in padding
    assert packing.types.tolist() == ([2, 1] * 6)[:11]
    np.testing.assert_allclose(packing.positions, CENTRES[:11] * 30)
    with pytest.warns(ModelWarning, match='"x y z r type"'):
        assert read(rows(CENTRES, R, [4, 9] * 6)).types.tolist() == [4, 9] * 6


@pytest.mark.parametrize("kind", ["table", "xyz", "xyzd", "mercury"])
def test_spheres_of_radius_zero_are_left_out(tmp_path, kind):
    radii = np.where(np.arange(COUNT) == 1, 0, R)
    data = {
        "table": ("x y z r\n" + rows(CENTRES, radii)).encode(),
        "xyz": (f"{COUNT}\nProperties=pos:R:3:radius:R:1\n" + rows(CENTRES, radii)).encode(),
        "xyzd": np.c_[CENTRES, 2 * radii].astype("<f8").tobytes(),
        "mercury": (f"{COUNT} 0 0 0 0 1 1 1\n" + rows(CENTRES, 0 * CENTRES, radii, np.zeros((COUNT, 7)))).encode(),
    }
    (tmp_path / "bed").write_bytes(data[kind])
    with pytest.warns(ModelWarning, match="1 of the file's 12 spheres have radius 0|no .nfo") as caught:
        packing = netsim.read(tmp_path / "bed")
    assert "radius 0" in str(caught[-1].message)
    assert_bed(packing, np.delete(CENTRES, 1, axis=0))
    assert packing.ids.tolist() == [0, *range(2, COUNT)]


def test_zeros_that_are_no_padding(read):
    with pytest.raises(ValueError, match="radius 0 for every sphere"):
        read("x y z r\n" + rows(CENTRES, 0))
    with pytest.warns(ModelWarning, match="replaces them"):
        assert_bed(read("x y z r\n" + rows(CENTRES, 0), radius=R))
    with pytest.raises(ValueError, match="does not look like radii"):
        read(rows(CENTRES * 1000 - 2, [0, 1] * 6))


@pytest.mark.parametrize("clump", [(), (-1,)])
def test_yade_periodic_cell(read, clump):
    packing = read(f"##PERIODIC:: {words(EDGES)}\n" + rows(CENTRES - [0, EDGES[1], 0], R, *clump))
    assert packing.periodic == (True, True, True)
    assert len(netsim.find_contacts(packing)) == 3 * COUNT  # Six neighbours each.


def test_yade_clumps_and_odd_cells(read):
    with pytest.warns(ModelWarning, match="5 spheres belong to 2 clump"):
        assert set(read(rows(CENTRES, R, [-1] * 7 + [0, 0, 1, 1, 1])).types) == {1}
    assert read(f"##PERIODIC:: {words(EDGES[:2])} 0\n" + BED).periodic == (True, True, False)
    with pytest.raises(ValueError, match=r"line 1.*three edges"):
        read("##PERIODIC:: 1 1\n" + BED)
    with pytest.raises(ValueError, match="second periodic cell"):
        read("##PERIODIC:: 1 1 1\n" + BED + "##PERIODIC:: 2 1 1\n" + BED, frame=0)


def test_mfix_columns_follow_the_flags(read):
    names = "| x | y | z | Phase_ID | Diameter | Density | u | v | w | Temperature | x_s( 1) |"
    packing = read(mfix(rows(CENTRES, HALVES, 2 * R, 900, 1, 2, 3, 350, 1), names))
    assert_bed(packing)
    assert packing.types.tolist() == HALVES
    assert (packing.columns["Temperature"][0], packing.columns["w"][0]) == (350, 3)

    uniform = {"Phase_ID": 2, "Diameter": "0.2D-02", "Density": "900.", "Velocity": "0.0 0.0 0.0", "Temperature": 310}
    packing = read(mfix(rows(CENTRES, sep="\t\t"), "any words", **uniform))
    assert_bed(packing)
    assert (set(packing.types), packing.columns["Temperature"][0]) == ({2}, 310)
    with pytest.warns(ModelWarning, match="two-dimensional"):
        assert_bed(read(mfix(rows(CENTRES[::2, :2]), dimension=2, count=6, **uniform)), CENTRES[::2] * [1, 1, 0])


def test_mfix_counts_and_shapes(read):
    body = rows(CENTRES, 1, 2 * R, 900, 0, 0, 0)
    with pytest.warns(ModelWarning, match="first 5 of the 12 rows"):
        assert_bed(read(mfix(body, count=5)), CENTRES[:5])
    with pytest.raises(ValueError, match="announces 13 particles"):
        read(mfix(body, count=13))
    with pytest.raises(ValueError, match="declares the columns x y z Phase_ID diameter Density"):
        read(mfix(BED))
    with pytest.warns(ModelWarning, match="not spheres"):
        read(mfix(body, version=3, more="SuperDEM_semiaxis: F 1 1 2"))
    with pytest.warns(ModelWarning, match="not spheres"):
        read(with_column("table", "sqp_a", [R] * COUNT))
    with pytest.warns(ModelWarning, match="parcel of up to 8"):
        read(with_column("table", "cgp_stat_wt", [8] * COUNT))


def test_mfix_files_without_a_header_go_by_their_name(read):
    first = rows(CENTRES, R, 900, 0, 0, 0)
    assert_bed(read(first, name="particle_input.dat"))
    with pytest.raises(ValueError, match="--columns"):
        read(first)
    exa = read(f"{COUNT}\n" + rows(HALVES, CENTRES, R, 900, 0, 0, 0), name="particle_input.dat")
    assert_bed(exa)
    assert exa.types.tolist() == HALVES


def test_mfix_densities_show_cgs_units(read):
    text = rows(CENTRES * 100, R * 100, 2.7, 0, 0, 0)
    with pytest.warns(ModelWarning, match="density of 2.7 suggests MFiX's CGS") as caught:
        read(text, name="particle_input.dat")
    assert len(caught) == 1
    assert_bed(read(text, name="particle_input.dat", length_unit="cm"))


@pytest.mark.parametrize(
    "text",
    [
        rows(CENTRES[::2, :2], R, 900, 0, 0),
        mfix(rows(CENTRES[::2, :2], 1, 2 * R, 900, 0, 0, 300), dimension=2, count=6),
        "x (m),y (m),d (m),heat flux\n" + rows(CENTRES[::2, :2], 2 * R, 5, sep=","),
    ],
    ids=["MFiX 1", "MFiX 2", "table"],
)
def test_the_advice_for_a_plane_works(read, text):
    with pytest.warns(ModelWarning, match="two-dimensional") as caught:
        read(text, name="particle_input.dat")
    advice = re.search('--columns "(.*)"', str(caught[0].message))[1]
    assert_bed(read(text, name="particle_input.dat", columns=advice), CENTRES[::2] * [1, 1, 0])


def test_names_between_bars(read):
    assert_bed(read("| y | x | z | Diameter |\n-----\n" + rows(CENTRES[:, [1, 0, 2]], 2 * R)))


# Two dimensions


def test_tables_in_a_plane(read):
    plane = CENTRES[::2, :2]
    with pytest.warns(ModelWarning, match="two-dimensional"):
        assert_bed(read("X,Y,d\n" + rows(plane, 2 * R, sep=",")), np.c_[plane, np.zeros(6)])
    with pytest.warns(ModelWarning, match="two-dimensional"):
        assert_bed(read("x,y\n" + rows(plane, sep=","), radius=R), np.c_[plane, np.zeros(6)])
    with pytest.warns(ModelWarning, match="two-dimensional"):
        assert_bed(read("x,y,r\nmm,mm,mm\n" + rows(plane * 1000, 1, sep=",")), np.c_[plane, np.zeros(6)])
    assert_bed(read(rows(plane, R), columns="x y r"), np.c_[plane, np.zeros(6)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows(CENTRES), "no radius.*2-D"),
        ("x y height r\n" + BED, "not all recognised"),
        ("x y up r\n" + BED, "overlap too much"),
    ],
    ids=["no radius", "z by another name", "z by an unknown name"],
)
def test_a_bed_is_never_flattened(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
