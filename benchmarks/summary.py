"""A campaign's results for readers: a CSV of its runs, a Markdown table, and convergence plots."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from benchmarks.jobs import MODES
from benchmarks.rows import Row, published_rows, row_called
from benchmarks.script import NOTHING, markdown_table, time_cell
from benchmarks.store import Run
from msgen.model.files import write_atomically

PLOTTED_ABOVE_WORST = 1.1  # Early costs are far higher, and would flatten the part that matters.
LEGEND = (
    "Costs are in $/y. Spread is the worst over the best. Met says whether the median is within the reach "
    "figure, and gap is the median over the published cost. Times are medians over the seeds."
)


def write_summary(runs: Sequence[Run], folder: Path) -> str:
    """Write runs.csv, table.md and a plot for each row, and give the table."""
    runs = sorted(runs, key=_order)
    write_atomically(folder / "runs.csv", runs_csv(runs))
    write_atomically(folder / "table.md", table := runs_table(runs))
    for label in dict.fromkeys(run.label for run in runs):
        image = io.BytesIO()
        convergence(row_called(label), [run for run in runs if run.label == label]).savefig(image, dpi=120)
        write_atomically(folder / f"{label}.png", image.getvalue())
    return table


def runs_csv(runs: Sequence[Run]) -> str:
    """One line a run."""
    lines, text = [_csv_line(run) for run in runs], io.StringIO()
    writer = csv.DictWriter(text, list(lines[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(lines)
    return text.getvalue()


def runs_table(runs: Sequence[Run]) -> str:
    """One line for each row, mode and budget; then the sources, and any faults."""
    rows = [row_called(label) for label in dict.fromkeys(run.label for run in runs)]
    sources = [f"- {row.label}: {_sources(row)}" for row in rows if row.published]
    faults = [
        f"- {run.label}, {run.mode}, {run.budget}, seed {run.seed}: {fault}"
        for run in runs
        for fault in run.faults
    ]
    valid = [run for run in runs if not run.faults]
    parts = [
        markdown_table([_table_line(seeds) for seeds in _over_seeds(runs)]),
        LEGEND,
        f"Of {len(runs)} runs, {len(valid)} gave a design that passed `msgen check`, "
        f"and {sum(run.audited for run in valid)} passed an outside audit too.",
        *(["Published costs:", "\n".join(sources)] if sources else []),
        *(["Faults:", "\n".join(faults)] if faults else []),
    ]
    return "\n\n".join(parts) + "\n"


def convergence(row: Row, runs: Sequence[Run]) -> Figure:
    """Cost against time: a line a seed, and a colour for each mode and budget."""
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="Seconds", ylabel="Total annual cost, $/y")
    axes.set_title(row.label, parse_math=False)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    valid = [run for run in runs if not run.faults]
    for colour, seeds in enumerate(_over_seeds(valid)):
        for run in seeds:
            name = f"{run.mode}, {run.budget}" if run is seeds[0] else None
            axes.step(
                *zip(*run.history, strict=True), where="post", color=f"C{colour}", alpha=0.7, label=name
            )
    marks = {"published": (row.best_published, "--"), "reach": (row.reach, ":")}
    for name, (cost, style) in marks.items():
        if cost:
            axes.axhline(cost, color="black", linestyle=style, linewidth=1, label=f"{name}, {cost:,.0f}")
    if valid:
        costs = [run.cost for run in valid] + [cost for cost, _ in marks.values() if cost]
        low, high = min(costs), max(costs) * PLOTTED_ABOVE_WORST
        axes.set_ylim(low - (high - low) / 20, high)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _order(run: Run) -> tuple[Any, ...]:
    labels = list(published_rows())
    rank = labels.index(run.label) if run.label in labels else len(labels)
    return rank, run.label, MODES.index(run.mode), run.budget.effort or 0, run.budget.time or 0, run.seed


def _over_seeds(runs: Sequence[Run]) -> list[list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[run.label, run.mode, run.budget].append(run)
    return list(groups.values())


def _csv_line(run: Run) -> dict[str, Any]:
    row = row_called(run.label)

    def seconds_to(cost: float | None) -> float | None:
        return round(seconds, 3) if cost and math.isfinite(seconds := run.seconds_to(cost)) else None

    return {
        "row": run.label,
        "mode": run.mode,
        "time": run.budget.time,
        "effort": run.budget.effort,
        "seed": run.seed,
        "workers": run.conditions.get("workers"),
        "tac": run.tac,
        "units": run.units,
        "seconds": round(run.history[-1][0], 3) if run.history else None,
        "published": row.best_published,
        "seconds_to_published": seconds_to(row.best_published),
        "reach": row.reach,
        "seconds_to_reach": seconds_to(row.reach),
        "audited": run.audited,
        "faults": "; ".join(run.faults),
    }


def _table_line(seeds: Sequence[Run]) -> dict[str, str]:
    row, costs = row_called(seeds[0].label), [run.cost for run in seeds]
    best, middle, worst, published = min(costs), median(costs), max(costs), row.best_published

    def time_to(cost: float | None) -> str:
        return NOTHING if cost is None else time_cell(median(run.seconds_to(cost) for run in seeds))

    return {
        "Row": row.label,
        "Mode": seeds[0].mode,
        "Budget": str(seeds[0].budget),
        "Seeds": str(len(seeds)),
        "Best": _money(best),
        "Median": _money(middle),
        "Worst": _money(worst),
        "Spread": f"{worst / best - 1:.2%}" if 0 < best <= worst < math.inf else NOTHING,
        "Reach": _money(row.reach),
        "Met": NOTHING if row.reach is None else "yes" if middle <= row.reach else "**no**",
        "Published": _money(published),
        "Gap": f"{middle / published - 1:+.2%}" if published and math.isfinite(middle) else NOTHING,
        "To published": time_to(published),
        "To reach": time_to(row.reach),
    }


def _money(cost: float | None) -> str:
    return NOTHING if cost is None else f"{cost:,.0f}" if math.isfinite(cost) else "**failed**"


def _sources(row: Row) -> str:
    return "; ".join(
        f"{cost.tac:,.0f} ({cost.source}{'; unconfirmed' if cost.unconfirmed else ''})"
        for cost in row.published
    )
