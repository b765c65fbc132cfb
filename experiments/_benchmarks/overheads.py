"""What a small run costs from the command line, and how near the hot loop is to the memory's limit."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from experiments._benchmarks import problems
from experiments._benchmarks.timing import heading, row, timed


def startup(_: Path | None) -> None:
    heading("The command line: 400 particles, plots included")
    with tempfile.TemporaryDirectory() as folder:
        environment = {**os.environ, "NUMBA_CACHE_DIR": folder}

        def python(*arguments: str) -> None:
            subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)

        case = Path(__file__).parents[1] / "cases" / "deposit.toml"
        run = partial(python, "-m", "experiments", "run", str(case), "--out", folder)
        row("first run, compiling", timed(run, budget=0)[0])
        bare = timed(partial(python, "-c", "import numba, scipy.sparse.linalg, matplotlib.pyplot"), budget=6)[0]
        row("bare imports", bare)
        warm = timed(run, budget=10)[0]
        row("warm run", warm, None, f"{warm / bare:.2f} times the imports")


def bandwidth(_: Path | None) -> None:
    from netsim._solvers.operator import largest
    from netsim._solvers.sparse import product
    from netsim._solvers.system import System

    heading("Memory traffic on one core")
    stream = np.ones(40_000_000)
    seconds = timed(partial(largest, stream))[0]
    row("reading 320 MB in order", seconds, None, f"{stream.nbytes / seconds / 1e9:.1f} GB/s")
    system = System(problems.diluted_block(63).network)
    matrix, (x, out) = system.operator.matrix, np.ones((2, system.size))
    seconds = timed(partial(product, matrix, 1.0, 0.0, x, 0.0, out, out))[0]
    moved = sum(part.nbytes for part in matrix[:3]) + 3 * x.nbytes
    row("one product, a million spheres", seconds, None, f"{moved / seconds / 1e9:.1f} GB/s")
