"""Finds the pieces of one frame, through the files that only list others: .pvd, .vtm, .pvtu and .pvtp."""

import math
import os
from contextlib import suppress
from itertools import takewhile
from operator import eq
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from netsim._base.checks import warn
from netsim._io.frames import check_only_frame, pick_frame
from netsim._io.rows import to_number
from netsim._io.source import Source
from netsim._io.vtk_xml_document import Document, is_vtk_xml
from netsim._io.vtk_xml_piece import Piece

_SERIAL = ("PolyData", "UnstructuredGrid")
_PARALLEL = ("PPolyData", "PUnstructuredGrid")
SERIES = "Collection"
_BLOCKS = ("vtkMultiBlockDataSet", "vtkPartitionedDataSet", "vtkPartitionedDataSetCollection")
_MOST_LEVELS = 5  # Of files that list files. A series of blocks in pieces has three.
_SHORTEST_FILE = 100  # Bytes. A shorter one may be cut before its root element.
_MOST_INDEXES = 4  # That are opened to see whether a file is one of their pieces.


class DataSet(NamedTuple):
    """The pieces of one .vtp, .vtu, .pvtp or .pvtu."""

    file: str
    pieces: list[Piece]  # Those with points.
    part: tuple[object, ...] = ()  # What a .pvd calls it, if that numbers its parts.
    block: str = ""  # Its name in the files that list it.


def find_data_sets(source: Source, frame: int) -> list[DataSet]:
    document = open_root(source)
    if document.kind != SERIES:
        check_only_frame(source, frame)
    warn_if_piece(document)
    return Walk(document, frame).data_sets()


def open_root(source: Source) -> Document:
    """The file that the user gave."""
    document = Document(source)
    if document.kind not in (*_SERIAL, *_PARALLEL, *_BLOCKS, SERIES):
        raise document.error(
            document.root, f"holds a {document.kind[:40]!r}; give one .vtp or .vtu file with the spheres' centres"
        )
    return document


class Walk:
    """Opens each file of a frame once."""

    def __init__(self, root: Document, frame: int = -1, entries: list[Element] | None = None) -> None:
        """`entries` are those of the frame in a .pvd, if they are known already."""
        self.root = root
        self.frame = frame
        self.entries = entries
        self.opened = {os.path.realpath(root.source.path)}
        self.documents = [root]

    def data_sets(self) -> list[DataSet]:
        data_sets = self._data_sets(self.root, level=0)
        if not data_sets:
            raise self.root.source.error("lists no .vtp or .vtu file; give one with the spheres' centres")
        return data_sets

    def _data_sets(self, document: Document, level: int) -> list[DataSet]:
        """Those in a file and in the files that it lists. Grids and images give none."""
        name = document.source.path.name
        if document.kind in _SERIAL:
            pieces = [Piece(document, element) for element in document.root.findall("*/Piece")]
            return [DataSet(name, [piece for piece in pieces if piece.count])]
        found = []
        block_by_entry = _block_names(document.root)
        for entry in self._entries(document):
            if level == _MOST_LEVELS:
                raise document.error(entry, f"lies under {level} other files that list files; give one of the last")
            listed = self._data_sets(self._open(document, entry), level + 1)
            if document.kind == SERIES and "part" in entry.attrib:
                part = tuple(entry.get(key) for key in ("group", "part", "name"))
                listed = [data_set._replace(part=(*part, place)) for place, data_set in enumerate(listed)]
            block = block_by_entry[entry]
            found += [data_set._replace(block=f"{block} {data_set.block}".strip()) for data_set in listed]
        if found and document.kind in _PARALLEL:
            return [DataSet(name, [piece for data_set in found for piece in data_set.pieces])]
        return found

    def _entries(self, document: Document) -> list[Element]:
        """The elements that name the frame's files, each file once."""
        if document.kind not in (*_PARALLEL, *_BLOCKS, SERIES):
            return []
        if document is self.root and self.entries is not None:
            entries = self.entries
        elif document.kind == SERIES:
            entries = pick_frame(document.source, entries_by_time(document).values(), self.frame)
        else:
            entries = entries_in(document)
        return list({file_name_of(entry): entry for entry in entries}.values())

    def _open(self, index: Document, entry: Element) -> Document:
        name = file_name_of(entry)
        path = index.source.path.parent / name
        if not os.path.isfile(path):
            way_out = ", or choose another frame" if index.kind == SERIES else ""
            raise index.error(entry, f"lists the file {name[-100:]!r}, which is missing; put it there{way_out}")
        if os.path.realpath(path) in self.opened:
            raise index.error(entry, f"lists {name[-100:]!r}, which is this file or one already read; remove the entry")
        self.opened.add(os.path.realpath(path))
        source = Source(path)
        if not is_vtk_xml(source):
            fact = f"lists {name[-100:]!r}, which is not a VTK XML file"
            if len(source.head) < _SHORTEST_FILE:
                raise index.source.cut_short(fact, "; try that file alone", index.lines[entry])
            raise index.error(entry, f"{fact}; try that file alone")
        self.documents.append(Document(source))
        return self.documents[-1]


def _block_names(root: Element) -> dict[Element, str]:
    """For each element, its own name, or else that of the nearest block around it."""
    names = {root: ""}
    for parent in root.iter():
        names |= {child: child.get("name") or names[parent] for child in parent}
    return names


def file_name_of(element: Element) -> str:
    """The file that an element lists, if any. It may have been written on Windows."""
    name = element.get("Source") or element.get("file") or ""
    return name.strip().replace("\\", "/") if element.tag in ("Piece", "DataSet") else ""


def entries_in(document: Document) -> list[Element]:
    return [element for element in document.root.iter() if file_name_of(element)]


def time_of(document: Document, entry: Element) -> float:
    text = entry.get("timestep", "0").strip()
    time = to_number(text)
    if time is None or math.isnan(time):
        raise document.error(entry, f"timestep is {text[:40]!r}; it must be a number")
    return time


def entries_by_time(document: Document) -> dict[float, list[Element]]:
    """Those of a .pvd, from the earliest."""
    frames: dict[float, list[Element]] = {}
    for entry in entries_in(document):
        frames.setdefault(time_of(document, entry), []).append(entry)
    return {time: frames[time] for time in sorted(frames)}


def warn_if_piece(document: Document) -> None:
    """Say so, if a .pvtu or .pvtp lists this file among others."""
    if document.kind not in _SERIAL:
        return
    path = document.source.path
    for index in _likely_indexes(path.absolute()):
        with suppress(ValueError):
            elements = Document(Source(index)).root.iter("Piece")
            listed = {index.parent / file_name_of(element) for element in elements}
            if len(listed) > 1 and path.absolute() in listed:
                warn(f"{path.name!r} is one of {len(listed):,} pieces; to read them all, give {str(index)!r}")
                return


def _likely_indexes(path: Path) -> list[Path]:
    """Those in the file's folder or the one above whose names are most like its own."""
    indexes: list[Path] = []
    for folder in path.parents[:2]:
        with suppress(OSError):
            indexes += [folder / name for name in os.listdir(folder) if name.endswith((".pvtu", ".pvtp"))]
    indexes.sort(key=lambda index: _common_start(index.name, path.name), reverse=True)
    return indexes[:_MOST_INDEXES]


def _common_start(first: str, second: str) -> int:
    """How many characters two names share at their start."""
    return sum(1 for _ in takewhile(bool, map(eq, first, second)))
