"""The particles of a Kratos model part (.mdpa), as its DEM application reads them.

The file is a series of blocks from `Begin KIND NAME` to `End KIND`, and // starts a comment. These matter:

Nodes                      id x y z
Elements SphericParticle3D id properties node
NodalData RADIUS           node is_fixed value
SubModelPart NAME          holds a block SubModelPartNodes
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from netsim._base.checks import Floats, Ints, warn
from netsim._io.frames import check_only_frame
from netsim._io.record import Columns, Record, Request, check_count, columns_of
from netsim._io.rows import BLOCK_LINES, parse_rows
from netsim._io.source import Source
from netsim._io.type_columns import with_types

_START = re.compile(r"Begin\s+(ModelPartData|Properties|Table|Nodes)\b")
_COMMENT = "//"
_KEYWORDS = ("Begin", "End")
_RUN_LINES = 500  # That are searched at once for keywords and comments.
_CLUSTER = "Cluster"
# In the names of elements. A ParticleContactElement is a bond between two.
_PARTICLE = re.compile(f"(?!.*(?:{_CLUSTER}|Contact)).*(?:Spher|Cylinder|Particle)")
_BODY = ("DEMParts_", "Parts_")  # The start of the name that GiD gives to a part with a material.
_PARTICLES_FILE = "give the one with the spheres, whose name usually ends in DEM.mdpa"
_MOST_VARIABLES = 64  # That become columns.
_WIDTH_BY_KIND = {"Nodes": 4, "Elements": 3, "NodalData": 3, "SubModelPartNodes": 1}


@dataclass
class _Block:
    kind: str
    name: str
    line: int
    wanted: bool = False  # Whether its rows are kept.
    is_used: bool = False  # Whether it has any.
    is_cut: bool = False
    tables: list[Floats] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)  # Rows that are not parsed yet.
    line_numbers: list[int] = field(default_factory=list)
    fault: ValueError | None = None  # To be raised if the rows are needed.

    def add_rows(self, source: Source, lines: list[str], first_line: int) -> None:
        if not self.is_used and self.kind == "NodalData" and "[" in lines[0]:  # Vectors are written as [3](x, y, z).
            self.wanted = False
        self.is_used = True
        if self.wanted:
            self.lines += lines
            self.line_numbers += range(first_line, first_line + len(lines))
            if len(self.lines) >= BLOCK_LINES:
                self.parse_lines(source)

    def parse_lines(self, source: Source) -> None:
        try:
            if self.lines and self.fault is None:
                self.tables.append(parse_rows(source, self.lines, self.line_numbers, _WIDTH_BY_KIND[self.kind]))
        except ValueError as error:
            self.fault = error
        self.lines = []
        self.line_numbers = []


class _Nodes:
    """The rows of the Nodes blocks, found by their ids."""

    def __init__(self, source: Source, table: Floats) -> None:
        self.source = source
        self.table = table
        self._order = np.argsort(table[:, 0])
        self._known = np.append(table[self._order, 0], np.nan)  # The NaN stands beyond the last, and equals nothing.
        repeated = self._known[1:][self._known[1:] == self._known[:-1]]
        if len(repeated):
            raise source.error(f"has the node {repeated[0]:.15g} twice; give each its own id")

    def places(self, ids: Floats, what: str) -> Ints:
        ranks = np.searchsorted(self._known, ids)
        absent = self._known[ranks] != ids
        if absent.any():
            raise self.source.error(f"{what} names the node {ids[absent][0]:.15g}, which Nodes lacks; correct it")
        return self._order[ranks]

    def spread(self, ids: Floats, values: Floats, what: str) -> Floats:
        """A value for each node, which is NaN where none is given."""
        column = np.full(len(self.table), np.nan)
        column[self.places(ids, what)] = values
        return column


def matches(source: Source) -> bool:
    for line in source.first_lines:
        text = line.strip()
        if text and not text.startswith((_COMMENT, "#")):
            return _START.match(text) is not None
    return source.path.suffix.lower() == ".mdpa"  # GiD leaves those empty that a problem does not need.


def parse(source: Source, request: Request) -> Record:
    if request.columns:
        raise source.error("is a Kratos model part, whose columns are fixed; remove columns")
    check_only_frame(source, request.frame)
    blocks = [block for block in _blocks(source) if block.is_used or block.fault]
    _check_shapes(source, blocks)
    nodes = _Nodes(source, _rows(blocks, "Nodes"))
    if not check_count(source, len(nodes.table)):
        raise source.error(f"is a Kratos model part without nodes; {_PARTICLES_FILE}")

    columns = columns_of(["id", "x", "y", "z"], nodes.table) | _nodal_data(blocks, nodes, request)
    elements = _rows(blocks, "Elements")
    if len(elements):
        columns["type"] = nodes.spread(elements[:, 2], elements[:, 1], "an element")
    is_sphere = _spheres(source, columns, request)
    columns = {name: values[is_sphere] for name, values in columns.items()}
    if len(np.unique(elements[:, 1])) <= 1:
        columns |= _types_by_part(source, blocks, columns["id"], request)
    if blocks[-1].is_cut:
        warn(f"the file ends inside the block that starts on line {blocks[-1].line}; it may be cut short")
    return Record(columns)


def _content(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Lines without comments, after the number of the first. A Begin or an End comes alone, and rows come in runs."""
    number = 1
    with source.text() as stream:
        while lines := list(islice(stream, _RUN_LINES)):
            joined = "".join(lines)
            if lines[0].strip() and not any(mark in joined for mark in (*_KEYWORDS, _COMMENT, "#")):
                yield number, lines
            else:
                for place, line in enumerate(lines):
                    text = line.partition(_COMMENT)[0].strip()
                    if text and not text.startswith("#"):
                        yield number + place, [text]
            number += len(lines)


