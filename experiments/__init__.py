"""Case files, the command line, figures and benchmarks."""

from experiments._case import Case, load_case

__all__ = ["Case", "load_case"]
