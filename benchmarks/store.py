"""Finished runs on disk, so that a campaign can carry on; and the best designs kept in the repository."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgen
from benchmarks.jobs import Budget, Job, Mode
from benchmarks.rows import published_rows
from benchmarks.verification import verify
from msgen.io.designs import load_design
from msgen.io.documents import read_document
from msgen.model.base import Model
from msgen.model.errors import InputError, NoDesignError, reading
from msgen.model.files import write_atomically

BEST = Path(__file__).with_name("best")


class Run(Model):
    """What is kept of one search. `history` holds (seconds, cost) at each improvement, and at the end."""

    label: str
    mode: Mode
    budget: Budget
    seed: int
    conditions: dict[str, Any]
    tac: float | None = None
    units: int | None = None
    history: tuple[tuple[float, float], ...] = ()
    audited: bool = False
    faults: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        """The cost, which is infinite unless there is a design and it passed every check."""
        return math.inf if self.faults or self.tac is None else self.tac

    def seconds_to(self, tac: float) -> float:
        """When the search first had this cost or less; infinite if it never did."""
        return min((s for s, cost in self.history if cost <= tac and not self.faults), default=math.inf)


class Store:
    """A campaign's folder. A run is a design file, then a record of it: only the record counts as done."""

    def __init__(self, folder: Path, audit: Path | None = None) -> None:
        self.folder, self.audit = folder, audit

    def runs(self) -> list[Run]:
        """All finished runs."""
        return [_read(path) for path in sorted(self.folder.glob("*/*.run.json"))]

    def finished(self, job: Job) -> Run | None:
        """The job's run, if it is done. It is refused if it was made under other conditions."""
        path = self._path(job.row.label, job.mode, job.budget, job.seed, "run")
        for other in path.parent.glob(f"{job.mode}-*.run.json"):
            conditions = _read(other).conditions
            if changed := [key for key, value in job.conditions.items() if conditions.get(key) != value]:
                raise InputError(
                    f"{other}: this run differs in its {' and '.join(changed)}; "
                    f"give another --out, or delete {other.parent}"
                )
        return _read(path) if path.exists() else None

    def add(self, job: Job, outcome: msgen.Result | NoDesignError) -> Run:
        """Check what a job gave, and keep it."""
        run = Run(
            label=job.row.label, mode=job.mode, budget=job.budget, seed=job.seed, conditions=job.conditions
        )
        self._file(run, "run").parent.mkdir(parents=True, exist_ok=True)
        if isinstance(outcome, NoDesignError):
            return self._write(run.replace(faults=str(outcome).splitlines()))
        outcome.best.save(self._file(run, "design"))
        found = run.replace(tac=outcome.best.tac, units=len(outcome.best.units), history=_history(outcome))
        return self.check(job, found)

    def check(self, job: Job, run: Run) -> Run:
        """Check a run's design as it stands on disk, and record the verdict."""
        faults = verify(load_design(self._file(run, "design")), self.audit, job.row)
        return self._write(run.replace(faults=faults, audited=self.audit is not None))

    def keep_best(self, folder: Path) -> Iterator[Path]:
        """Put each published row's cheapest design into a folder, unless one as cheap is there."""
        runs = [run for run in self.runs() if math.isfinite(run.cost)]
        for row in published_rows().values():
            own = [run for run in runs if run.label == row.label and (row.table != "ga" or run.mode == "ga")]
            if not own:
                continue
            design = load_design(self._file(min(own, key=lambda run: run.cost), "design"))
            path = folder / f"{row.label}.json"
            kept = load_design(path) if path.exists() else None
            if not verify(design, row=row) and (not kept or verify(kept, row=row) or design.tac < kept.tac):
                folder.mkdir(exist_ok=True)
                design.save(path)
                yield path

    def _write(self, run: Run) -> Run:
        write_atomically(self._file(run, "run"), json.dumps(run.to_dict()) + "\n")
        return run

    def _file(self, run: Run, kind: str) -> Path:
        return self._path(run.label, run.mode, run.budget, run.seed, kind)

    def _path(self, label: str, mode: Mode, budget: Budget, seed: int, kind: str) -> Path:
        return self.folder / label / f"{mode}-{str(budget).replace(' ', '')}-seed{seed}.{kind}.json"


def _read(path: Path) -> Run:
    record = read_document(path)
    with reading(path):
        return Run(**record)


def _history(result: msgen.Result) -> list[tuple[float, float]]:
    points, cheapest = [], math.inf
    for step in result.history:
        if step.tac < cheapest:
            points.append((step.seconds, cheapest := step.tac))
    return [*points, ((result.best.run or {})["seconds"], result.best.tac)]
