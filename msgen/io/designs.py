"""Reading a design file."""

import os

from msgen.io.documents import read_document
from msgen.model.design import Design
from msgen.model.errors import InputError, reading


def load_design(path: str | os.PathLike[str]) -> Design:
    """The design in a file that `Design.save` or another tool wrote. `check` says whether it works."""
    document = read_document(path)
    with reading(path):
        if not document.keys() & {"format", "exchangers", "problem"}:
            raise InputError("this is not a design file; give the design.json that msgen solve wrote")
        return Design(**document)
