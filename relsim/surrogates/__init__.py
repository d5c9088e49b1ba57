"""Gaussian processes, and the choice of the analyses that teach them most."""
