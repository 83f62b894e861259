"""The total annual cost of a network. Both stages of the search pay by this one model."""

import numpy as np

from msgen.network.arrays import (
    NEW_STAGE,
    SAME_EXCHANGER,
    Network,
    begin_change,
    fluids_of,
    next_link,
    partner,
    touch_match,
    touch_stream,
)
from msgen.network.plant import COLD, HOT, Plant, resistance, running_cost, service_of
from msgen.network.temperatures import ROUNDING, approaches, walk
from msgen.physics.jit import NONE, Record, by_reference, compiled, kernel
from msgen.physics.pricing import MULTISTREAM
from msgen.physics.transfer import counter_current_area, log_mean, shells_needed, transfer_units
from msgen.timesharing.demand import size_unit
from msgen.timesharing.switch import reset_ranking, switched_cost


@kernel
def evaluate(network: Network, matches: int) -> float:
    """Derive everything for the first `matches` slots, and give the cost: infinite if a rule is broken."""
    net = by_reference(network)
    begin_change(net, 0, net.plant.periods)
    for match in range(matches):
        net.bills[match].cost, net.bills[match].units = 0.0, 0
        touch_match(net, match)
    for stream in range(net.plant.streams):
        touch_stream(net, stream)
    if net.plant.timesharing:
        reset_ranking(net.ranking, matches)
    tally = net.tally
    tally.cost, tally.units, tally.shared_cost, tally.shared_units = 0.0, 0, 0.0, 0
    if not is_feasible(net):
        tally.cost = np.inf
    else:
        tally.cost, tally.units, tally.shared_cost, tally.shared_units = reprice(net)
    return tally.cost


@compiled
def is_feasible(net: Network) -> bool:
    """Walk the touched streams, and say whether the change keeps every rule. No logarithm is taken."""
    tally = net.tally
    for index in range(tally.streams):
        for period in range(tally.first_period, tally.end_period):
            if not walk(net, net.touched_streams[index], period):
                return False
    for index in range(tally.matches):
        if not _match_works(net, net.touched_matches[index]):
            return False
    index = 0
    while index < tally.matches:  # Grouping may touch more matches.
        if not _group(net, net.touched_matches[index]):
            return False
        index += 1
    return True


@compiled
def reprice(net: Network) -> tuple[float, int, float, int]:
    """After a feasible change: the cost and the number of units, and the same for shared units alone."""
    tally = net.tally
    cost, units = tally.cost - tally.shared_cost, tally.units - tally.shared_units
    for index in range(tally.matches):
        match = net.touched_matches[index]
        bill = net.bills[match]
        cost, units = cost - bill.cost, units - bill.units
        _write_bill(net, match)
        cost, units = cost + bill.cost, units + bill.units
    if not net.plant.timesharing:
        return cost, units, 0.0, 0
    shared_cost, shared_units = switched_cost(net.plant.pricing, net.demand, net.ranking)
    return cost + shared_cost, units + shared_units, shared_cost, shared_units


@compiled
def fill_need(
    plant: Plant, need: Record, duty: float, film_resistance: float, hot: Record, cold: Record
) -> None:
    """Work out what a working match needs, from each side's `t_in` and `t_out`."""
    lmtd = log_mean(hot.t_in - cold.t_out, hot.t_out - cold.t_in)
    need.area = counter_current_area(duty, film_resistance, lmtd)
    if plant.x_p:
        need.hot_ntu, need.cold_ntu = transfer_units(hot.t_in - hot.t_out, cold.t_out - cold.t_in, lmtd)
        need.shells = shells_needed(need.hot_ntu, need.cold_ntu, plant.x_p)


@compiled
def fill_needs(net: Network, exchanger: int, tube_side: int, first_period: int, end_period: int) -> None:
    """Work out what an exchanger needs in some periods, with the HOT or the COLD side in the tubes."""
    plant, first = net.plant, net.demand.sections[exchanger]
    first.shell_grade, first.tube_grade, net.bills[exchanger].tube_side = 0, 0, tube_side
    match = exchanger
    while match != NONE:
        hot, cold = fluids_of(net, match)
        first.shell_grade = max(first.shell_grade, plant.fluids[cold if tube_side == HOT else hot].grade)
        first.tube_grade = max(first.tube_grade, max(plant.fluids[hot].grade, plant.fluids[cold].grade))
        for period in range(first_period, end_period):
            need, duty = net.demand.needs[match, period], net.duties[match, period]
            need.area, need.hot_ntu, need.cold_ntu, need.shells = 0.0, 0.0, 0.0, 0.0
            if duty > 0:
                hot_pass, cold_pass = (
                    net.passes[2 * match + HOT, period],
                    net.passes[2 * match + COLD, period],
                )
                fill_need(
                    plant, need, duty, resistance(plant, hot, cold, period, tube_side), hot_pass, cold_pass
                )
        match = net.demand.sections[match].next


