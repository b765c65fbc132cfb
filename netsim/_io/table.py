"""Tables of numbers, one row for each sphere."""

import numpy as np

from netsim._io.record import Record, Request
from netsim._io.source import Source


def matches(source: Source) -> bool:
    return True


def parse(source: Source, request: Request) -> Record:
    with source.text() as stream:
        table = np.loadtxt(stream, ndmin=2)
    names = ["radius" if name == "r" else name for name in request.columns or "xyzr"]
    if len(names) != table.shape[1] or not {"x", "y", "z"} <= set(names):
        raise source.error(f"has {table.shape[1]} columns; name them all with columns, as in 'x y z r'")
    return Record(dict(zip(names, table.T, strict=True)))
