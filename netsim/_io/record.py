"""What a format's parser is asked for, what it hands over, and how that becomes a packing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netsim._base.checks import Floats, choice, number, warn
from netsim._base.limits import MAX_PARTICLES
from netsim._geometry.box import Box
from netsim._geometry.packing import Packing
from netsim._io.source import Source
from netsim._io.type_labels import TypeNumbering

METRES = {
    "m": 1.0,
    "cm": 1e-2,
    "mm": 1e-3,
    "um": 1e-6,
    "\N{MICRO SIGN}m": 1e-6,
    "nm": 1e-9,
    "angstrom": 1e-10,
}
_LARGEST_ID = 2**53  # Columns are read as floats.
_IMPLAUSIBLE_RADIUS = 0.2  # Spheres of this radius in metres are more likely in another unit.

Columns = dict[str, Floats]  # By name, each with one value for each row of the file.


@dataclass(frozen=True)
class Request:
    """The user's options to `read`, checked, as far as a parser needs them."""

    columns: list[str] | None
    radius: float | None
    frame: int
    periodic: bool | Sequence[bool] | None = None
    unit: float | None = None  # In metres.
    # What a trajectory adds:
    numbering: TypeNumbering | None = None  # The types of its earlier frames.
    is_thorough: bool = True  # Whether to make the checks that cost too much for every frame.


@dataclass
class Record:
    """One frame. Its columns are x, y and z, perhaps radius, id and type, and any others by the file's names."""

    columns: Columns
    box: Box | None = None
    unit: float | None = None  # Metres in the file's unit of length, if the file says.
    unit_doubt: str | None = None  # Otherwise, what in the file suggests that it is not the metre.


def check_count(source: Source, count: int, line: int | None = None) -> int:
    """Refuse a declared number of particles before anything is allocated for it."""
    if not 0 <= count <= MAX_PARTICLES:
        raise source.error(f"declares {count:,} entries, and netsim takes from 0 to {MAX_PARTICLES:,}", line)
    return count


def metres_in(unit: str | float) -> float:
    """The user's `length_unit`, in metres."""
    if isinstance(unit, str):
        return METRES[choice("length_unit", unit, METRES)]
    return number("length_unit", unit, "positive")


def columns_of(names: Sequence[str], table: Floats) -> Columns:
    """The columns of an (n, len(names)) table."""
    return dict(zip(names, table.T, strict=True))


def centres_of(columns: Columns) -> Floats:
    """(n, 3) from the columns x, y and z."""
    return np.stack([columns[axis] for axis in "xyz"], axis=1)


def to_packing(source: Source, record: Record, radius: float | None, unit: float | None) -> Packing:
    """The packing in metres. `radius` and `unit` are the user's, if given."""
    if not len(record.columns["x"]):
        raise source.error("holds no particles in this frame; choose another frame, or a later file of the series")
    _check_radius(source, record, radius)
    _check_unit(source, record, unit)

    columns = _without_points(record.columns)
    centres = np.stack([columns.pop(axis) for axis in "xyz"], axis=1)
    radii = columns.pop("radius", None)
    ids = columns.pop("id", None)
    if ids is not None and np.abs(ids).max() >= _LARGEST_ID:
        raise source.error(f"has ids of {np.abs(ids).max():.2g}, which lose digits when read; keep them below 9e15")
    types = columns.pop("type", None)
    try:
        packing = Packing(
            centres,
            radius or radii,  # type: ignore[arg-type]
            box=record.box,
            ids=ids,
            types=types,
            columns=columns,
        )
    except ValueError as error:
        raise source.error(str(error)) from None
    return _in_metres(packing, unit or record.unit, record.unit_doubt)


def _without_points(columns: Columns) -> Columns:
    """A copy without the rows of radius 0, with which Serpent pads its lists and MercuryDPM marks its clumps."""
    points = columns.get("radius", np.ones(1)) == 0
    if points.all() or not points.any():  # A column of zeros alone is a placeholder for the user's radius.
        return dict(columns)
    warn(f"{points.sum():,} of the file's {len(points):,} spheres have radius 0, and are left out")
    numbered = {"id": np.arange(len(points), dtype=float), **columns}  # The others keep the numbers of their rows.
    return {name: values[~points] for name, values in numbered.items()}


def _check_radius(source: Source, record: Record, radius: float | None) -> None:
    if radius is None and "radius" not in record.columns:
        raise source.error(
            "has no radius; give one with radius (--radius), or name its column with columns (--columns)"
        )
    if radius is None and not record.columns["radius"].any():
        raise source.error("has radius 0 for every sphere; give one with radius (--radius)")
    if radius is not None and "radius" in record.columns:
        warn(f"the file has radii of its own, and radius = {radius:g} replaces them")


def _check_unit(source: Source, record: Record, unit: float | None) -> None:
    if unit is None or record.unit is None:
        return
    if not np.isclose(unit, record.unit, rtol=1e-9, atol=0):
        raise source.error(
            f"says that its unit is {record.unit:g} m, but length_unit is {unit:g} m; remove length_unit"
        )


def _in_metres(packing: Packing, unit: float | None, doubt: str | None) -> Packing:
    if unit is None and (doubt or packing.radii.mean() > _IMPLAUSIBLE_RADIUS):
        warn(
            f"{doubt or 'the file states no unit'}, so its mean radius of {packing.radii.mean():.3g} is taken as "
            "metres; say which unit it has with length_unit (--length-unit)"
        )
    if unit is None or unit == 1:
        return packing
    return packing.scaled(unit)
