"""The compiler options, in one place. Modules that import this one are imported when first needed."""

import sys
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

# Sums may be reordered and fused, so that loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}
_OURS: set[Any] = set()


class _Announcer(event.Listener):
    """Tells the user, once, why the first call is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"] in _OURS:
            self.said = True
            print("netsim: compiling its loops; later runs reuse them", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function that only compiled code may call. Without an entry for Python it compiles much faster."""
    return numba.njit(**{**_OPTIONS, "cache": False, "no_cpython_wrapper": True})(function)


def jit(function: Callable[..., Any]) -> Any:
    """Compile a module-level function of arrays and numbers, cached on disk."""
    try:
        compiled = numba.njit(**_OPTIONS)(function)
    except RuntimeError:  # No writable cache folder: compile in every process instead.
        compiled = numba.njit(**{**_OPTIONS, "cache": False})(function)
    _OURS.add(compiled)
    return compiled
