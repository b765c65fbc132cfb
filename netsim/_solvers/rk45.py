"""The adaptive Runge-Kutta pair of Dormand and Prince (1980), with its fourth-order dense output."""

import numpy as np

from netsim._checks import Floats, Ints
from netsim._jit import jit
from netsim._solvers.run import Outputs, Run, piece_at, record, set_channels
from netsim._solvers.system import Operator, apply

# Conduction never amplifies an error, and the estimate is of the lower order, so the global error stays near
# one step's allowance. This share of `tol` also covers the dense output.
_STEP_SHARE = 0.05
_STABLE = 3.3  # The longest stable step, times the fastest rate.

_C = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_A = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_DENSE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


@jit
def _combine(y: Floats, h: float, w: Floats, k: Floats, stages: int, out: Floats) -> None:
    """Set out = y + h (w @ k). Weights from `stages` on are zero, and their rows are mostly not read."""
    w0, w1, w2, w3, w4, w5, w6 = h * w[0], h * w[1], h * w[2], h * w[3], h * w[4], h * w[5], h * w[6]
    k0, k1, k2, k3, k4, k5, k6 = k[0], k[1], k[2], k[3], k[4], k[5], k[6]
    if stages <= 2:
        for i in range(len(y)):
            out[i] = y[i] + (w0 * k0[i] + w1 * k1[i])
    elif stages <= 4:
        for i in range(len(y)):
            out[i] = y[i] + (w0 * k0[i] + w1 * k1[i] + w2 * k2[i] + w3 * k3[i])
    else:
        for i in range(len(y)):
            out[i] = y[i] + (w0 * k0[i] + w1 * k1[i] + w2 * k2[i] + w3 * k3[i] + w4 * k4[i] + w5 * k5[i] + w6 * k6[i])


@jit
def _advance(
    operator: Operator, knots: Floats, forcing: Floats, outputs: Outputs, y: Floats, work: Floats,
    clock: Floats, counts: Ints, allowed: float, steps: int,
) -> None:  # fmt: skip
    """Try up to `steps` steps. `clock` is (t, h, the last error); `counts` is (piece, output, steps tried)."""
    k, new, scratch, zero, w = work[:7], work[7], work[8], work[9], np.zeros(7)
    t, h, last = clock[0], clock[1], clock[2]
    piece, done, times = counts[0], counts[1], outputs.times
    fresh = True
    for _ in range(steps):
        if done == len(times):
            break
        counts[2] += 1
        if fresh:
            set_channels(knots, forcing, piece, t, y)
            apply(operator, 1.0, 0.0, y, 0.0, y, k[0])
            fresh = False
        end = min(t + h, knots[piece + 1])
        step = end - t
        for stage in range(1, 7):
            _combine(y, step, _A[stage], k, stage, new)
            set_channels(knots, forcing, piece, t + _C[stage] * step, new)
            apply(operator, 1.0, 0.0, new, 0.0, new, k[stage])
        _combine(zero, step / allowed, _ERROR, k, len(w), scratch)
        error = 1e-10
        for i in range(len(operator.capacity)):
            error = max(error, abs(scratch[i]))
        if error > 1:
            h = step * max(0.1, 0.9 * error**-0.2)
            continue
        while done < len(times) and times[done] <= end:
            s = (times[done] - t) / step
            for j in range(7):
                w[j] = s * s * ((3 - 2 * s) * _A[6, j] + (1 - s) * (1 - s) * _DENSE[j])
            w[0] += s * (1 - s) * (1 - s)
            w[6] -= s * s * (1 - s)
            _combine(y, step, w, k, len(w), scratch)
            set_channels(knots, forcing, piece_at(knots, piece, times[done]), times[done], scratch)
            record(operator, outputs, done, scratch)
            done += 1
        for i in range(len(y)):
            y[i], k[0, i] = new[i], k[6, i]
        # Remembering the last error keeps the step steady at the stability limit (Gustafsson 1991).
        proposed = step * min(10.0, 0.9 * error**-0.17 * last**0.04)
        fresh = end == knots[piece + 1]
        t, h, last = end, max(proposed, h) if fresh else proposed, max(error, 1e-4)
        piece = piece_at(knots, piece, t)
    clock[0], clock[1], clock[2] = t, h, last
    counts[0], counts[1] = piece, done


def products_needed(run: Run) -> float:
    """About how many products with the operator a run takes."""
    stable = 1.5 * run.system.rates.max(initial=0) * run.forcing.knots[-1] / _STABLE
    return 6 * (stable + 4 * run.tol**-0.2 + 2 * len(run.forcing.knots))


def solve(run: Run) -> None:
    if products_needed(run) > 1e11:
        raise ValueError(
            f"the network is too stiff for rk45, which would need about {products_needed(run) / 6:.1g} steps"
        )
    end = run.forcing.knots[-1]
    clock = np.array([0, 0.1 * end / (1 + end * run.system.rates.max(initial=0)), 1e-4])
    counts, work = np.zeros(3, np.int64), np.zeros((10, run.system.size))
    while counts[1] < len(run.outputs.times):
        _advance(
            run.system.operator, run.forcing.knots, run.forcing.coefficients, run.outputs, run.state, work,
            clock, counts, _STEP_SHARE * run.tol * run.span, 1 + run.products_per_call // 10,
        )  # fmt: skip
        if not clock[0] + clock[1] > clock[0]:
            raise ValueError(f"the step size collapsed at t = {clock[0]:g} s; raise tol")
        run.report(clock[0] / end)
    run.stats.update(steps=int(counts[2]), products=6 * int(counts[2]))
