"""Moves that change which matches there are, and their duties."""

from msgen.network.arrays import (
    SAME_EXCHANGER,
    fluids_of,
)
from msgen.network.plant import COLD, HOT
from msgen.physics.jit import NONE, compiled
from msgen.search.refinement.loops import (
    LESS,
    MORE,
    OPENING,
    add_seed,
    close_loop,
    is_idle,
    limit,
    push,
    random_utility,
    start_loop,
)
from msgen.search.refinement.routes import (
    create_match,
    insert,
    is_matched,
    place_near,
)
from msgen.search.refinement.walker import Walker, pick, random_match, small_step, uniform

# The chances of the choices within moves.
SHIFT_TO_LIMIT, ADD_TO_LIMIT = 0.1, 0.8
OPENING_ON_REMOVAL = 0.3
WITH_UTILITY = 0.04
SAME_PAIR_AGAIN = 0.3
DRAIN_REMAINDER = 0.35


@compiled
def shift_duty(walker: Walker) -> bool:
    """Push duty round a loop: a small step, or now and then to the limit."""
    part = 1.0 if uniform(walker) < SHIFT_TO_LIMIT else small_step(walker)
    return _pivot(walker, random_match(walker), MORE if uniform(walker) < 0.5 else LESS, part, 0.0)


@compiled
def remove_match(walker: Walker) -> bool:
    """Hand a match's duty to other matches and to utilities."""
    return _drain(walker, random_match(walker), OPENING_ON_REMOVAL)


@compiled
def add_match(walker: Walker) -> bool:
    """Add a match, and push duty round the loop that it closes: mostly to the limit."""
    net = walker.net
    hot_anchor, cold_anchor = 2 * random_match(walker) + HOT, 2 * random_match(walker) + COLD
    hot, cold = net.entries[hot_anchor].fluid, net.entries[cold_anchor].fluid
    if min(hot, cold) < net.plant.streams and uniform(walker) < WITH_UTILITY:
        if cold >= net.plant.streams or (hot < net.plant.streams and uniform(walker) < 0.5):
            cold = random_utility(walker, hot)
        else:
            hot = random_utility(walker, cold)
    elif not _could_meet(walker, hot_anchor, cold_anchor):
        return False
    # A second match of the same pair mostly just takes the first one's place.
    if is_matched(net, hot, cold) and uniform(walker) > SAME_PAIR_AGAIN:
        return False
    match = create_match(walker, hot, cold)
    if match == NONE:
        return False
    place_near(walker, 2 * match + HOT, hot_anchor)
    place_near(walker, 2 * match + COLD, cold_anchor)
    part = 1.0 if uniform(walker) < ADD_TO_LIMIT else uniform(walker)
    return _pivot(walker, match, MORE, part, OPENING)


@compiled
def change_partner(walker: Walker) -> bool:
    """One side of a match moves to another fluid, and paths restore the two balances."""
    net, side = walker.net, pick(walker, 2)
    old, anchor = random_match(walker), 2 * random_match(walker) + side
    kept, left = 2 * old + 1 - side, net.entries[2 * old + side].fluid
    stayer, joined = net.entries[kept].fluid, net.entries[anchor].fluid
    if stayer < net.plant.streams and uniform(walker) < WITH_UTILITY:
        joined = random_utility(walker, stayer)
    elif not (_could_meet(walker, anchor, kept) if side == HOT else _could_meet(walker, kept, anchor)):
        return False
    new = create_match(walker, joined, stayer) if side == HOT else create_match(walker, stayer, joined)
    if new == NONE or joined == left:
        return False
    add_seed(walker, old, LESS)
    add_seed(walker, new, MORE)
    if not (close_loop(walker, left, MORE, joined, LESS, OPENING) and _push_part(walker, 1.0)):
        return False
    place_near(walker, 2 * new + side, anchor)
    _succeed(walker, 2 * new + 1 - side, kept, is_idle(net, old))
    return True


@compiled
def trade_partners(walker: Walker) -> bool:
    """Two matches trade partners for the smaller of their duties. The remainder may be drained."""
    net, scratch = walker.net, walker.scratch
    small, large = random_match(walker), random_match(walker)
    if net.duties[small, scratch.period] > net.duties[large, scratch.period]:
        small, large = large, small
    (small_hot, small_cold), (large_hot, large_cold) = fluids_of(net, small), fluids_of(net, large)
    if small_hot == large_hot or small_cold == large_cold or net.duties[small, scratch.period] == 0:
        return False
    if not (
        _could_meet(walker, 2 * small, 2 * large + COLD) and _could_meet(walker, 2 * large, 2 * small + COLD)
    ):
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
    drains = not is_idle(net, large) and uniform(walker) < DRAIN_REMAINDER
    for new, hot_from, cold_from in ((first, small, large), (second, large, small)):
        for side, old in ((HOT, hot_from), (COLD, cold_from)):
            if new != NONE:
                _succeed(
                    walker, 2 * new + side, 2 * old + side, is_idle(net, old) or (drains and old == large)
                )
    return not drains or _drain(walker, large, OPENING)


@compiled
def _pivot(walker: Walker, match: int, sign: int, part: float, opening: float) -> bool:
    """Give a match MORE or LESS duty, round a random loop."""
    hot, cold = fluids_of(walker.net, match)
    start_loop(walker)
    add_seed(walker, match, sign)
    return close_loop(walker, hot, -sign, cold, -sign, opening) and _push_part(walker, part)


@compiled
def _drain(walker: Walker, match: int, opening: float) -> bool:
    for _ in range(2):
        if not _pivot(walker, match, LESS, 1.0, opening):
            return False
        if walker.net.duties[match, walker.scratch.period] == 0:
            break
    return True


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
def _could_meet(walker: Walker, hot_entry: int, cold_entry: int) -> bool:
    """Whether a match next to these two entries has a chance of keeping dt_min."""
    passes, period = walker.net.passes, walker.scratch.period
    return passes[hot_entry, period].t_in > passes[cold_entry, period].t_in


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
