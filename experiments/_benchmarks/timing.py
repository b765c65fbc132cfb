"""Timing, and the tables in which benchmarks report."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T], *, budget: float = 3.0) -> tuple[float, T]:
    """The best time of as many runs as fit in `budget` seconds, at most 15, and the last run's value."""
    began, best = time.perf_counter(), float("inf")
    for _ in range(15):
        start = time.perf_counter()
        value = work()
        best = min(best, time.perf_counter() - start)
        if time.perf_counter() - began > budget:
            break
    return best, value


def heading(text: str) -> None:
    print(f"\n{text}\n{'':<34}{'seconds':>10}{'error':>10}", flush=True)


def row(name: str, seconds: float, error: float | None = None, remark: str = "") -> None:
    print(f"{name:<34}{seconds:>10.4g}{'' if error is None else f'{error:.1e}':>10}  {remark}", flush=True)
