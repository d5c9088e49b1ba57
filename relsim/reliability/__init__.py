"""Failure probabilities of any limit state."""

from relsim.reliability.active import active_learning
from relsim.reliability.automatic import failure_probability
from relsim.reliability.cross_entropy import cross_entropy
from relsim.reliability.directional import directional_sampling
from relsim.reliability.form import design_points, form
from relsim.reliability.form_result import FormResult
from relsim.reliability.importance import importance_sampling
from relsim.reliability.monte_carlo import monte_carlo
from relsim.reliability.problem import Problem
from relsim.reliability.sampling import SamplingResult
from relsim.reliability.sensitivity import InverseFormResult, inverse_form, sensitivities
from relsim.reliability.sorm import SormResult, sorm
from relsim.reliability.subset import subset_simulation
from relsim.reliability.system import System
from relsim.reliability.system_form import SystemResult, system_form

__all__ = [
    "FormResult",
    "InverseFormResult",
    "Problem",
    "SamplingResult",
    "SormResult",
    "System",
    "SystemResult",
    "active_learning",
    "cross_entropy",
    "design_points",
    "directional_sampling",
    "failure_probability",
    "form",
    "importance_sampling",
    "inverse_form",
    "monte_carlo",
    "sensitivities",
    "sorm",
    "subset_simulation",
    "system_form",
]
