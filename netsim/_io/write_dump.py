"""A run as a LAMMPS text dump."""

import numpy as np

from netsim._base.checks import Floats, Ints
from netsim._base.writing import PathLike, staged_file
from netsim._geometry.box import Box
from netsim._geometry.packing import Packing
from netsim._io.lammps_common import GENERAL_TRICLINIC, ORTHOGONAL, RESTRICTED_TRICLINIC, overhang
from netsim._io.scenes import scenes_of
from netsim._results.replay.frames import Trajectory
from netsim._results.result import Result


def _as_text(*columns: Floats | Ints) -> list[str]:
    """The rows of these columns, at full precision and without line breaks."""
    values = [column.tolist() for column in columns]
    return [" ".join(map(repr, row)) for row in zip(*values, strict=True)]


def _box_item(packing: Packing) -> str:
    """The box in the oldest form that can hold it."""
    box = packing.box
    if box is None:
        low, high = packing.bounds
        box = Box(high - low, low)
    vectors = box.vectors
    diagonal = vectors.diagonal()
    limits = np.column_stack([box.origin, box.origin + diagonal])
    tilt = vectors[np.tril_indices(3, -1)]  # xy, xz and yz.
    # The older forms need the first vector along +x, the second in the xy plane towards +y, and the third towards +z.
    is_turned = np.triu(vectors, 1).any()
    is_mirrored = (diagonal <= 0).any()
    if is_turned or is_mirrored:
        form = GENERAL_TRICLINIC
        rows = _as_text(*vectors.T, box.origin)
    elif tilt.any():
        form = RESTRICTED_TRICLINIC
        limits[:2] += overhang(tilt)[:2]  # This form gives the upright box around the tilted one.
        rows = _as_text(*limits.T, tilt)
    else:
        form = ORTHOGONAL
        rows = _as_text(*limits.T)
    boundaries = ["pp" if repeats else "ff" for repeats in box.periodic]
    title = " ".join(["ITEM: BOX BOUNDS", *form.split(), *boundaries])
    return "\n".join([title, *rows]) + "\n"


def write_dump(path: PathLike, packing: Packing | Trajectory, result: Result) -> None:
    """Write a run as a LAMMPS text dump in SI units, with one frame for each output time.

    The columns are `id type x y z radius c_temperature`, at full precision. A frame's timestep is its number,
    and its time is in `ITEM: TIME`. A packing without a box gets the spheres' bounding box. LAMMPS counts
    from 1, so ids that start below that, as a generator's do at 0, are all raised until they start there.

    The prefix `c_` makes ASE keep the temperature. A box whose first edge is not along x, or whose second is not in the
    xy plane, is written as `abc origin`, which needs a reader from 2024 or later. A replay's frames are read again, so
    give a list or what `read_trajectory` returns, and not a used generator.

    Args:
        path: The file, which is written whole or not at all.
        packing: The spheres that were run, or the frames that were replayed. An output without spheres is left out.
        result: A run with `keep="all"`.
    """
    scenes = scenes_of(packing, result)
    ids = packing.ids if isinstance(packing, Packing) else result.kept
    raised_by = 1 - ids.min(initial=1)
    written = None  # The spheres of the last frame, whose text serves again while they lie still.
    with staged_file(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as stream:
        stream.write("ITEM: UNITS\nsi\n")
        for step, (time, spheres, temperature) in enumerate(scenes):
            if spheres is None:
                continue
            if spheres is not written:
                written = spheres
                header = f"ITEM: NUMBER OF ATOMS\n{len(spheres)}\n"
                header += _box_item(spheres)
                header += "ITEM: ATOMS id type x y z radius c_temperature\n"
                texts = _as_text(spheres.ids + raised_by, spheres.types, *spheres.positions.T, spheres.radii)
            stream.write(f"ITEM: TIME\n{time!r}\n")
            stream.write(f"ITEM: TIMESTEP\n{step}\n")
            stream.write(header)
            rows = zip(texts, temperature.tolist(), strict=True)
            stream.writelines(f"{text} {value!r}\n" for text, value in rows)
