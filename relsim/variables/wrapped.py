"""Any continuous distribution of `scipy.stats` as a marginal."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relsim.checks import Array
from relsim.errors import InputError
from relsim.variables.marginal import Marginal

_FAR = 5.0  # beyond this many deviations, 1 - p has lost the digits that a quantile needs


def as_marginal(law: Any, name: str) -> Marginal:
    """Return `law` as a marginal. `name` says in an error what it was given for."""
    if isinstance(law, Marginal):
        return law
    if hasattr(law, "icdf") and not isinstance(law, type):  # the interface new in SciPy 1.15
        if any(base.__name__ == "DiscreteDistribution" for base in type(law).__mro__):
            raise InputError(f"{name}: a discrete distribution has no continuous transform")
        return ScipyMarginal(_OlderNames(law), name)
    if hasattr(law, "pmf"):
        raise InputError(f"{name}: a discrete distribution has no continuous transform")
    if not all(hasattr(law, method) for method in ("pdf", "cdf", "sf", "ppf", "isf")):
        raise InputError(
            f"{name} must be a distribution, such as rs.Normal(mean=1, cov=0.1) or "
            f"scipy.stats.beta(2, 5), not {law!r}"
        )
    if getattr(law, "shapes", None):
        raise InputError(f"{name}: give the distribution its parameters ({law.shapes})")
    return ScipyMarginal(law, name)


class _OlderNames:
    def __init__(self, law: Any) -> None:
        self.pdf, self.cdf, self.sf = law.pdf, law.cdf, law.ccdf
        self.ppf, self.isf, self.support = law.icdf, law.iccdf, law.support
        self.mean, self.std = law.mean, law.standard_deviation


class ScipyMarginal(Marginal):
    """A SciPy law whose far tails are checked against its density, and mended where need be.

    Many of SciPy's laws find their upper tail as 1 - cdf, which is noise at 8 deviations.
    """

    def __init__(self, law: Any, name: str) -> None:
        self._law = law
        median = law.ppf(0.5)
        if np.ndim(median) or not np.isfinite(median):
            raise InputError(
                f"{name}: the distribution's parameters are not valid single numbers "
                "(is a scale or a deviation negative?)"
            )
        self.mean, self.std = float(law.mean()), float(law.std())
        self._support = tuple(map(float, law.support()))
        self._spread = float(law.ppf(0.75) - law.ppf(0.25))
        self._sound: dict[int, bool] = {}

    def _scipy(self, stats: Any) -> Any:
        return self._law

    def __repr__(self) -> str:
        law = getattr(getattr(self._law, "dist", None), "name", "distribution")
        return f"<scipy {law}: mean {self.mean:.6g}, std {self.std:.6g}>"

    def from_standard(self, u: ArrayLike) -> Array:
        u = np.asarray(u, dtype=float)
        mend = self._needs_mending(u)
        x = np.array(super().from_standard(np.where(mend, 0.0, u)))
        x[mend] = [self._far_quantile(value) for value in u[mend]]
        return x[()]

    def to_standard(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        u = np.array(super().to_standard(x))
        mend = self._needs_mending(np.clip(u, -9, 9)) & np.isfinite(x)
        sides = np.sign(u[mend])
        u[mend] = -sides * special.ndtri(list(map(self._tail, x[mend], sides)))
        return u[()]

    def _needs_mending(self, u: Array) -> np.ndarray:
        mend = np.zeros(u.shape, dtype=bool)
        for side in (-1, 1):
            far = (side * u > _FAR) & np.isfinite(u)
            if far.any() and not self._tail_is_sound(side):
                mend |= far
        return mend

    def _tail_is_sound(self, side: int) -> bool:
        if side not in self._sound:
            probability = special.ndtr(-8.0)
            quantile, tail = (
                (self._law.isf, self._law.sf) if side > 0 else (self._law.ppf, self._law.cdf)
            )
            x = _quietly(quantile, probability)
            found = [self._tail(x, side), _quietly(tail, x)] if np.isfinite(x) else [np.nan]
            self._sound[side] = bool(np.allclose(found, probability, rtol=1e-6, atol=0))
        return self._sound[side]

    def _tail(self, x: float, side: int) -> float:
        """Integrate the density from `x` outward."""
        from scipy.integrate import quad

        end = self._support[int(side > 0)]
        if side * (end - x) <= 0:
            return 0.0
        scale = min(max(abs(x - self.median), self._spread), abs(end - x))

        def density(log_distance: float) -> float:  # smooth for light and for heavy tails
            distance = scale * np.exp(log_distance)
            return float(np.nan_to_num(self._law.pdf(x + side * distance), posinf=0)) * distance

        top = min(np.log(abs(end - x) / scale), 60.0)
        breaks = [point for point in (-8, -4, -2, 0, 3, 10) if point < top]
        return _quietly(lambda: quad(density, -35, top, points=breaks, epsabs=0, epsrel=1e-9)[0])

    def _far_quantile(self, u: float) -> float:
        """Walk outward from the last sound quantile, and then close in on the tail's mass."""
        from scipy.optimize import brentq

        side = int(np.sign(u))
        end = self._support[int(side > 0)]

        def excess(x: float) -> float:
            return float(np.log(max(self._tail(x, side), 1e-320)) - special.log_ndtr(-abs(u)))

        inner = float(super().from_standard(side * (_FAR - 0.1)))
        stride = abs(inner - self.median) / 2
        for _ in range(60):
            outer = inner + side * min(stride, abs(end - inner) * 0.999)
            if outer == inner or excess(inner) <= 0:
                break
            if excess(outer) <= 0:
                return float(brentq(excess, inner, outer, xtol=1e-300, rtol=1e-13, disp=False))
            inner, stride = outer, 4 * stride
        return inner


def _quietly(function: Callable[..., Any], *args: float) -> float:
    """Call a function at the edge of what it can do, where it may warn or give up."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            return float(function(*args))
        except (ValueError, RuntimeError, OverflowError):
            return np.nan
