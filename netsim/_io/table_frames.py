"""One frame of a table that has a column of times or steps.

Such a column may also say when each sphere of one bed was added, so its name alone never splits the table.
Any other column that is constant in blocks of rows, or a gap between blocks, does so only where the spheres show it.
"""

import re
from enum import Enum, auto
from functools import reduce

import numpy as np

from netsim._base.checks import Floats, warn
from netsim._io.frames import pick_frame
from netsim._io.record import Columns, Request, centres_of
from netsim._io.source import Source
from netsim._io.table_names import ROLES, bare
from netsim._io.type_columns import Labels

# A comment such as "# time = 0.5", above the rows of each frame.
FRAME_MARK = re.compile(
    r"\W{0,9}(?:time ?_?step|time|step|frame|iteration|snapshot|(?-i:t))[\s=:#]{1,9}[-+.]?\d", re.IGNORECASE
)
_TIME_NAMES = re.compile(
    r"(sim(ulation)?)?((date)?time(s|ms|sec|value|stamp)?|(time)?step|frame|iter(ation)?|snapshot|cycle)(id|no|index|number)?"
)

_SHORT_TIME = re.compile(r"t(_(s|ms|us|sec|min|h))?")

_PATCH = 400  # Spheres that are compared with each other.
# Distances between spheres of different times, over the sum of their radii.
_INSIDE = 0.5  # No two spheres of one bed come this near.
_SQUEEZED = 0.8
_OVERLAPPING = 1 - 1e-9  # Nearer than rounding brings spheres that just touch.
_TOUCHING = 1.1
_LEAST_INSIDE = 0.05  # As a share of the pairs that touch.
_LEAST_TOUCHING = 10  # So many pairs do not touch by chance, with none squeezed.


class _Verdict(Enum):
    FRAMES = auto()
    ONE_BED = auto()
    OVERLAPPING = auto()  # Unclear, but some spheres of different times overlap.
    UNCLEAR = auto()


def may_be_time(name: str) -> bool:
    """A capital T is a temperature."""
    return _SHORT_TIME.fullmatch(name) is not None or _TIME_NAMES.fullmatch(bare(name)) is not None


def time_columns(columns: Columns, labels: Labels) -> Columns:
    """Those that may tell frames apart. Times in words, such as 12:30:05, count in the order of the rows."""
    clocks = {name: values for name, values in columns.items() if may_be_time(name)}
    for name in filter(may_be_time, labels):
        rank_by_text = {text: rank for rank, text in enumerate(dict.fromkeys(labels[name]))}
        clocks[name] = np.array([rank_by_text[text] for text in labels[name]], dtype=float)
    return clocks


def further_columns(columns: Columns) -> Columns:
    """Those that say neither what or where a sphere is, nor by their name when."""
    types = columns.get("type", ())
    further = {name: values for name, values in columns.items() if name not in ROLES and not may_be_time(name)}
    return {name: values for name, values in further.items() if not np.array_equal(values, types)}


def chosen_frame(source: Source, columns: Columns, clocks: Columns, dividers: Columns, request: Request) -> Columns:
    """The rows of the frame that is asked for. `clocks` may give each row's time, and `dividers` are anything else."""
    times = frame_times(source, columns, clocks, dividers, request)
    if times is not None:
        rows = times == pick_frame(source, np.unique(times), request.frame)
        return {key: values[rows] for key, values in columns.items()}
    if request.frame not in (0, -1):
        raise source.error(f"is a table, with one frame and no frame {request.frame}; remove frame (--frame)")
    return columns


def frame_times(
    source: Source, columns: Columns, clocks: Columns, dividers: Columns, request: Request
) -> Floats | None:
    """For each row, the value that tells its frame; None if the rows are one bed."""
    blocks = {name: numbers for name, values in dividers.items() if (numbers := _blocks(values)) is not None}
    name = _clock_of_frames(columns, clocks, blocks, request)
    if name is None:
        return None
    times = (blocks | clocks)[name]
    known = np.isfinite(times)
    if not known.all():
        raise source.error(
            f"has frames by {name!r:.40}, which is missing in {(~known).sum():,} row(s), first in row "
            f"{known.argmin() + 1:,}; give every row its time"
        )
    return times


