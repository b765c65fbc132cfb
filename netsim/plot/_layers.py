"""Spheres sorted into layers along a coordinate."""

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._geometry.packing import Packing

_MOST_LAYERS = 60
_SAME_PLACE = 1e-3  # In radii.
_FEWEST_PER_SHEET = 2  # On average. With fewer, the places are scattered, unless they are a radius apart.
_UNIFORM = 1e-9  # Temperatures that differ by less than this share of themselves do so by rounding.


def _layers(packing: Packing, places: Floats) -> Ints:
    """Each sphere's layer, from 0 without a gap. The sheets of a crystal are layers; others are a diameter thick."""
    radius = packing.radii.mean()
    sheets, sheet = np.unique(np.round((places - places.min()) / (_SAME_PLACE * radius)), return_inverse=True)
    shared = len(sheets) * _FEWEST_PER_SHEET <= len(places)
    apart = (np.diff(sheets) * _SAME_PLACE > 1).all()
    if len(sheets) <= _MOST_LAYERS and (shared or apart):
        return sheet
    count = int(np.clip(np.ptp(places) / (2 * radius), 1, _MOST_LAYERS - 1)) + 1
    layer = np.minimum((places - places.min()) / np.ptp(places) * count, count - 1).astype(int)
    return np.unique(layer, return_inverse=True)[1]


def _means(packing: Packing, layer: Ints, values: Floats) -> Floats:
    volumes = packing.volumes
    return np.bincount(layer, volumes * values) / np.bincount(layer, volumes)


def layer_means(packing: Packing, places: Floats, temperature: Floats) -> tuple[Floats, Floats]:
    """Each layer's place and temperature, as means by volume."""
    layer = _layers(packing, places)
    return _means(packing, layer, places), _means(packing, layer, temperature)


def spread(temperature: Floats) -> float:
    """From the coldest to the hottest, leaving out NaN."""
    known = temperature[np.isfinite(temperature)]
    return float(np.ptp(known)) if known.size else 0.0


def is_uniform(temperature: Floats) -> bool:
    return bool(np.ptp(temperature) <= _UNIFORM * np.abs(temperature).max())


def explained(filled: list[tuple[Packing, Floats]], places: list[Floats]) -> float:
    """The share of the temperatures' variance that lies between the layers, over several scenes."""
    total = 0.0
    within = 0.0
    for (packing, temperature), own in zip(filled, places, strict=True):
        known = np.isfinite(temperature)
        if not known.all() or is_uniform(temperature):
            continue
        layer = _layers(packing, own)
        total += np.var(temperature)
        within += np.var(temperature - _means(packing, layer, temperature)[layer])
    return 1 - within / total if total else 0.0
