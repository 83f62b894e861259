"""Choosing a move. Every move keeps every heat balance, and says whether it came to anything."""

from itertools import accumulate

from msgen.network.arrays import (
    begin_change,
)
from msgen.physics.jit import compiled
from msgen.search.refinement.loops import (
    start_loop,
    sweep,
)
from msgen.search.refinement.match_moves import (
    add_match,
    change_partner,
    remove_match,
    shift_duty,
    trade_partners,
)
from msgen.search.refinement.route_moves import change_split, move_entry, trade_routes
from msgen.search.refinement.walker import Walker, pick, uniform

# Each move's share of the proposals, as running totals. The rest change a split.
SHIFT, ADD, CHANGE_PARTNER, TRADE_PARTNERS, REMOVE, TRADE_ROUTES, MOVE_ENTRY = accumulate(
    (0.14, 0.14, 0.11, 0.32, 0.02, 0.10, 0.09)
)
ONE_PERIOD = 0.5


@compiled
def propose(walker: Walker) -> bool:
    """Make a random move, in one period or in all."""
    net, scratch, periods = walker.net, walker.scratch, walker.net.plant.periods
    scratch.period, scratch.first_period, scratch.end_period = pick(walker, periods), 0, periods
    if periods > 1 and uniform(walker) < ONE_PERIOD:
        scratch.first_period, scratch.end_period = scratch.period, scratch.period + 1
    begin_change(net, scratch.first_period, scratch.end_period)
    start_loop(walker)
    chance = uniform(walker)
    if chance < SHIFT:
        made = shift_duty(walker)
    elif chance < ADD:
        made = add_match(walker)
    elif chance < CHANGE_PARTNER:
        made = change_partner(walker)
    elif chance < TRADE_PARTNERS:
        made = trade_partners(walker)
    elif chance < REMOVE:
        made = remove_match(walker)
    elif chance < TRADE_ROUTES:
        made = trade_routes(walker)
    elif chance < MOVE_ENTRY:
        made = move_entry(walker)
    else:
        made = change_split(walker)
    return made and sweep(net)
