"""Time integrators and linear solvers. Importing any of them imports Numba.

- `system`, `ordering`, `sparse`, `operator`: renumber the particles, and apply the conduction operator to a state.
- `inner`: add the resistance inside the particles to that operator.
- `elimination`, `linear`: factorise and solve. Chains, deposits and aggregates factorise exactly with little fill; beds
  use conjugate gradients on an approximate Cholesky factor.
- `run`, `forcing`, `scales`, `watch`: what every method is given: the outputs, the signals, the scales and the stop.
- `choose`, `costs`: `method="auto"`, and each method's expected time.
- `series`, `planner`, `plan`, `stretch`: cut a constant run into stretches, and cover each with the cheapest series.
- `expansion`, `coefficients`, `duhamel`, `terms`, `sums`: one Chebyshev series. Signals enter only its coefficients.
- `wavefront`, `threads`: its terms on a network that exceeds the processor's cache.
- `compose`, `model`, `tables`, `texture`, `jacobian`: write all that varies as constant operators on tabulated
  potentials.
- `stepping`, `march`, `records`: the steppers' contract and state, and the check of their global error.
- `rk45`, `nystrom`: explicit steps.
- `bdf`, `differences`, `control`, `corrector`, `krylov`: implicit steps.
- `newton`: nonlinear steady states.

Users' functions are fitted by piecewise polynomials before a run, so compiled loops never call Python. The loops return
after a fixed amount of work, which is when Ctrl-C and progress bars are served.

The hot loop is one sparse product. The benchmark's bed needs about 650, which take half of its time; most of the rest
goes to summing the outputs. A million spheres run at the speed of the memory, and 400 spend most of their time in
Python.
"""
