"""Data files of LAMMPS and LIGGGHTS, as `read_data` takes them."""

import re

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._geometry.box import Box
from netsim._io import lammps_common as common
from netsim._io.frames import check_only_frame
from netsim._io.lammps_sections import ATOM_COUNT, ATOMS, Section, read_sections
from netsim._io.record import Columns, Record, Request, check_count, columns_of
from netsim._io.rows import parse_rows, to_number
from netsim._io.source import Source
from netsim._io.type_columns import Labels, split_off_type, with_types

# The columns of the Atoms section. In every style the three image flags may follow them.
_SPHERE_COLUMNS = "id type diameter density x y z"
_COLUMNS_BY_STYLE = {
    "sphere": _SPHERE_COLUMNS,
    "granular": _SPHERE_COLUMNS,
    "bpm/sphere": "id mol type diameter density x y z",
    "atomic": "id type x y z",
}
_IMAGE_FLAGS = ["ix", "iy", "iz"]
_HYBRID_START = ["id", "type", "x", "y", "z"]
_VELOCITY = ["vx", "vy", "vz"]
_VELOCITY_AND_SPIN = [*_VELOCITY, "omegax", "omegay", "omegaz"]

# A line of the header has some values and then a keyword.
_LIMITS = ("xlo xhi", "ylo yhi", "zlo zhi")
_TILT = "xy xz yz"
_VECTORS = ("avec", "bvec", "cvec")  # With the origin, these give a general triclinic box.
_ORIGIN = "abc origin"
_VALUES_BY_KEYWORD = {
    "atoms": 1,
    **dict.fromkeys(_LIMITS, 2),
    _TILT: 3,
    **dict.fromkeys(_VECTORS, 3),
    _ORIGIN: 3,
}
# A line of one number without these words counts something: bonds, or the entries of a section that a fix has added.
_BOX_WORD = re.compile(r"\b([xyz](lo|hi)|xy|[abc]vec|origin)\b")
_OTHER_SHAPES = ("ellipsoids", "lines", "triangles", "bodies")
_DEFAULT_LIMITS = (-0.5, 0.5)  # Those of LAMMPS.

# Beside the count of atoms, one of these lines marks a data file.
_TYPES_OR_BOX = re.compile(r"[^#]*\b(atom\s+types|xlo\s+xhi|avec)\s*(#.*)?")
_SEARCHED_LINES = 200
_SEARCHED_CHARACTERS = 200  # Of each line, to bound the pattern's work.

_Header = dict[str, Floats]  # The values by their keyword.


def matches(source: Source) -> bool:
    lines = source.first_lines[:_SEARCHED_LINES]
    if not any(ATOM_COUNT.fullmatch(line) for line in lines):
        return False
    return any(_TYPES_OR_BOX.fullmatch(line[:_SEARCHED_CHARACTERS]) for line in lines)


def parse(source: Source, request: Request) -> Record:
    check_only_frame(source, request.frame)
    top, *sections = read_sections(source)
    header = _read_header(source, top)

    atom_sections = [section for section in sections if section.title == ATOMS]
    has_count = "atoms" in header and np.isfinite(header["atoms"]).all()
    if len(atom_sections) != 1 or not has_count:
        title_lines = [section.line for section in sections]
        last_line = max([top.line, *top.line_numbers, *title_lines])
        raise source.error("needs a number of atoms and one Atoms section; it may be cut short or garbled", last_line)
    atoms = atom_sections[0]
    count = check_count(source, int(header["atoms"][0]))
    if not count:
        raise source.error("holds no particles; write it after they are inserted")

    table = atoms.table(source, count)
    has_masses = any(section.title == "Masses" for section in sections)
    renamed, asked_type = split_off_type(request.columns)
    names = renamed or _atom_names(source, atoms, table, has_masses)
    names = common.column_names(source, names, table.shape[1], atoms.line)
    labels = _type_labels(source, atoms, table, names)
    columns = {name: values for name, values in columns_of(names, table).items() if name not in labels}
    for section in sections:
        if (section.blocks or section.fault) and section is not atoms:
            try:
                columns = _further_columns(source, section, ids=table[:, 0]) | columns
            except ValueError as error:
                warn(f"the section {section.title[:40]!r} is passed over: {error}")

    columns = with_types(source, columns, labels, asked_type, request.numbering)
    box = _box(source, header, top.line_numbers[-1])
    record = common.to_record(source, columns, box, _units_style(source))
    common.warn_if_images_touch(record, request)
    return record


def _type_labels(source: Source, atoms: Section, table: Floats, names: list[str]) -> Labels:
    """Only the type may be text."""
    labels = {names[place]: words for place, words in atoms.labels(table).items()}
    for name, words in labels.items():
        if name != "type":
            raise source.error(f"{words[0][:40]!r} is not a number; correct the column {name[:40]!r}", atoms.line)
    return labels


def _units_style(source: Source) -> str | None:
    """`write_data` states it in the first line."""
    found = re.search(r"\bunits\s*=\s*(\w+)", source.first_lines[0])
    return found[1] if found else None