@compiled
def own_unit_cost(net: Network, exchanger: int) -> float:
    """Size a unit that serves this exchanger alone."""
    for period in range(net.plant.periods):
        net.demand.serves[period] = exchanger
    return size_unit(net.plant.pricing, net.demand)


@compiled
def _match_works(net: Network, match: int) -> bool:
    plant = net.plant
    hot, cold = fluids_of(net, match)
    if hot == NONE:
        return True
    if not plant.may_meet[hot, cold]:
        return False
    if plant.fluids[max(hot, cold)].is_void:
        # What a stream leaves unexchanged is the last part of its range.
        end = net.entries[2 * match + (HOT if hot < cold else COLD)]
        return end.link == NEW_STAGE and end.next == NONE
    for period in range(net.tally.first_period, net.tally.end_period):
        hot_end, cold_end = approaches(net, match, period)
        if net.duties[match, period] > 0 and min(hot_end, cold_end) < plant.dt_min - ROUNDING:
            return False
    return True


@compiled
def _is_grouped(net: Network, entry: int) -> bool:
    return net.entries[entry].link == SAME_EXCHANGER or next_link(net, entry) == SAME_EXCHANGER


@compiled
def _group(net: Network, match: int) -> bool:
    """Record a match's place in its exchanger, and say whether that exchanger is allowed."""
    plant, section = net.plant, net.demand.sections[match]
    hot, cold = fluids_of(net, match)
    section.is_first, section.next = hot != NONE and not plant.fluids[max(hot, cold)].is_void, NONE
    if hot == NONE:
        return True
    section.kinds = service_of(plant, hot, cold)
    for entry in (2 * match + HOT, 2 * match + COLD):
        if _is_grouped(net, entry):
            return max(hot, cold) < plant.streams and _join_exchanger(net, entry)
    return True


@compiled
def _join_exchanger(net: Network, entry: int) -> bool:
    """`entry` is on the stream that is common to a multistream exchanger."""
    end, section = net.entries[entry], net.demand.sections[entry // 2]
    section.kinds |= MULTISTREAM
    section.is_first = end.link != SAME_EXCHANGER
    if next_link(net, entry) == SAME_EXCHANGER:
        section.next = end.next // 2
        touch_match(net, section.next)
    earlier, sections = entry, 1
    while net.entries[earlier].link == SAME_EXCHANGER:
        earlier, sections = net.entries[earlier].previous, sections + 1
        touch_match(net, earlier // 2)
        if partner(net, earlier) == partner(net, entry):
            return False
    return sections <= net.plant.max_sections and not _is_grouped(net, entry ^ 1)


@compiled
def _write_bill(net: Network, match: int) -> None:
    plant, bill = net.plant, net.bills[match]
    bill.cost, bill.units = 0.0, 0
    hot, cold = fluids_of(net, match)
    if max(hot, cold) >= plant.streams:
        for period in range(plant.periods):
            bill.cost += running_cost(plant, hot, cold, period, net.duties[match, period])
    if not net.demand.sections[match].is_first:
        return
    if plant.has_sides:
        capital = _choose_tube_side(net, match)
    else:
        fill_needs(net, match, HOT, net.tally.first_period, net.tally.end_period)
        capital = 0.0 if plant.timesharing else own_unit_cost(net, match)
    if not plant.timesharing or capital == np.inf:
        bill.cost, bill.units = bill.cost + capital, 1


@compiled
def _choose_tube_side(net: Network, exchanger: int) -> float:
    """Put in the tubes whichever side makes the exchanger's own unit cheaper, and give that cost."""
    fill_needs(net, exchanger, COLD, 0, net.plant.periods)
    cold_in_tubes = own_unit_cost(net, exchanger)
    fill_needs(net, exchanger, HOT, 0, net.plant.periods)
    hot_in_tubes = own_unit_cost(net, exchanger)
    if cold_in_tubes < hot_in_tubes:
        fill_needs(net, exchanger, COLD, 0, net.plant.periods)
    return min(cold_in_tubes, hot_in_tubes)
