"""The moves. Each keeps every heat balance, and says whether it came to anything."""

import math

from msgen.network.arrays import (
    NEW_BRANCH,
    NEW_STAGE,
    SAME_EXCHANGER,
    begin_change,
    fluids_of,
    next_link,
    touch_match,
    touch_stream,
)
from msgen.network.plant import COLD, HOT
from msgen.physics.jit import NONE, compiled
from msgen.search.refinement.loops import (
    LESS,
    MORE,
    add_seed,
    close_loop,
    is_idle,
    limit,
    push,
    random_utility,
    start_loop,
    sweep,
)
from msgen.search.refinement.routes import (
    create_match,
    insert,
    place_near,
    random_link,
    route_entry,
    route_length,
    touch_route,
    unlink,
)
from msgen.search.refinement.walker import Walker, pick, random_entry, random_match, uniform

ROUNDING = 1e-12
STEP_DECADES = 3
WIDEST_WEIGHT = 1e3


@compiled
def propose(walker: Walker) -> bool:
    """Make a random move, in one period or in all."""
    net, periods, knobs = walker.net, walker.net.plant.periods, walker.knobs
    period = walker.scratch.period = pick(walker, periods)
    if periods > 1 and uniform(walker) < knobs[15]:
        begin_change(net, period, period + 1)
    else:
        begin_change(net, 0, periods)
    walker.scratch.first_period, walker.scratch.end_period = net.tally.first_period, net.tally.end_period
    start_loop(walker)
    chance = uniform(walker)
    if chance < knobs[0]:
        made, walker.scratch.move = _shift_duty(walker), 0
    elif chance < knobs[1]:
        made, walker.scratch.move = _add_match(walker), 1
    elif chance < knobs[2]:
        made, walker.scratch.move = _change_partner(walker), 2
    elif chance < knobs[3]:
        made, walker.scratch.move = _trade_partners(walker), 3
    elif chance < knobs[4]:
        made, walker.scratch.move = _remove_match(walker), 4
    elif chance < knobs[5]:
        made, walker.scratch.move = _trade_routes(walker), 5
    elif chance < knobs[6]:
        made, walker.scratch.move = _move_entry(walker), 6
    else:
        made, walker.scratch.move = _change_split(walker), 7
    return made and sweep(net)


@compiled
def _small_step(walker: Walker) -> float:
    return math.exp(-STEP_DECADES * math.log(10) * uniform(walker))


@compiled
def _push_part(walker: Walker, part: float) -> bool:
    """Push a part of the loop's limit in each of the move's periods, and say whether anything moved."""
    moved = False
    for period in range(walker.scratch.first_period, walker.scratch.end_period):
        amount = part * limit(walker, period)
        push(walker, period, amount)
        moved |= amount > 0
    return moved


@compiled
def _pivot(walker: Walker, match: int, sign: int, part: float, opening: float) -> bool:
    """Give a match MORE or LESS duty, round a random loop."""
    hot, cold = fluids_of(walker.net, match)
    start_loop(walker)
    add_seed(walker, match, sign)
    return close_loop(walker, hot, -sign, cold, -sign, opening) and _push_part(walker, part)


@compiled
def _shift_duty(walker: Walker) -> bool:
    """Push duty round a loop: a small step, or now and then to the limit."""
    part = 1.0 if uniform(walker) < walker.knobs[16] else _small_step(walker)
    return _pivot(walker, random_match(walker), MORE if uniform(walker) < 0.5 else LESS, part, 0.0)


@compiled
def _remove_match(walker: Walker) -> bool:
    """Hand a match's duty to other matches and to utilities."""
    return _drain(walker, random_match(walker), walker.knobs[17])


@compiled
def _drain(walker: Walker, match: int, opening: float) -> bool:
    for _ in range(2):
        if not _pivot(walker, match, LESS, 1.0, opening):
            return False
        if walker.net.duties[match, walker.scratch.period] == 0:
            break
    return True


