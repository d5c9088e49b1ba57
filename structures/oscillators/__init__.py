"""Single-degree-of-freedom oscillators, compiled with numba."""

from structures.oscillators.builtin import (
    BilinearOscillator,
    BoucWenOscillator,
    CoulombOscillator,
    LinearOscillator,
)
from structures.oscillators.custom import CustomOscillator

__all__ = [
    "BilinearOscillator",
    "BoucWenOscillator",
    "CoulombOscillator",
    "CustomOscillator",
    "LinearOscillator",
]
