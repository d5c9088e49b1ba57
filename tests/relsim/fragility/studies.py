"""A study whose curves have a closed form."""

import numpy as np
from scipy import special

import motions
import relsim as rs

# At one PGA these have PGVs in the ratio 1 to 2.
RECORDS = [motions.Record([0, 1, 0], 1.0, "short"), motions.Record([0, 1, 1, 0], 1.0, "long")]
CAPACITIES = {"fixed": 0.01, "random": rs.Lognormal(median=0.02, log_std=0.3)}
VARIABLES = {"k": rs.Lognormal(median=300, log_std=0.3), "m": rs.Lognormal(median=1, log_std=0.2)}


def study(**changes):
    fields = {
        "structure": lambda motion, k=300.0, m=1.0: {"drift": motion.pgv * m / k},
        "records": RECORDS,
        "variables": VARIABLES,
        "demand": "drift",
        "capacities": CAPACITIES,
        "im": motions.PGA(unit="g"),
    }
    return rs.SeismicProblem(**fields | changes)


def exact(state, levels):
    """Return the probabilities, shape (levels, records)."""
    median, spread = {"fixed": (0.01, 0), "random": (0.02, 0.3)}[state]
    drift = np.outer(levels, [1, 2]) * motions.G / 300
    return special.ndtr(np.log(drift / median) / np.sqrt(0.3**2 + 0.2**2 + spread**2))
