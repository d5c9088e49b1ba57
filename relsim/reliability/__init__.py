"""Failure probabilities of any limit state."""

from relsim.reliability.form import FormResult, form
from relsim.reliability.importance import importance_sampling
from relsim.reliability.monte_carlo import monte_carlo
from relsim.reliability.problem import Problem
from relsim.reliability.sampling import SamplingResult

__all__ = ["FormResult", "Problem", "SamplingResult", "form", "importance_sampling", "monte_carlo"]
