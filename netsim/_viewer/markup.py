"""A film as a part of a page."""

import json
from collections.abc import Sequence
from string import Template
from typing import Any

import numpy as np

from netsim._base.checks import Floats
from netsim._base.style import HEAT
from netsim._base.units import amount, unit_for
from netsim._base.writing import printable
from netsim._physics.walls import Wall
from netsim._viewer.columns import NARROW, packed
from netsim._viewer.document import asset, text
from netsim._viewer.film import Film
from netsim._viewer.opening import bounds_of, opening_of
from netsim._viewer.outlines import outlines_of

_PACKAGE = "netsim._viewer"
_SCRIPTS = ("film.js", "camera.js", "colours.js", "raster.js", "overlay.js", "gestures.js", "viewer.js")
_TIME_DIGITS = range(3, 13)
_DECIMALS = 6  # Of the walls' points, in a unit that suits the packing's size.


def viewer_style() -> str:
    return asset(_PACKAGE, "viewer.css")


def viewer_script() -> str:
    return '\n"use strict";\n' + "\n".join(asset(_PACKAGE, name) for name in _SCRIPTS)


def _time_labels(times: list[float | None]) -> list[str]:
    """With the fewest digits that tell them apart."""
    for digits in _TIME_DIGITS:
        labels = ["" if time is None else amount(time, "s", digits) for time in times]
        if len(set(labels)) == len(set(times)):
            break
    return labels


def _data(film: Film, walls: Sequence[Wall], time: float | None, cut: int | bool) -> dict[str, Any]:
    """What the scripts read. Lengths are in `unit`, and temperatures in K."""
    bounds = bounds_of(film)
    unit = unit_for(float(np.ptp(bounds, axis=0).max()), "m")
    opening = opening_of(film, bounds, time, cut)
    samples = film.samples
    places = {id(sample): index for index, sample in enumerate(samples)}
    labels = _time_labels([shot.time for shot in film.shots])

    def points(metres: Floats) -> list[Any]:
        return np.round(metres / unit.size, _DECIMALS).tolist()

    shots = []
    for label, shot in zip(labels, film.shots, strict=True):
        temperature = None if shot.temperature is None else packed(shot.temperature, NARROW)
        shots.append({"label": label, "sample": places.get(id(shot.sample)), "temperature": temperature})
    return {
        "unit": unit.name,
        "colours": HEAT,
        "bounds": points(bounds),
        "walls": [
            {"name": printable(outline.name), "lines": [points(line) for line in outline.lines]}
            for outline in outlines_of(walls, bounds)
        ],
        "opening": {
            **opening._asdict(),
            "cut": opening.cut and {"axis": opening.cut.axis, "position": opening.cut.position / unit.size},
        },
        "samples": [
            {
                "count": len(sample.ids),
                "columns": [packed(column / unit.size, width) for column, width in sample.columns],
            }
            for sample in samples
        ],
        "shots": shots,
    }


def viewer_markup(film: Film, walls: Sequence[Wall], time: float | None = None, cut: int | bool = True) -> str:
    """It needs `viewer_style` and `viewer_script` in its page. `time` and `cut` are those of `opening_of`."""
    data = json.dumps(_data(film, walls, time, cut), allow_nan=False, separators=(",", ":"))
    data = data.replace("<", r"\u003c")  # So that no name can end the element that holds it.
    return Template(asset(_PACKAGE, "viewer.html")).substitute(notes=text(" ".join(film.notes)), data=data)
