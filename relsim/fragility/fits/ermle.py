"""ERMLE: the likelihood of the intensities given the outcomes (Dang, Le and Ray, 2017)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from motions import IntensityMeasure
from relsim import checks, plotting
from relsim.checks import Array
from relsim.errors import InputError
from relsim.fragility.fits.data import (
    Outcomes,
    falling_trend,
    intensities,
    outcomes,
    require_overlap,
)
from relsim.fragility.fits.fit import labels
from relsim.fragility.fits.lognormal import LognormalFit
from relsim.fragility.fits.margins import fit_margin
from relsim.variables.capacities import quadrature
from relsim.variables.wrapped import as_marginal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NODES = 1401
_ESTIMATES = {"fitted": "lognormal", "lognormal": "lognormal", "kernel": "kernel"}
_ADVICE = "ERMLE is badly wrong on data chosen by intensity, such as stripes: use fit_mle"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ErmleFit(LognormalFit, kind="ermle fit"):
    """A lognormal curve, with the intensity's distribution as `weights` at `nodes`."""

    nodes: Array
    weights: Array

    @property
    def pf(self) -> float:
        """The failure probability over all intensities."""
        return float(self.weights @ self._probability(self.nodes))

    @property
    def goodness(self) -> dict[str, float]:
        """``p_value`` tests the failures against Eq. 10, and the survivals against Eq. 11."""
        return dict(self.statistics)

    def plot_densities(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the intensity's density among failures and among survivals, over their data."""
        ax, p = plotting.axes(ax), self._probability(self.nodes)
        groups = ("failures", self.failed, p), ("survivals", self.trials - self.failed, 1 - p)
        for index, (name, counts, share) in enumerate(groups):
            mass, look = self.weights * share, plotting.style(index)
            ax.plot(self.nodes, mass / mass.sum() / np.gradient(self.nodes), label=name, **look)
            if counts.any():
                ax.hist(self.im, 40, weights=counts, density=True, color=look["color"], alpha=0.3)
        ax.set(
            xlabel=plotting.literal(self.im_label),
            ylabel="Density",
            xlim=(0.8 * self.im.min(), 1.1 * self.im.max()),
        )
        ax.legend()
        return ax


def fit_ermle(
    im: ArrayLike,
    failed: ArrayLike,
    im_distribution: Any = "kernel",
    *,
    trials: ArrayLike | None = None,
    bootstrap: int = 0,
    seed: int = 0,
    measure: IntensityMeasure | None = None,
) -> ErmleFit:
    """Fit a lognormal curve to cases that were chosen by their outcome.

    The failures must be a random sample of all failures, and the survivals of all survivals, in
    any proportion. Either may be absent (Eqs. 12 and 13). It gains nothing over `fit_mle` on
    plain random draws, and is badly wrong on cases chosen by intensity.

    Parameters
    ----------
    im, failed, trials, bootstrap, seed, measure
        As for `fit_mle`.
    im_distribution : distribution, array_like, "fitted" or "kernel"
        The intensity over all cases: given, or a kernel estimate from a sample of intensities.
        ``"fitted"`` (lognormal) and ``"kernel"`` estimate it from `im` itself, which is right only
        if the cases are plain random draws.
    """
    data, bootstrap = outcomes(im, failed, trials), checks.count("bootstrap", bootstrap, least=0)
    if 0 < data.failed.sum() < data.trials.sum():
        require_overlap(data)
    elif isinstance(im_distribution, str):
        raise InputError(
            "with failures alone or survivals alone, im_distribution cannot "
            "come from the data: give it"
        )
    nodes, weights = _intensity_law(im_distribution, data)
    likelihood = _Likelihood(data, nodes, weights)
    found = min(
        (
            likelihood.maximize(np.array(start))
            for start in ([0, 1.0], [-3, 1.0], [3, 1.0], [0, 4.0])
        ),
        key=likelihood.cost,
    )
    if found[1] <= 1e-3:
        raise falling_trend()
    hessian = likelihood.hessian(found)
    if found[1] > 300 or np.linalg.eigvalsh(hessian)[0] < 1e-6:
        raise InputError(
            "these data do not decide a curve: the likelihood is greatest for "
            "a step, or is flat; add cases"
        )

    lines, generator = [], np.random.default_rng(checks.seed(seed))
    for _ in range(bootstrap):
        resampled = _resample(data, generator)
        law = (
            _intensity_law(im_distribution, resampled)
            if isinstance(im_distribution, str)
            else (nodes, weights)
        )
        other = _Likelihood(resampled, *law, like=likelihood)
        lines.append(other.maximize(found) @ other.unscale)
    p_value = likelihood.p_value(found)
    stripes = np.unique(data.im).size < data.trials.sum() / 5 and np.unique(data.im).size < 50
    misfit = (
        f"the intensities do not follow Eqs. 10 and 11 (p = {p_value:.1g}), so the cases "
        "were chosen by intensity, or im_distribution or the lognormal shape is wrong"
    )
    doubt = "the intensities take few values" if stripes else misfit if p_value < 1e-3 else ""
    return ErmleFit.from_line(
        "ERMLE",
        data,
        found @ likelihood.unscale,
        likelihood.unscale.T @ np.linalg.inv(hessian) @ likelihood.unscale,
        lines=np.array(lines) if lines else None,
        doubts=(doubt and f"{doubt}. {_ADVICE}",),
        statistics={"p_value": p_value, "log_likelihood": -likelihood.cost(found)},
        nodes=nodes,
        weights=weights,
        **labels(measure),
    )


class _Likelihood:
    """Eq. 14, without the constant density of the intensity, for a line over standardised ln im."""

    def __init__(
        self, data: Outcomes, nodes: Array, weights: Array, like: "_Likelihood | None" = None
    ) -> None:
        self._centre: float = like._centre if like else float(weights @ np.log(nodes))
        self._spread: float = (
            like._spread if like else float(np.sqrt(weights @ (np.log(nodes) - self._centre) ** 2))
        )
        self.unscale = np.array([[1, 0], [-self._centre / self._spread, 1 / self._spread]])
        x, self._nodes = ((np.log(v) - self._centre) / self._spread for v in (data.im, nodes))
        self._log_weights = np.log(np.maximum(weights, 1e-300))
        sides = (1, data.failed), (-1, data.trials - data.failed)
        self._groups = [
            (sign, x[counts > 0], counts[counts > 0]) for sign, counts in sides if counts.any()
        ]

    def expand(self, line: Array) -> tuple[float, Array]:
        """Return minus the log-likelihood, and its gradient."""
        value, gradient = 0.0, np.zeros(2)
        for sign, x, counts in self._groups:
            log_p, slopes = _log_probit(sign, line, x)
            log_all, all_slopes = _log_probit(sign, line, self._nodes)
            log_total = np.logaddexp.reduce(log_all + self._log_weights)
            shares = np.exp(log_all + self._log_weights - log_total)
            value -= counts @ log_p - counts.sum() * log_total
            gradient -= slopes @ counts - counts.sum() * (all_slopes @ shares)
        return value, gradient

    def cost(self, line: Array) -> float:
        return self.expand(line)[0]

    def maximize(self, start: Array) -> Array:
        from scipy.optimize import minimize

        bounds = (-1e4, 1e4), (-1e3, 1e3)
        return minimize(self.expand, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-13).x

    def hessian(self, line: Array) -> Array:
        rows = (
            np.array(
                [self.expand(line + h)[1] - self.expand(line - h)[1] for h in 1e-4 * np.eye(2)]
            )
            / 2e-4
        )
        return (rows + rows.T) / 2

    def p_value(self, line: Array) -> float:
        """Kolmogorov's test on each outcome's cases. After a fit it errs on the high side."""
        values = []
        for sign, x, counts in self._groups:
            mass = special.softmax(_log_probit(sign, line, self._nodes)[0] + self._log_weights)
            order, n = np.argsort(x), counts.sum()
            gaps = np.cumsum(counts[order]) / n - np.interp(
                x[order], self._nodes, np.cumsum(mass) - mass / 2
            )
            distance = max(np.abs(gaps).max(), np.abs(gaps - counts[order] / n).max())
            values.append(special.kolmogorov(np.sqrt(n) * distance))
        return float(min(1.0, len(values) * min(values)))


def _log_probit(sign: int, line: Array, x: Array) -> tuple[Array, Array]:
    """Return ln Φ(± the line), and its derivatives by intercept and slope."""
    z = sign * (line[0] + line[1] * x)
    ratio = sign * np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))
    return special.log_ndtr(z), np.array([ratio, ratio * x])


