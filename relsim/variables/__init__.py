"""Marginal distributions, random vectors and the Nataf transform."""

from relsim.variables.common import Exponential, Gamma, Lognormal, Normal, Uniform
from relsim.variables.extremes import Gumbel, Weibull
from relsim.variables.marginal import Marginal
from relsim.variables.vector import RandomVector

__all__ = [
    "Exponential",
    "Gamma",
    "Gumbel",
    "Lognormal",
    "Marginal",
    "Normal",
    "RandomVector",
    "Uniform",
    "Weibull",
]
