"""Importance sampling about the design point."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from relsim import checks
from relsim.checks import Array
from relsim.errors import InputError
from relsim.execution.runner import Runner
from relsim.execution.searches import Search
from relsim.intervals import Z
from relsim.reliability.evaluation import Evaluation
from relsim.reliability.form import FormResult, design_points
from relsim.reliability.monte_carlo import sample_plainly
from relsim.reliability.problem import Problem
from relsim.reliability.sampling import SamplingResult, Stopping, finish
from relsim.variables.streams import normal_samples


def importance_sampling(
    problem: Problem,
    n: int | None = None,
    *,
    target_cov: float | None = None,
    seed: int | None = None,
    form: FormResult | None = None,
    runner: Runner | None = None,
) -> SamplingResult:
    """Estimate the failure probability from unit normal samples about the design point.

    It mends the error of FORM's plane. It cannot see a failure region far from the design point.
    Where the median point fails, the most probable failure point is the median itself, and the
    method becomes plain Monte Carlo.

    Parameters
    ----------
    problem : Problem
    n, target_cov, seed, runner
        As for `monte_carlo`, with a default limit of 100,000 samples.
    form : FormResult, optional
        The design point, if it is known. Otherwise FORM runs first, and its evaluations count.

    Examples
    --------
    >>> import relsim as rs
    >>> problem = rs.Problem({"x": rs.Normal(mean=5, std=1)}, lambda x: x, vectorized=True)
    >>> f"{importance_sampling(problem, target_cov=0.01, seed=1).pf:.0e}"
    '3e-07'
    """
    evaluation = Evaluation(problem, runner)
    stopping, seed = Stopping.checked(n, target_cov, 10**5), checks.seed(seed)
    if form is None:
        found = design_points(evaluation)
        centres, beta = np.array([each.point for each in found]), found[0].last.beta
        doubt = "" if found[0].converged else found[0].message
    else:
        checks.instance("form", form, FormResult)
        if tuple(form.design_point) != problem.variables.names:
            raise InputError("form= is the result of a problem with other variables")
        centres, beta, doubt = form.u[None], form.beta, "" if form.converged else form.message
    if beta <= 0 or (np.isnan(beta) and not centres.any()):
        return sample_plainly(evaluation, stopping, seed, "Importance sampling about the median")
    if doubt:
        doubt = f"FORM did not converge ({doubt}), so the samples may miss the failure region"

    sums = _Sums()
    evaluation.run(
        _sample(evaluation, centres, sums, stopping, seed), "Importance sampling", stopping.expected
    )
    pf, cov = sums.estimate()
    unseen = "" if sums.weights[0] else "no sample failed"
    doubts = [doubt, unseen, stopping.shortfall(sums.n, cov)]
    return finish(evaluation, "Importance sampling", pf, cov, sums.interval(), seed, doubts)


@dataclass
class _Sums:
    """Sums of the failures' weights. Entry 0 counts the failed analyses in, and entry 1 not."""

    n: int = 0
    weights: Array = field(default_factory=lambda: np.zeros(2))
    squares: Array = field(default_factory=lambda: np.zeros(2))

    def add(self, values: Array, weights: Array) -> None:
        failed = np.array([~(values > 0), values <= 0])
        self.weights += (failed * weights).sum(axis=1)
        self.squares += (failed * weights**2).sum(axis=1)
        self.n += values.size

    def _moments(self, reading: int) -> tuple[float, float]:
        mean = float(self.weights[reading]) / self.n
        return mean, math.sqrt(
            max(self.squares[reading] / self.n - mean**2, 0) / max(self.n - 1, 1)
        )

    def estimate(self) -> tuple[float, float]:
        """Return pf and its c.o.v."""
        if not self.weights[0]:
            return 0.0, math.inf
        mean, error = self._moments(0)
        return min(mean, 1.0), error / mean

    def interval(self) -> tuple[float, float]:
        """Return an interval that is normal in the logarithm, since the weights are skewed."""
        ends = [] if self.weights.any() and self.n > 1 else [0.0, 1.0]
        for reading in (0, 1):
            mean, error = self._moments(reading)
            spread = math.exp(Z * error / mean) if mean else 1.0
            ends += [min(mean / spread, 1.0), min(mean * spread, 1.0)]
        return min(ends), max(ends)


def _sample(
    evaluation: Evaluation, centres: Array, sums: _Sums, stopping: Stopping, seed: int
) -> Search[None]:
    """Sample a mixture of unit normals, each with a share that follows its FORM probability."""
    log_shares = special.log_softmax(special.log_ndtr(-np.linalg.norm(centres, axis=1)))
    while (total := stopping.next_total(sums.n, sums.estimate()[1])) > sums.n:
        normal = normal_samples(seed, centres.shape[1] + 1, sums.n, total)
        chosen = np.searchsorted(np.cumsum(np.exp(log_shares))[:-1], special.ndtr(normal[:, 0]))
        u = centres[chosen] + normal[:, 1:]
        log_ratios = np.einsum("nd,kd->nk", u, centres) - (centres**2).sum(axis=1) / 2 + log_shares
        sums.add(
            (yield from evaluation.at_standard(u)), np.exp(-special.logsumexp(log_ratios, axis=1))
        )