@compiled
def _could_meet(walker: Walker, hot_entry: int, cold_entry: int) -> bool:
    """Whether a match next to these two entries has a chance of keeping dt_min."""
    passes, period = walker.net.passes, walker.scratch.period
    return passes[hot_entry, period].t_in > passes[cold_entry, period].t_in


@compiled
def _add_match(walker: Walker) -> bool:
    """Add a match, and push duty round the loop that it closes: mostly to the limit."""
    net = walker.net
    hot_anchor, cold_anchor = 2 * random_match(walker) + HOT, 2 * random_match(walker) + COLD
    hot, cold = net.entries[hot_anchor].fluid, net.entries[cold_anchor].fluid
    if min(hot, cold) < net.plant.streams and uniform(walker) < walker.knobs[18]:
        if cold >= net.plant.streams or (hot < net.plant.streams and uniform(walker) < 0.5):
            cold = random_utility(walker, hot)
        else:
            hot = random_utility(walker, cold)
    elif not _could_meet(walker, hot_anchor, cold_anchor):
        return False
    match = create_match(walker, hot, cold)
    if match == NONE:
        return False
    place_near(walker, 2 * match + HOT, hot_anchor)
    place_near(walker, 2 * match + COLD, cold_anchor)
    part = 1.0 if uniform(walker) < walker.knobs[19] else uniform(walker)
    return _pivot(walker, match, MORE, part, walker.knobs[20])


@compiled
def _succeed(walker: Walker, entry: int, old: int, takes_its_place: bool) -> None:
    """Put an entry in the very place of one that is about to go, or else near it."""
    net = walker.net
    if net.entries[entry].fluid >= net.plant.streams:
        return
    if takes_its_place:
        insert(net, entry, old, SAME_EXCHANGER, True)
    else:
        place_near(walker, entry, old)


@compiled
def _change_partner(walker: Walker) -> bool:
    """One side of a match moves to another fluid, and paths restore the two balances."""
    net, side = walker.net, pick(walker, 2)
    old, anchor = random_match(walker), 2 * random_match(walker) + side
    kept, left = 2 * old + 1 - side, net.entries[2 * old + side].fluid
    stayer, joined = net.entries[kept].fluid, net.entries[anchor].fluid
    if stayer < net.plant.streams and uniform(walker) < walker.knobs[18]:
        joined = random_utility(walker, stayer)
    elif not (_could_meet(walker, anchor, kept) if side == HOT else _could_meet(walker, kept, anchor)):
        return False
    new = create_match(walker, joined, stayer) if side == HOT else create_match(walker, stayer, joined)
    if new == NONE or joined == left:
        return False
    add_seed(walker, old, LESS)
    add_seed(walker, new, MORE)
    if not (close_loop(walker, left, MORE, joined, LESS, walker.knobs[20]) and _push_part(walker, 1.0)):
        return False
    place_near(walker, 2 * new + side, anchor)
    _succeed(walker, 2 * new + 1 - side, kept, is_idle(net, old))
    return True


@compiled
def _trade_partners(walker: Walker) -> bool:
    """Two matches trade partners for the smaller of their duties. Half the time the remainder is drained."""
    net, scratch = walker.net, walker.scratch
    small, large = random_match(walker), random_match(walker)
    if net.duties[small, scratch.period] > net.duties[large, scratch.period]:
        small, large = large, small
    (small_hot, small_cold), (large_hot, large_cold) = fluids_of(net, small), fluids_of(net, large)
    if small_hot == large_hot or small_cold == large_cold or net.duties[small, scratch.period] == 0:
        return False
    if not (_could_meet(walker, 2 * small, 2 * large + COLD) and _could_meet(walker, 2 * large, 2 * small + COLD)):
        return False
    add_seed(walker, small, LESS)
    add_seed(walker, large, LESS)
    first = second = NONE
    if min(small_hot, large_cold) < net.plant.streams:  # Two utilities need no match.
        first = create_match(walker, small_hot, large_cold)
        if first == NONE:
            return False
        add_seed(walker, first, MORE)
    if min(large_hot, small_cold) < net.plant.streams:
        second = create_match(walker, large_hot, small_cold)
        if second == NONE:
            return False
        add_seed(walker, second, MORE)
    _push_part(walker, 1.0)
    drains = not is_idle(net, large) and uniform(walker) < walker.knobs[21]
    for new, hot_from, cold_from in ((first, small, large), (second, large, small)):
        for side, old in ((HOT, hot_from), (COLD, cold_from)):
            if new != NONE:
                _succeed(walker, 2 * new + side, 2 * old + side, is_idle(net, old) or (drains and old == large))
    return not drains or _drain(walker, large, walker.knobs[20])


