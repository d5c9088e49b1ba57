"""The Runner: workers, MPI, the store, and the outcome of every analysis."""

from relsim.execution.analysis import Outcome
from relsim.execution.runner import Runner

__all__ = ["Outcome", "Runner"]
