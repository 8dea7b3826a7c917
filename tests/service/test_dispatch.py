import numpy as np
import pytest
from dask.utils import key_split
from tests.service.tables import plan_of

from stiefel_service.dispatch.feed import Feed
from stiefel_service.dispatch.progress_bar import bar_prefix
from stiefel_service.dispatch.workers import Workers
from stiefel_worker.messages import Outcome, Report, WorkerFacts


def runs_in(batch):
    return [run.number for job in batch.jobs for run in job.runs]


def test_a_feed_sends_each_pending_run_once_and_large_instances_first():
    done = np.zeros(12, dtype=bool)
    done[[0, 1, 7]] = True
    feed, sent = Feed(plan_of(["a", "b"], 3, sizes=[10, 500]), done), []
    while feed.has_unsent:
        instances, batch = feed.take(slots=1)
        sent += runs_in(batch)
        feed.settle(
            instances, Report("w", [Outcome(run, "converged") for run in runs_in(batch)], seconds=0.001)
        )
    assert sent == [6, 8, 9, 11, 10, 3, 2, 4, 5]
    assert feed.remaining == 0


def test_runs_that_a_report_lacks_are_sent_again():
    feed = Feed(plan_of(["a", "b", "c"], 1), np.zeros(3, dtype=bool))
    instances, _ = feed.take(slots=1)
    feed.settle(instances, Report("w", [Outcome(1, "converged")]))
    assert runs_in(feed.take(slots=1)[1]) == [0, 2]


@pytest.mark.parametrize(
    ("name", "prefix"),
    [
        ("brockett-sizes", "brockett-sizes"),
        ("job-12-x", "job_12_x"),
        ("a-deadbeef", "a_deadbeef"),
        ("größe 2", "größe_2"),
        ("<script>", "script"),
        ("=1+1", "1_1"),
        ("$$$", "7"),
        ("taken-already-2", "7_taken_already_2"),
    ],
)
def test_dask_keeps_a_bar_s_name_whole(name, prefix):
    assert bar_prefix(name, 7, ["taken_already_1"]) == prefix
    assert key_split((f"{prefix}-0batch", 3)) == prefix


def test_suspects_go_alone_and_run_by_run():
    feed = Feed(plan_of(["a", "b"], 2), np.zeros(4, dtype=bool))
    instances = feed.take(slots=1)[0] + feed.take(slots=1)[0]
    feed.suspect(instances)
    feed.settle(instances, None)
    assert [runs_in(feed.take(slots=1)[1]) for _ in range(2)] == [[0], [3]]


def workers_on(*hosts):
    workers = Workers(client=None)
    workers.usable = {f"{host}{k}": WorkerFacts(host, 10, "") for host in hosts for k in range(2)}
    workers._threads = dict.fromkeys(workers.usable, 1)
    return workers


def test_two_instances_that_do_not_fit_in_one_host_s_memory_never_share_it():
    first, second = frozenset({"a0", "a1"}), frozenset({"b0", "b1"})
    one, two = workers_on("a"), workers_on("a", "b")
    assert one.place(10, [(10, None), (10, None)]) is None
    assert one.place(15, [(4, None)]) == first
    assert one.place(15, [(15, first)]) == one.place(6, [(15, first)]) == frozenset()
    assert two.place(15, [(15, first)]) == two.place(6, [(15, first)]) == second
    assert one.place(99, []) == first