@compiled
def _trade_routes(walker: Walker) -> bool:
    """Two streams of one kind trade routes, and paths take up the difference in load."""
    net, side = walker.net, pick(walker, 2)
    one, other = random_entry(walker, side), random_entry(walker, side)
    if min(one, other) == NONE or net.entries[one].fluid == net.entries[other].fluid:
        return False
    first, second = net.entries[one].fluid, net.entries[other].fluid
    touch_route(net, one)
    touch_route(net, other)
    net.first[first], net.first[second] = net.first[second], net.first[first]
    for stream in (first, second):
        entry = net.first[stream]
        while entry != NONE:
            touch_match(net, entry // 2)
            net.entries[entry].fluid, entry = stream, net.entries[entry].next
    for period in range(net.plant.periods):
        first_load, second_load = net.plant.conditions[first, period].load, net.plant.conditions[second, period].load
        gap, sign = abs(first_load - second_load), MORE if first_load > second_load else LESS
        if gap > ROUNDING * min(first_load, second_load):
            walker.scratch.period = period
            start_loop(walker)
            if not close_loop(walker, first, sign, second, -sign, walker.knobs[20]):
                return False
            if limit(walker, period) < gap * (1 - ROUNDING):
                return False
            push(walker, period, gap)
    return True


@compiled
def _move_entry(walker: Walker) -> bool:
    """Move an entry within its route, or change how it follows the one before."""
    net, entry = walker.net, random_entry(walker, pick(walker, 2))
    if entry == NONE:
        return False
    end = net.entries[entry]
    others = route_length(net, end.fluid) - 1
    if others == 0:
        return False
    if end.previous != NONE and uniform(walker) < walker.knobs[22]:
        link = random_link(walker)
        if link == end.link:
            return False
        touch_route(net, entry)
        touch_route(net, end.previous)
        end.link = link
        for period in range(net.plant.periods):
            visit = net.passes[entry, period]
            visit.weight, visit.bypass = net.passes[end.previous, period].weight, 0.0
    else:
        unlink(net, entry)
        place_near(walker, entry, route_entry(net, end.fluid, pick(walker, others)))
    return True


@compiled
def _change_split(walker: Walker) -> bool:
    """Change a branch's weight, or a stage's bypass."""
    net, entry = walker.net, random_entry(walker, pick(walker, 2))
    if entry == NONE:
        return False
    # Short of a shell more, which may raise F_T, a bypass only costs driving force.
    wants_bypass = net.plant.x_p > 0 and uniform(walker) < walker.knobs[23]
    while net.entries[entry].link > (NEW_STAGE if wants_bypass else NEW_BRANCH):
        entry = net.entries[entry].previous
    last = entry
    while next_link(net, last) > NEW_BRANCH:
        last = net.entries[last].next
    if not wants_bypass and net.entries[entry].link == NEW_STAGE and next_link(net, last) == NEW_STAGE:
        return False
    touch_match(net, entry // 2)
    touch_stream(net, net.entries[entry].fluid)
    step = _small_step(walker) * (1 if uniform(walker) < 0.5 else -1)
    for period in range(walker.scratch.first_period, walker.scratch.end_period):
        visit = net.passes[entry, period]
        if wants_bypass:
            bypass = visit.bypass + step
            visit.bypass = bypass if 0.01 < bypass < 0.9 else 0.0
        else:
            visit.weight = min(max(visit.weight * math.exp(step), 1 / WIDEST_WEIGHT), WIDEST_WEIGHT)
    return True
