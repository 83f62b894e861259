"""What the benchmark scripts share: their command line, their exit status, and the look of their tables."""

import argparse
import math
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import NoReturn

from msgen.model.errors import InputError, NoDesignError

INVALID, BAD_INPUT, INTERRUPTED = 1, 2, 130
NOTHING = "–"  # In a table, a figure that does not apply.


def script_parser(name: str, description: str | None) -> argparse.ArgumentParser:
    """A parser whose help keeps the layout of the script's docstring."""
    return argparse.ArgumentParser(
        prog=f"python -m benchmarks.{name}",
        description=description,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )


def add_seeds_option(parser: argparse.ArgumentParser) -> None:
    """Give a script the option `--seeds N ...`."""
    parser.add_argument(
        "--seeds", nargs="+", type=int, default=range(1, 6), metavar="N", help="default: 1 to 5"
    )


def positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    """The type of an option that takes an int, or a float, above 0."""

    def number(text: str) -> float:
        if not 0 < (value := kind(text)) < math.inf:
            raise argparse.ArgumentTypeError(f"got {text}; give a number above 0")
        return value

    return number


def markdown_table(lines: Sequence[Mapping[str, str]]) -> str:
    """A table whose headers are the lines' keys, padded so that it reads as plain text too."""
    cells = [list(lines[0]), *([cell.replace("|", r"\|") for cell in line.values()] for line in lines)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    padded = [[line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in cells]
    padded.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


def time_cell(seconds: float) -> str:
    """The time that something took, which is infinite if it did not happen."""
    return f"{seconds:.2f} s" if math.isfinite(seconds) else "never"


def run_script(main: Callable[[], int]) -> NoReturn:
    """Exit with a script's status. An error that users can act on gets its message and no traceback."""
    try:
        sys.exit(main())
    except (InputError, OSError, NoDesignError) as error:
        print(error, file=sys.stderr)
        sys.exit(INVALID if isinstance(error, NoDesignError) else BAD_INPUT)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(INTERRUPTED)
