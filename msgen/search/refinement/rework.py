"""Melting and cooling part of a good network, while the rest stands still."""

import numpy as np

from msgen.network.layout import Layout, priced, subnetworks
from msgen.search.job import Job
from msgen.search.refinement.finds import Brief, Finds, Prospector, log_uniform

FEWEST_STREAMS, MOST_STREAMS = 6, 20
SURCHARGES = 0.05, 3.0  # for each unit, as a share of the cost of an average one


def rework(job: Job, brief: Brief, layout: Layout, simplify: bool, work: float, seed: int) -> Finds:
    """Anneal a few subnetworks together, from a random temperature.

    To `simplify`, units carry a surcharge, which yields the alternatives that have fewer of them.
    """
    settings, prospector = job.settings, Prospector(job, brief, work, seed)
    rng, moves = prospector.rng, work / job.move_work
    is_chosen = _choose(job, layout, rng)
    part = layout if is_chosen.all() else layout.take(is_chosen)
    # A large part must not melt further than these moves can mend.
    hottest = log_uniform(rng, settings.coldest / 2, 1.5 * prospector.hottest)
    hottest *= min(1.0, moves / (1000 * len(part)))
    coldest = min(settings.coldest, hottest / 5)
    surcharge = log_uniform(rng, *SURCHARGES) if simplify else 0.0
    replica = prospector.replica(part)
    prospector.anneal(replica, moves, hottest, coldest, surcharge)
    reworked = prospector.settle(replica, coldest, moves / 2, part.cost, surcharge)
    prospector.finds.networks.append(priced(job.plant, Layout.join([reworked, layout.take(~is_chosen)])))
    return prospector.finds


def _choose(job: Job, layout: Layout, rng: np.random.Generator) -> np.ndarray:
    """Mark the matches of some random subnetworks; all of them if units are shared."""
    is_chosen = np.full(len(layout), job.plant.timesharing)
    parts, room = list(subnetworks(job.plant, layout).items()), rng.integers(FEWEST_STREAMS, MOST_STREAMS + 1)
    for index in rng.permutation(len(parts)):
        streams, matches = parts[index]
        is_chosen[matches], room = True, room - len(streams)
        if room <= 0:
            break
    return is_chosen
