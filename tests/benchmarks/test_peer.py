import json
import math

import pytest

import msgen
from benchmarks import peer
from benchmarks.staged_design import Place, staged_design
from benchmarks.stagewise import Superstructure, default_stages
from msgen.io.problems import load_problem

# One match can recover all of C's 900 kW, with approaches of 40 K and 50 K.
TINY = msgen.Problem(
    temperature_unit="C",
    dt_min=10,
    streams=[
        {"name": "H", "t_in": 200, "t_out": 100, "fcp": 10, "h": 1},
        {"name": "C", "t_in": 60, "t_out": 160, "fcp": 9, "h": 1},
    ],
    utilities=[
        {"name": "oil", "kind": "hot", "t_in": 250, "t_out": 150, "h": 1, "price": 100},
        {"name": "water", "kind": "cold", "t_in": 20, "t_out": 30, "h": 1, "price": 10},
    ],
    cost={"fixed": 1000, "coefficient": 100, "exponent": 0.8},
)
TINY_COST = 100 * 10 + sum(
    1000 + 100 * area**0.8 for area in (900 * 2 * math.log(50 / 40) / 10, 100 * 2 / 80)
)


def test_scip_finds_the_network_worked_out_by_hand():
    networks = Superstructure(TINY, stages=1).solve(60)
    assert all(msgen.check(found.design) for found in networks)
    assert min(found.design.tac for found in networks) == pytest.approx(TINY_COST)


@pytest.mark.parametrize("case", peer.CASES)
def test_the_start_is_feasible_and_is_the_network_of_utilities_alone(case, utilities_alone):
    problem = load_problem(case)
    minlp = Superstructure(problem, default_stages(problem))
    minlp.model.setParam("limits/solutions", 1)
    (start,) = minlp.solve(60)
    assert start.design.tac == pytest.approx(utilities_alone(case).tac)
    assert minlp.model.getObjVal() == pytest.approx(start.design.tac, rel=1e-3)


def test_solver_noise_is_taken_out_of_a_split_network():
    duties = {
        Place("H1", "C2", 0): 2400.01,
        Place("H1", "C1", 1): 899.99,
        Place("H2", "C1", 0): 600,
        Place("H2", "C1", 1): 300.02,
        Place("HU", "C1", -1): 500,
        Place("H2", "CU", 2): 900,
    }
    design = staged_design(load_problem("yee-grossmann-4"), duties)
    assert msgen.check(design).faults == ()
    assert [len(stage) for stage in design.routes["C1"]] == [2, 1, 1]
    assert len(design.units) == 6


def test_a_problem_beyond_the_model_is_refused():
    with pytest.raises(msgen.InputError, match="isafiade has several periods, 1-2 shells"):
        peer.main(["isafiade-shells"])


def test_msgen_passes_a_dear_cost_and_never_an_impossible_one():
    dear, impossible = (peer.time_to_pass(TINY, factor * TINY_COST, 1, budget=0.3) for factor in (2, 0.9))
    assert math.isfinite(dear.seconds)
    assert dear.design.tac < 2 * TINY_COST
    assert impossible.seconds == math.inf


def test_the_race_prints_scips_cost_and_audits_both_sides(tmp_path, auditor, capsys):
    (file := tmp_path / "tiny.json").write_text(json.dumps(TINY.to_dict()))
    flags = ["--stages", "1", "--seeds", "1", "--msgen-time", "0.3", "--audit", str(auditor.path)]
    assert peer.main([str(file), *flags]) == 0
    assert f"{TINY_COST:,.0f}" in capsys.readouterr().out
    assert len(auditor.calls) == 2