def _blocks(values: Floats) -> Floats | None:
    """The number of each row's block, if every value fills one block of rows, and these are not single rows."""
    starts = np.r_[True, values[1:] != values[:-1]][: len(values)]
    count = starts.sum()
    if not 1 < count <= len(values) / 2 or len(np.unique(values[starts])) < count:
        return None
    return starts.cumsum().astype(float)


def _clock_of_frames(columns: Columns, clocks: Columns, blocks: Columns, request: Request) -> str | None:
    unclear = []
    for name, times in clocks.items():
        known = np.isfinite(times)
        if not known.any() or times[known].min() == times[known].max():
            continue
        timed = columns if known.all() else {key: values[known] for key, values in columns.items()}
        verdict = _judge(timed, times[known], request.radius)
        if verdict is _Verdict.FRAMES:
            return name
        if verdict is not _Verdict.ONE_BED:
            unclear.append((name, times, verdict is _Verdict.OVERLAPPING))
    for name, numbers in blocks.items():
        if _by_overlaps(columns, numbers, request.radius) is _Verdict.FRAMES:
            unclear.insert(0, (name, numbers, True))
            break
    if not unclear:
        return None
    name, times, overlap = unclear[0]
    if request.frame != -1:
        return name
    is_likely = name in blocks or (overlap and name != "t" and "id" not in columns)  # A t may be a temperature.
    return name if _guess_frames(name, times, is_likely) else None


def _judge(columns: Columns, times: Floats, radius: float | None) -> _Verdict:
    if "id" in columns and len(np.unique(columns["id"])) < len(times):
        return _Verdict.FRAMES
    verdict = _by_overlaps(columns, times, radius)
    if verdict is not _Verdict.FRAMES and len(np.unique(times)) > len(times) / 2:  # Most spheres have their own time.
        return _Verdict.ONE_BED
    return verdict


def _guess_frames(name: str, times: Floats, is_likely: bool) -> bool:
    """Decide, with a warning, where the spheres leave it open. Frames must be likely, and of one size."""
    _, sizes = np.unique(times, return_counts=True)
    if is_likely and (sizes == sizes[0]).all():
        warn(
            f"{name!r:.40} is taken to give {len(sizes):,} frames of {sizes[0]:,} spheres, and the last is read; "
            f"confirm that with frame (--frame {len(sizes) - 1}). If they are one bed, remove it, or skip "
            "it with columns"
        )
        return True
    warn(
        f"{name!r:.40} has {len(sizes):,} values, but all {len(times):,} rows are read as one bed; if they are "
        f"frames, choose one with frame (--frame {len(sizes) - 1} is the last), or else rename it with columns"
    )
    return False


def _distances(columns: Columns, point: list[float]) -> Floats:
    """Along the axis on which each centre is farthest from the point."""
    return reduce(np.maximum, (np.abs(columns[axis] - place) for axis, place in zip("xyz", point, strict=True)))


def _by_overlaps(columns: Columns, times: Floats, radius: float | None) -> _Verdict:
    """Spheres of different frames pass through each other, while those of one bed touch and no more."""
    is_last = times == times.max()
    with np.errstate(all="ignore"):
        # Where the last spheres meet the earlier ones, if they do anywhere.
        earlier = [columns[axis].mean(where=~is_last) for axis in "xyz"]
        middle = np.flatnonzero(is_last)[_distances(columns, earlier)[is_last].argmin()]
        away = _distances(columns, [columns[axis][middle] for axis in "xyz"])
        patch = np.argpartition(away, min(_PATCH, len(away) - 1))[:_PATCH]
        centres = centres_of({axis: columns[axis][patch] for axis in "xyz"})
        radii = np.full(len(patch), radius) if radius else columns["radius"][patch]
        one, other = np.triu_indices(len(patch), 1)
        ratios = np.linalg.norm(centres[one] - centres[other], axis=1) / (radii[one] + radii[other])
    ratios = ratios[times[patch[one]] != times[patch[other]]]
    touching = (ratios < _TOUCHING).sum()
    if (ratios < _INSIDE).sum() > _LEAST_INSIDE * touching:
        return _Verdict.FRAMES
    if touching >= _LEAST_TOUCHING and not (ratios < _SQUEEZED).any():
        return _Verdict.ONE_BED
    return _Verdict.OVERLAPPING if (ratios < _OVERLAPPING).any() else _Verdict.UNCLEAR
