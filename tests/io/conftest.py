import pytest

from msgen.io.problems import load_problem


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a new file, and gives its path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(write):
    """Loads the problem in some text."""
    return lambda content, **options: load_problem(write(content), **options)
