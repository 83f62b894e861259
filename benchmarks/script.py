"""What the benchmark scripts share as commands: their errors and their exit status."""

import sys
from collections.abc import Callable
from typing import NoReturn

from msgen.model.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130


def run_script(main: Callable[[], int]) -> NoReturn:
    """Exit with a script's status. Bad input gets its message and no traceback."""
    try:
        sys.exit(main())
    except (InputError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(INTERRUPTED)
