"""Loading the search's settings."""

import os

from msgen.io.documents import read_document
from msgen.model.errors import reading
from msgen.search.settings import Settings


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """A TOML or JSON file of Settings fields, or a design file, which has those of the run that found it."""
    fields = read_document(path)
    if fields.get("format") == "msgen-design" and isinstance(fields.get("run"), dict):
        fields = fields["run"].get("settings", fields)
    with reading(path):
        return Settings(**fields)
