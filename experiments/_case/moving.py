"""What [particles] and the other tables mean when the spheres move."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import netsim
from experiments._case.particles import FILE_KEYS, READ_KEYS, refuse_generators_keys
from experiments._case.section import Section
from experiments._case.slips import warn_of_box
from netsim._base.checks import unheard
from netsim._base.moments import moment
from netsim._results.replay.frames import Trajectory

_SAME_BOX = 1e-9  # As a share of its width.
_BY_ROW = "a list goes by the rows of one packing, which change with the frames; give one number"


def refuse_what_cannot_move(case: Section) -> None:
    particles = case.child("particles")
    if "generator" in particles:
        raise particles.error("frames goes with file, since a generator's spheres are at rest; remove one of the two")
    if "frame" in particles:
        raise particles.error("frame holds one frame still, and frames replays them; remove one of the two")
    contact = case.child("contact")
    if "force_file" in contact:
        raise contact.error(
            "force_file cannot be replayed; leave the forces to the overlaps, with a simulation_modulus if the spheres "
            "were softened"
        )
    if "dt" in case.child("run"):
        raise case.child("run").error("dt and its method, 'nystrom', cannot be replayed; remove them")
    for wall in case.children("walls").values():
        if wall.values.get("cut"):
            raise wall.error(
                "cut cannot be replayed, since it would remove other spheres in each frame; give a position"
            )
    lists = [(contact, "force"), (case.child("surroundings"), "exposure")]
    lists += [(source, key) for source in case.children("sources").values() for key in ("power", "power_density")]
    for section, key in lists:
        if isinstance(section.values.get(key), list):
            raise section.error(f"{key} cannot be replayed: {_BY_ROW}")


def _refuse_change(first: netsim.Box, now: netsim.Box, given: netsim.Box, time: float) -> None:
    """Only periodic edges make contacts."""
    change = np.abs(now.vectors - first.vectors)[list(given.periodic)].max(initial=0)
    if change > _SAME_BOX * first.widths.min():
        raise ValueError(
            f"[particles] box would replace the file's own, which has changed by {change:.2g} m at {time:g} s; "
            "remove box"
        )


@dataclass(frozen=True)
class _Adjusted:
    """A file's frames, in the case's box and cropped."""

    frames: Trajectory
    box: netsim.Box | None
    crop: netsim.Region | None

    def __iter__(self) -> Iterator[tuple[float, netsim.Packing | None]]:
        first = None  # The file's own box.
        for time, packing in self.frames:
            if self.box is not None and packing is not None and packing.box is not None:
                first = first or packing.box
                _refuse_change(first, packing.box, self.box, time)
            yield time, packing and self._adjusted(packing)

    def _adjusted(self, packing: netsim.Packing) -> netsim.Packing | None:
        """The box stays whole, however few spheres are left in it."""
        if self.box is not None:
            packing = packing.replace(box=self.box)
        if self.crop is None:
            return packing
        with unheard(), moment(examined=False):
            chosen = self.crop.indices(packing)
        return packing._rows(chosen) if len(chosen) else None


def _chosen_frames(section: Section) -> dict[str, Any]:
    if isinstance(section.values["frames"], Mapping):
        keys = ("first", "last", "every")
        return section.child("frames").allow(keys).pick(keys)
    if section["frames"] != "all":
        raise section.error(
            f'frames must be "all" or a table such as {{ first = 10, last = 90, every = 2 }}, not '
            f"{section['frames']!r:.60}; frame chooses a single one"
        )
    return {}


def load_trajectory(section: Section, folder: Path) -> Trajectory:
    refuse_generators_keys(section)
    section.allow(FILE_KEYS)
    with section.blamed():
        options = section.pick([*READ_KEYS, "timestep", "by_row"]) | _chosen_frames(section)
        box = None
        if "box" in section:
            box = netsim.Box(section["box"], periodic=options.get("periodic", True))
            options["periodic"] = False
        frames = netsim.read_trajectory(folder / section.text("file"), **options)
    return _Adjusted(frames, box, section.child("crop").call(netsim.Region) if "crop" in section else None)


def first_spheres(section: Section, frames: Trajectory) -> netsim.Packing:
    """Those of the first frame that has any."""
    with section.blamed():
        with unheard():  # The replay reads them again.
            packing = next((packing for _, packing in frames if packing is not None), None)
        if packing is None:
            raise ValueError("no frame has any sphere" + (" within crop; check it" if "crop" in section else ""))
    if packing.box is not None and "box" in section:
        warn_of_box(packing.box, packing)
    return packing
