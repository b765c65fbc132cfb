"""Finding the spheres among frames, preambles, trailers and totals. Any warning that is not expected fails a test."""

import itertools
import warnings

import numpy as np
import pytest
from table_texts import BED, CENTRES, COUNT, EDGES, HALVES, R, assert_bed, mfix, rows, with_column, words

import netsim
from netsim._base.checks import ModelWarning

# Frames


def frames(*columns, shift=0.2 * R):
    return "".join(rows(CENTRES + step * shift, R, 0.5 * step, *columns) for step in range(3))


@pytest.mark.parametrize("name", ["Time", "t", "timestep", "time[s]", "t_s"])
def test_a_column_of_times_gives_frames(read, name):
    text = f"x y z r {name}\n" + frames()
    assert_bed(read(text), CENTRES + 0.4 * R)
    assert_bed(read(text, frame=0))
    assert_bed(read(text, frame=-2), CENTRES + 0.2 * R)
    with pytest.raises(ValueError, match="no frame 3"):
        read(text, frame=3)


def test_a_missing_time_never_joins_the_frames(read):
    with pytest.raises(ValueError, match=r"'time', which is missing in 1 row.*row 37"):
        read("x y z r time\n" + frames() + "1 1 1 0.001 NA\n")


def test_frames_that_lie_apart(read):
    assert_bed(read("x y z r time id\n" + frames(range(COUNT), shift=1)), CENTRES + 2)
    text = "x y z r time\n" + frames(shift=1)
    with pytest.warns(ModelWarning, match="all 36 rows are read as one bed"):
        assert len(read(text)) == 36
    assert_bed(read(text, frame=2), CENTRES + 2)
    with pytest.warns(ModelWarning, match="all 37 rows are read as one bed"):
        read(text + "5 5 5 0.001 0\n")


def test_equal_groups_that_overlap_are_frames(read):
    with pytest.warns(ModelWarning, match="2 frames of 6 spheres"):
        assert_bed(read(with_column("table", "time", HALVES)), CENTRES[6:])


@pytest.mark.parametrize("name", ["run", "realization", "Zeit", None])
def test_blocks_of_spheres_inside_each_other_are_frames(read, name):
    blocks = [rows(CENTRES + step * 0.2 * R, R, *[7 - step][: bool(name)]) for step in range(2)]
    text = f"x y z r {name}\n" + "".join(blocks) if name else "\n".join(blocks)
    with pytest.warns(ModelWarning, match="2 frames of 12 spheres"):
        assert_bed(read(text), CENTRES + 0.2 * R)
    assert_bed(read(text, frame=0))
    with pytest.warns(ModelWarning, match="all 23 rows are read as one bed"):
        read(text.removesuffix(blocks[1].splitlines(keepends=True)[-1]))


def test_blocks_of_one_bed_are_no_frames(read):
    assert_bed(read(with_column("table", "run", HALVES)))
    assert_bed(read(rows(CENTRES[:6], R) + "\n" + rows(CENTRES[6:], R)))
    assert len(read("x y z r material\n" + rows(CENTRES, R, 1) + rows(CENTRES + 0.1 * R, R / 2, 2))) == 24


def test_times_in_words_count_in_the_order_of_the_rows(read):
    text = "x y z r timestamp\n" + rows(CENTRES, R, "9:59") + rows(CENTRES + 0.2 * R, R, "10:00")
    assert_bed(read(text), CENTRES + 0.2 * R)
    assert_bed(read(text, frame=0))


def test_doubtful_times_warn_once_and_a_small_t_stays_whole(read):
    with pytest.warns(ModelWarning, match="all 12 rows are read as one bed"):
        assert_bed(read(with_column("table", "t", [300] * 6 + [400] * 6)))
    with pytest.warns(ModelWarning, match="one bed") as caught:
        read("x y z r step time\n" + rows(CENTRES, R, [0] * 5 + [1] * 7, [0] * 5 + [0.1] * 7))
    assert len(caught) == 1


