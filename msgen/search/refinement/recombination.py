"""New networks from the parts of old ones.

Good networks fall into subnetworks that share no process stream, and unless units are shared, each has a
cost of its own. So the best network that a pool of subnetworks can form is a set partition.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from msgen.network.layout import Streams
from msgen.physics.jit import NONE, Floats, Integers, by_reference, compiled, kernel

MOST_TRIES = 3_000_000
ROUNDING = 1e-8


class Partition(NamedTuple):
    """The parts of the cheapest network found, if it beats the one to beat; and all parts, best first."""

    chosen: list[Streams]
    ranked: list[Streams]


class _Tree(NamedTuple):
    """Parts by their first stream, and then by excess; and the state of a depth-first search among them."""

    first_part: Integers  # [stream]
    excess: Floats  # [part]
    first_member: Integers
    members: Integers
    is_served: Integers  # [stream]
    trying: Integers  # [depth] -> a part
    streams: Integers  # [depth] -> the stream that it must serve
    best: Integers  # the parts of the best partition, then NONE


def partition(parts: list[Streams], costs: Floats, to_beat: float) -> Partition:
    """Choose parts that serve each stream once. The parts of some whole network must be among them."""
    from scipy.optimize import linprog
    from scipy.sparse import csc_array

    served = np.unique(list(chain(*parts)), return_inverse=True)[1]
    matrix = csc_array((np.ones(len(served)), served, np.cumsum([0, *map(len, parts)])))
    scale, count = np.abs(costs).mean() or 1.0, matrix.shape[0]
    relaxed = linprog(
        costs / scale, A_eq=matrix, b_eq=np.ones(count), method="highs-ds", options={"presolve": False}
    )
    if not relaxed.success:
        return Partition([], parts)
    # A partition costs the relaxed optimum plus its parts' reduced costs, which prunes the search hard.
    excess = scale * relaxed.lower.marginals
    order = np.argsort(excess, kind="stable")
    gap = to_beat - ROUNDING * abs(to_beat) - scale * relaxed.fun
    is_whole = np.allclose(relaxed.x, relaxed.x.round())
    hopeful = np.flatnonzero((excess < gap) & (relaxed.x > 0.5 if is_whole else True))
    chosen = hopeful[_cheapest_cover(matrix[:, hopeful].toarray() > 0, excess[hopeful], gap)]
    return Partition([parts[index] for index in chosen], [parts[index] for index in order])


def _cheapest_cover(serves: np.ndarray, excess: Floats, gap: float) -> Integers:
    """The columns that serve each row once with the least excess below `gap`, if the search finds any."""
    serves = serves[np.argsort(serves.sum(axis=1), kind="stable")]  # Streams with few options go first.
    first = serves.argmax(axis=0)
    order, count = np.lexsort((excess, first)), len(serves)
    tree = _Tree(
        np.searchsorted(first[order], np.arange(count + 1)),
        excess[order],
        np.cumsum([0, *serves.sum(axis=0)[order]]),
        np.nonzero(serves.T[order])[1].copy(),
        is_served=np.zeros(count + 1, np.int64),
        trying=np.zeros(count + 1, np.int64),
        streams=np.zeros(count + 1, np.int64),
        best=np.full(count + 1, NONE),
    )
    _search(tree, gap)
    return order[tree.best[tree.best != NONE]]


@kernel
def _search(bundle: _Tree, gap: float) -> None:
    tree = by_reference(bundle)
    count, depth, total = len(tree.is_served) - 1, 0, 0.0
    for _ in range(MOST_TRIES):
        part, stream = tree.trying[depth], tree.streams[depth]
        if stream == count:
            gap = total
            for level in range(count):
                tree.best[level] = tree.trying[level] if level < depth else NONE
        if stream == count or part == tree.first_part[stream + 1] or total + tree.excess[part] >= gap:
            if depth == 0:
                return
            depth -= 1
            total -= _mark(tree, tree.trying[depth], 0)
            tree.trying[depth] += 1
        elif _fits(tree, part):
            total, depth = total + _mark(tree, part, 1), depth + 1
            while tree.is_served[stream]:
                stream += 1
            tree.streams[depth], tree.trying[depth] = stream, tree.first_part[stream]
        else:
            tree.trying[depth] += 1


@compiled
def _fits(tree: _Tree, part: int) -> bool:
    member = tree.first_member[part]
    while member < tree.first_member[part + 1] and not tree.is_served[tree.members[member]]:
        member += 1
    return member == tree.first_member[part + 1]


@compiled
def _mark(tree: _Tree, part: int, is_served: int) -> float:
    for member in range(tree.first_member[part], tree.first_member[part + 1]):
        tree.is_served[tree.members[member]] = is_served
    return tree.excess[part]
