"""Reads a packing from a table of numbers."""

import warnings
from pathlib import Path

import numpy as np

from netsim._checks import integer
from netsim._files import PathLike
from netsim._packing import Packing


def read(path: PathLike, columns: str | None = None, radius: float | None = None, frame: int = -1) -> Packing:
    """Read spheres from a table with one row each.

    Args:
        path: The file.
        columns: The columns' names in order; "x y z r" by default.
        radius: The radius of every sphere, for a table that has none.
        frame: Which frame to read; a table has one.
    """
    integer("frame", frame, -1, 0)
    if not Path(path).is_file():
        raise ValueError(f"there is no file {str(path)!r}; check the path")
    with warnings.catch_warnings(action="ignore"):
        table = np.loadtxt(path, ndmin=2)
    names = (columns or ("x y z r" if radius is None else "x y z")).split()
    if len(names) != table.shape[1] or not {"x", "y", "z"} <= set(names) or ("r" in names) == (radius is not None):
        raise ValueError(
            f"{str(path)!r} has {table.shape[1]} columns; name them all with columns, as in 'x y z r', "
            "or as in 'x y z' together with a radius"
        )
    found = dict(zip(names, table.T, strict=True))
    positions = np.stack([found.pop(axis) for axis in "xyz"], axis=1)
    return Packing(positions, found.pop("r", radius), ids=found.pop("id", None), columns=found)
