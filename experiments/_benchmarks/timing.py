"""Timing, memory, and the tables in which benchmarks report."""

import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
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


def _with_peak(work: Callable[[], T]) -> tuple[T, float]:
    value = work()
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    return value, int(peak[1]) * 1024 / 1e9 if peak else float("nan")


def in_fresh_process(work: Callable[[], T]) -> tuple[T, float]:
    """The value of a module-level function, and its process's peak memory in GB (NaN outside Linux)."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, work).result()


def heading(text: str) -> None:
    print(f"\n{text}\n{'':<34}{'seconds':>10}{'error':>10}", flush=True)


def row(name: str, seconds: float, error: float | None = None, remark: str = "") -> None:
    print(f"{name:<34}{seconds:>10.4g}{'' if error is None else f'{error:.1e}':>10}  {remark}", flush=True)
