"""The best designs that the repository keeps."""

import pytest

import msgen
from benchmarks.rows import published_rows
from benchmarks.store import BEST
from msgen.io.designs import load_design


def test_each_row_has_a_design_and_each_design_a_row():
    assert {path.stem for path in BEST.glob("*.json")} == set(published_rows())


@pytest.mark.parametrize("path", sorted(BEST.glob("*.json")), ids=lambda path: path.stem)
def test_a_kept_design_is_valid_for_its_row(path):
    design = load_design(path)
    assert msgen.check(design).faults == ()
    assert design.problem.fingerprint() == published_rows()[path.stem].problem().fingerprint()
