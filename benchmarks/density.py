"""The compiled TVD solver beside the same scheme in NumPy, vectorised over the points."""

import numpy as np
from common import report, seconds

import motions
import relsim as rs
import structures

LIMIT, CELLS = 0.07, 201


def by_numpy(histories, weights):
    """Return the final reliability. Each point takes its own substeps, as in relsim."""
    shifts = np.diff(histories, axis=1) * CELLS / (2 * LIMIT)
    p = np.zeros((len(histories), CELLS + 2))
    p[:, 1 + CELLS // 2] = 1
    for shift in shifts.T:
        counts = np.ceil(np.abs(shift))
        for substep in range(int(counts.max())):
            rows = np.flatnonzero(counts > substep)
            q, courant = p[rows], (shift[rows] / counts[rows])[:, None]
            jumps = np.diff(q, axis=1)
            before, after = jumps[:, :-1], jumps[:, 1:]
            a, b = np.abs(before), np.abs(after)
            size = np.minimum(2 * np.minimum(a, b), np.maximum(a, b))
            slope = np.copysign(size, after) * (before * after > 0)
            out = abs(courant) * q[:, 1:-1] + 0.5 * courant * (1 - abs(courant)) * slope
            q[:, 1:-1] -= out
            q[:, 2:-1] += (out * (courant > 0))[:, :-1]
            q[:, 1:-2] += (out * (courant < 0))[:, 1:]
            p[rows] = q
    return weights @ p.sum(axis=1)


if __name__ == "__main__":
    grid = rs.pdem.grid_points(rs.Lognormal(mean=1.4, log_std=0.4), 30)
    suite = motions.Boore(7, 9).simulate(20, seed=1)
    scaled = [motions.PGA().scale(record, level) for level in grid.x[:, 0] for record in suite]
    histories = np.array(structures.BoucWenOscillator().batch_history(scaled)["displacement"])
    weights = np.repeat(grid.probabilities, 20) / 20
    found = []

    def compiled():
        result = rs.pdem.evolve(histories, suite.dt, weights, LIMIT, solver="tvd", cells=CELLS)
        return result.reliability[-1]

    expected = compiled()
    ours, theirs = seconds(compiled, lambda: found.append(by_numpy(histories, weights)), repeats=1)
    np.testing.assert_allclose(found, expected, rtol=1e-8)
    detail = f"{ours:.2f} s and {theirs:.1f} s for 600 points, {CELLS} cells and {suite.npts} steps"
    report("speed of the TVD solver over NumPy", theirs / ours, at_least=10, detail=detail)
