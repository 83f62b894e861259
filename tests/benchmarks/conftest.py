import json

import pytest

from benchmarks.staged_design import Place, staged_design
from msgen.io.problems import load_problem

# It stands in for an outside audit: it records what it was given, and then answers as it is told to.
SCRIPT = """
import json, pathlib, sys, tomllib
problem = tomllib.loads(pathlib.Path(sys.argv[1]).read_text("utf-8"))
tac = json.loads(pathlib.Path(sys.argv[2]).read_text("utf-8"))["tac"]
with pathlib.Path(__file__).with_suffix(".log").open("a") as log:
    print(json.dumps({"file": sys.argv[1], "problem": problem, "flags": sys.argv[3:]}), file=log)
"""


class Auditor:
    def __init__(self, path):
        self.path = path
        self.answer("print(f'{tac:.2f}')")

    def answer(self, statement):
        self.path.write_text(SCRIPT + statement)

    @property
    def calls(self):
        return list(map(json.loads, self.path.with_suffix(".log").read_text().splitlines()))


@pytest.fixture
def auditor(tmp_path):
    return Auditor(tmp_path / "auditor.py")


@pytest.fixture
def utilities_alone():
    """Makes the network with no heat recovery, for a case with one hot and then one cold utility."""

    def design(case):
        problem = load_problem(case)
        heating, cooling = (utility.name for utility in problem.utilities)
        duties = {
            Place(s.name, cooling, 0) if s.is_hot else Place(heating, s.name, 0): s.load(0)
            for s in problem.streams
        }
        return staged_design(problem, duties)

    return design
