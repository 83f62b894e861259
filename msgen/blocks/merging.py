"""The best merging of enthalpy blocks.

A block's cost depends on its two cuts alone, so the best merging is a shortest path over the cuts.
"""

import numpy as np

from msgen.blocks.grouping import group_pairings, size_pairings
from msgen.blocks.matching import match_block
from msgen.blocks.workspace import Workspace
from msgen.physics.jit import compiled


@compiled
def block_cost(work: Workspace, start: int, end: int, budget: float) -> float:
    """The annual cost of the block between two cuts, or infinity once it is sure to pass `budget`."""
    running = match_block(work, start, end, True, budget)
    if running > budget:
        return np.inf
    size_pairings(work)
    return running + group_pairings(work, budget - running)


@compiled
def merge_blocks(work: Workspace) -> None:
    """Put the cuts of the cheapest merging in `work.chosen`, from the cold end."""
    paths, cuts = work.paths, work.counts.cuts
    paths[0].cost, paths[0].start = 0.0, 0
    for end in range(1, cuts):
        # The last cut's best block, stretched, is a good first guess; it lets most others be dropped early.
        best, guess = paths[end], paths[end - 1].start
        best.cost, best.start = paths[guess].cost + block_cost(work, guess, end, np.inf), guess
        for start in range(end):
            if start != guess and paths[start].cost < best.cost:
                cost = paths[start].cost + block_cost(work, start, end, best.cost - paths[start].cost)
                if cost < best.cost:
                    best.cost, best.start = cost, start
    blocks, cut = 0, cuts - 1
    while cut > 0:
        blocks, cut = blocks + 1, paths[cut].start
    work.counts.blocks, cut = blocks, cuts - 1
    for boundary in range(blocks, -1, -1):
        work.chosen[boundary], cut = cut, paths[cut].start
