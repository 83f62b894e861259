"""New networks from the parts of old ones.

Good networks fall into subnetworks that share no process stream, and unless units are shared, each has a
cost of its own. So the best network that a pool of subnetworks can form is a set partition.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from msgen.network.layout import Streams
from msgen.physics.jit import Floats

MOST_CANDIDATES = 400
MOST_NODES = 200


class Partition(NamedTuple):
    """The parts of the cheapest network found, if it beats the one to beat; and all parts, best first."""

    chosen: list[Streams]
    ranked: list[Streams]


def partition(parts: list[Streams], costs: Floats, to_beat: float) -> Partition:
    """Choose parts that serve each stream once. The parts of some whole network must be among them."""
    from scipy.optimize import LinearConstraint, linprog, milp
    from scipy.sparse import csc_array

    served = np.unique(list(chain(*parts)), return_inverse=True)[1]
    matrix = csc_array((np.ones(len(served)), served, np.cumsum([0, *map(len, parts)])))
    scale = np.abs(costs).mean() or 1.0
    relaxed = linprog(costs / scale, A_eq=matrix, b_eq=np.ones(matrix.shape[0]), method="highs-ds")
    if not relaxed.success:
        return Partition([], parts)
    # A part's reduced cost is the least that it adds to the relaxed optimum.
    excess = scale * relaxed.lower.marginals
    order = np.argsort(excess, kind="stable")
    ranked = [parts[index] for index in order]
    gap = to_beat - scale * relaxed.fun
    if gap <= 1e-8 * abs(to_beat):
        return Partition([], ranked)
    if np.allclose(relaxed.x, relaxed.x.round()):
        return Partition([parts[index] for index in np.flatnonzero(relaxed.x.round())], ranked)
    hopeful = order[excess[order] < gap][:MOST_CANDIDATES]
    exact = milp(
        costs[hopeful] / scale,
        constraints=LinearConstraint(matrix[:, hopeful], 1, 1),
        integrality=1,
        options={"node_limit": MOST_NODES, "mip_rel_gap": 0},
    )
    if exact.x is None or scale * exact.fun >= to_beat - 1e-8 * abs(to_beat):
        return Partition([], ranked)
    return Partition([parts[index] for index in hopeful[exact.x > 0.5]], ranked)
