"""The extreme-value laws."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relsim.checks import Array
from relsim.errors import InputError
from relsim.variables.marginal import Marginal


class Gumbel(Marginal):
    """Gumbel's law of largest values, from `mean` with `std` or `cov`.

    Attributes
    ----------
    location, scale : float
    """

    def __init__(self, mean: float, std: float | None = None, *, cov: float | None = None) -> None:
        self._set_moments(mean, std, cov)
        self.scale = self.std * math.sqrt(6) / math.pi
        self.location = self.mean - np.euler_gamma * self.scale

    def _scipy(self, stats: Any) -> Any:
        return stats.gumbel_r(self.location, self.scale)

    def from_standard(self, u: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self.location - self.scale * np.log(-special.log_ndtr(u))

    def to_standard(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return special.ndtri_exp(-np.exp((self.location - np.asarray(x)) / self.scale))


class Weibull(Marginal):
    """Weibull's law of smallest values, which starts at zero, from `mean` with `std` or `cov`.

    Attributes
    ----------
    shape, scale : float
    """

    def __init__(self, mean: float, std: float | None = None, *, cov: float | None = None) -> None:
        self._set_moments(mean, std, cov, positive=True)
        self.shape = 1 / _exponent("Weibull", self.cov, 1e-6, 30)
        self.scale = self.mean / math.gamma(1 + 1 / self.shape)

    def _scipy(self, stats: Any) -> Any:
        return stats.weibull_min(self.shape, scale=self.scale)

    def from_standard(self, u: ArrayLike) -> Array:
        return self.scale * (-special.log_ndtr(-np.asarray(u, dtype=float))) ** (1 / self.shape)

    def to_standard(self, x: ArrayLike) -> Array:
        with np.errstate(over="ignore"):
            return -special.ndtri_exp(-((np.maximum(x, 0.0) / self.scale) ** self.shape))


def _exponent(law: str, cov: float, low: float, high: float) -> float:
    """Return the power p, in a bracket, at which E**p has this c.o.v. for an exponential E."""
    from scipy.optimize import brentq

    def excess(power: float) -> float:
        return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(cov**2)

    if excess(low) * excess(high) > 0:
        raise InputError(f"{law}: no such law has a coefficient of variation of {cov:g}")
    return float(brentq(excess, low, high, xtol=1e-15, rtol=1e-14))
