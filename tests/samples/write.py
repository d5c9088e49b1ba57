"""Write a sample of the current version of each format: ``python -m tests.samples.write``.

Run it when a version is added. The samples of earlier versions stay as they are.
"""

import json
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np

import relsim as rs
from relsim import fragility, results
from relsim.execution import store
from relsim.execution.analysis import Analysis
from tests.relsim.fragility.fits import truth
from tests.relsim.fragility.studies import study

FOLDER = Path(__file__).parent
ANALYSES = {
    b"finished": Analysis(
        rs.Outcome.FINISHED, {"drift": 0.25, "drift(t)": np.array([0, -0.25])}, "", 1.5
    ),
    b"collapsed": Analysis(rs.Outcome.COLLAPSED, {"drift": np.inf}, "", 0.5),
    b"failed": Analysis(rs.Outcome.FAILED, {}, "no convergence", 2.0),
}


def one_of_each_kind():
    variables = {"a": rs.Normal(0, 1), "b": rs.Normal(0, 1), "limit": 2}
    problem = rs.Problem(variables, lambda a, limit: limit - a)
    ramp = study(structure=lambda motion: {"drift": motion.vel / 300}, variables=None)
    im, demand = truth.cloud(1, 30)
    failed = demand > 1.3
    return [
        rs.sorm(problem),
        rs.inverse_form(problem, "limit", 3),
        rs.monte_carlo(problem, 100, seed=1),
        rs.system_form(rs.System(variables, {"one": lambda a: 2 - a})),
        fragility.form(study(), [0.1, 0.2]),
        fragility.pdem(ramp, rs.Lognormal(mean=0.2, cov=0.4), 2, cells=5, n_times=3),
        fragility.stripes(ramp, [0.1, 0.2], seed=1),
        fragility.ida(ramp, (0.1, 1), seed=1),
        fragility.fit_ordered(im, 1 * failed),
        fragility.fit_ida(im),
        fragility.fit_ermle(im, failed, "fitted", bootstrap=2),
        fragility.fit_regression(im, demand, 1.3),
        fragility.fit_copula(im, demand, 1.3),
        fragility.fit_binned(im, failed, levels=3),
        fragility.LognormalCurve(1.0, 0.4),
        fragility.annual_rate(fragility.LognormalCurve(1.0, 0.4), [0.01, 100], [1, 1e-9]),
    ]


def figures(result):
    """Return numbers that a loaded result must go on giving."""
    if callable(result):
        return [result(1.0)]
    if hasattr(result, "to_frame"):
        return result.to_frame().select_dtypes("number").fillna(-1).to_numpy().ravel().tolist()
    return [
        np.ravel(getattr(result, n))[0].item()
        for n in ("pf", "beta", "value", "rate")
        if hasattr(result, n)
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    kept = store.Store(FOLDER / f"store-{store.FORMAT_VERSION}.db")
    number, _ = kept.register("fingerprint", "sample")
    for key, analysis in ANALYSES.items():
        kept.put(number, key, {"record": "pulse", "scale": 2.0, "variables": {"fc": 3e7}}, analysis)
    kept.commit()
    with (
        zipfile.ZipFile(
            FOLDER / f"results-{results.FORMAT_VERSION}.zip", "x", zipfile.ZIP_DEFLATED
        ) as archive,
        tempfile.TemporaryDirectory() as scratch,
    ):
        expected = {}
        for result in one_of_each_kind():
            result.save(Path(scratch, "result.json"))
            archive.write(Path(scratch, "result.json"), f"{result.kind}.json")
            expected[result.kind] = figures(result)
        archive.writestr("expected", json.dumps(expected))
