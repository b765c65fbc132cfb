"""What the dumps and the data files of LAMMPS and LIGGGHTS share: units, boxes and the names of columns."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from netsim._base.checks import Floats, warn
from netsim._geometry.box import Box
from netsim._geometry.contacts import lengths
from netsim._geometry.packing import Packing, find_contacts
from netsim._io.record import Columns, Record, Request, centres_of, columns_of
from netsim._io.shape_columns import report_shapes
from netsim._io.source import Source

# Metres in the length of each `units` style; lj has none.
METRES_BY_STYLE = {
    "si": 1.0,
    "cgs": 1e-2,
    "micro": 1e-6,
    "nano": 1e-9,
    "real": 1e-10,
    "metal": 1e-10,
    "electron": 5.29177210903e-11,
}
SECONDS_BY_STYLE = {
    "si": 1.0,
    "cgs": 1.0,
    "micro": 1e-6,
    "nano": 1e-9,
    "real": 1e-15,
    "metal": 1e-12,
    "electron": 1e-15,
}
# A coordinate is plain (x), unwrapped (xu), scaled to the box (xs), or both (xsu). The earlier is preferred.
_SUFFIXES = ("", "u", "s", "su")
_SCALED_SUFFIXES = ("s", "su")
COORDINATES = [axis + suffix for axis in "xyz" for suffix in _SUFFIXES]
GEOMETRY_COLUMNS = {"id", "radius", "diameter", *COORDINATES}
_ABBREVIATIONS = {"r": "radius", "d": "diameter"}

# The forms of a box, by the words that follow a dump's BOX BOUNDS. Each of the three lines below them has:
ORTHOGONAL = ""  # a lower and an upper limit;
RESTRICTED_TRICLINIC = "xy xz yz"  # those, and a tilt;
GENERAL_TRICLINIC = "abc origin"  # a vector of the box, and a coordinate of its origin.

_FLAT = 1e-12  # Centres this near to z = 0, as a share of the box's height, lie in that plane.
_RIM_DEPTH = 2.01  # In largest radii: no deeper sphere can touch an image across a face of the box.


def make_box(source: Source, vectors: ArrayLike, origin: ArrayLike, periodic: Sequence[bool], line: int) -> Box:
    try:
        return Box(vectors, origin, periodic)
    except ValueError as error:
        raise source.error(str(error), line) from None


def tilted_box(source: Source, limits: Floats, tilt: Floats, periodic: Sequence[bool], line: int) -> Box:
    """The box with these (3, 2) lower and upper limits, and the tilts xy, xz and yz."""
    low, high = limits.T
    if not (np.isfinite(limits).all() and (high > low).all()):
        raise source.error(f"the box has the limits {limits.tolist()}; each upper one must exceed the lower", line)
    lx, ly, lz = high - low
    xy, xz, yz = tilt
    vectors = [
        [lx, 0, 0],
        [xy, ly, 0],
        [xz, yz, lz],
    ]
    return make_box(source, vectors, low, periodic, line)


def overhang(tilt: Floats) -> Floats:
    """(3, 2) from a tilted box's lower and upper limits to those of the upright box around it, which a dump gives."""
    xy, xz, yz = tilt
    along_x = (0, xy, xz, xy + xz)
    along_y = (0, yz)
    return np.array(
        [
            [min(along_x), max(along_x)],
            [min(along_y), max(along_y)],
            [0, 0],
        ]
    )


def column_names(source: Source, names: Sequence[str], width: int, line: int) -> list[str]:
    """The file's or the user's names, with those that netsim acts on in LAMMPS's spelling."""
    if len(names) != width:
        raise source.error(f"has {width} columns, but columns names {len(names)}; name each of them", line)
    return [_lammps_spelling(name) for name in names]


def _lammps_spelling(name: str) -> str:
    lower = name.lower()
    if lower in GEOMETRY_COLUMNS or lower == "type":
        return lower
    return _ABBREVIATIONS.get(lower, name)


def warn_if_unfinished(last: str, line: int) -> None:
    """`last` is the file's last line, with its line break if it has one."""
    if last and not last[-1].isspace():
        warn(f"line {line} ends the file without a line break; if the file is cut short, its last number is wrong")


