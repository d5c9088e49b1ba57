"""Seismic fragility: the probability of reaching a limit state at each intensity of shaking."""

from relsim.fragility.cloud import cloud
from relsim.fragility.curve import Curve
from relsim.fragility.curves import FragilityCurves
from relsim.fragility.form import form
from relsim.fragility.monte_carlo import monte_carlo
from relsim.fragility.pdem import pdem
from relsim.fragility.pdem_curves import PdemCurves
from relsim.fragility.study import SeismicProblem

__all__ = [
    "Curve",
    "FragilityCurves",
    "PdemCurves",
    "SeismicProblem",
    "cloud",
    "form",
    "monte_carlo",
    "pdem",
]
