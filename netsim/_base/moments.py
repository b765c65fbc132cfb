"""What changes while a network is built for one moment of a motion.

A wall that touches nothing, or a region that holds no sphere, is a fault in a packing at rest. In a trajectory it is
one only if it holds in every frame.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from netsim._base.checks import warn

_EXAMINED: ContextVar[bool | None] = ContextVar("whether a frame is examined; None at rest", default=None)


class Passing(str):
    """The text of a doubt that another frame may dispel."""


@contextmanager
def moment(*, examined: bool) -> Iterator[None]:
    """The block works on one frame. The costly checks are made only on frames that are `examined`."""
    token = _EXAMINED.set(examined)
    try:
        yield
    finally:
        _EXAMINED.reset(token)


def in_motion() -> bool:
    return _EXAMINED.get() is not None


def is_examined() -> bool:
    """A packing at rest always is."""
    return _EXAMINED.get() is not False


def warn_in_passing(message: str) -> None:
    warn(Passing(message) if in_motion() else message)


def refuse_at_rest(message: str) -> None:
    """Raise, unless the spheres move."""
    if not in_motion():
        raise ValueError(message)
    warn_in_passing(message)
