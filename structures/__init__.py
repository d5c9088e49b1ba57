"""Structural models, and the adapters that run them."""

from structures.opensees import Displacement, Drift, OpenSeesModel, OpenSeesStructure, Steel
from structures.oscillators import (
    BilinearOscillator,
    BoucWenOscillator,
    CoulombOscillator,
    CustomOscillator,
    LinearOscillator,
)
from structures.piloti_building import PilotiBuilding
from structures.piloti_plan import Plan, Wall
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
    "PilotiBuilding",
    "Plan",
    "RCFrame",
    "Steel",
    "SteelFrame",
    "Wall",
]
