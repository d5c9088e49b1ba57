"""Look for failure regions that a first search for the design point did not see."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from relsim.checks import Array
from relsim.reliability.design_point import Found, Iterate, Settings
from relsim.reliability.safeguarded import safeguarded
from relsim.reliability.space import Probing, Space
from relsim.variables.streams import sobol_samples

_T = TypeVar("_T")
RELEVANT = 1.5
"""A region this much farther than the nearest holds under a few per cent of its probability."""
_MOST_REGIONS, _MOST_REPEATS = 16, 3
_SAME_POINT = 0.4
_FARTHEST_COORDINATE = 8.0


def further_regions(
    space: Space, known: list[Found], settings: Settings, seed: int, found: list[Found]
) -> Probing[None]:
    """Add to `found`, as they are met, the design points that matter, beginning with `known`.

    Points are scattered so widely that any half-space as near as the nearest known holds about a
    tenth of them. A search starts from each failing point that no known design point explains.
    Where it does not converge, as at a corner or a jump, its nearest failing point is added.
    """
    found += [each for each in known if each.converged and each.last.beta > 0]
    points = yield from _failing_points(space, found, seed)
    brief, repeats = replace(settings, max_iterations=20, adapt=False), 0
    for point in points:
        if len(found) >= _MOST_REGIONS or repeats >= _MOST_REPEATS:
            break
        if any(_explains(each, point) for each in found):
            continue
        edge = yield from _edge(space, point)
        seen = [edge]
        search = yield from _noting_failures(space, safeguarded(space, edge, brief), seen)
        if not search.converged or search.last.beta <= 0:
            nearest = min(seen, key=lambda u: float(u @ u))
            search = Found([Iterate(nearest, 0.0, -nearest)], f"a failing point: {search.message}")
        is_new = all(np.linalg.norm(search.point - each.point) > _SAME_POINT for each in found)
        matters = _distance(search) < min(map(_distance, found), default=np.inf) + RELEVANT
        repeats = 0 if is_new and matters else repeats + 1
        if is_new:
            found.append(search)


def relevant(found: list[Found]) -> list[Found]:
    """Return the regions that matter, the nearest first."""
    ordered = sorted(found, key=_distance)
    return [each for each in ordered if _distance(each) < _distance(ordered[0]) + RELEVANT]


def within(probing: Probing[_T], allowance: float) -> Probing[_T | None]:
    """Run `probing`, but give up with None before it passes `allowance` evaluations."""
    values = None
    while True:
        try:
            points = probing.send(values)  # type: ignore[arg-type]
        except StopIteration as end:
            return end.value
        if (allowance := allowance - len(points)) < 0:
            return None
        values = yield points


def _distance(found: Found) -> float:
    return float(np.linalg.norm(found.point))


def _explains(found: Found, point: Array) -> bool:
    """Say whether a failing point lies beyond a region's tangent plane, or nearly."""
    return bool(found.point @ point > 0.85 * found.point @ found.point)


def _failing_points(space: Space, found: list[Found], seed: int) -> Probing[Array]:
    """Return scattered points that fail, the nearest first. With no clue, widen until some do."""
    d = space.dimension
    n = 64 if d <= 2 else 128 if d <= 5 else 256
    spreads = [max(1.0, min(map(_distance, found)) / 1.3)] if found else [2.0, 3.0, 4.5]
    failing = np.empty((0, d))
    for stream, spread in enumerate(spreads, 10):
        scattered = spread * sobol_samples(seed, d, n, stream)
        points = np.array(
            [space.confine(u) for u in scattered.clip(-_FARTHEST_COORDINATE, _FARTHEST_COORDINATE)]
        )
        failing = np.vstack([failing, points[(yield from space.values(points)) <= 0]])
        if len(failing) >= 8:
            break
    return failing[np.argsort(np.linalg.norm(failing, axis=1))]


def _edge(space: Space, point: Array) -> Probing[Array]:
    """Return a failing point near the limit state, on the way from the origin to `point`."""
    safe, failing = 0.0, 1.0
    while (failing - safe) * np.linalg.norm(point) > 0.2:
        middle = (safe + failing) / 2
        value = yield from space.value(middle * point)
        safe, failing = (safe, middle) if value <= 0 else (middle, failing)
    return failing * point


def _noting_failures(space: Space, probing: Probing[_T], failures: list[Array]) -> Probing[_T]:
    values = None
    while True:
        try:
            z = probing.send(values)  # type: ignore[arg-type]
        except StopIteration as end:
            return end.value
        values = yield z
        failures += list(np.linalg.solve(space.cholesky, z[values <= 0].T).T)
