"""Couple a model that reads and writes files: another program, or a script of the user's."""

from structures.coupling.external import ExternalProgram
from structures.coupling.script import Script

__all__ = ["ExternalProgram", "Script"]
