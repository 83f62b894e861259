"""The state in which a search begins."""

import numpy as np

from msgen.model.design import Design
from msgen.model.errors import InputError, NoDesignError
from msgen.model.problem import Problem
from msgen.network.adopt import to_layout
from msgen.network.check import certified
from msgen.search.job import Job
from msgen.search.refinement.polish import balanced, polish
from msgen.search.state import State


def first_state(job: Job, start: Design | None) -> State:
    """Utilities alone, or the user's design."""
    layout = job.builder.utilities_alone()
    if start and (adopted := balanced(job.plant, to_layout(job.plant, start))):
        if adopted.cost == np.inf:  # It may keep its limits only within the check's tolerance.
            adopted = polish(job.plant, adopted, np.random.default_rng(0))
        layout = adopted if adopted.cost < np.inf else layout
    return State(layout, {layout.units: layout})


def checked_start(problem: Problem, start: Design) -> Design:
    """A starting design, which must be for these streams and costs, and valid under this run's rules."""
    if not isinstance(start, Design):
        raise InputError(f"start: got a {type(start).__name__}; pass it through msgen.load_design")
    for key in ("temperature_unit", "periods", "streams", "utilities", "cost"):
        if getattr(start.problem, key) != getattr(problem, key):
            raise InputError(
                f"the starting design is for another problem ('{start.problem.name}'): its {key} differ; "
                "start from a design for this one, or from none"
            )
    try:
        return certified(start.model_copy(update={"problem": problem}))
    except NoDesignError as error:
        faults = str(error).splitlines()[1:]
        raise InputError(
            "\n".join(["the starting design is invalid; mend it, or start from none:", *faults])
        ) from None
