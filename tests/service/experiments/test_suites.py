"""What the suites hold, and who can enter them."""

import hashlib
import json
import math

import pytest
from tests.rigs.suites import ON_OBLIQUE

import stiefel
from stiefel.errors import InputError
from stiefel_service.experiments.planning import make_plan
from stiefel_service.experiments.presets import read_preset
from stiefel_service.experiments.specification import read_specification
from stiefel_service.experiments.suites import SUITES, entered, problems_of_kind, suite_of, suite_plan
from stiefel_service.settings import Settings

pytestmark = pytest.mark.quick


def plan(document, **options):
    return make_plan(read_specification(document, **options), None, Settings())


@pytest.mark.parametrize(
    ("suite", "digest"), [("suite-1", "b860eb6fd67e4010"), ("suite-1-sparse", "81385853025ae00e")]
)
def test_a_suite_is_fixed_for_ever(suite, digest):
    """Published standings rest on it. Other problems belong in a new suite."""
    fixed = [read_preset(suite)[key] for key in ["problems", "seeds", "draws", "stop"]]
    assert hashlib.sha256(json.dumps(fixed, sort_keys=True).encode()).hexdigest()[:16] == digest


def test_every_family_is_in_a_suite_and_none_needs_a_file():
    plans = [suite_plan(suite) for suite in SUITES]
    assert sorted({one.family for plan in plans for one in plan.problems}) == stiefel.list_families()
    assert [plan.datasets for plan in plans] == [{}, {}]


@pytest.mark.parametrize("suite", SUITES)
def test_each_setting_of_a_family_comes_in_three_rising_sizes(suite):
    problems = suite_plan(suite).problems
    by_size = [problems_of_kind(suite, "size", size) for size in ["small", "medium", "large"]]
    for three in zip(*by_size, strict=True):
        entries = [math.prod(problems[k].outline({}).manifold.shape) for k in three]
        assert entries[0] < entries[1] < entries[2], [problems[k].parameters for k in three]
    easier, harder = (problems_of_kind(suite, "setting", setting) for setting in ["easier", "harder"])
    assert [problems[k].family for k in easier] == [problems[k].family for k in harder]


def test_problems_that_an_entrant_cannot_take_are_left_out_with_a_word():
    document, remarks = entered("suite-1", ["auto", {"solver": "GPP", "options": {"corrections": 1}}])
    families = {one["family"] for one in document["problems"]}
    assert {one.family for one in suite_plan("suite-1").problems} - families == set(ON_OBLIQUE)
    assert remarks == ["Only 84 of the 96 problems suit gpp, so only those run."]
    assert suite_of(plan(document)) == "suite-1"


@pytest.mark.parametrize(
    ("suite", "solvers", "reason"),
    [
        ("suite-1", ["lobpcg", "pencorr"], "no problem of the suite suits all"),
        ("suite-1", ["manpg"], "needs a regulariser"),
        ("suite-1-sparse", ["auto", "afbb"], "for smooth objectives.*choose from auto"),
        ("suite-1", ["afbbb"], "unknown solver"),
    ],
)
def test_entrants_that_can_run_nothing_are_refused(suite, solvers, reason):
    with pytest.raises(InputError, match=reason):
        plan(entered(suite, solvers)[0])


def test_an_experiment_is_on_a_suite_by_its_instances_and_rules_and_not_by_its_name():
    preset = read_preset("suite-1")
    assert (
        suite_of(plan(preset | {"name": "mine", "solvers": ["rgd"], "seeds": [1, 3]}, sample=5)) == "suite-1"
    )
    assert suite_of(plan(read_preset("suite-1-sparse"), quick=True)) == "suite-1-sparse"
    for change in [{"stop": preset["stop"] | {"rtol": 1e-5}}, {"seeds": [7]}, {"draws": "shared"}]:
        assert suite_of(plan(preset | change)) is None


def test_an_experiment_with_other_instances_too_is_on_the_suite_of_which_it_has_most():
    smooth, sparse = (read_preset(suite) for suite in SUITES)
    assert suite_of(plan(smooth | {"seeds": 7})) == "suite-1"
    under_its_rules = smooth["problems"][0] | {"stop": smooth["stop"]}
    assert suite_of(plan(sparse | {"problems": [under_its_rules, sparse["problems"][0]]})) == "suite-1-sparse"
