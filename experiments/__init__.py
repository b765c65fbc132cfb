"""Case files, the command line, ensembles, figures and benchmarks."""

from experiments._case import Case, load_case
from experiments._ensemble import Ensemble, run_ensemble

__all__ = ["Case", "Ensemble", "load_case", "run_ensemble"]
