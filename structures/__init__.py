"""Structural models, and the adapters that run them."""

from structures.opensees import Displacement, Drift, OpenSeesModel, OpenSeesStructure
from structures.oscillators import (
    BilinearOscillator,
    BoucWenOscillator,
    CoulombOscillator,
    CustomOscillator,
    LinearOscillator,
)
from structures.rc_frame import RCFrame
from structures.steel_frame import ISection, SteelFrame

__all__ = [
    "BilinearOscillator",
    "BoucWenOscillator",
    "CoulombOscillator",
    "CustomOscillator",
    "Displacement",
    "Drift",
    "ISection",
    "LinearOscillator",
    "OpenSeesModel",
    "OpenSeesStructure",
    "RCFrame",
    "SteelFrame",
]
