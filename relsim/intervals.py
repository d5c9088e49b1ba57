"""Confidence intervals for probabilities."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relsim.checks import Array

CONFIDENCE = 0.95
Z = float(special.ndtri((1 + CONFIDENCE) / 2))


def binomial_interval(fewest: ArrayLike, most: ArrayLike, n: ArrayLike) -> tuple[Array, Array]:
    """Return the interval of Clopper and Pearson (1934) for failures among `n` trials.

    The count is known only to lie from `fewest` to `most`, and need not be whole.
    """
    fewest, most, n = (np.asarray(value, dtype=float) for value in (fewest, most, n))
    tail = (1 - CONFIDENCE) / 2
    lower = np.where(fewest > 1e-3, special.betaincinv(fewest, n - fewest + 1, tail), 0.0)
    upper = np.where(n - most > 1e-3, special.betaincinv(most + 1, n - most, 1 - tail), 1.0)
    return lower, upper
