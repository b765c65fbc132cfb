"""Which of a file's columns gives the spheres' types, whatever the file calls it.

Materials go by type. So a column that tells spheres of one type apart, and may mean their material, is reported.
"""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from netsim._base.checks import Floats, choice, warn
from netsim._io.record import Columns
from netsim._io.rows import are_whole
from netsim._io.source import Source
from netsim._io.table_names import SKIP, bare
from netsim._io.type_labels import TypeNumbering, types_from_labels

MOST_LIKELY_TYPES = 64  # A column with more values than this is unlikely to tell materials apart.

# The bare names of columns that are taken as the type, the preferred ones first.
_TYPE_NAMES = (
    "type",
    "types",
    "speciestype|typeid|matid|materialid",
    "species",
    "(solids?)?phase(id|index|no|number)?",
    "(material|mat)s?(type|name|index|no|number)?",
    "[pi]type|type(label|name|index)|species(id|index|name)|element|universe",
)
_SPECIES = ("species", "element")
# Those that could mean something else. The last are the names that netsim gives to columns without one.
_DOUBTFUL_NAMES = re.compile(
    r"(group|kind|class|category|label|tag|family|component|name|region|zone|block)(id)?|(column|attr)\d+"
)
_PROPERTY_NAMES = re.compile(
    r"(mass|solids?)?density|rho[ps]?|ros|(thermal)?conductivity|heatcapacity|specificheat|cp|emissivity|youngs?modulus"
)
_REMEMBERED_NAMES = 256  # Every frame of a trajectory asks about the same ones.
_SAME_PROPERTY = 0.01  # Relative.
_ASKED_TYPE = re.compile(r"(?:^| )type=(.*?)(?= diameter=|$)")

Labels = Mapping[str, Sequence[str]]  # Columns of text, by name.


def split_off_type(requested: list[str] | None) -> tuple[list[str] | None, str | None]:
    """The user's `columns` without any "type=NAME" at its end, and that name."""
    text = " ".join(requested or [])
    found = _ASKED_TYPE.search(text)
    if found is None:
        return requested, None
    rest = _ASKED_TYPE.sub("", text).split()
    return rest or None, found[1]


def may_be_type(name: str) -> bool:
    """Whether a column of text by this name is worth reading."""
    return _rank(name) is not None or _DOUBTFUL_NAMES.fullmatch(bare(name)) is not None


def with_types(
    source: Source, columns: Columns, labels: Labels, asked: str | None, numbering: TypeNumbering | None = None
) -> Columns:
    """The columns, with "type" among them if one gives it. `asked` is the name that the user chose, or "_"."""
    offered: dict[str, Floats | Sequence[str]] = {**labels, **columns}
    name = _likeliest(offered) if asked is None else _chosen(source, offered, asked)

    result = {("file_type" if key == "type" else key): values for key, values in columns.items()}
    if name is not None:
        result["type"] = _numbered_as_before(source, name, offered.pop(name), numbering)
        if name.lower() in ("type", "types"):
            result.pop("file_type" if name == "type" else name, None)
    if asked is None:
        _report_rivals(offered, result.get("type"), name)
    return result


@lru_cache(_REMEMBERED_NAMES)
def _rank(name: str) -> int | None:
    letters = bare(name)
    for rank, pattern in enumerate(_TYPE_NAMES):
        if re.fullmatch(pattern, letters):
            return rank
    return None


def _chosen(source: Source, offered: Mapping[str, object], asked: str) -> str | None:
    if asked == SKIP:
        return None
    try:
        return choice("column", asked, offered)
    except ValueError as error:
        raise source.error(f"columns asks for the type in an {error!s:.400}") from None


def _likeliest(offered: Mapping[str, Floats | Sequence[str]]) -> str | None:
    """A column called type, or else the first that tells spheres apart, since XYZ files often have a dummy species."""
    rank_by_name = {name: rank for name in offered if (rank := _rank(name)) is not None}
    for name in rank_by_name.keys() & _SPECIES:
        if not isinstance(offered[name], np.ndarray):  # The words of an XYZ file come before its numbers.
            rank_by_name[name] = _TYPE_NAMES.index("types")
    usable = []
    for name in sorted(rank_by_name, key=rank_by_name.__getitem__):
        values = offered[name]
        is_called_type = name.lower() in ("type", "types")
        if isinstance(values, np.ndarray) and not are_whole(values):
            known = values[np.isfinite(values)]
            if is_called_type or (len(known) and are_whole(known)):
                warn(f"the column {name!r:.40} has fractions or gaps, so it is not taken as the type; correct them")
        elif is_called_type:
            return name
        elif not isinstance(values, np.ndarray) or _count_values(values) <= MOST_LIKELY_TYPES:
            usable.append(name)
    varying = (name for name in usable if _count_values(offered[name]) > 1)
    return next(varying, usable[0] if usable else None)


