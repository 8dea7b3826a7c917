import pytest
from tests.rigs.paths import ROOT
from tests.rigs.processes import Server
from tests.rigs.programs import missing_program
from tests.rigs.specifications import specification

from stiefel.solving.stopping import StopRules
from stiefel_worker import harness
from stiefel_worker.files.matrix_cache import MatrixCache
from stiefel_worker.files.spill import Spill
from stiefel_worker.messages import Batch, Job, ProblemChoice, Run, SolverChoice

OLDEST_NUMPY = ROOT / ".venv/oldest-numpy"


@pytest.mark.slow
def test_a_history_has_the_same_columns_under_the_oldest_numpy(tmp_path, server):
    if not OLDEST_NUMPY.exists():
        missing_program("`make slow` installs NumPy 2.0.0 for this test")
    work = specification(keep={"history": True})
    with Server(tmp_path, workers=1, env={"PYTHONPATH": OLDEST_NUMPY}) as old:
        columns = []
        for one in [old, server]:
            one.finish(experiment := one.submit(work))
            columns.append(list(one.get(experiment, "/runs/0/history").json()))
        assert old.status(1)["environments"][0]["numpy"] == "2.0.0"
    assert columns[0] == columns[1]


def test_judging_a_sparse_answer_renews_the_supervisor_s_limit(tmp_path, monkeypatch):
    """On crowded columns it can outlast the limit of a run that has ended in time."""
    events, judge = [], harness.judge

    def noted(*arguments):
        events.append("judging")
        return judge(*arguments)

    monkeypatch.setattr(harness, "judge", noted)
    monkeypatch.setattr(harness, "_RENEWAL_SECONDS", -1)
    problem = ProblemChoice("compressed-modes", {"n": 64, "p": 8}, {}, StopRules(rtol=1e-3))
    job = Job(problem, 0, (Run(0, SolverChoice("auto", "auto", {})),))
    worker = harness.Harness(MatrixCache(), Spill(tmp_path))
    [outcome] = worker.outcomes(job, Batch((job,)), lambda: events.append("renewed"))
    assert (outcome.status, events[-1], "judging" in events) == ("converged", "renewed", True)
