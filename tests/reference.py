"""The reference data, which belong to others and so lie outside the project."""

import json
import os
from pathlib import Path

import numpy as np

import relsim as rs

_VARIABLE = "RELSIM_REFERENCE_DATA"
ROOT = Path(__file__).parent.parent
FOLDER = Path(os.environ.get(_VARIABLE, ROOT.parent / "shared"))
AVAILABLE = _VARIABLE in os.environ or FOLDER.is_dir()


def path(relative):
    """Return a reference file. Skip the test without the folder, and fail without the file."""
    if not AVAILABLE:
        import pytest

        pytest.skip(f"no reference data at {FOLDER}; set {_VARIABLE}")
    assert (FOLDER / relative).exists(), f"{relative} is missing from {FOLDER}"
    return FOLDER / relative


def entries(relative):
    return json.loads(path(relative).read_text())


def reliability_problem(entry, vectorized=True):
    """Return one entry of reliability.json as a Problem."""
    marginals = {}
    for variable in entry["variables"]:
        parameters = {k: v for k, v in variable.items() if k not in ("name", "dist")}
        marginals[variable["name"]] = getattr(rs, variable["dist"].capitalize())(**parameters)
    functions = {n: getattr(np, n) for n in ("sqrt", "sin", "abs", "minimum", "maximum", "where")}
    g = eval(f"lambda {', '.join(marginals)}: {entry['g']}", functions)
    return rs.Problem(rs.RandomVector(marginals, entry["correlation"]), g, vectorized=vectorized)


def frame_table(name):
    """Return a table of frame drifts as a structure of u_fc and u_fy, with its 25 levels in g."""
    from scipy.interpolate import RegularGridInterpolator

    rows = np.loadtxt(path(f"benchmarks/frame-response/{name}.csv"), delimiter=",", skiprows=1)
    rows = rows[np.lexsort(rows[:, 2::-1].T)]
    fc, fy, pga = (np.unique(column) for column in rows[:, :3].T)
    drifts = np.log(np.minimum(rows[:, 3], 0.1)).reshape(fc.size, fy.size, pga.size)
    table = RegularGridInterpolator((fc, fy, np.log(pga)), drifts)

    def drift(level, u_fc, u_fy):
        level = np.log(np.clip(level, pga[0], pga[-1]))
        return np.exp(table((np.clip(u_fc, -3.6, 3.6), np.clip(u_fy, -3.6, 3.6), level)))

    return drift, np.geomspace(pga[0], pga[-1], 25)
