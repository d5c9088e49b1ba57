"""The phases of an analysis: gravity, modes, damping, excitation and time stepping."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from motions import Motion
from relsim.checks import Array
from relsim.errors import AnalysisError, SetupError
from structures.opensees.responses import Gauge
from structures.opensees.stepping import Stepper

FIRST_TAG = 987_001
"""The adapter's own load patterns and time series start here, clear of a model's."""
_GRAVITY_STEPS = 10
_MASSLESS = 1e12  # ω² above this belongs to a degree of freedom that has no mass


def apply_gravity(ops: Any, constraints: str, system: str, tolerance: float) -> None:
    """Apply the model's load patterns in steps, and hold them."""

    def attempt(share: float) -> int:
        ops.integrator("LoadControl", share)
        return int(ops.analyze(1))

    stepper = Stepper(ops, tolerance, attempt)
    ops.wipeAnalysis()
    ops.constraints(constraints)
    ops.numberer("RCM")
    ops.system(system)
    stepper.prepare()
    ops.integrator("LoadControl", 1 / _GRAVITY_STEPS)
    ops.analysis("Static")
    for step in range(_GRAVITY_STEPS):
        if not stepper.advance(1 / _GRAVITY_STEPS):
            raise AnalysisError(
                f"no convergence under gravity, after {step / _GRAVITY_STEPS:.0%} of it"
            )
    ops.loadConst("-time", 0.0)


def frequencies(ops: Any, n: int) -> Array:
    """Return the first `n` circular frequencies, or as many as the model has."""
    # The iterative solver needs several more degrees of freedom with mass than modes.
    if (
        ops.systemSize() > 60
        and sum(np.count_nonzero(ops.nodeMass(t)) for t in ops.getNodeTags()) > 2 * n + 8
    ):
        squares = np.array(ops.eigen(n))
    else:
        squares = np.array(ops.eigen("-fullGenLapack", min(n, ops.systemSize())))
    squares = squares[np.abs(squares) < _MASSLESS]
    if not squares.size:
        raise SetupError("the model has no mass, so no periods")
    if (squares <= 0).any():
        raise AnalysisError(
            "the structure is unstable under gravity: an eigenvalue is not positive"
        )
    return np.sqrt(squares)


def apply_damping(ops: Any, ratio: float, first: float, second: float) -> None:
    """Set Rayleigh damping of `ratio` at two circular frequencies. Zero keeps the model's own."""
    if ratio and first == second:
        ops.rayleigh(2 * ratio * first, 0.0, 0.0, 0.0)
    elif ratio:
        stiffness = 2 * ratio / (first + second)
        ops.rayleigh(stiffness * first * second, 0.0, 0.0, stiffness)


def apply_motion(ops: Any, motion: Motion, directions: Sequence[int], length_unit: float) -> None:
    """Shake the supports with each component."""
    for tag, (record, dof) in enumerate(zip(motion.components, directions, strict=True), FIRST_TAG):
        values = [*record.acc.tolist(), 0.0]  # a Path series drops its last sample
        ops.timeSeries(
            "Path", tag, "-dt", record.dt, "-values", *values, "-factor", 1 / length_unit
        )
        ops.pattern("UniformExcitation", tag, dof, "-accel", tag)


def integrate(
    ops: Any,
    gauges: Sequence[Gauge],
    limits: Sequence[float],
    dt: float,
    n_steps: int,
    substeps: int,
    tolerance: float,
) -> Array:
    """Step by Newmark's average acceleration, and return the gauges' readings at each `dt`.

    Once a reading passes its limit, the analysis stops and all later rows are infinite.
    """
    stepper = Stepper(ops, tolerance, lambda size: ops.analyze(1, size))
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    stepper.prepare()
    rows = [[gauge() for gauge in gauges]]
    table = np.full((n_steps * substeps + 1, len(gauges)), math.inf)
    for _ in range(n_steps * substeps):
        advanced = stepper.advance(dt / substeps)
        readings = [gauge() for gauge in gauges]
        if any(abs(reading) > limit for reading, limit in zip(readings, limits, strict=True)):
            break
        if not advanced:
            raise AnalysisError(f"no convergence at {ops.getTime():.3f} s, even in smaller steps")
        rows.append(readings)
    table[: len(rows)] = rows
    return _on_record_steps(table, substeps)


def _on_record_steps(table: Array, substeps: int) -> Array:
    """Return every `substeps`-th row. Each column's peak goes to the row that follows it."""
    result = table[::substeps].copy()
    for column, row in enumerate(np.abs(table).argmax(axis=0)):
        result[-(-row // substeps), column] = table[row, column]
    return result
