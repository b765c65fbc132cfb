import bz2
import gzip
import io
import lzma
import warnings
import zipfile

import numpy as np
import pytest

import netsim
from netsim._base.checks import ModelWarning
from netsim._base.writing import write_csv
from netsim._io.rows import parse_rows
from netsim._io.source import Source

SPHERES = np.array([[-1.5, 0.25, 0, 0.5], [-0.5, 0.25, 0, 0.5], [0.25, 0.25, 0, 0.25], [0.25, 1.25, 0, 0.75]]) * 1e-3


def body(separator=",", scale=1, form="{:.6g}", lead="", table=SPHERES):
    rows = (separator.join(form.format(v) for v in row) for row in table * scale)
    return "".join(lead.format(i + 1) + row + "\n" for i, row in enumerate(rows))


def zipped(data, names=("bed.csv",)):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return buffer.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "bed").write_bytes(data.encode() if isinstance(data, str) else data)
        return netsim.read(tmp_path / "bed", **options)

    return read


def assert_spheres(packing, expected=SPHERES):
    np.testing.assert_allclose(np.c_[packing.positions, packing.radii], expected, rtol=1e-12)


CLEAN = "x,y,z,r\n" + body()
MICRONS = "X (\xb5m);Y (\xb5m);Z (\xb5m);Radius (\xb5m)\n" + body(";", 1e6)
SAVINGS = {
    "no header": body(" "),
    "leading id": body(" ", lead="{} "),
    "decimal commas": "x;y;z;r\n" + body(";").replace(".", ","),
    "decimal commas and spaces": body(" ").replace(".", ","),
    "quoted decimal commas": "x,y,z,r\n" + body(form='"{:.6g}"').replace(".", ","),
    "title and empty rows": "Bed 3 of 12,,,\n,,,\n" + CLEAN.replace("\n", "\n\n") + ",,,\n",
    "ParaView": '"Points:0","Points:1","Points:2","RADIUS"\n' + body(),
    "Fortran": body("  ", form="{:.5E}").replace("E", "D"),
    "units with spaces": "# x [mm] y [mm] z [mm] d [um]\n" + body(" ", [1e3, 1e3, 1e3, 2e6]),
    "suffixes": "x_m\ty_m\tz_m\tdiameter/mm\n" + body("\t", [1, 1, 1, 2e3]),
    "row of units": "x,y,z,r\nmm,mm,mm,mm\n" + body(scale=1e3),
    "unit in a title": "All lengths in mm\nx,y,z,r\n" + body(scale=1e3),
    "words": "name,x,y,z,r\n" + body(lead='"glass, no.\n{}",'),
    "pandas": ",x,y,z,r\n" + body(lead="{},"),
    "YADE": "#format id_x_y_z_r_matId\n" + body("\t", lead="{}\t").replace("\n", "\t2\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    **{code: MICRONS.replace("\n", "\r\n").encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
    "zip": zipped(CLEAN),
}


@pytest.mark.parametrize("name", SAVINGS)
def test_savings_give_the_clean_result(read, name):
    assert_spheres(read(SAVINGS[name]))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN + "1,2\n", "line 6: has 2 values"),
        (CLEAN.replace("-0.0005", "-0.0o05"), "line 3: '-0.0o05'"),
        (body(" ").replace("-0.0015", "-0.x015"), "line 1"),
        (CLEAN.replace("0.00075", "-1"), "line 5: radius is -1"),
        (body(form="{:.6e}", table=np.tile(SPHERES, (3, 1)))[:-2], "line 12.*cut short"),
        ("a,b,c,e\n" + body(), "--columns"),
        ("x,y,z,r\n" + body().replace(".", ","), "line 1.*names 4 columns"),
        ("x,y,z,r (furlong)\n" + body(), "unknown unit"),
        ("x,y,z,r,g,b\n0,0,0,255,0,0\n", "no radius"),
        (zipped("", ["[Content_Types].xml", "xl/workbook.xml"]), "as CSV"),
        (zipped(CLEAN, ["a", "b"]), "archive of 2 files"),
        (b"\x28\xb5\x2f\xfd0000", "Zstandard"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_faults_are_named(read, data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_columns_override_a_header(read):
    assert_spheres(read("r,x,y,z,w\n" + body(scale=[1, 1, 1, 2], lead="7,"), columns="_ X Y Z d"))


def test_doubtful_readings_warn(read):
    with pytest.warns(ModelWarning, match="x y z d"):
        read(body(scale=[1, 1, 1, 2]))
    with pytest.warns(ModelWarning, match="no unit for radius"):
        assert_spheres(read("x (mm),y (mm),z (mm),r\n" + body(scale=1e3)))


@pytest.mark.parametrize(("name", "value"), [("T (\xb0C)", 100), ("T_degC", 100), ("T [F]", 212), ("T/K", 373.15)])
def test_temperatures_become_kelvin(read, name, value):
    assert read(f"x,y,z,r,{name}\n0,0,0,1e-3,{value}\n").columns["T"] == pytest.approx([373.15])


def test_our_own_table_reads_back(tmp_path):
    names = ("x", "y", "z", "radius")
    columns = {
        "id": np.array([9, 4, 7, 1]),
        **dict(zip(names, SPHERES.T, strict=True)),
        "temperature": np.full(4, 300.5),
    }
    write_csv(tmp_path / "particles.csv", columns)
    packing = netsim.read(tmp_path / "particles.csv")
    assert_spheres(packing)
    assert packing.ids.tolist() == [9, 4, 7, 1]
    assert packing.columns["temperature"].tolist() == [300.5] * 4


def test_rows_take_fortran_exponents_and_name_their_line():
    source = Source(__file__)
    assert parse_rows(source, ["1D2 0.5-100", "", "2 3"], 1).tolist() == [[100, 5e-101], [2, 3]]
    with pytest.raises(ValueError, match="line 30010"):
        parse_rows(source, ["1 2"] * 30_000 + ["1"], 10)


def test_random_tables_read_back(read):
    rng = np.random.default_rng(0)
    for _ in range(60):
        table = rng.uniform([-1, -1, -1, 1e-4], [1, 1, 1, 1e-3], (rng.integers(1, 30), 4))
        order, separator = rng.permutation(4), rng.choice([",", ";", "\t", " ", ", ", "|"])
        text = separator.join("xyzr"[i] for i in order) + "\n" + body(separator, form="{:.17g}", table=table[:, order])
        if "," not in separator and rng.random() < 0.5:
            text = text.replace(".", ",")
        assert_spheres(read(text.encode(rng.choice(["utf-8", "utf-16", "utf-32"]))), table)


@pytest.mark.slow
def test_damage_gives_a_packing_or_a_value_error(read):
    rng, refused = np.random.default_rng(1), 0
    for data in SAVINGS.values():
        for _ in range(30):
            damaged = bytearray(data.encode() if isinstance(data, str) else data)
            for place in rng.integers(len(damaged), size=rng.integers(4)):
                damaged[place] = rng.choice(list(b'\0\n\r\t ",;.#-e09x(\xff'))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ModelWarning)
                try:
                    assert len(read(bytes(damaged[: rng.integers(2 * len(damaged))]))) <= 6
                except ValueError:
                    refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("pebbles_mono_20000.dat", {}, 20_000),
        ("yade_thermal.spheres", {}, 210),
        ("pyfracval_1024.dat", {"length_unit": "nm"}, 1024),
        ("paraview_positions_10000.csv", {"radius": 5e-4}, 10_000),
        ("voro_cylinder", {"radius": 0.5, "length_unit": "mm"}, 2300),
    ],
)
def test_public_files(shared, name, options, count):
    assert len(netsim.read(shared / "packings" / name, **options)) == count
    if "radius" in options:
        with pytest.raises(ValueError, match=rf"--radius {options['radius']}\)"):
            netsim.read(shared / "packings" / name)


def test_radius_first_is_read_with_a_warning(shared):
    with pytest.warns(ModelWarning, match='--columns "r x y z"'):
        packing = netsim.read(shared / "packings/mackowski_150.txt", length_unit="nm")
    assert packing.radii.tolist() == [1e-9] * 150