def _count_values(values: Floats | Sequence[str]) -> int:
    return len(np.unique(values) if isinstance(values, np.ndarray) else set(values))


def _numbered_as_before(
    source: Source, name: str, values: Floats | Sequence[str], numbering: TypeNumbering | None
) -> Floats:
    """The types, with the numbers that any earlier frames gave them."""
    if numbering is None:
        return _numbered(source, name, values)
    is_text = not isinstance(values, np.ndarray)
    are_types = isinstance(values, np.ndarray) and are_whole(values)
    origin = f"the {'labels' if is_text else 'numbers'} of {name!r:.40}"
    numbering.origin = numbering.origin or origin
    if origin != numbering.origin:
        raise source.error(
            f"has its types in {origin}, but earlier frames in {numbering.origin}; choose one column with columns, "
            f"as in {'type=' + name!r:.60}, and let it hold only labels or only numbers"
        )
    if are_types and not numbering.type_by_label:
        numbering.are_own = True
        return np.asarray(values)
    if numbering.are_own:
        raise source.error(f"has fractions in {name!r:.40}, unlike earlier frames; choose another column as the type")
    labels = values.tolist() if isinstance(values, np.ndarray) else values
    if numbering.type_by_label:
        return numbering.types(labels)
    types = _numbered(source, name, values)
    numbering.remember(labels, types)
    return types


def _numbered(source: Source, name: str, values: Floats | Sequence[str]) -> Floats:
    """Whole numbers are the types themselves. Others, such as densities, are numbered from 1."""
    if not isinstance(values, np.ndarray):
        return types_from_labels(values)
    if are_whole(values):
        return values
    distinct, places = np.unique(values, return_inverse=True)
    if len(distinct) > MOST_LIKELY_TYPES or not np.isfinite(distinct).all():
        raise source.error(f"has gaps or too many values in {name!r:.40} for it to be the type; choose another column")
    listed = {value: rank for rank, value in enumerate(distinct.tolist(), 1)}
    warn(f"the values of {name!r:.40} become types in ascending order: {listed!r:.300}")
    return places.astype(float) + 1


def _report_rivals(offered: Mapping[str, Floats | Sequence[str]], types: Floats | None, taken: str | None) -> None:
    rivals = []
    for name, values in offered.items():
        if _PROPERTY_NAMES.fullmatch(bare(name)) and isinstance(values, np.ndarray):
            is_rival = _splits(types, values, _SAME_PROPERTY)
        elif _rank(name) is not None:
            is_rival = _splits(types, _codes(values), 0)
        elif may_be_type(name) and (types is None or np.ptp(types) == 0):
            codes = _codes(values)
            is_rival = 1 < _count_values(codes) <= MOST_LIKELY_TYPES and not _names_each(codes)
        else:
            is_rival = False
        if is_rival:
            rivals.append(name)
    if not rivals:
        return
    state = "every sphere has type 1" if taken is None else f"the types are those of {taken!r:.40}"
    warn(
        f"spheres of one type differ in {' and '.join(f'{name!r:.40}' for name in rivals[:5])}, but materials go by "
        f"type, and {state}; choose with columns, as in --columns {'type=' + rivals[0]!r:.60}, or keep the types with "
        f"{'type=' + (taken or SKIP)!r:.60}"
    )


def _codes(values: Floats | Sequence[str]) -> Floats:
    """A number for each label. A column of fractions is no label of anything, and gives zeros."""
    if isinstance(values, np.ndarray):
        return values if are_whole(values) else np.zeros(len(values))
    code_by_label = {label: code for code, label in enumerate(set(values))}
    return np.fromiter(map(code_by_label.__getitem__, values), float, len(values))


def _names_each(codes: Floats) -> bool:
    """Whether every sphere has a value of its own. A pair could also be of two materials."""
    return len(codes) > 2 and _count_values(codes) == len(codes)


def _splits(types: Floats | None, values: Floats, tolerance: float) -> bool:
    """Whether two spheres of one type differ in their values by more than a relative tolerance."""
    known = np.isfinite(values)
    values = values[known]
    if not len(values) or values.min() == values.max():
        return False
    expected = values[0]
    if types is not None:
        _, first, places = np.unique(types[known], return_index=True, return_inverse=True)
        expected = values[first][places]
    with np.errstate(over="ignore"):
        return not np.allclose(values, expected, rtol=tolerance, atol=0)
