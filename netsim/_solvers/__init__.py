"""Time integrators and linear solvers. Importing any of them imports Numba."""
