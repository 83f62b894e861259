"""The command line: arguments in, library calls, printing.

Each command imports what it needs, so that `msgen --help` loads no Numba.
"""

import atexit
import gc
import json
import signal
import sys
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

import msgen
from msgen.model.errors import InputError, NoDesignError, reading
from msgen.version import versions

INVALID, BAD_INPUT = 1, 2

app = typer.Typer(
    help="Design heat exchanger networks.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _flag(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, show_default=False, **more)


Source = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A problem file, a stream table or a bundled case.")
]
DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN", help="A design file.")]
Json = Annotated[bool, _flag("Print JSON alone on standard output.", "--json")]
DtMin = Annotated[float | None, _flag("The least approach in K, in place of the file's.")]
Unit = Annotated[str | None, _flag("Table: the unit of temperatures that state none.", metavar="K|C|F")]
Decimal = Annotated[str | None, _flag("Table: the decimal mark.", metavar=".|,")]
Encoding = Annotated[str | None, _flag("Table: the text encoding, such as cp1252.")]
Sheets = Annotated[list[str] | None, _flag("Table: the sheet to read. Repeat it for several periods.")]
Columns = Annotated[
    list[str] | None, _flag("Table: read a header as another. Repeatable.", metavar="OLD=NEW")
]


def _print_versions(asked: bool) -> None:
    if asked:
        print(*(f"{name} {version}" for name, version in versions().items()), sep="\n")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        _flag(
            "Print the versions that a bug report needs.",
            "--version",
            callback=_print_versions,
            is_eager=True,
        ),
    ] = False,
) -> None:
    pass


@app.command()
def solve(
    source: Source,
    out: Annotated[Path | None, _flag("The folder for the results. Default: a new one in results/.")] = None,
    time: Annotated[
        float | None, _flag("The search's budget. Default: until gains dry up.", metavar="SECONDS")
    ] = None,
    effort: Annotated[int | None, _flag("A budget in epochs, for repeatable runs.")] = None,
    seed: Annotated[int, _flag("The seed of the random numbers. Default: 1.")] = 1,
    workers: Annotated[int | None, _flag("Threads to use. Default: one for each core.")] = None,
    no_refine: Annotated[bool, _flag("Run GA/SA alone.", "--no-refine")] = False,
    start: Annotated[Path | None, _flag("Refine this design file.", metavar="DESIGN")] = None,
    resume: Annotated[bool, _flag("Carry on from the folder's checkpoint.", "--resume")] = False,
    scheduler: Annotated[
        str | None, _flag("Run on this Dask scheduler's workers.", metavar="ADDRESS")
    ] = None,
    settings: Annotated[Path | None, _flag("A TOML or JSON file of search settings.", metavar="FILE")] = None,
    dt_min: DtMin = None,
    max_streams: Annotated[
        int | None, _flag("Streams in one exchanger; 2 is a conventional network.")
    ] = None,
    max_branches: Annotated[int | None, _flag("Branches in one stage; 1 forbids splits.")] = None,
    exchanger: Annotated[str | None, _flag("The type of exchanger.", metavar="counter-current|1-2")] = None,
    timesharing: Annotated[
        str | None, _flag("off, heuristic, switch, partition or optimal.", metavar="MODE")
    ] = None,
    temperature_unit: Unit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheets = None,
    columns: Columns = None,
    as_json: Json = False,
) -> None:
    """Search for the cheapest network, and write design.json, report.html and design.xlsx."""
    table = _table_flags(decimal, encoding, sheet, columns, temperature_unit)
    rules = _given(
        max_streams=max_streams, max_branches=max_branches, exchanger=exchanger, timesharing=timesharing
    )
    problem = msgen.load_problem(source, dt_min=dt_min, **table)
    with reading("command line"):
        problem = problem.with_rules(**rules)

    from msgen.io.settings import load_settings
    from msgen.report.files import getting_ready_to_write, write_beside
    from msgen.report.live import live_progress
    from msgen.report.terminal import print_design
    from msgen.search.cluster import connect
    from msgen.search.folder import CHECKPOINT, DESIGN, default_folder
    from msgen.search.start import checked_start

    options = _given(
        time=time, effort=effort, seed=seed, workers=workers, refine=not no_refine, resume=resume
    )
    if settings:
        options["settings"] = load_settings(settings)
    if start:
        design = msgen.load_design(start)
        with reading(start):
            options["start"] = checked_start(problem, design)
    folder = out or default_folder(problem.name, resume)
    if resume and not (folder / CHECKPOINT).exists():
        _tell(f"{folder} has no checkpoint, so the search starts from the beginning.")
    with (
        connect(scheduler) if scheduler else nullcontext() as client,
        live_progress(Console(stderr=True)) as show,
        getting_ready_to_write(),
    ):
        result = msgen.solve(problem, callback=show, client=client, out=folder, **options)
    if result.interrupted:
        _tell("Interrupted. The same command with --resume carries on.")
    if as_json:
        _print_json(result.best.to_dict())
    else:
        print_design(Console(), result.best)
    written, failures = write_beside(result.best, folder)
    _tell(*failures, f"Wrote {', '.join(map(str, [folder / DESIGN, *written]))}")


