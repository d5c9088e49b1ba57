"""A thousand bootstrap fits of a lognormal curve, beside statsmodels."""

import numpy as np
from common import report, seconds
from scipy import special
from statsmodels.discrete.discrete_model import Probit

import relsim as rs


def compare(n):
    generator = np.random.default_rng(1)
    im = np.exp(0.5 * generator.normal(size=n))
    failed = generator.random(n) < special.ndtr(np.log(im / 1.3) / 0.4)
    design = np.column_stack([np.ones(n), np.log(im)])
    start = Probit(failed, design).fit(disp=0).params
    np.testing.assert_allclose(rs.fragility.fit_mle(im, failed).beta, 1 / start[1], rtol=1e-6)

    def peer():  # started from the full fit, and without covariances, as ours is
        for rows in generator.integers(n, size=(1000, n)):
            Probit(failed[rows], design[rows]).fit(start, disp=0, skip_hessian=True)

    ours, theirs = seconds(
        lambda: rs.fragility.fit_mle(im, failed, bootstrap=1000), peer, repeats=3
    )
    detail = f"{ours:.3f} s and {theirs:.2f} s"
    report(f"speed over statsmodels, {n} cases", theirs / ours, at_least=5, detail=detail)


if __name__ == "__main__":
    for size in (200, 5000):
        compare(size)