def _blocks(source: Source) -> Iterator[_Block]:
    """Every block, once it has ended. The nodes of a SubModelPart take its name."""
    block = _Block("", "", 0)  # It stands for the outside.
    around: list[_Block] = []
    for number, lines in _content(source):
        words = lines[0].split()
        if words[0] == "Begin":
            around.append(block)
            block = _begun(words, number, around)
        elif words[0] == "End":
            if around:
                block.parse_lines(source)
                yield block
                block = around.pop()
        elif around:
            block.add_rows(source, lines, number)
        else:
            raise source.error(f"{lines[0].strip()[:40]!r} lies outside every block; correct or remove it", number)
    for unfinished in [*around[1:], block] if around else []:
        message = f"the block {unfinished.kind[:40]!r} has no End; the file may be cut short"
        unfinished.fault = source.error(message, unfinished.line)
        unfinished.is_cut = True
        yield unfinished


def _begun(words: list[str], line: int, around: list[_Block]) -> _Block:
    _, kind, name, *_ = [*words, "", ""]
    block = _Block(kind, name, line, wanted=kind in _WIDTH_BY_KIND)
    if kind == "Elements":
        block.wanted = _PARTICLE.match(name) is not None
    elif kind == "SubModelPartNodes":
        block.name = around[-1].name
    return block


def _rows(blocks: list[_Block], kind: str, name: str | None = None) -> Floats:
    """Those of all the blocks of a kind, and perhaps of a name."""
    tables = [np.empty((0, _WIDTH_BY_KIND[kind]))]
    for block in blocks:
        if block.wanted and block.kind == kind and name in (None, block.name):
            if block.fault is not None:
                raise block.fault
            tables += block.tables
    return np.concatenate(tables)


def _by_name(blocks: list[_Block], kind: str) -> dict[str, list[_Block]]:
    groups: dict[str, list[_Block]] = {}
    for block in blocks:
        if block.kind == kind:
            groups.setdefault(block.name, []).append(block)
    return groups


def _check_shapes(source: Source, blocks: list[_Block]) -> None:
    """Refuse a file of clusters or of a mesh, and warn of what is not a sphere."""
    bodies = [block for block in blocks if block.kind in ("Elements", "Conditions", "Geometries")]
    if any(_CLUSTER in block.name for block in bodies):
        raise source.error(
            "is a Kratos model part of clusters, whose spheres are not in it; print the spheres as VTK and read that"
        )
    particles = [block.name for block in bodies if block.wanted]
    if bodies and not particles and "RADIUS" not in _by_name(blocks, "NodalData"):
        raise source.error(f"is a Kratos mesh of {bodies[0].name[:40]!r}, without particles; {_PARTICLES_FILE}")
    if any("Cylinder" in name or "2D" in name for name in particles):
        warn("the file is two-dimensional, and its cylinders are taken as spheres of the same radius")


def _nodal_data(blocks: list[_Block], nodes: _Nodes, request: Request) -> Columns:
    """RADIUS, and the other variables of one number a node."""
    groups = _by_name(blocks, "NodalData")
    others = [name for name, group in groups.items() if name != "RADIUS" and name.isupper() and group[0].wanted]
    names = ["RADIUS"] if "RADIUS" in groups else []
    columns = {}
    faults = {}
    for name in names + others[:_MOST_VARIABLES]:
        try:
            table = _rows(groups[name], "NodalData")
            columns["radius" if name == "RADIUS" else name] = nodes.spread(table[:, 0], table[:, 2], name[:40])
        except ValueError as error:
            if name == "RADIUS" and request.radius is None:
                raise
            faults[name] = error
    if faults:
        warn(f"the variables {list(faults)!r:.100} are passed over: {next(iter(faults.values()))}")
    return columns


def _spheres(source: Source, columns: Columns, request: Request) -> NDArray[np.bool_]:
    """Which nodes are centres: those of particle elements, or failing these those with a radius, or else all."""
    marks = columns.get("type", columns.get("radius", columns["id"]))
    is_sphere = ~np.isnan(marks)
    if "radius" not in columns:
        return is_sphere
    has_radius = ~np.isnan(columns["radius"])
    lacking = columns["id"][is_sphere & ~has_radius]
    if len(lacking) and request.radius is None:
        raise source.error(f"{len(lacking):,} particles have no RADIUS, such as node {lacking[0]:.15g}; give each one")
    unused = int((has_radius & ~is_sphere).sum())
    if unused:
        warn(f"{unused:,} nodes have a RADIUS but no element, so they are left out, as in Kratos")
    return is_sphere


def _types_by_part(source: Source, blocks: list[_Block], ids: Floats, request: Request) -> Columns:
    """Newer files give materials to sub model parts. Those are the types if each sphere is in exactly one."""
    parts = _by_name(blocks, "SubModelPartNodes")
    names = [name for name in parts if name.startswith(_BODY)] or list(parts)
    if len(names) < 2 or any(block.fault for name in names for block in parts[name]):
        return {}
    members = [_rows(parts[name], "SubModelPartNodes")[:, 0] for name in names]
    listed = np.concatenate(members)
    owners = np.repeat(np.arange(len(names)), [len(part) for part in members])
    is_sphere = np.isin(listed, ids)
    listed = listed[is_sphere]
    owners = owners[is_sphere]
    if len(np.unique(owners)) < 2 or not np.array_equal(np.sort(listed), np.sort(ids)):
        return {}
    types = np.empty(len(ids))
    labels = {"type": [names[owner] for owner in owners[np.argsort(listed)]]}
    types[np.argsort(ids)] = with_types(source, {}, labels, "type", request.numbering)["type"]
    return {"type": types}