@app.command()
def check(path: DesignFile, as_json: Json = False) -> None:
    """Derive everything in a design anew, and print its cost or every fault."""
    from msgen.report.terminal import print_verdict

    design = msgen.load_design(path)
    verdict = msgen.check(design)
    if as_json:
        _print_json({"valid": verdict.valid, **asdict(verdict)})
    else:
        print_verdict(Console(), verdict)
    raise typer.Exit(0 if verdict else INVALID)


@app.command()
def targets(
    source: Source,
    dt_min: DtMin = None,
    temperature_unit: Unit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheets = None,
    columns: Columns = None,
    as_json: Json = False,
) -> None:
    """Print the pinch targets: the least hot and cold utility in each period."""
    from msgen.io.problems import load_for_targets
    from msgen.report.terminal import print_targets

    table = _table_flags(decimal, encoding, sheet, columns, temperature_unit)
    problem = load_for_targets(source, dt_min=dt_min, **table)
    found = msgen.targets(problem)
    if as_json:
        facts = {key: getattr(problem, key) for key in ("dt_min", "temperature_unit", "assumptions")}
        _print_json(facts | {"periods": list(map(asdict, found))})
    else:
        print_targets(Console(), problem, found)


@app.command()
def timeshare(
    source: Annotated[
        str, typer.Argument(metavar="AREAS", help="An area table, a bundled one, or a design file.")
    ],
    strategy: Annotated[
        str, _flag("conventional, heuristic, switch, partition or optimal (default).")
    ] = "optimal",
    fixed: Annotated[float | None, _flag("The cost law's fixed charge. Default: the design's, or 0.")] = None,
    coefficient: Annotated[float | None, _flag("Its coefficient. Default: the design's, or 4333.")] = None,
    exponent: Annotated[float | None, _flag("Its exponent. Default: the design's, or 0.6.")] = None,
    max_oversize: Annotated[float | None, _flag("λ: the most area a match gets, over what it needs.")] = None,
    margin: Annotated[float | None, _flag("The extra share of area for pooled units, such as 0.15.")] = None,
    heaters_apart: Annotated[
        bool, _flag("Keep heaters' units from other service.", "--heaters-apart")
    ] = False,
    time: Annotated[float | None, _flag("The budget of 'optimal'. Default: 3.", metavar="SECONDS")] = None,
    out: Annotated[
        Path | None, _flag("For a design: write the resized one to this new file.", metavar="FILE")
    ] = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheets = None,
    columns: Columns = None,
    as_json: Json = False,
) -> None:
    """Choose units that serve different matches in different periods."""
    from msgen.io.areas import read_areas
    from msgen.report.terminal import print_schedule

    subject: msgen.Design | msgen.AreaTable
    if source.lower().endswith(".json"):
        subject = msgen.load_design(source)
    elif out:
        raise InputError(f"--out {out}: an area table has no design to write; use --json")
    else:
        subject, notes = read_areas(source, **_table_flags(decimal, encoding, sheet, columns))
        _tell(*notes)
    if out and out.exists():
        raise InputError(f"--out {out}: the file exists; choose another name")
    limits = _given(max_oversize=max_oversize, margin=margin, heaters_apart=heaters_apart, time=time)
    law = _given(fixed=fixed, coefficient=coefficient, exponent=exponent)
    schedule = msgen.timeshare(subject, strategy, cost=law, **limits)
    if out and schedule.design:
        schedule.design.save(out)
    if as_json:
        _print_json(schedule.to_dict())
    else:
        print_schedule(Console(), schedule)


