"""`python -m msgen`, for where the `msgen` command is not on the path."""

from msgen.cli import main

main()
