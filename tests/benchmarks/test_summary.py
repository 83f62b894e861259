import csv

from benchmarks.rows import published_rows
from benchmarks.store import Run
from benchmarks.summary import convergence, runs_csv, runs_table

# luo-20 has 1,713,637 in print, and a reach figure of 1,707,000.
HISTORIES = [
    [(0.1, 2e6), (1.0, 1_710_000), (4.0, 1_700_000)],
    [(0.1, 2e6), (3.0, 1_705_000)],
    [(0.1, 2e6), (2.0, 1_717_000)],
]


def runs(histories=HISTORIES, **changes):
    common = {"label": "luo-20", "mode": "both", "budget": {"time": 5}, "conditions": {}} | changes
    return [Run(seed=seed, tac=h[-1][1], history=h, **common) for seed, h in enumerate(histories, 1)]


def table_lines(text):
    header, _, *lines = (
        [cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines() if line.startswith("|")
    )
    return [dict(zip(header, line, strict=True)) for line in lines]


def test_the_table_gives_statistics_over_the_seeds():
    assert table_lines(runs_table(runs())) == [
        {
            "Row": "luo-20",
            "Mode": "both",
            "Budget": "5 s",
            "Seeds": "3",
            "Best": "1,700,000",
            "Median": "1,705,000",
            "Worst": "1,717,000",
            "Spread": "1.00%",
            "Reach": "1,707,000",
            "Met": "yes",
            "Published": "1,713,637",
            "Gap": "-0.50%",
            "To published": "3.00 s",
            "To reach": "4.00 s",
        }
    ]


def test_an_invalid_design_never_counts_however_cheap():
    table = runs_table(runs(HISTORIES[:1], faults=["too small"]) + runs()[1:])
    (line,) = table_lines(table)
    assert (line["Best"], line["Worst"]) == ("1,705,000", "**failed**")
    assert (line["Met"], line["To reach"]) == ("**no**", "never")
    assert "seed 1: too small" in table


def test_a_problem_file_has_nothing_to_compare_with():
    (line,) = table_lines(runs_table(runs(label="plant.json")))
    assert {line[key] for key in ("Reach", "Met", "Published", "Gap", "To published", "To reach")} == {"–"}


def test_the_csv_has_a_line_a_run():
    lines = list(csv.DictReader(runs_csv(runs()).splitlines()))
    assert [(line["seed"], line["seconds_to_published"]) for line in lines] == [
        ("1", "1.0"),
        ("2", "3.0"),
        ("3", ""),
    ]


def test_the_plot_has_a_line_a_run_and_a_legend_entry_a_mode():
    (axes,) = convergence(published_rows()["luo-20"], runs() + runs(mode="ga")).axes
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert legend == ["both, 5 s", "ga, 5 s", "published, 1,713,637", "reach, 1,707,000"]
    assert len(axes.lines) == 6 + 2