def _read_header(source: Source, top: Section) -> _Header:
    header = {}
    for number, line in zip(top.line_numbers, top.lines, strict=True):
        words = line.split()
        count = _leading_numbers(words)
        values = " ".join(words[:count])
        keyword = " ".join(words[count:])
        if keyword in _VALUES_BY_KEYWORD:
            header[keyword] = parse_rows(source, [values], number, _VALUES_BY_KEYWORD[keyword]).ravel()
        elif keyword in _OTHER_SHAPES and count == 1:
            if to_number(values):
                warn(f"the file has {values[:20]} {keyword}, and netsim takes every particle as a sphere")
        elif count != 1 or not keyword or _BOX_WORD.search(keyword):
            raise source.error(f"{line[:40]!r} has no place in a data file's header; correct it", number)
    return header


def _leading_numbers(words: list[str]) -> int:
    """How many numbers come before the first other word."""
    for place, word in enumerate(words):
        if to_number(word) is None:
            return place
    return len(words)


def _box(source: Source, header: _Header, line: int) -> Box:
    periodic = [True] * 3  # A data file does not say, and this is LAMMPS's default.
    if header.keys() & {*_VECTORS, _ORIGIN}:
        vectors = np.eye(3)
        for axis, keyword in enumerate(_VECTORS):
            if keyword in header:
                vectors[axis] = header[keyword]
        origin = header.get(_ORIGIN, np.zeros(3))
        return common.make_box(source, vectors, origin, periodic, line)
    limits = np.array([header.get(keyword, _DEFAULT_LIMITS) for keyword in _LIMITS])
    tilt = header.get(_TILT, np.zeros(3))
    return common.tilted_box(source, limits, tilt, periodic, line)


def _atom_names(source: Source, atoms: Section, table: Floats, has_masses: bool) -> list[str]:
    """The names of the columns of the Atoms section, which must be beyond doubt."""
    width = table.shape[1]
    style = atoms.comment[0] if atoms.comment else ""
    style = style.removesuffix("/kk")  # The KOKKOS variant of a style has the same columns.
    if style == "hybrid":
        names = _hybrid_names(table)
    elif not style and _looks_like_spheres(table, has_masses):
        names = _style_names("sphere", width)
    else:
        names = _style_names(style, width)
    if names is None:
        raise source.error(
            f"the atom style ({style[:40] or 'not stated'!r}) does not tell what the {width} columns mean; "
            f"name them with columns (--columns), as in {_SPHERE_COLUMNS!r}",
            atoms.line,
        )
    return names


def _style_names(style: str, width: int) -> list[str] | None:
    """The style's names, if it has `width` columns with or without the image flags."""
    if style not in _COLUMNS_BY_STYLE:
        return None
    names = _COLUMNS_BY_STYLE[style].split()
    if width == len(names):
        return names
    if width == len(names) + len(_IMAGE_FLAGS):
        return names + _IMAGE_FLAGS
    return None


def _looks_like_spheres(table: Floats, has_masses: bool) -> bool:
    """The style full is as wide as sphere, but has a type and a charge in place of the diameter and the density."""
    if _style_names("sphere", table.shape[1]) is None:
        return False
    diameter = table[:, 2]
    density = table[:, 3]
    could_be_type = has_masses and (diameter == diameter.round()).all()
    return bool(diameter.min() > 0 and density.min() > 0 and not could_be_type)


def _hybrid_names(table: Floats) -> list[str] | None:
    """The order of a hybrid's parts is in the input script alone, so look for two positive columns side by side."""
    width = table.shape[1]
    start = len(_HYBRID_START)
    positive = table.min(axis=0) > 0
    places = [place for place in range(start, width - 1) if positive[place] and positive[place + 1]]
    if len(places) != 1:
        return None
    names = _HYBRID_START + [f"Atoms[{place + 1}]" for place in range(start, width)]
    names[places[0]] = "diameter"
    names[places[0] + 1] = "density"
    return names


def _further_columns(source: Source, section: Section, ids: Floats) -> Columns:
    """The values of another per-atom section, in the order of `ids`."""
    table = section.table(source, len(ids))
    section_order = np.argsort(table[:, 0])
    atom_order = np.argsort(ids)
    if not np.array_equal(table[section_order, 0], ids[atom_order]):
        raise source.error(f"the ids in the section {section.title[:40]!r} are not those of the atoms", section.line)
    values = np.empty_like(table[:, 1:])
    values[atom_order] = table[section_order, 1:]

    names = _further_names(section, values.shape[1])
    columns = zip(names, values.T, strict=False)
    return {name: column for name, column in columns if name not in common.GEOMETRY_COLUMNS}


def _further_names(section: Section, width: int) -> list[str]:
    """Names for the `width` columns after the id."""
    if section.title == "Velocities":
        return _VELOCITY_AND_SPIN if width == len(_VELOCITY_AND_SPIN) else _VELOCITY
    if len(section.comment) == width:
        return section.comment
    if width == 1:
        return [section.title]
    return [f"{section.title}[{place + 1}]" for place in range(width)]