def to_record(source: Source, columns: Columns, box: Box | None, units: str | None) -> Record:
    """The record for columns in LAMMPS's spelling, in the given `units` style."""
    centres = _centres(source, columns, box)
    others = {name: values for name, values in columns.items() if name not in COORDINATES}
    if "diameter" in others:
        others.setdefault("radius", others.pop("diameter") / 2)
    report_shapes(others)
    if box is not None and _is_flat(centres, box):
        box = box.replace(periodic=(*box.periodic[:2], False))
    unit = METRES_BY_STYLE.get(units or "")
    return Record(columns_of("xyz", centres) | others, box, unit)


def _coordinate_names(source: Source, columns: Columns) -> list[str]:
    """The column for x, for y and, if there is one, for z. They share a suffix where they can."""
    has_z = any("z" + suffix in columns for suffix in _SUFFIXES)
    axes = "xyz" if has_z else "xy"
    for suffix in _SUFFIXES:
        names = [axis + suffix for axis in axes]
        if all(name in columns for name in names):
            return names

    names = []
    for axis in axes:
        present = [axis + suffix for suffix in _SUFFIXES if axis + suffix in columns]
        if not present:
            raise source.error("has no coordinates; dump x, y and z, or name their columns with columns (--columns)")
        names.append(present[0])
    return names


def _centres(source: Source, columns: Columns, box: Box | None) -> Floats:
    """(n, 3) in the file's unit, from coordinates with any suffix."""
    names = _coordinate_names(source, columns)
    dimensions = len(names)
    count = len(columns[names[0]])
    centres = np.zeros((count, 3))
    scaled = np.zeros(3, bool)
    for axis, name in enumerate(names):
        centres[:, axis] = columns[name]
        scaled[axis] = name.endswith(_SCALED_SUFFIXES)

    if not np.isfinite(centres).all():
        row = np.isfinite(centres).all(axis=1).argmin()
        raise source.error(f"particle {row + 1} has no finite position")
    if scaled.any():
        mixed = not scaled[:dimensions].all()
        if box is None or (mixed and _is_tilted(box)):
            raise source.error("has scaled coordinates without a box, or only some in a tilted one; dump x, y and z")
        centres = np.where(scaled, box.origin + centres @ box.vectors, centres)
    if dimensions == 2 and count:
        warn("the file has no z, so it is taken as two-dimensional: one layer of spheres at z = 0")
    return centres


def _is_tilted(box: Box) -> bool:
    return bool(np.count_nonzero(box.vectors) > 3)


def _is_flat(centres: Floats, box: Box) -> bool:
    """Whether this is a two-dimensional run, whose box LAMMPS calls periodic in z although it has no images there."""
    bottom = box.origin[2]
    height = box.vectors[2, 2]
    if not bottom < 0 < bottom + height:
        return False
    return bool((np.abs(centres[:, 2]) < _FLAT * height).all())


def warn_if_images_touch(record: Record, request: Request) -> None:
    """For a file that does not state its boundaries: say so, if taking them as periodic makes contacts."""
    if request.periodic is not None or record.box is None:
        return
    radii = request.radius or record.columns.get("radius")
    if radii is None or not len(record.columns["x"]):
        return
    with np.errstate(all="ignore"):  # Absurd sizes overflow in the search.
        across = _contacts_across(record.box, centres_of(record.columns), radii)
    if across:
        warn(
            f"the file does not state its boundaries; taken as periodic, as LAMMPS does by default, they make "
            f"{across:,} contacts across the box; confirm or change that with periodic"
        )


def _contacts_across(box: Box, centres: Floats, radii: Floats | float) -> int:
    """How many contacts are with a periodic image. Only the spheres near the box's faces are searched."""
    scaled = (centres - box.origin) @ box._inverse
    depth = _RIM_DEPTH * np.max(radii) / box.widths
    in_rim = (np.abs(scaled - 0.5) > 0.5 - depth).any(axis=1)
    radii = np.broadcast_to(radii, len(centres))
    try:
        rim = Packing(centres[in_rim], radii[in_rim], box=box)
        contacts = find_contacts(rim)
    except ValueError:
        return 0  # No sphere is near a face, or the packing has a fault that the next stage names.
    first, second = rim.positions[contacts.pairs.T]
    image_shifts = lengths(second - first - contacts.vectors)  # Either zero or at least a width of the box.
    return int((image_shifts > box.widths.min() / 2).sum())
