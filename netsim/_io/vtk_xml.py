"""VTK's XML files: a .vtp or .vtu with its pieces, or an index that lists such files."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from netsim._base.checks import Floats, Ints, warn
from netsim._io.named import Arrays
from netsim._io.record import Record, Request, check_count
from netsim._io.snapshot import Snapshot, Stamp
from netsim._io.source import Source
from netsim._io.vtk_common import Faults, cells_are_points, is_size, record_of, take_ghosts, warn_of_mesh
from netsim._io.vtk_xml_document import Document, is_vtk_xml
from netsim._io.vtk_xml_index import SERIES, DataSet, Walk, find_data_sets, open_root, warn_if_piece
from netsim._io.vtk_xml_piece import Piece
from netsim._io.vtk_xml_series import listed_frames

# Any large odd numbers serve to mix the bits of three coordinates into one key.
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


class _Unlikeness(NamedTuple):
    """How far a data set is from holding spheres. The fields are in order of weight."""

    is_mesh: bool
    lacks_size: bool
    is_bare_lines: bool  # As contacts are drawn. Lines between points that have a size are bonds between spheres.


def matches(source: Source) -> bool:
    return is_vtk_xml(source)


def parse(source: Source, request: Request) -> Record:
    return _record(source, find_data_sets(source, request.frame), request)


def snapshots(source: Source, request: Request) -> Iterator[Snapshot]:
    root = open_root(source)
    if root.kind == SERIES:
        for stamp, entries in listed_frames(root):
            yield Snapshot(source, partial(_listed_record, root, entries, request), stamp, root.lines[entries[0]])
        return
    if request.is_thorough:
        warn_if_piece(root)
    walk = Walk(root)
    data_sets = _whole_data_sets(walk)
    times = (time for document in walk.documents if (time := document.time()) is not None)
    yield Snapshot(source, partial(_record, source, data_sets, request), Stamp(next(times, None)))


def _listed_record(index: Document, entries: list[Element], request: Request) -> Record:
    return _record(index.source, _whole_data_sets(Walk(index, entries=entries)), request)


def _whole_data_sets(walk: Walk) -> list[DataSet]:
    data_sets = walk.data_sets()
    for document in walk.documents:
        if not document.is_closed:
            raise document.source.cut_short("ends inside its appended data")
    return data_sets


def _record(source: Source, data_sets: list[DataSet], request: Request) -> Record:
    data_sets = _those_of_spheres(data_sets, request)
    data_sets = _without_earlier_runs(data_sets)
    pieces = [piece for data_set in data_sets for piece in data_set.pieces]
    counts = [piece.count for piece in pieces]
    check_count(source, sum(counts))

    points = np.concatenate([np.empty((0, 3)), *(piece.points() for piece in pieces)])
    faults = Faults(request)
    _adopt_vertex_types(pieces)
    arrays = _block_names(data_sets) | _joined_arrays(pieces, faults)
    ghosts = take_ghosts(arrays, len(points))
    if len({piece.document for piece in pieces}) > 1:
        owners = np.repeat(np.arange(len(pieces)), counts)
        ghosts[~ghosts] = _copies(points[~ghosts], owners[~ghosts])
    faults.warn()
    if any(piece.is_mesh for piece in pieces):
        warn_of_mesh()
    return record_of(source, request, points, arrays, ghosts)


def _those_of_spheres(data_sets: list[DataSet], request: Request) -> list[DataSet]:
    """An index may also list walls, contacts and a fluid's grid."""
    ranked = [(_unlikeness(data_set, request), data_set) for data_set in data_sets if data_set.pieces]
    least = min((rank for rank, _ in ranked), default=None)
    bare_points = _Unlikeness(is_mesh=False, lacks_size=True, is_bare_lines=False)
    passed_over = [data_set.file for rank, data_set in ranked if rank == bare_points != least]
    if passed_over:
        warn(f"the points of {passed_over!r:.200} have no radius, unlike the others, and are passed over")
    return [data_set for rank, data_set in ranked if rank == least]


def _unlikeness(data_set: DataSet, request: Request) -> _Unlikeness:
    pieces = data_set.pieces
    lacks_size = not any(is_size(name, request) for piece in pieces for name in piece.elements)
    return _Unlikeness(
        is_mesh=any(piece.is_mesh for piece in pieces),
        lacks_size=lacks_size,
        is_bare_lines=lacks_size and any(piece.has_lines for piece in pieces),
    )


def _without_earlier_runs(data_sets: list[DataSet]) -> list[DataSet]:
    """After a restart, a .pvd may list one part of one time again."""
    latest = {data_set.part or place: data_set for place, data_set in enumerate(data_sets)}
    if len(latest) < len(data_sets):
        warn(
            f"the index lists {len(data_sets):,} files for {len(latest):,} parts of this time, so the last for each "
            "is read; if they hold different particles, give each DataSet its own part"
        )
    return list(latest.values())


def _adopt_vertex_types(pieces: list[Piece]) -> None:
    """Make types that are cell data arrays of the points."""
    found = [piece.vertex_types() for piece in pieces]
    names = list(dict.fromkeys(name for arrays in found for name in arrays))
    if names and all(cells_are_points(names, piece.vertices(), piece.count) for piece in pieces):
        for piece, arrays in zip(pieces, found, strict=True):
            piece.elements |= arrays


def _block_names(data_sets: list[DataSet]) -> Arrays:
    """Blocks may be materials or processors' shares, so their names are offered as the types, and not taken."""
    names = np.array([data_set.block for data_set in data_sets], dtype=object)
    if len(set(names)) < 2:
        return {}
    counts = [sum(piece.count for piece in data_set.pieces) for data_set in data_sets]
    return {"block": names.repeat(counts)[:, None]}


def _joined_arrays(pieces: list[Piece], faults: Faults) -> Arrays:
    """The arrays that can be read from every piece."""
    arrays = {}
    for name in dict.fromkeys(name for piece in pieces for name in piece.elements):
        try:
            values = _joined(pieces, name)
        except ValueError as error:
            faults.note(name, error)
            continue
        if values is not None:
            arrays[name] = values
    return arrays


def _joined(pieces: list[Piece], name: str) -> np.ndarray | None:
    parts = [piece.values(name) for piece in pieces]
    present = [part for part in parts if part is not None]
    if not present:
        return None
    for piece, part in zip(pieces, parts, strict=True):
        if part is None or part.shape[1] != present[0].shape[1] or part.dtype != present[0].dtype:
            raise piece.error(f"has a piece that differs from the others in the array {name[:40]!r}; save it again")
    return np.concatenate(present)


def _copies(points: Floats, owners: Ints) -> NDArray[np.bool_]:
    """Which points an earlier piece has too. Not every program marks the ghosts that it writes."""
    bits = points.view(np.uint64)
    keys = ((bits ^ (bits >> np.uint64(32))) * _MIXERS).sum(axis=1)
    ordered = np.sort(keys)
    suspects = np.flatnonzero(np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]]))
    _, firsts, groups = np.unique(bits[suspects], axis=0, return_index=True, return_inverse=True)
    copies = np.zeros(len(points), bool)
    copies[suspects] = owners[suspects] != owners[suspects[firsts[groups.ravel()]]]
    return copies
