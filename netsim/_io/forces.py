"""Normal forces from a contact dump."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim._base.checks import Floats, Ints, choice, integer, warn
from netsim._base.writing import PathLike
from netsim._geometry.box import Box
from netsim._geometry.contacts import Contacts
from netsim._geometry.packing import Packing, contacts_of
from netsim._io import lammps_dump
from netsim._io.forces_columns import find_force_columns, find_id_columns
from netsim._io.forces_match import ContactIndex, MatchedRows
from netsim._io.forces_mismatch import check_match
from netsim._io.forces_table import read_table
from netsim._io.forces_units import stated_newtons
from netsim._io.frames import pick_frame
from netsim._io.lammps_common import METRES_BY_STYLE
from netsim._io.lammps_frames import find_frame
from netsim._io.patterns import matching_files
from netsim._io.record import Columns
from netsim._io.source import Source
from netsim._io.table_frames import may_be_time
from netsim._physics.loads import ContactForces

# Newtons in the force of each `units` style that suits grains.
_NEWTONS_BY_STYLE = {
    "si": 1.0,
    "cgs": 1e-5,
    "micro": 1e-9,
    "nano": 1e-12,
}
_SAME_SCALE = 0.3  # Relative. It can be loose, since the styles' lengths differ by a factor of 100 or more.


class _Entries(NamedTuple):
    """What a file says of its contacts."""

    columns: Columns
    lines: Ints  # Of each row.
    titles: list[str] | None = None  # Those of a plain table.
    units: str | None = None
    box: Box | None = None


def read_forces(
    path: PathLike,
    packing: Packing,
    contacts: Contacts | None = None,
    *,
    column: str | Sequence[str] | None = None,
    frame: int = -1,
) -> Floats:
    """Read the normal force on each contact from a `dump local` of LAMMPS or LIGGGHTS, or from a plain table.

    A contact that the file lacks, or has in tension, gets no force, with a warning.

    The columns are recognised by their values: two whose ids touch in the packing, and a force vector along those lines
    of centres, or the only other column. Columns without a header are called `c1`, `c2` and so on. Forces are in N,
    unless a table states another unit, as in `force (mN)`. They are read from one file, so write it without `%` in its
    name. A file is refused if most of its loaded pairs do not touch.

    Args:
        path: The file, with the two ids of each pair.
        packing: The spheres at the same step, with the same ids.
        contacts: From `find_contacts`, to choose the gap or to search only once.
        column: The name of the normal force's column, or the three names of a force vector, where the values
            do not show it.
        frame: Which of several frames to read, from 0; negative numbers count from the end.

    Returns:
        (len(contacts),) forces in N, for the `force` of `build_network`, which refuses them for other contacts.
    """
    contacts = contacts_of(packing, contacts)
    source = _only_source(Path(path))
    entries = _read_entries(source, integer("frame", frame))
    columns = entries.columns
    index = ContactIndex(packing, contacts)
    ids = find_id_columns(source, columns, index)
    rows = MatchedRows(index, columns[ids.first], columns[ids.second])

    if column is None:
        column = find_force_columns(source, columns, ids, rows)
    table = _force_table(source, entries, _checked_names(column))
    normal_force = _normal_force(table, rows)

    force = rows.by_contact(normal_force) * _newtons(source, entries.units, entries.box, packing)
    loaded = table.any(axis=1)
    strays = np.column_stack([index.spheres(columns[name][loaded & ~rows.mask]) for name in ids])
    check_match(source, packing, contacts, missing=np.isnan(force), strays=strays, loaded=int(loaded.sum()))
    if pulled := np.count_nonzero(force < 0):
        warn(f"{pulled:,} of {len(force):,} contacts are in tension, and get no force")
    return ContactForces.on(contacts, np.where(force > 0, force, 0.0))


def _only_source(path: Path) -> Source:
    """LAMMPS may leave the steps out of all but the first processor's contact dump, so parts cannot be joined."""
    first, *others = matching_files(path)
    if others:
        raise ValueError(
            f"{str(path)!r} stands for {len(others) + 1:,} files, but forces are read from one; name the file of the "
            "packing's step, and write 'dump local' without % in its name, so that it holds every processor's contacts"
        )
    return Source(first)


def _one_frame(source: Source, table: _Entries, index: int) -> _Entries:
    """A table without several times has one frame, whichever the spheres are taken from."""
    for name, times in table.columns.items():
        if may_be_time(name) and np.isfinite(times).all() and np.ptp(times):
            rows = times == pick_frame(source, np.unique(times), index)
            columns = {other: values[rows] for other, values in table.columns.items() if other != name}
            return table._replace(columns=columns, lines=table.lines[rows])
    return table


def _read_entries(source: Source, index: int) -> _Entries:
    is_dump = lammps_dump.matches(source) and any("ITEM: TIMESTEP" in line for line in source.first_lines)
    if not is_dump:
        return _one_frame(source, _Entries(*read_table(source)), index)
    frame = find_frame(source, index)
    if frame.kind == "ATOMS" or not frame.names:
        raise source.error("is not a contact dump; give a file that 'dump local' wrote")
    if not frame.count:
        raise source.error("holds no contacts in this frame; choose another frame, or a later file of the series")
    columns = lammps_dump.read_columns(source, frame, frame.names)
    lines = frame.line + 1 + np.arange(frame.count)
    return _Entries(columns, lines, None, frame.units, lammps_dump.read_box(source, frame))


def _checked_names(column: str | Sequence[str]) -> list[str]:
    names = column
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    if not isinstance(names, Sequence) or len(names) not in (1, 3):
        raise ValueError(f"the force's column must be one name, or the three of a vector, not {column!r:.60}")
    return list(names)


def _force_table(source: Source, entries: _Entries, names: list[str]) -> Floats:
    """The named columns side by side, for all the frame's rows. A plain table's are in newtons."""
    columns = entries.columns
    for name in names:
        choice("force column", name, columns)
    table = np.stack([columns[name] for name in names], axis=1)
    if entries.titles is not None:
        with np.errstate(over="ignore"):
            table *= [stated_newtons(source, name, entries.titles, list(columns)) for name in names]
    if not np.isfinite(table).all():
        row = int(np.isfinite(table).all(axis=1).argmin())
        raise source.error("the force is not finite", int(entries.lines[row]))
    return table


def _normal_force(table: Floats, rows: MatchedRows) -> Floats:
    """For each matched row, from a table of the normal force itself or of force vectors."""
    matched = table[rows.mask]
    if table.shape[1] == 1:
        return matched[:, 0]
    return rows.normal_part(matched)


def _newtons(source: Source, units: str | None, box: Box | None, packing: Packing) -> float:
    """The file's unit of force. If it states none, its box shows whether the packing was rescaled."""
    if units is None and box is not None and packing.box is not None:
        scale = np.cbrt(packing.box.volume / box.volume)
        units = _style_of_length(scale)
        if units != "si":
            taken = f"in {units} units" if units else "as newtons"
            warn(f"the packing's box is {scale:.3g} times that of the contact dump, whose forces are taken {taken}")
    if units is None:
        return 1.0
    if units not in _NEWTONS_BY_STYLE:
        raise source.error(f"is in {units} units; netsim converts forces from {', '.join(_NEWTONS_BY_STYLE)}")
    return _NEWTONS_BY_STYLE[units]


def _style_of_length(metres: float) -> str | None:
    for style in _NEWTONS_BY_STYLE:
        if np.isclose(metres, METRES_BY_STYLE[style], rtol=_SAME_SCALE, atol=0):
            return style
    return None
