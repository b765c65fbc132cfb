"""The frames that a .pvd lists, as a trajectory."""

import re
from collections.abc import Hashable, Iterator
from itertools import groupby
from xml.etree.ElementTree import Element

from netsim._base.checks import warn
from netsim._io.snapshot import Stamp
from netsim._io.vtk_xml_document import Document
from netsim._io.vtk_xml_index import entries_by_time, entries_in, file_name_of, time_of

_DIGITS = re.compile(r"[0-9.]+")


def listed_frames(index: Document) -> Iterator[tuple[Stamp, list[Element]]]:
    """The entries of each time, from the earliest."""
    _check_order(index)
    frames = entries_by_time(index)
    are_whole = all(time.is_integer() for time in frames)
    for time, entries in frames.items():
        for entry in entries:
            name = file_name_of(entry)
            if not (index.source.path.parent / name).is_file():
                raise index.error(
                    entry, f"lists the file {name[-100:]!r}, which is missing; put it there, or remove the entry"
                )
        stamp = Stamp(time, time, "the index's timesteps", is_either=True) if are_whole else Stamp(time)
        yield stamp, entries


def _check_order(index: Document) -> None:
    """Sorting by time must not mix a restart with the run that it replaces."""
    entries_by_part: dict[Hashable, list[Element]] = {}
    for entry in entries_in(index):
        part = (entry.get("group"), entry.get("part"), entry.get("name"), _DIGITS.sub("", file_name_of(entry)))
        entries_by_part.setdefault(part, []).append(entry)

    for entries in entries_by_part.values():
        seen: list[float] = []
        known: set[float] = set()
        for time, same in groupby(entries, lambda entry: time_of(index, entry)):
            if time in known:
                raise index.error(
                    next(same),
                    f"goes back to the timestep {time:.15g}, as after a restart from an earlier state; remove the "
                    "entries that the later run replaces, or if they hold other particles, give them their own part",
                )
            seen.append(time)
            known.add(time)
        names = [file_name_of(entry) for entry in entries]
        if seen not in (sorted(seen), sorted(seen, reverse=True)) and names != sorted(names):
            warn(
                f"{index.source.path.name!r} does not list its times in order, and they are sorted; if a restart "
                "went back, remove the entries that it replaces"
            )
