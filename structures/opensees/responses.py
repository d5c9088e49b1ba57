"""What to record from an OpenSees model at each step."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from relsim.errors import SetupError

Gauge = Callable[[], float]
"""Reads one response from the model as it stands."""


@dataclass(frozen=True)
class Displacement:
    """The displacement of a node relative to the ground, along one degree of freedom."""

    node: int
    dof: int = 1

    def gauge(self, ops: Any) -> Gauge:
        _require_nodes(ops, [self.node])
        return lambda: ops.nodeDisp(self.node, self.dof)


@dataclass(frozen=True)
class Drift:
    """The drift ratio of the worst of some columns, with its sign.

    Parameters
    ----------
    columns : sequence of (lower node, upper node)
        The height is their distance apart, across the directions `dofs`.
    dofs : sequence of int
        The horizontal degrees of freedom. With two, the worse direction counts.
    """

    columns: Sequence[tuple[int, int]]
    dofs: Sequence[int] = (1,)

    def gauge(self, ops: Any) -> Gauge:
        if not self.columns or not all(
            isinstance(c, Sequence) and len(c) == 2 for c in self.columns
        ):
            raise SetupError(
                f"Drift takes a list of node pairs, such as [(1, 2)], not {self.columns!r}"
            )
        terms = []
        for lower, upper in self.columns:
            _require_nodes(ops, [lower, upper])
            ends = zip(ops.nodeCoord(lower), ops.nodeCoord(upper), strict=True)
            height = math.hypot(
                *(b - a for axis, (a, b) in enumerate(ends, 1) if axis not in self.dofs)
            )
            if not height:
                raise SetupError(f"Drift: nodes {lower} and {upper} are at the same height")
            terms += [(lower, upper, dof, height) for dof in self.dofs]
        at = ops.nodeDisp
        return lambda: max(
            [(at(top, dof) - at(foot, dof)) / h for foot, top, dof, h in terms], key=abs
        )


def _require_nodes(ops: Any, nodes: Sequence[int]) -> None:
    if missing := set(nodes) - set(ops.getNodeTags()):
        raise SetupError(f"a response names node {min(missing)}, which the model does not have")
