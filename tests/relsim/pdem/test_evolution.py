import math
import tracemalloc

import numpy as np
import pytest

import relsim as rs

TIME = np.arange(401) * 0.005
OMEGA = {"omega": rs.Uniform(5 * np.pi / 4, 7 * np.pi / 4)}


def free_vibration(omega):
    return 0.1 * np.cos(omega * TIME)


def growing(n=60):
    """Return oscillations of many amplitudes and frequencies."""
    sizes, frequencies = np.linspace(0.2, 1.0, n), 6 + 5 * np.sin(np.arange(n) * 2.4)
    return sizes[:, None] * TIME * np.sin(frequencies[:, None] * TIME), np.full(n, 1 / n)


def distribution(result):
    return np.cumsum(result.density, axis=1) * (result.x[1] - result.x[0])


@pytest.mark.parametrize("dt", [1, 40], ids=["fine steps", "steps of many cells"])
def test_tvd_conserves_probability_and_stays_non_negative(dt):
    histories, weights = growing()
    result = rs.pdem.evolve(histories[:, ::dt], 0.005 * dt, weights, solver="tvd")
    np.testing.assert_allclose(distribution(result)[:, -1], 1, atol=1e-12)
    assert result.density.min() >= 0


def test_tvd_converges_to_the_characteristics():
    histories, weights = growing()
    gaps = []
    for cells in (25, 100, 400, 1600):
        exact, tvd = (
            rs.pdem.evolve(histories, 0.005, weights, 0.8, solver=s, cells=cells)
            for s in ("exact", "tvd")
        )
        gaps.append(
            (
                np.abs(tvd.reliability - exact.reliability).mean(),
                np.abs(distribution(tvd) - distribution(exact)).mean(),
            )
        )
        np.testing.assert_allclose(distribution(tvd)[:, -1], tvd.reliability, atol=1e-12)
    assert (np.array(gaps[1:]) < 0.6 * np.array(gaps[:-1])).all()
    assert (np.array(gaps[-1]) < np.array(gaps[0]) / 10).all()


@pytest.mark.parametrize("solver", ["exact", "tvd"])
def test_the_density_under_a_random_frequency_has_its_closed_form(solver):
    result = rs.pdem.solve(free_vibration, OMEGA, 512, dt=0.005, solver=solver, cells=251)
    for index in (100, 180, 220):  # at 0.5, 0.9 and 1.1 s the phase stays within half a cycle
        t, x = result.time[index], result.x
        ends = np.cos(np.array([5, 7]) * np.pi / 4 * t)
        inside = (0.1 * ends.min() + 0.006 < x) & (x < 0.1 * ends.max() - 0.006)
        exact = 1 / (np.pi / 2 * t * np.sqrt(0.01 - x[inside] ** 2))
        np.testing.assert_allclose(result.density[index, inside], exact, rtol=0.06)


@pytest.mark.parametrize("solver", ["exact", "tvd"])
def test_lengths_and_steps_may_differ_and_a_collapse_is_absorbed_when_it_happens(solver):
    histories = [[0, 0.1, 0.2, math.inf, math.nan], [0, 0.1], [0, 0.5, 1.5, 0], None]
    result = rs.pdem.evolve(
        histories, [0.5, 0.1, 1.0, 1.0], [0.1, 0.2, 0.3, 0.4], 1.0, solver=solver, n_times=7
    )
    np.testing.assert_allclose(result.reliability, [0.6, 0.6, 0.6, 0.5, 0.2, 0.2, 0.2], atol=1e-9)
    assert (result.n_failed_runs, result.interval) == (1, pytest.approx((0.4, 0.8)))


def test_a_random_limit_is_integrated():
    result = rs.pdem.evolve([[0, -0.3, 0.1, 0.8]], 1, [1], rs.Uniform(0, 1), n_times=4)
    np.testing.assert_allclose(result.reliability, [1, 0.7, 0.7, 0.2])


def test_memory_does_not_grow_as_points_times_grid_times_steps():
    histories, weights = growing(400)
    rs.pdem.evolve(histories[:1], 0.005, [1], solver="tvd")
    tracemalloc.start()
    rs.pdem.evolve(histories, 0.005, weights, solver="tvd", cells=400)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 400**3 / 40


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: rs.pdem.evolve([[0, 2]], 1, [1], x_max=1), "grid is too small"),
        (
            lambda: rs.pdem.evolve([0.99 * np.sin(9 * TIME)], 1, [1], x_max=1, solver="tvd"),
            "beyond the grid",
        ),
        (lambda: rs.pdem.evolve([0.3], 1, [1]), "not a peak"),
        (lambda: rs.pdem.evolve([[0, 1]], 1, [0.9]), "sum to one"),
        (
            lambda: rs.pdem.evolve([[0, 1]], 1, [1], rs.Uniform(0, 1), solver="tvd"),
            "fixed boundary",
        ),
        (lambda: rs.pdem.solve(lambda omega: omega, OMEGA, 8, dt=1), "as a history"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(rs.RelsimError, match=cause):
        make()
