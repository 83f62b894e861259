import csv
import pickle

import pytest
from distributed import LocalCluster

import msgen
from benchmarks import suite
from benchmarks.generator import main as write_problem
from benchmarks.jobs import plan
from benchmarks.rows import select_rows

CASE = "yee-grossmann-4"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "runs"


@pytest.fixture
def campaign(out):
    def run(*arguments, where=("--workers", 1), out=out):
        return suite.main(list(map(str, [*arguments, "--effort", 2, *where, "--out", out])))

    return run


@pytest.fixture
def searches(monkeypatch):
    """The keywords of each search that is made, warm-ups left out."""
    made, solve = [], msgen.solve

    def recording(problem, **keywords):
        if keywords["effort"] > 1:
            made.append(keywords)
        return solve(problem, **keywords)

    monkeypatch.setattr(msgen, "solve", recording)
    return made


def lines(out):
    return list(csv.DictReader((out / "runs.csv").read_text().splitlines()))


def test_jobs_go_seed_by_seed_with_each_rows_own_mode_and_budget():
    jobs = plan(select_rows(["xiao-1-ga", "luo-20"]), [1, 2], [], [], msgen.Settings(), None)
    assert list(map(str, jobs)) == [
        "xiao-1-ga, ga, 30 s, seed 1",
        "luo-20, both, 60 s, seed 1",
        "xiao-1-ga, ga, 30 s, seed 2",
        "luo-20, both, 60 s, seed 2",
    ]


def test_a_campaign_runs_each_mode_and_writes_its_results(campaign, out, auditor, searches, capsys):
    assert campaign(CASE, "--seeds", 3, "--modes", "both", "ga", "refinement", "--audit", auditor.path) == 0
    assert [(s["seed"], s["refine"], s["settings"].evolution_epochs > 0) for s in searches] == [
        (3, True, True),
        (3, False, True),
        (3, True, False),
    ]
    assert len(auditor.calls) == len(lines(out)) == 3
    for line in lines(out):
        design = msgen.load_design(out / CASE / f"{line['mode']}-effort2-seed3.design.json")
        assert (float(line["tac"]), line["audited"]) == (design.tac, "True")
    assert capsys.readouterr().out == (out / "table.md").read_text("utf-8")
    assert (out / f"{CASE}.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_campaign_reports_and_then_carries_on(campaign, out, searches, monkeypatch):
    solve = msgen.solve

    def interrupted(problem, **keywords):
        if len(searches) == 1:
            raise KeyboardInterrupt
        return solve(problem, **keywords)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(msgen, "solve", interrupted)
        campaign(CASE, "--seeds", 1, 2)
    assert len(lines(out)) == 1
    campaign(CASE, "--seeds", 1, 2)
    assert [search["seed"] for search in searches] == [1, 2]

    (out / "runs.csv").unlink()
    campaign("--no-run")
    assert len(lines(out)) == len(searches) == 2


def test_runs_under_other_settings_are_not_mixed_in(campaign, tmp_path):
    campaign(CASE, "--seeds", 1)
    (settings := tmp_path / "settings.toml").write_text("evolution_epochs = 1")
    with pytest.raises(msgen.InputError, match="differs in its settings; give another --out"):
        campaign(CASE, "--seeds", 2, "--settings", settings)


def test_a_later_audit_can_fail_a_finished_run_of_a_file(campaign, out, auditor, searches, tmp_path):
    write_problem([plant := str(tmp_path / "plant.json"), "--streams", "4"])
    assert campaign(plant, "--seeds", 1) == 0
    auditor.answer("sys.exit('invalid: no')")
    assert campaign(plant, "--seeds", 1, "--audit", auditor.path) == 1
    assert [(line["row"], line["faults"]) for line in lines(out)] == [("plant.json", "audit: invalid: no")]
    assert len(searches) == 1


def test_only_a_cheaper_design_replaces_the_best(campaign, out, tmp_path, monkeypatch, utilities_alone):
    monkeypatch.setattr(suite, "BEST", tmp_path)
    utilities_alone(CASE).save(best := tmp_path / f"{CASE}.json")
    campaign(CASE, "--seeds", 1, "--keep-best")
    assert msgen.load_design(best).tac == float(lines(out)[0]["tac"])

    kept = best.read_bytes()
    utilities_alone(CASE).save(out / CASE / "both-effort2-seed1.design.json")
    campaign("--no-run", "--keep-best")
    assert best.read_bytes() == kept


def test_a_cluster_gives_the_same_costs(campaign, out, tmp_path):
    campaign(CASE, "--seeds", 1, 2)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        campaign(
            CASE, "--seeds", 1, 2, where=("--scheduler", cluster.scheduler_address), out=tmp_path / "far"
        )
    assert [line["tac"] for line in lines(tmp_path / "far")] == [line["tac"] for line in lines(out)]


def test_a_job_reaches_a_worker_without_the_benchmarks_package():
    (job,) = plan(select_rows([CASE]), [1], [], [], msgen.Settings(), 1)
    assert b"benchmarks" not in pickle.dumps(job.search())


def test_an_empty_folder_has_no_tables_to_rebuild(campaign):
    with pytest.raises(msgen.InputError, match="no finished run"):
        campaign("--no-run")
