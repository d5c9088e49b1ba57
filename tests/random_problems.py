"""Limit states of common kinds with random coefficients, for checks on cases nobody tuned on."""

import numpy as np

import relsim as rs

LAWS = (rs.Normal, rs.Lognormal, rs.Lognormal, rs.Gumbel, rs.Weibull, rs.Gamma)
KINDS = ("linear", "product", "quadratic", "ratio", "exponential")


def smooth_problem(seed, digits=None):
    """Return a smooth problem with an index of about 2 to 4.5, and g rounded to `digits`."""
    rng = np.random.default_rng(seed)
    d, kind = int(rng.integers(2, 9)), KINDS[seed % len(KINDS)]
    means = 10 ** rng.uniform(-3, 6, d)
    laws = {
        f"x{i}": LAWS[rng.integers(len(LAWS))](mean=mean, cov=rng.uniform(0.05, 0.18))
        for i, mean in enumerate(means)
    }
    correlation = np.eye(d)
    correlation[0, 1] = correlation[1, 0] = rng.choice([0, 0, 0.5, -0.3])
    variables = rs.RandomVector(laws, correlation)
    a, b = rng.normal(size=(2, d))
    bend = rng.normal(size=(d, d))

    def shape(x):
        y = np.abs(x / means)
        return {
            "linear": lambda: y @ a,
            "product": lambda: np.prod(y ** (1.5 * a), axis=-1),
            "quadratic": lambda: y @ a - 0.4 * (((y - 1) @ bend) ** 2).sum(axis=-1) / d,
            "ratio": lambda: (y**2 @ np.abs(a)) / (y @ np.abs(b)) * y[..., 0],
            "exponential": lambda: np.exp(y @ a) + 0.3 * np.exp(a.sum()) * (y @ b),
        }[kind]()

    def exact(**x):
        return shape(np.stack([x[name] for name in laws], axis=-1))

    sphere = rng.normal(size=(4000, d))
    sphere *= rng.uniform(2, 4.5) / np.linalg.norm(sphere, axis=1, keepdims=True)
    limit = shape(variables.from_standard(sphere)).max()
    margin = limit - shape(variables.from_standard(np.zeros(d)))
    unit = 10 ** rng.uniform(-9, 9)

    def g(**x):
        value = (limit - exact(**x)) / margin
        return unit * (value if digits is None else np.round(value, digits))

    return rs.Problem(variables, g, vectorized=True)


def nearest_by_slsqp(problem, starts=6):
    """Return the distance to the limit state, by SciPy's optimiser from several starts."""
    from scipy.optimize import minimize

    def g(u):
        x = problem.variables.from_standard(np.clip(u, -12, 12))
        return float(problem.g(**dict(zip(problem.variables, x, strict=True))))

    d = len(problem.variables)
    scale, distances = g(np.zeros(d)), []
    for start in np.random.default_rng(0).normal(size=(starts, d)):
        constraint = {"type": "eq", "fun": lambda u: g(u) / scale}
        with np.errstate(all="ignore"):
            found = minimize(lambda u: u @ u / 2, start, constraints=constraint, tol=1e-10)
        if found.success:
            distances.append(np.linalg.norm(found.x))
    return min(distances)