@app.command()
def report(
    path: DesignFile,
    out: Annotated[Path | None, _flag("The folder to write in. Default: the design's.")] = None,
) -> None:
    """Write report.html and design.xlsx from a design file."""
    from msgen.network.check import certified
    from msgen.report.files import write_beside
    from msgen.report.live import COMPILING
    from msgen.search.warm_up import telling_of_compilation

    with telling_of_compilation(lambda: _tell(COMPILING)):
        design, folder = certified(msgen.load_design(path)), out or path.parent
        folder.mkdir(parents=True, exist_ok=True)
        written, failures = write_beside(design, folder)
    _tell(*failures, *(f"Wrote {file}" for file in written))
    raise typer.Exit(INVALID if failures else 0)


@app.command()
def init(
    source: Annotated[
        str | None, typer.Argument(metavar="[TABLE]", help="A stream table to start from.")
    ] = None,
    out: Annotated[
        Path | None, _flag("The new file. Default: the table's name with .toml, or problem.toml.")
    ] = None,
    dt_min: DtMin = None,
    temperature_unit: Unit = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheets = None,
    columns: Columns = None,
) -> None:
    """Write a commented problem file, from a stream table if one is given."""
    from msgen.io.template import problem_text
    from msgen.model.files import write_atomically

    table = _table_flags(decimal, encoding, sheet, columns, temperature_unit)
    problem = msgen.load_problem(source, dt_min=dt_min, **table) if source else None
    path = out or Path(f"{Path(source or 'problem').stem}.toml")
    if path.exists():
        raise InputError(f"{path}: the file exists; name another with --out")
    write_atomically(path, problem_text(problem))
    _tell(*(problem.assumptions if problem else ()), f"Wrote {path}")


@app.command()
def cases(as_json: Json = False) -> None:
    """List the bundled cases."""
    from msgen.io.problems import bundled_cases
    from msgen.report.terminal import print_cases

    problems = list(map(msgen.load_problem, bundled_cases()))
    if as_json:
        rows = [
            {"name": p.name, "streams": len(p.streams), "periods": len(p.periods), "source": p.source}
            for p in problems
        ]
        _print_json({"cases": rows})
    else:
        print_cases(Console(), problems)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _table_flags(
    decimal: Decimal, encoding: Encoding, sheet: Sheets, columns: Columns, temperature_unit: Unit = None
) -> dict[str, Any]:
    return _given(
        decimal=decimal, encoding=encoding, sheet=sheet, columns=columns, temperature_unit=temperature_unit
    )


def _print_json(data: Any) -> None:
    print(json.dumps(data, indent=1))


def _tell(*lines: str) -> None:
    from msgen.model.display import printable

    for line in lines:
        print(printable(line), file=sys.stderr)


def main() -> None:
    """Run a command. Exit with 0 if done, 1 if a design is invalid or none was found, 2 for bad input."""
    for stop in (signal.SIGINT, signal.SIGTERM):  # A shell starts background jobs deaf to SIGINT.
        signal.signal(stop, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A legacy code page lacks ² and λ, and users' names.
            stream.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # Python would spend half a second on its way out, sweeping up after Numba.
    try:
        app(prog_name="msgen")
    except (InputError, NoDesignError, OSError) as error:
        is_file = isinstance(error, OSError) and error.filename
        text = f"{error.filename}: {error.strerror}" if is_file else str(error)  # type: ignore[union-attr]
        _tell(*f"msgen: {text}".splitlines())
        sys.exit(INVALID if isinstance(error, NoDesignError | ConnectionError) else BAD_INPUT)
