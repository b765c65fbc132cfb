"""Numbers packed for a page, as whole steps above their least. `film.js` unpacks them."""

import base64
from typing import Any

import numpy as np

from netsim._base.checks import Floats

NARROW = 2  # Bytes for a number.
_WIDE = 4


def _steps(width: int) -> int:
    """The one number above them stands for NaN."""
    return 256**width - 2


def width_for(values: Floats, resolution: float) -> int:
    """The bytes that each of some finite values needs."""
    span = np.ptp(values) if len(values) else 0.0
    if not span:
        return 0
    return NARROW if span <= _steps(NARROW) * resolution else _WIDE


def packed(values: Floats, width: int) -> dict[str, Any]:
    known = np.isfinite(values)
    low = float(values[known].min()) if known.any() else 0.0
    high = float(values[known].max()) if known.any() else 0.0
    if not width:
        return {"low": low, "width": 0}
    step = (high - low) / _steps(width)
    counts = np.where(known, np.rint((values - low) / (step or 1)), _steps(width) + 1)
    data = base64.b64encode(counts.astype(f"<u{width}").tobytes()).decode()
    return {"low": low, "step": step, "width": width, "data": data}
