"""The OpenSees adapter."""

from structures.opensees.loading import load
from structures.opensees.model import OpenSeesModel
from structures.opensees.pushover import Steel
from structures.opensees.responses import Displacement, Drift
from structures.opensees.structure import OpenSeesStructure

__all__ = ["Displacement", "Drift", "OpenSeesModel", "OpenSeesStructure", "Steel", "load"]
