"""Race msgen against a Yee–Grossmann MINLP in SCIP, one after the other on the same single core.

For example:

    python -m benchmarks.peer
    python -m benchmarks.peer yee-grossmann-4 --time 10

SCIP's networks are sized with the exact log-mean and costed by `msgen.check`, and the cheapest counts. Then
msgen searches, with two-stream exchangers like SCIP, until it has a cheaper one. Neither clock includes
compiling msgen or building SCIP's model. The exit status is 1 if a design that counts fails a check.
It needs the `peer` extra.
"""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from time import perf_counter

import msgen
from benchmarks.rows import Row, select_rows
from benchmarks.script import (
    NOTHING,
    add_seeds_option,
    markdown_table,
    positive,
    run_script,
    script_parser,
    time_cell,
)
from benchmarks.stagewise import Found, Superstructure, default_stages, require_plain
from benchmarks.verification import add_audit_option, verify
from msgen.model.errors import NoDesignError

CASES = ("aromatics-9", "bjork-15", "luo-20")


def main(arguments: list[str] | None = None) -> int:
    """Run the races that the command line asks for, and print their table."""
    options = _parser().parse_args(arguments)
    rows = [row.replace(rules=row.rules | {"max_streams": 2}) for row in select_rows(options.rows)]
    for row in rows:
        require_plain(row.problem())
    with one_core():
        lines = [_race(row, options) for row in rows]
    print(markdown_table(lines))
    print(f"\nmsgen's times are over {len(options.seeds)} seed(s). The ratio is SCIP's time over the median.")
    return 0


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, on one core, where the system allows it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def time_to_pass(problem: msgen.Problem, cost: float, seed: int, budget: float | None) -> Found:
    """The time that msgen takes to get below a cost (infinite if it does not), and its design."""
    passed = math.inf

    def stop_once_cheaper(progress: msgen.Progress) -> bool:
        nonlocal passed
        if progress.tac < cost:
            passed = min(passed, perf_counter() - started)
        return progress.tac < cost

    started = perf_counter()
    result = msgen.solve(problem, time=budget, seed=seed, workers=1, callback=stop_once_cheaper)
    finished = perf_counter() - started
    if result.interrupted and passed == math.inf:
        raise KeyboardInterrupt
    return Found(min(passed, finished) if result.best.tac < cost else math.inf, result.best)


def _parser() -> argparse.ArgumentParser:
    parser = script_parser("peer", __doc__)
    add = parser.add_argument
    add("rows", nargs="*", default=CASES, metavar="ROW", help=f"labels or files (default: {' '.join(CASES)})")
    add("--time", type=positive(float), default=120, metavar="S", help="SCIP's budget (default 120)")
    add("--stages", type=positive(int), metavar="N", help="of the MINLP (default: 2 to 4, by its size)")
    add(
        "--msgen-time", type=positive(float), metavar="S", help="msgen's budget (default: it stops by itself)"
    )
    add_seeds_option(parser)
    add_audit_option(parser)
    return parser


def _race(row: Row, options: argparse.Namespace) -> dict[str, str]:
    problem = row.problem()
    msgen.solve(problem, effort=1, workers=1)
    minlp = Superstructure(problem, options.stages or default_stages(problem))
    print(f"{row.label}: SCIP has {options.time:g} s.", file=sys.stderr, flush=True)
    scip = _cheapest_valid(row, minlp.solve(options.time))
    ours = [time_to_pass(problem, scip.design.tac, seed, options.msgen_time) for seed in options.seeds]
    for solver, found in [("SCIP", scip), *(("msgen", found) for found in ours)]:
        if faults := verify(found.design, options.audit, row):
            raise NoDesignError("\n".join([f"{row.label}: {solver}'s design fails its check:", *faults]))
    scip_seconds, times = minlp.model.getSolvingTime(), [found.seconds for found in ours]
    return {
        "Case": row.label,
        "Stages": str(minlp.stages),
        "SCIP's cost": f"{scip.design.tac:,.0f}",
        "Found at": time_cell(scip.seconds),
        "SCIP's time": time_cell(scip_seconds),
        "msgen passes it at": time_cell(median(times)),
        "Slowest seed": time_cell(max(times)),
        "Ratio": f"{scip_seconds / median(times):,.1f}" if math.isfinite(median(times)) else NOTHING,
    }


def _cheapest_valid(row: Row, networks: list[Found]) -> Found:
    valid = [found for found in networks if msgen.check(found.design)]
    if not valid:
        raise NoDesignError(f"{row.label}: SCIP found no valid network; give it more --time or --stages")
    if rejected := len(networks) - len(valid):
        print(f"{row.label}: {rejected} of SCIP's {len(networks)} networks fail the check.", file=sys.stderr)
    return min(valid, key=lambda found: (found.design.tac, found.seconds))


if __name__ == "__main__":
    run_script(main)