def _intensity_law(given: Any, data: Outcomes) -> tuple[Array, Array]:
    """Return the distribution of the intensity as nodes and weights."""
    if isinstance(given, str):
        checks.choice("im_distribution", given, _ESTIMATES)
        family, sample = _ESTIMATES[given], np.repeat(data.im, data.trials.astype(int))
    elif np.ndim(given) > 0:
        family, sample = "kernel", intensities(given)
    else:
        nodes, weights = quadrature(as_marginal(given, "im_distribution"), _NODES)
        kept = (nodes > 0) & (np.diff(nodes, prepend=0) > 0)
        if weights[nodes <= 0].sum() > 0.01:
            raise InputError("im_distribution gives intensities of zero or less")
        return nodes[kept], weights[kept] / weights[kept].sum()
    y = np.log(sample)
    nodes = np.exp(np.linspace(y.min() - 3 * y.std(), y.max() + 3 * y.std(), _NODES // 2))
    weights = fit_margin(family, sample, rated=False).pdf(nodes) * nodes
    return nodes, weights / weights.sum()


def _resample(data: Outcomes, generator: np.random.Generator) -> Outcomes:
    failed, survived = (
        generator.multinomial(int(counts.sum()), counts / counts.sum()) if counts.any() else counts
        for counts in (data.failed, data.trials - data.failed)
    )
    return Outcomes(data.im, failed.astype(float), (failed + survived).astype(float))
