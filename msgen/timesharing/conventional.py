"""No sharing: one unit an exchanger, sized for its hardest period."""

import numpy as np

from msgen.timesharing.workload import Roster, Task, Workload


def conventional(workload: Workload) -> Roster:
    """One unit for each exchanger that ever works."""
    return [
        dict.fromkeys(np.flatnonzero(areas).tolist(), Task(exchanger))
        for exchanger, areas in enumerate(workload.areas)
        if areas.any()
    ]
