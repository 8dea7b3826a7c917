"""League tables that are worked out on paper."""

import numpy as np
import pytest
from tests.rigs.tables import FAILED, PENDING, runs_of

from stiefel_service.analysis.runs import Criterion, Metric
from stiefel_service.analysis.statistics.standings import common_ground, make_standings

pytestmark = pytest.mark.quick


def standings(columns, newcomers=("new",), sizes=(10,), general=(0,), **measures):
    shape = len(next(iter(columns.values()))), len(columns)
    given = {"initial_fun": 1.0, "feasibility": 0.0, "zeros": np.nan} | measures
    entries = runs_of(columns, sizes, **{name: np.broadcast_to(one, shape) for name, one in given.items()})
    runs = common_ground(entries, general)
    return make_standings(entries, runs, Criterion(Metric.NFEV), newcomers, {"all": runs})


def table(made):
    return [(one.place, one.solver, one.instances, one.solved, one.ratio) for one in made.solvers]


def test_a_newcomer_is_told_its_place_and_which_differences_are_clear():
    made = standings(
        {"new": [20] * 12, "best": [10] * 12, "level": [19, 21] * 5 + [21, 21], "worst": [80] * 12}
    )
    assert [(one.place, one.solver) for one in made.solvers] == [
        (1, "best"),
        (2, "new"),
        (3, "level"),
        (4, "worst"),
    ]
    assert made.sentence == (
        "new takes place 2 of 4 in evaluations, and solved 12 of 12 instances. "
        "It trails the leader, best, at 2 times the cost (95% interval 2 to 2). "
        "It is clearly ahead of 1 solver, clearly behind 1 solver and not clearly different from level."
    )
    assert made.kinds[0].model_dump() == {
        "kind": "all", "instances": 12, "solvers": 4, "leaders": ["best", "new", "level"], "places": {"new": 2}
    }  # fmt: skip


def test_giving_up_early_earns_no_place():
    made = standings({"new": [1] * 2 + [FAILED] * 10, "steady": [100] * 12})
    assert table(made) == [(1, "steady", 12, 12, 1), (2, "new", 12, 2, pytest.approx(0.01))]
    assert "at 0.01 times the cost" in made.sentence
    assert "Places do not follow that mean" in made.sentence


def test_equal_solvers_share_a_place_and_one_that_solved_nothing_leads_nothing():
    made = standings({"new": [FAILED] * 8, "other": [FAILED] * 8, "able": [5] * 8})
    assert table(made) == [(1, "able", 8, 8, 1), (2, "new", 8, 0, None), (2, "other", 8, 0, None)]
    assert made.sentence == "new solved none of 8 instances."
    assert made.kinds[0].leaders == ["able"]


def test_a_specialist_has_no_place_and_is_counted_on_what_it_takes():
    """The first problem is general, and the specialist takes half of it. Only two take the second."""
    columns = {
        "new": [8] * 4 + [1] * 4,
        "frames": [4] * 4 + [PENDING] * 4,
        "specialist": [1, 1, PENDING, PENDING] + [FAILED] * 4,
    }
    assert table(standings(columns, sizes=(10, 20))) == [
        (1, "frames", 4, 4, 1),
        (2, "new", 4, 4, pytest.approx(2)),
        (None, "specialist", 6, 2, pytest.approx(0.25)),
    ]


def test_few_draws_confirm_no_place():
    made = standings({"new": [1] * 5, "other": [2] * 5})
    assert made.sentence.endswith("To confirm a place, a test needs 6 independent draws.")
    assert "clearly" not in made.sentence
    both = standings({"new": [1] * 5, "other": [2] * 5}, newcomers=["new", "other"])
    assert both.sentence.count("To confirm a place") == 1


def test_under_a_regulariser_the_table_and_the_sentence_count_the_lowest_values_alike():
    """A gap of 0.001 is small beside the fall from the start, but not beside the value."""
    fun = np.transpose([[1.001] * 9 + [1.0], [1.0] * 10])
    made = standings({"new": [1] * 10, "other": [2] * 10}, fun=fun, initial_fun=1e3, zeros=0.5)
    assert [one.lowest for one in made.solvers] == [1, 10]
    assert "reached by other on 10 and new on 1" in made.sentence
    assert made.sentence.endswith("new comes first in cost, but is behind other in value.")


@pytest.mark.parametrize("labels", [("new", "old"), ("old", "new")])
def test_being_listed_first_breaks_no_tie(labels):
    """Each is the cheaper one on half of the instances, by the same factor."""
    made = standings(dict(zip(labels, [[1, 2] * 4, [2, 1] * 4], strict=True)) | {"slow": [9] * 8})
    assert [one.place for one in made.solvers] == [1, 1, 3]
    assert made.kinds[0].places == {"new": 1}
    assert made.sentence.startswith("new shares place 1 of 3")
    assert "follows" not in made.sentence
