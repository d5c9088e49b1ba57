import numpy as np
import pytest
from scipy import special

import relsim as rs

X = rs.RandomVector(
    {"a": rs.Lognormal(mean=2, cov=0.3), "b": rs.Uniform(0, 1), "c": rs.Normal(0, 1)}
)


def test_a_grid_holds_all_probability_with_its_tails():
    points = rs.pdem.grid_points(rs.Lognormal(mean=1.4, log_std=0.4), 30)
    assert points.probabilities.sum() == pytest.approx(1, abs=1e-15)
    assert points.probabilities[0] == pytest.approx(special.ndtr(points.u[:2].mean()))
    assert points.probabilities @ points.x[:, 0] == pytest.approx(1.4, rel=1e-3)


def test_voronoi_probabilities_on_a_line_have_a_closed_form():
    points = rs.pdem.representative_points({"a": rs.Normal(0, 1)}, 16, reduce=False)
    order = np.argsort(points.u[:, 0])
    middles = (points.u[order][1:, 0] + points.u[order][:-1, 0]) / 2
    np.testing.assert_allclose(
        points.probabilities[order], np.diff([0, *special.ndtr(middles), 1]), atol=2e-4
    )


@pytest.mark.parametrize("seed", range(3))
def test_reduction_takes_the_gf_discrepancy_to_its_least(seed):
    raw, reduced = (
        rs.pdem.representative_points(X, 100, seed=seed, reduce=r) for r in (False, True)
    )
    assert reduced.probabilities.sum() == pytest.approx(1, abs=1e-15)
    assert reduced.gf_discrepancy == pytest.approx(reduced.probabilities.max() / 2)
    assert reduced.gf_discrepancy < raw.gf_discrepancy / 1.5
    np.testing.assert_allclose(reduced.probabilities @ reduced.x, [2, 0.5, 0], atol=0.01)
