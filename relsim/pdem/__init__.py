"""The probability density evolution method, for any dynamic system with random parameters."""

from relsim.pdem.density import DensityEvolution
from relsim.pdem.evolution import evolve
from relsim.pdem.points import RepresentativePoints, grid_points, representative_points
from relsim.pdem.system import solve

__all__ = [
    "DensityEvolution",
    "RepresentativePoints",
    "evolve",
    "grid_points",
    "representative_points",
    "solve",
]
