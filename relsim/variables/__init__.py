"""Marginal distributions, random vectors and the Nataf transform."""

from relsim.variables.common import Exponential, Gamma, Lognormal, Normal, Uniform
from relsim.variables.extremes import Frechet, Gumbel, GumbelMin, Weibull
from relsim.variables.marginal import Marginal
from relsim.variables.shapes import Beta, ChiSquare, Rayleigh, TruncatedNormal
from relsim.variables.vector import Constant, RandomVector

__all__ = [
    "Beta",
    "ChiSquare",
    "Constant",
    "Exponential",
    "Frechet",
    "Gamma",
    "Gumbel",
    "GumbelMin",
    "Lognormal",
    "Marginal",
    "Normal",
    "RandomVector",
    "Rayleigh",
    "TruncatedNormal",
    "Uniform",
    "Weibull",
]
