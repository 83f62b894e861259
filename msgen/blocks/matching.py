"""The matches within one enthalpy block. They run in parallel and mix at one temperature."""

import numpy as np

from msgen.blocks.diagram import DUST
from msgen.blocks.workspace import Curve, Workspace
from msgen.network.plant import VOIDS, Plant, running_cost, void_for
from msgen.physics.jit import NONE, Record, compiled

ROUNDING = 1e-9  # K


@compiled
def match_block(work: Workspace, start: int, end: int, recover: bool, budget: float) -> float:
    """Fill `work.pairings` for the block between two cuts, and give the cost of its utilities.

    The hottest cold stream that still needs heat takes it from the hottest hot stream that keeps dt_min at
    both ends. What is left falls to utilities. Once those cost more than `budget`, the work is dropped.
    """
    plant = work.net.plant
    hots, colds = _slice(work, work.hot, start, end), _slice(work, work.cold, start, end)
    work.counts.pairings, cost, hottest = 0, 0.0, 0
    for cold_index in range(colds):
        cold = work.cold.slices[cold_index]
        for hot_index in range(hottest, hots if recover else 0):
            hot = work.hot.slices[hot_index]
            if hot.left > hot.dust and _can_match(plant, hot, cold):
                duty = min(hot.left, cold.left)
                cost += _pair(work, hot.fluid, cold.fluid, hot_index, cold_index, duty, False)
                hot.left, hot.branches = hot.left - duty, hot.branches + (hot.fluid < plant.streams)
                cold.left, cold.branches = cold.left - duty, cold.branches + (cold.fluid < plant.streams)
                if cold.left <= cold.dust:
                    break
        while hottest < hots and work.hot.slices[hottest].left <= work.hot.slices[hottest].dust:
            hottest += 1
        if cold.left > cold.dust:
            cost += _fall_to_utility(work, cold, cold_index)
            if cost > budget and not work.has_credits:
                return cost
    for hot_index in range(hottest, hots):
        hot = work.hot.slices[hot_index]
        if hot.left > hot.dust:
            cost += _fall_to_utility(work, hot, hot_index)
    return cost


@compiled
def _slice(work: Workspace, curve: Curve, start: int, end: int) -> int:
    """List the fluids that have heat between two cuts, hottest first, and give their number."""
    plant, count = work.net.plant, 0
    for rank in range(curve.size[0]):
        index = curve.order[end, rank]
        low, high = curve.crossings[start, index], curve.crossings[end, index]
        span, piece = curve.spans[index], curve.slices[count]
        piece.fluid, piece.left, piece.dust, piece.branches = (
            span.fluid,
            high.heat - low.heat,
            DUST * span.load,
            0,
        )
        if span.fluid >= plant.streams:  # A utility runs through its whole range in every exchanger.
            condition = plant.conditions[span.fluid, work.counts.period]
            piece.t_in, piece.t_out = condition.t_in, condition.t_out
        elif plant.fluids[span.fluid].is_hot:
            piece.t_in, piece.t_out = high.temperature, low.temperature
        else:
            piece.t_in, piece.t_out = low.temperature, high.temperature
        count += piece.left > piece.dust
    return count


@compiled
def _keeps_dt_min(plant: Plant, hot: Record, cold: Record) -> bool:
    return min(hot.t_in - cold.t_out, hot.t_out - cold.t_in) >= plant.dt_min - ROUNDING


@compiled
def _can_match(plant: Plant, hot: Record, cold: Record) -> bool:
    return (
        _keeps_dt_min(plant, hot, cold)
        and plant.may_meet[hot.fluid, cold.fluid]
        and max(hot.branches, cold.branches) < plant.max_branches
    )


@compiled
def _pair(
    work: Workspace, hot: int, cold: int, hot_slice: int, cold_slice: int, duty: float, in_series: bool
) -> float:
    """Add a match, and give the cost of its utility."""
    plant, pairing = work.net.plant, work.pairings[work.counts.pairings]
    pairing.hot, pairing.cold, pairing.hot_slice, pairing.cold_slice = hot, cold, hot_slice, cold_slice
    pairing.duty, pairing.in_series = duty, in_series
    work.counts.pairings += 1
    return (
        running_cost(plant, hot, cold, work.counts.period, duty) if max(hot, cold) >= plant.streams else 0.0
    )


@compiled
def _fall_to_utility(work: Workspace, piece: Record, index: int) -> float:
    """Give what a stream has left to the cheapest utility that can take it, or else to the void."""
    plant, period, stream = work.net.plant, work.counts.period, piece.fluid
    if stream >= plant.streams:
        return 0.0
    is_hot, in_series, t_in = plant.fluids[stream].is_hot, piece.branches >= plant.max_branches, piece.t_in
    if in_series:
        piece.t_in = piece.t_out - piece.left * plant.conditions[stream, period].slope
    chosen, price = void_for(plant, stream), 0.0 if plant.fluids[stream].is_soft else np.inf
    for utility in range(plant.streams, len(plant.fluids) - VOIDS):
        offer = plant.conditions[utility, period]
        if is_hot:
            works = plant.may_meet[stream, utility] and _keeps_dt_min(plant, piece, offer)
        else:
            works = plant.may_meet[utility, stream] and _keeps_dt_min(plant, offer, piece)
        if works and offer.price < price:
            chosen, price = utility, offer.price
    piece.t_in = t_in
    if is_hot:
        return _pair(work, stream, chosen, index, NONE, piece.left, in_series)
    return _pair(work, chosen, stream, NONE, index, piece.left, in_series)