def test_comments_mark_frames(read):
    text = "".join(f"# t = {step}\n" + rows(CENTRES + step * 0.2 * R, R) for step in range(2))
    assert_bed(read(text), CENTRES + 0.2 * R)
    assert_bed(read(text, frame=0))


@pytest.mark.parametrize("name", ["time", "step", "Residence_Time", "T"])
@pytest.mark.parametrize("batch", [1, 25, 500])
@pytest.mark.slow_beyond(7)
def test_times_of_birth_leave_a_bed_whole(read, name, batch):
    centres = 1.99 * R * np.array(list(itertools.product(range(10), repeat=3)))
    assert_bed(read(f"x y z r {name}\n" + rows(centres, R, np.arange(1000) // batch)), centres)


# Preambles and trailers

LX, LY, LZ = (f"{edge:g}" for edge in EDGES)
BOXES = {
    "edges": f"{words(EDGES)}\n",
    "count and edges": f"{COUNT}\n{words(EDGES)}\n",
    "count beside edges": f"{COUNT} {words(EDGES)}\n",
    "edges above a header": f"{words(EDGES)}\nx y z r\n",
    "a line for each axis": f"0 {LX}\n0 {LY}\n0 {LZ}\n",
    "corners": f"BoundingBox 0 0 0 {words(EDGES)}\n",
    "keyword as wide as a row": f"box {words(EDGES)}\n",
    "comment": f"# Box size: {LX} x {LY} x {LZ}\n",
    "dimensions": f"# Dimensions: {words(EDGES)}\n",
    "assignments": f"# Lx = {LX}\n# Ly = {LY}\n# Lz = {LZ}\n",
}


@pytest.mark.parametrize("name", BOXES)
def test_a_stated_box_is_used(read, name):
    with pytest.warns(ModelWarning, match="taken as a box"):
        packing = read(BOXES[name] + BED)
    assert_bed(packing)
    assert packing.periodic == (False, False, False)
    np.testing.assert_allclose(packing.box.vectors, np.diag(EDGES))
    assert len(netsim.find_contacts(read(BOXES[name] + BED, periodic=True))) == 3 * COUNT


@pytest.mark.parametrize(
    ("note", "periodic"),
    [
        (f"# periodic box {words(EDGES)}", (True, True, True)),
        (f"# box {words(EDGES)}, periodic in x and y", (True, True, False)),
        (f"# non-periodic box {words(EDGES)}", (False, False, False)),
        (f"BoundingBox 0 0 0 {words(EDGES)}\nPeriodicBoundaries 1 0 1", (True, False, True)),
        (f"# box {words(EDGES)} without periodic boundaries", (False, False, False)),
        (f"# box {words(EDGES)} periodic boundaries: off", (False, False, False)),
        (f"# box {words(EDGES)} pbc=0", (False, False, False)),
        (f"# box {words(EDGES)} periodic: 1 1 0", (True, True, False)),
        (f"# box {words(EDGES)}, x and y periodic", (True, True, False)),
        (f"# box {words(EDGES)}, x-y periodic", (True, True, False)),
        (f"# box {words(EDGES)} z is periodic", (False, False, True)),
        (f"# Lx={LX} Ly={LY} Lz={LZ} periodic in x and z", (True, False, True)),
        (f"# 12 spheres in a periodic box {LX} m x {LY} m x {LZ} m, seed 7", (True, True, True)),
    ],
)
def test_stated_periodicity(read, note, periodic):
    assert read(f"{note}\n{BED}").periodic == periodic
    assert read(f"{BED}{note}\n").periodic == periodic


@pytest.mark.parametrize(
    "wording",
    [
        "periodic sides",
        "periodic horizontally",
        "periodic except z",
        "periodic in x, not in y",
        "2D periodic",
        "periodic in 2 directions",
        "semi-periodic",
        "never periodic",
        "periodic\n# walls at the top and the bottom",
        "periodic\n# but not periodic in z",
    ],
)
def test_periodicity_in_other_words_is_asked_for(read, wording):
    with pytest.warns(ModelWarning, match="say which of its axes|may describe a box"):
        assert not any(read(f"# box {words(EDGES)}, {wording}\n{BED}").periodic)


@pytest.mark.parametrize(
    "note",
    [
        "periodic box L = 0.006, N = 12, phi = 0.54",
        "periodic box 0.006, seed 12, run 3",
        "N = 12 L = 0.006 phi = 0.54 periodic",
        "periodic box with N = 12, side 0.006, T = 300",
    ],
)
def test_other_quantities_are_no_edges(read, note):
    packing = read(f"# {note}\n{BED}")
    np.testing.assert_allclose(packing.box.vectors, 0.006 * np.eye(3))
    assert all(packing.periodic)


@pytest.mark.parametrize(
    "note",
    [
        "periodic box 0.006, batch 12, mixer 3",
        "periodic box 0.006, cell size 12, grid size 3",
        "periodic box 0.006\n# cell size 12\n# domain size 3",
        "12 spheres, periodic box 0.006 0.006",
        "periodic box half-length 0.005",
        f"periodic box {words(EDGES)} tilt 0.002 0 0",
    ],
)
def test_numbers_that_are_not_understood_give_no_edges(read, note):
    with warnings.catch_warnings(record=True, action="always") as caught:
        box = read(f"# {note}\n{BED}").box
    assert (box is None and caught) or np.allclose(box.vectors, 0.006 * np.eye(3))


def test_a_box_has_the_unit_of_the_centres_and_serves_xyz_too(read):
    note = f"# periodic cell {words(EDGES * 1000)}\n"
    table = read(note + "x[mm] y[mm] z[mm] r[mm]\n" + rows(CENTRES * 1000, 1))
    xyz = read(f"{COUNT}\n{note}" + rows(["C"] * COUNT, CENTRES * 1000), radius=1, length_unit="mm")
    for packing in (table, xyz):
        np.testing.assert_allclose(packing.box.vectors, np.diag(EDGES))


def test_a_box_may_have_its_own_unit(read):
    packing = read(f"# periodic box {words(EDGES * 100)} cm\nx[mm] y[mm] z[mm] r[mm]\n" + rows(CENTRES * 1000, 1))
    np.testing.assert_allclose(packing.box.vectors, np.diag(EDGES))


def test_one_number_is_a_cube_only_where_it_says_so(read):
    with pytest.warns(ModelWarning, match="0.006 by 0.006 by 0.006"):
        read("# L = 0.006\n" + BED)
    with pytest.warns(ModelWarning, match="may describe a box"):
        assert read("# cell size 0.006\n" + BED).box is None
    assert read("# lattice constant = 0.006\n" + BED).box is None


@pytest.mark.parametrize("note", ["# box 50 50 50", "# box 0.001 0.001 0.001", "# periodic sideways", f"{COUNT}\n7 8"])
def test_a_box_that_does_not_fit_is_reported(read, note):
    with pytest.warns(ModelWarning, match="may describe a box"):
        assert read(f"{note}\n{BED}").box is None
    assert read(f"{note}\n{BED}", periodic=False).box is None


@pytest.mark.parametrize(
    "title", ["Box 3 of the 12 that we filled", "# 1 2 3 4", "# not periodic", "# seed 7, 12 spheres, 3 runs"]
)
def test_other_titles_are_no_box(read, title):
    assert read(f"{title}\n{BED}").box is None


TRAILERS = {
    "counted, as wide as the rows": (f"%SPHERES\n{COUNT}\n", "\n%WALLS\n1\n0 0 1 0\n"),
    "titled comment": ("", "# walls\n0 0 1 0 5 5\n"),
    "longer than the rows": ("", "BONDS\n" + "1 2 0.5\n" * 300),
    "remark": ("x y z r\n", "Porosity 0.48\n"),
}


@pytest.mark.parametrize("name", TRAILERS)
def test_a_trailer_is_reported(read, name):
    above, below = TRAILERS[name]
    with pytest.warns(ModelWarning, match="the spheres end before line"):
        assert_bed(read(above + BED + below))


def test_ends_and_sections(read):
    assert_bed(read(BED + "END\n"))
    with pytest.warns(ModelWarning, match="read as spheres too"):
        assert len(read(BED + "# walls\n0 0 1 0.001\n")) == COUNT + 1


@pytest.mark.parametrize("above", ["", f"{COUNT}\n", "x y z r\n", BOXES["edges"]])
@pytest.mark.parametrize("below", ["", "END\n", "WALLS\n0 0 1\n"])
@pytest.mark.parametrize("place", [0, 1, COUNT - 1])
@pytest.mark.slow_beyond(11)
def test_a_damaged_row_is_no_preamble_or_trailer(read, above, below, place):
    lines = BED.splitlines()
    x, y, z, r = lines[place].split()
    for damaged in (f"{x} {y} {z}", f"{x} {y}", f"{x} {y} {z} {r} {r}", f"bad {y} {z} {r}", f"{x} {y} {z} bad"):
        text = "\n".join([*lines[:place], damaged, *lines[place + 1 :], ""])
        with warnings.catch_warnings(), pytest.raises(ValueError, match=r"line \d|count"):
            warnings.simplefilter("ignore", ModelWarning)
            read(above + text + below)


@pytest.mark.parametrize("above", ["x y z r\n", f"{COUNT}\n", f"# run 1\n{COUNT}\n", f"{COUNT}\nx y z r\n"])
def test_joined_tables_are_not_cut_short(read, above):
    with pytest.raises(ValueError, match=r"rows follow|'x' in column 1"):
        read(2 * (above + BED))


def test_a_row_that_runs_on_from_the_header_is_no_title(read):
    with pytest.raises(ValueError, match="line 1"):
        read("x y z r" + BED)


# What spreadsheets and terminals add, and tables without rows

NAMES = [f"p{index}" for index in range(COUNT)]
SUMS = words([*CENTRES.sum(axis=0), COUNT * R])
TOTALS = {
    "in place of x": "x,y,z,r\n" + rows(CENTRES, R, sep=",") + "Total,,,0.012\n",
    "in place of an id": "id x y z r\n" + rows(range(COUNT), CENTRES, R) + f"TOTAL: {SUMS}\n",
    "among names": "name x y z r\n" + rows(NAMES, CENTRES, R) + f"Sum {SUMS}\nMean {words(EDGES / 2)} {R}\n",
    "above the rows": f'name x y z r\n"Grand total" {SUMS}\n' + rows(NAMES, CENTRES, R),
    "in another language": "name x y z r\n" + rows(NAMES, CENTRES, R) + f"Gesamt {SUMS}\n",
    "without a name": f"x y z r\n{BED}{SUMS}\n",
}


@pytest.mark.parametrize("name", TOTALS)
def test_totals_are_no_spheres(read, name):
    with pytest.warns(ModelWarning, match=r"totals or statistics are left out, the first in line (2|14);") as caught:
        assert_bed(read(TOTALS[name]))
    assert len(caught) == 1


def test_spheres_that_only_look_like_totals(read):
    assert_bed(read(with_column("table", "size", ["min", "max"] * 6)))
    assert_bed(read(with_column("table", "melted", ["total"] * COUNT)))
    satellites = "-5 0 0 1\n5 0 0 1\n0 -5 0 1\n0 5 0 1\n"
    assert len(read(f"x y z r\n{satellites}0 0 0 4\n", length_unit="mm")) == 5


def test_terminal_codes_are_dropped(read):
    header = "\x1b]0;run\x07\x1b[1mx y z r T\x08\x1b(B\x1b[m\n"
    coloured = "".join(f"\x1b[38;5;2m{line}\x1b[0m\x1b[K\n" for line in rows(CENTRES, R, 300).splitlines())
    packing = read(header + coloured + "\x1b[0m")
    assert_bed(packing)
    assert list(packing.columns) == ["T"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("\ufeff\n,,,\n", "is empty"),
        ("x,y,z,r", "a header but no rows"),
        ("Run 3\nx;y;z;d\nmm;mm;mm;mm\n;;;\n", "a header but no rows"),
        ('"Points:0","Points:1","Points:2"\n', "a header but no rows"),
        ("x,y,z,r\nTotal,0,0,0\n", "has no rows"),
        (mfix("", "| x | y | z | Phase_ID | Diameter | Density |"), "a header but no rows"),
    ],
    ids=range(7),
)
def test_tables_without_rows(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


# Parts that are not needed


def test_further_columns_never_refuse_the_table(read):
    notes = ["ok"] * COUNT
    assert_bed(read(rows(CENTRES, "", R, "nan", notes, sep=",")))
    packing = read("x,y,z,r,v,v,w\n" + rows(CENTRES, R, 1, 2, [0] * 11 + ["nan"], sep=","))
    assert list(packing.columns) == ["v#1", "v#2", "w"]
    with pytest.warns(ModelWarning, match="1 cell.*line 13: 'error'"):
        assert np.isnan(read(with_column("table", "v", [1] * 11 + ["error"])).columns["v"][-1])
    with pytest.warns(ModelWarning, match="unknown unit 'Re'"):
        assert not read(with_column("table", "T (Re)", HALVES)).columns


def test_sizes_and_units_that_disagree(read):
    assert_bed(read("Coordinates in mm, radii in um\nx y z r\n" + rows(CENTRES * 1000, 1000)))
    with pytest.warns(ModelWarning, match="units mm and cm"):
        read("# units: mm\n# all in cm\n" + BED)
    with pytest.warns(ModelWarning, match="not half of its diameters"):
        read(with_column("table", "d", [3 * R] * COUNT))


@pytest.mark.slow
def test_mutations_give_a_packing_or_a_value_error(read):
    samples = [
        *(above + BED for above in BOXES.values()),
        *(above + BED + below[:40] for above, below in TRAILERS.values()),
        f"##PERIODIC:: {words(EDGES)}\n" + rows(CENTRES, R, -1),
        mfix(rows(CENTRES, HALVES, 2 * R), Density=900, Velocity="0 0 0"),
        *TOTALS.values(),
        "x y z r time material\n" + frames(["a", "b"] * 6),
    ]
    pieces = ["", "\n", " ", "0", "-", "e999", "nan", "#", "x", '"', "\nEND\n", "\n3\n", "|", "\x1b["]
    rng = np.random.default_rng(2)
    refused = 0
    for sample in samples * 15:
        text = sample
        for place in rng.integers(len(sample), size=2):
            text = text[:place] + rng.choice(pieces) + text[place + rng.integers(9) :]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ModelWarning)
            try:
                assert len(read(text)) <= sample.count("\n")
            except ValueError as error:
                assert "bed'" in str(error)  # Ours, which name the file.
                refused += 1
    assert 50 < refused < 15 * len(samples)


@pytest.mark.parametrize(
    ("name", "spheres", "contacts", "types", "warning"),
    [
        ("files/yade_periodic.txt", 4, 4, 1, None),
        ("files/frames.csv", 2, 1, 1, "2 frames"),
        ("files/mfix_v2.dat", 2, 1, 2, None),
        ("files/bar_header.dat", 2, 1, 1, None),
        ("files/flat.csv", 2, 1, 1, "two-dimensional"),
        ("files/box_line.txt", 3, 2, 1, "taken as a box"),
        ("files/trailer.txt", 2, 1, 1, "spheres end"),
        ("files/zero_radius.inp", 2, 1, 1, "radius 0"),
        ("cases/phases.csv", 2, 1, 2, None),
    ],
)
def test_reference_inputs(shared, name, spheres, contacts, types, warning):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        packing = netsim.read(shared / "faults" / name, length_unit="m")
    assert (len(packing), len(netsim.find_contacts(packing)), len(set(packing.types))) == (spheres, contacts, types)
    assert warning in str(caught[0].message) if warning else not caught
