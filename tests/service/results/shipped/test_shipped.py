"""The shipped runs are those that today's catalogue makes on today's instances."""

import dataclasses
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from benchmarks.suite_counts import RECORDED, made_by_other_code, ship
from tests.rigs.suites import shipped_instances, shipped_runs

import stiefel
from stiefel.catalogue.registry import SOLVERS
from stiefel_service.analysis.plots.styles import Style
from stiefel_service.experiments.suites import SUITES, problems_of_kind, problems_taken, suite_plan
from stiefel_service.results.beside_suite import BesideSuite
from stiefel_service.results.downloads import judged
from stiefel_service.results.league import standings_of
from stiefel_service.results.shipped import folder_of, read_shipped
from stiefel_service.results.stored import StoredResults
from stiefel_worker.environment import code_version
from stiefel_worker.messages import Outcome, Report, SolverChoice

REMAKE = "run python -m benchmarks.suite_counts --solver NAME"
SPARSE = "suite-1-sparse"


def described(suite):
    return json.loads((folder_of(suite) / "solvers.json").read_text())


def generated(suite, row):
    plan = suite_plan(suite)
    problem = plan.problems[row.instance // len(plan.seed_values)]
    return stiefel.generate(problem.family, int(row.seed), **problem.parameters)


@pytest.mark.parametrize("suite", SUITES)
def test_every_solver_has_a_run_on_each_instance_that_it_takes_with_today_s_defaults(suite):
    runs, seeds = shipped_runs(suite), len(suite_plan(suite).seed_values)
    for name in stiefel.list_solvers():
        taken = np.flatnonzero(np.repeat(problems_taken(suite, name), seeds))
        assert runs.instance[runs.solver == name].tolist() == taken.tolist(), REMAKE
        if len(taken):
            assert described(suite)[name]["options"] == SOLVERS[name].parameters.validate({}), REMAKE


def test_no_solver_is_missing_from_both_suites():
    assert {one["solver"] for suite in SUITES for one in described(suite).values()} == set(
        stiefel.list_solvers()
    )


@pytest.mark.parametrize("suite", SUITES)
def test_the_instances_are_still_drawn_as_they_were(suite):
    plan, instances = suite_plan(suite), shipped_instances(suite)
    seeds = range(len(plan.seed_values))
    assert instances.seed.tolist() == [plan.seed_of(k, j) for k in range(len(plan.problems)) for j in seeds]
    for row in instances[:: len(seeds)].itertuples():
        instance = generated(suite, row)
        start = stiefel.minimize(instance.problem, instance.x0, rtol=0, max_iterations=0)
        assert start.fun == pytest.approx(row.initial_fun, rel=1e-9), row


def test_no_run_ends_below_a_known_optimum_and_the_eigensolvers_end_at_it():
    runs = shipped_runs("suite-1").dropna(subset=["optimum", "fun"])
    gap = (runs.fun - runs.optimum) / (runs.initial_fun - runs.optimum)
    assert gap.min() > -1e-11
    assert gap[runs.solver == "lobpcg"].max() < 1e-7


@pytest.mark.parametrize("suite", SUITES)
def test_no_run_depends_on_a_clock_or_failed_in_the_harness(suite):
    runs = shipped_runs(suite)
    assert not {"max_seconds", "killed", "crashed", "error"} & set(runs.ending)
    assert not [column for column in runs if "seconds" in column]


def repeated(suite, one, row):
    instance, limit = generated(suite, row), suite_plan(suite).blocks[0].stop.max_iterations
    return stiefel.minimize(
        instance.problem, instance.x0, one["solver"], options=one["options"], rtol=1e-6, max_iterations=limit
    )


@pytest.mark.slow
@pytest.mark.parametrize("suite", SUITES)
def test_each_solver_still_makes_its_shipped_counts_and_values(suite):
    """Rounding moves long runs, so this first takes each solver's shortest small run in every family.

    Where it moves those too, they were the shortest by luck, and a larger sample decides.
    """
    runs = shipped_runs(suite)
    problem = runs.instance // len(suite_plan(suite).seed_values)
    small, medium = (
        runs[problem.isin(problems_of_kind(suite, "size", size))] for size in ["small", "medium"]
    )
    for label, one in described(suite).items():
        mine = small[small.solver == label].sort_values("nfev")
        shortest = mine.groupby("family").head(max(1, 6 // mine.family.nunique())).head(7)
        ratios, gaps = [], []
        for more in [shortest, mine.drop(shortest.index), medium[medium.solver == label]]:
            for row in more.itertuples():
                result = repeated(suite, one, row)
                ratios.append(result.nfev / row.nfev)
                gaps.append(abs(result.fun - row.fun) / (row.initial_fun - row.fun))
            if abs(np.median(ratios) - 1) <= 0.1:
                break
        assert np.median(ratios) == pytest.approx(1, abs=0.1), (label, REMAKE)
        assert np.median(gaps) < 1e-3, (label, REMAKE)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(folder_of(SPARSE), tmp_path / "shipped")


def remade(store, moved=0.0, numpys=("2",), plugins=()):
    """Of manpg alone, with 7 evaluations on each instance."""
    solvers = [SolverChoice("manpg", "manpg", {})]
    plan = dataclasses.replace(suite_plan(SPARSE), solvers=solvers, plugins=dict(plugins))
    outcomes = [
        Outcome(run, "converged", True, nfev=7, initial_fun=start * (1 + moved))
        for run, start in enumerate(shipped_instances(SPARSE).initial_fun)
    ]
    today = dict.fromkeys(RECORDED, "") | {"stiefel": code_version()}
    reports = [
        Report(f"w{k}", outcomes[k :: len(numpys)], today | {"numpy": one}) for k, one in enumerate(numpys)
    ]
    experiment = store.experiments.create({"name": "remade"}, plan).id
    store.results.record(experiment, plan, reports)
    return StoredResults(store, experiment)


def test_no_row_outlives_its_variant_or_its_solver_and_older_rows_are_named(races, folder):
    described = json.loads((folder / "solvers.json").read_text())
    described["soc"]["solver"] = "withdrawn"
    for one in described.values():
        one["made_with"]["stiefel"] = "older"
    (folder / "solvers.json").write_text(json.dumps(described))
    ship(SPARSE, remade(races), folder)
    runs, kept = pd.read_csv(folder / "runs.csv"), ["auto", "manial", "rpn-cg", "slpg", "subgradient"]
    assert runs.solver.value_counts().to_dict() == dict.fromkeys([*kept, "manpg"], 240)
    assert set(runs.nfev[runs.solver == "manpg"]) == {7}
    assert made_by_other_code(folder) == {"older": kept}


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"moved": 1e-6}, "has changed"),
        ({"numpys": ["1", "2"]}, "several installations"),
        ({"plugins": {"solver mine": "0"}}, "plug-ins are loaded"),
    ],
)
def test_doubtful_runs_are_not_shipped(races, folder, fault, cause):
    with pytest.raises(SystemExit, match=cause):
        ship(SPARSE, remade(races, **fault), folder)
    assert (folder / "runs.csv").read_bytes() == (folder_of(SPARSE) / "runs.csv").read_bytes()


@pytest.mark.parametrize("suite", SUITES)
def test_a_newcomer_and_the_five_leaders_have_different_colours(suite):
    standings = standings_of(*judged(BesideSuite(suite), {"size": "small"}))
    labels = ["newcomer", *(one.label for one in read_shipped(suite).solvers)]
    drawn = ["newcomer", *(one.solver for one in standings.solvers[:5])]
    assert len({Style(labels.index(label)).colour for label in drawn}) == 6
