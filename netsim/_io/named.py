"""Finds the radius, id and type among the named arrays of a VTK or XYZ file."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, choice, warn
from netsim._io.column_units import in_si_units
from netsim._io.record import Columns, Request, columns_of
from netsim._io.rows import are_whole
from netsim._io.shape_columns import report_shapes
from netsim._io.source import Source
from netsim._io.table_names import parse_heading
from netsim._io.table_units import metres
from netsim._io.type_columns import split_off_type, with_types

MAX_COMPONENTS = 64  # Wider arrays are spectra or histories, and are passed over.
_TO_RADIUS = {
    "radius": 1.0,
    "radii": 1.0,
    "rad": 1.0,
    "r": 1.0,
    "diameter": 0.5,
    "diameters": 0.5,
    "diam": 0.5,
}
_SAME_RADII = 1e-5  # Relative. Text files often keep only six digits.
_ID_NAMES = ("id", "ids")  # The preferred one first.
_RESERVED = ("x", "y", "z", "radius", "id")

Arrays = dict[str, np.ndarray]  # By name, each of shape (n, components). Text has the dtype object or str.


class _Size(NamedTuple):
    """The column that gives the spheres' size."""

    name: str
    to_radius: float


def named_columns(source: Source, request: Request, points: Floats, arrays: Arrays) -> Columns:
    """A record's columns from (n, 3) points and their arrays."""
    columns = columns_of("xyz", points)
    if not len(points):
        return columns
    texts = {name: array for name, array in arrays.items() if array.dtype.kind in "OU"}
    labels = {name: array[:, 0].tolist() for name, array in texts.items() if array.shape[1] == 1}
    others = _split_components({name: array for name, array in arrays.items() if name not in texts})
    asked_size, asked_type = split_off_type(request.columns)

    size = _find_size(source, replace(request, columns=asked_size), others)
    if size is not None:
        columns["radius"] = others.pop(size.name) * size.to_radius
        _check_unit_of_size(size.name, request)
    elif request.radius is None:
        message = "has no radius; give one with radius (--radius)"
        if others:
            message += f", or name its array with columns (--columns), one of {list(others)!r:.300}"
        raise source.error(message)

    id_name = _id_name(others)
    if id_name is not None:
        columns["id"] = others.pop(id_name)
    others = with_types(source, others, labels, asked_type, request.numbering)
    report_shapes(others)

    for name, values in others.items():
        free_name = f"file_{name}" if name in _RESERVED else name
        columns[free_name] = in_si_units(source, parse_heading(name), values)
    return columns


def _check_unit_of_size(name: str, request: Request) -> None:
    """The points of these formats have no name that could state their unit."""
    unit = parse_heading(name).unit
    if unit and metres(unit) != (request.unit or 1.0):
        warn(
            f"the array {name!r:.40} states a unit, but is taken in that of the points, {request.unit or 1.0:g} m; "
            "if they share its unit, give that as length_unit (--length-unit), and otherwise convert the array"
        )


def _split_components(arrays: Arrays) -> Columns:
    """A column for each component. Those of a wider array become name_0, name_1 and so on."""
    columns = {}
    for name, array in arrays.items():
        width = array.shape[1]
        if width == 1:
            columns[name] = array[:, 0]
        elif width <= MAX_COMPONENTS:
            for index in range(width):
                columns[f"{name}_{index}"] = array[:, index]
    return columns


def _id_name(columns: Columns) -> str | None:
    """The name of the ids, if they are distinct whole numbers."""
    names = [name for known in _ID_NAMES for name in columns if name.lower() == known]
    if not names:
        return None
    values = columns[names[0]]
    if are_whole(values) and len(np.unique(values)) == len(values):
        return names[0]
    warn(f"the array {names[0]!r} has fractions or repeats, so it is not taken as the id")
    return None


def _find_size(source: Source, request: Request, columns: Columns) -> _Size | None:
    if request.columns:
        return _requested_size(source, " ".join(request.columns), columns)
    names = [name for name in columns if name.lower() in _TO_RADIUS]
    if not names:
        return None
    sizes = [_Size(name, _TO_RADIUS[name.lower()]) for name in names]
    radii, *alternatives = [columns[size.name] * size.to_radius for size in sizes]
    if request.radius is None:
        for alternative in alternatives:
            if not np.allclose(radii, alternative, rtol=_SAME_RADII, atol=0):
                raise source.error(
                    f"has the arrays {names}, which give different radii; name the right one with columns (--columns)"
                )
    return sizes[0]


def _requested_size(source: Source, asked: str, columns: Columns) -> _Size:
    """The user writes "NAME" or "diameter=NAME"."""
    name = asked.removeprefix("diameter=")
    try:
        choice("array", name, columns)
    except ValueError as error:
        raise source.error(f"for this format, columns is the name of the radius array; {error}") from None
    if asked.startswith("diameter="):
        return _Size(name, _TO_RADIUS["diameter"])
    return _Size(name, _TO_RADIUS.get(name.lower(), 1.0))
