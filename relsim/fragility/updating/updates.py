"""The two ways to update the capacities, each from the surveys to the new probabilities."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from relsim.checks import Array
from relsim.errors import InputError, warn
from relsim.execution.searches import Search, answered_by, together
from relsim.fragility.points import Points
from relsim.fragility.updating.analytical import Analytical, BySample
from relsim.fragility.updating.matching import COV_RANGE, Match, Matched, matching, update_cov
from relsim.fragility.updating.posterior import Capacities, agreement_with, sample_posterior
from relsim.fragility.updating.survey import Survey, damage_order, records_of
from relsim.intervals import TAILS, student
from relsim.variables.capacities import Capacity, exceedance
from relsim.variables.common import Lognormal
from relsim.variables.marginal import Marginal

_BLOCKS = 4


@dataclass(frozen=True)
class Updated:
    """What an update found. `HybridCurves` describes the fields that it takes over."""

    capacities: dict[str, Capacity]
    points: Points
    at_surveys: Array
    matched: dict[str, list[Matched]]
    cov_history: dict[str, Array]
    bands: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    samples: dict[str, Array] = field(default_factory=dict)
    agreement: tuple[float, ...] = ()


class Update(Protocol):
    def updated(self, levels: Sequence[float]) -> Search[Updated]: ...


def predicted(
    source: Analytical, capacities: Mapping[str, Capacity], surveys: Sequence[Survey]
) -> Search[Array]:
    """Return the model's probabilities at the surveys, shape (surveys, capacities)."""
    searches = [source.points(capacities, [s.im], records_of(source.study, s)) for s in surveys]
    return np.array([p["pf"].mean(axis=(1, 2)) for p in (yield from together(searches))])


def _counted(source: Analytical, surveys: Sequence[Survey]) -> dict[str, Marginal]:
    """Return the prior of each state that a survey counts, from the lightest."""
    states = [s for s in damage_order(source.study) if any(s in each.counts for each in surveys)]
    return {state: source.study.capacities[state] for state in states}  # type: ignore[misc]


@dataclass(frozen=True)
class PaperUpdate:
    """Steps 2 to 4 of the paper. `spreads` are those of the prior and of an observation."""

    source: Analytical
    surveys: Sequence[Survey]
    spreads: tuple[float, float]

    def updated(self, levels: Sequence[float]) -> Search[Updated]:
        study, priors = self.source.study, _counted(self.source, self.surveys)
        searches = [together([self._match(state, s) for s in self.surveys]) for state in priors]
        matched = dict(zip(priors, (yield from together(searches)), strict=True))
        history = {
            state: update_cov(law.cov, [m.cov for m in matched[state]], *self.spreads)
            for state, law in priors.items()
        }
        capacities = dict(study.capacities) | {
            state: law.with_moments(law.mean, law.mean * history[state][-1])
            for state, law in priors.items()
        }
        points = yield from self.source.points(capacities, levels, range(len(study.records)))
        at_surveys = yield from predicted(self.source, capacities, self.surveys)
        self._warn(matched)
        return Updated(capacities, points, at_surveys, matched, history)

    def _match(self, state: str, survey: Survey) -> Search[Matched]:
        if state not in survey.counts:
            return Matched(math.nan, Match.NOT_COUNTED)
        law = _counted(self.source, [survey])[state]

        def probabilities(covs: Array) -> Search[Array]:
            trials = {str(i): t for i, cov in enumerate(covs) if (t := _with_cov(law, cov))}
            found = np.full(covs.size, np.nan)
            if trials:
                found[list(map(int, trials))] = yield from predicted(self.source, trials, [survey])
            return found

        reached = survey.reached(damage_order(self.source.study))[state]
        free = isinstance(self.source, BySample) or not self.source.study.variables
        search = matching(reached, survey.total, law.cov, *((120, 1e-9) if free else (6, 0.005)))
        return (yield from answered_by(search, probabilities))

    def _warn(self, matched: Mapping[str, list[Matched]]) -> None:
        def where(match: Match) -> str:
            return ", ".join(
                f"{state!r} at {survey.im:g}"
                for state, found in matched.items()
                for survey, each in zip(self.surveys, found, strict=True)
                if each.match is match
            )

        if places := where(Match.NONE):
            warn(
                f"no c.o.v. from {COV_RANGE[0]:g} to {COV_RANGE[1]:g} matches the survey for "
                f"{places}, so it is left out there; update='bayes' moves the median too"
            )
        if places := where(Match.TWO):
            warn(f"two c.o.v.s match the survey for {places}; the one nearer the prior is used")


