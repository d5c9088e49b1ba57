"""Structural reliability and seismic fragility, on a laptop or under MPI."""

from relsim import fragility, pdem
from relsim.errors import (
    AnalysisError,
    InputError,
    RelsimError,
    RelsimWarning,
    SetupError,
    StoreError,
)
from relsim.execution import Outcome, Runner
from relsim.fragility import FragilityCurves, SeismicProblem
from relsim.reliability import (
    FormResult,
    Problem,
    SamplingResult,
    form,
    importance_sampling,
    monte_carlo,
)
from relsim.results import load
from relsim.variables import (
    Exponential,
    Gamma,
    Gumbel,
    Lognormal,
    Marginal,
    Normal,
    RandomVector,
    Uniform,
    Weibull,
)
from relsim.version import __version__

__all__ = [
    "AnalysisError",
    "Exponential",
    "FormResult",
    "FragilityCurves",
    "Gamma",
    "Gumbel",
    "InputError",
    "Lognormal",
    "Marginal",
    "Normal",
    "Outcome",
    "Problem",
    "RandomVector",
    "RelsimError",
    "RelsimWarning",
    "Runner",
    "SamplingResult",
    "SeismicProblem",
    "SetupError",
    "StoreError",
    "Uniform",
    "Weibull",
    "__version__",
    "form",
    "fragility",
    "importance_sampling",
    "load",
    "monte_carlo",
    "pdem",
]
