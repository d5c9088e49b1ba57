"""Plain Monte Carlo simulation."""

import math

import numpy as np

from relsim import checks
from relsim.execution.runner import Runner
from relsim.execution.searches import Search
from relsim.intervals import binomial_interval
from relsim.reliability.evaluation import Evaluation
from relsim.reliability.problem import Problem
from relsim.reliability.sampling import SamplingResult, Stopping, finish
from relsim.variables.streams import normal_samples


def monte_carlo(
    problem: Problem,
    n: int | None = None,
    *,
    target_cov: float | None = None,
    seed: int | None = None,
    runner: Runner | None = None,
) -> SamplingResult:
    """Estimate the failure probability as the share of random samples that fail.

    The interval is the exact binomial one, which holds when no sample fails.

    Parameters
    ----------
    problem : Problem
    n : int, optional
        The number of samples, or with `target_cov` the most that may be used.
    target_cov : float, optional
        Stop at this coefficient of variation. Without `n` it is 0.05 by default, and the limit
        is a million samples, or a hundred million for a vectorised formula.
    seed : int, optional
    runner : Runner, optional

    Examples
    --------
    >>> import relsim as rs
    >>> problem = rs.Problem({"x": rs.Uniform(0, 1)}, lambda x: x - 0.1, vectorized=True)
    >>> round(monte_carlo(problem, n=10**5, seed=1).pf, 2)
    0.1
    """
    evaluation = Evaluation(problem, runner)
    cheap = problem.vectorized and problem.model is None
    stopping, seed = Stopping.checked(n, target_cov, 10**8 if cheap else 10**6), checks.seed(seed)
    return sample_plainly(evaluation, stopping, seed, "Monte Carlo")


def sample_plainly(
    evaluation: Evaluation, stopping: Stopping, seed: int, method: str
) -> SamplingResult:
    """Run Monte Carlo on an evaluation that another method may have begun."""
    earlier = evaluation.n_failed_runs
    failures, total = evaluation.run(_count(evaluation, stopping, seed), method, stopping.expected)
    lower, upper = binomial_interval(
        failures - (evaluation.n_failed_runs - earlier), failures, total
    )
    cov = _cov(failures, total)
    interval = float(lower), float(upper)
    doubts = [stopping.shortfall(total, cov)]
    return finish(evaluation, method, failures / total, cov, interval, seed, doubts)


def _count(evaluation: Evaluation, stopping: Stopping, seed: int) -> Search[tuple[int, int]]:
    failures = n = 0
    while (total := stopping.next_total(n, _cov(failures, n))) > n:
        values = yield from evaluation.at_standard(
            normal_samples(seed, len(evaluation.variables), n, total)
        )
        failures += int(np.count_nonzero(~(values > 0)))
        n = total
    return failures, n


def _cov(failures: int, n: int) -> float:
    return math.sqrt((1 - failures / n) / failures) if failures else math.inf