def _with_cov(law: Marginal, cov: float) -> Marginal | None:
    """Return the law with its mean held, or None if its family has no such member."""
    try:
        changed = law.with_moments(law.mean, law.mean * cov)
    except InputError:
        return None
    return changed if changed.median > 0 else None


@dataclass(frozen=True)
class FullUpdate:
    """The multinomial posterior. `spreads` are those of the prior median and dispersion."""

    source: BySample
    surveys: Sequence[Survey]
    spreads: tuple[float, float]

    def __post_init__(self) -> None:
        self._priors()

    def _priors(self) -> dict[str, Lognormal]:
        priors = {}
        for state, law in _counted(self.source, self.surveys).items():
            if not isinstance(law, Lognormal):
                raise InputError(f"update='bayes' needs relsim.Lognormal for {state!r}, not {law}")
            priors[state] = law
        return priors

    def updated(self, levels: Sequence[float]) -> Search[Updated]:
        study, source, priors = self.source.study, self.source, self._priors()
        demands = yield from source.demands(levels, range(len(study.records)))
        surveyed = yield from together(
            [source.demands([s.im], records_of(study, s)) for s in self.surveys]
        )
        sample = sample_posterior(priors, self.surveys, surveyed, self.spreads, source.seed)
        agreement = tuple(
            agreement_with(sample, list(priors), *each)
            for each in zip(self.surveys, surveyed, strict=True)
        )
        if min(agreement) < 1e-3:
            warn(
                "even the updated capacities do not explain the counts, so the band is too narrow: "
                "the surveys contradict each other or the model's collapses. See .agreement"
            )
        each = dict(zip(priors, _posterior_means(sample, demands), strict=True))
        reached = [each.get(s, exceedance(c, demands)) for s, c in study.capacities.items()]
        at_surveys = yield from predicted(source, study.capacities, self.surveys)
        columns = [list(study.capacities).index(state) for state in priors]
        at_surveys[:, columns] = [sample.reached(found).mean(axis=0) for found in surveyed]
        medians, covs = np.exp(sample.log_median), np.sqrt(np.expm1(sample.log_std**2))
        typical = {
            state: Lognormal(median=np.median(medians[:, i]), cov=covs[:, i].mean())
            for i, state in enumerate(priors)
        }
        return Updated(
            capacities=dict(study.capacities) | typical,
            points=source.averaged(np.array(reached)),
            at_surveys=at_surveys,
            matched={},
            cov_history={s: np.array([law.cov, typical[s].cov]) for s, law in priors.items()},
            bands=dict(zip(priors, _bands(sample, demands, list(each.values())), strict=True)),
            samples={s: np.c_[medians[:, i], sample.log_std[:, i]] for i, s in enumerate(priors)},
            agreement=agreement,
        )


def _posterior_means(sample: Capacities, demands: Array) -> Array:
    """Return each state's probability at each demand, shape (states, *demands.shape)."""
    finite = np.isfinite(demands)
    at = np.unique(demands[finite]) if finite.any() else np.ones(1)
    if at.size > 400:
        at = np.quantile(at, np.linspace(0, 1, 400))
    table = np.array([sample.reached(np.array([demand])).mean(axis=0) for demand in at])
    beyond = np.where(np.isnan(demands), np.nan, 1.0)
    return np.array([np.where(finite, np.interp(demands, at, row), beyond) for row in table.T])


def _bands(sample: Capacities, demands: Array, means: list[Array]) -> list[tuple[Array, Array]]:
    """Return each state's credible band, widened by the Sobol points' error and failed analyses.

    Each quarter of a Sobol sequence is itself even, so their scatter overstates the error little.
    """
    curves = np.array([sample.reached(at_level) for at_level in demands])
    failed, bands = np.isnan(demands).mean(axis=(1, 2)), []
    for state, reached in enumerate(means):
        centre, error = curves[..., state].mean(axis=1), np.zeros(len(demands))
        if (n_blocks := min(_BLOCKS, demands.shape[-1])) > 1:
            blocks = np.array_split(np.nan_to_num(reached, nan=1.0), n_blocks, axis=-1)
            variance = np.var([block.mean(axis=-1) for block in blocks], axis=0, ddof=1) / n_blocks
            n_records = demands.shape[1]
            error = student((n_blocks - 1) * n_records) * np.sqrt(variance.sum(-1)) / n_records
        lower, upper = np.quantile(curves[..., state], TAILS, axis=1)
        lower = centre - np.hypot(centre - lower, error) - failed
        bands.append((lower.clip(0, 1), (centre + np.hypot(upper - centre, error)).clip(0, 1)))
    return bands
