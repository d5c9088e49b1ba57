"""Structural models, and the adapters that run them."""

from structures.opensees import Displacement, Drift, OpenSeesModel, OpenSeesStructure
from structures.rc_frame import RCFrame

__all__ = ["Displacement", "Drift", "OpenSeesModel", "OpenSeesStructure", "RCFrame"]
