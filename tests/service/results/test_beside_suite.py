"""An experiment's runs beside the shipped ones. The expected values are pandas' own, from the shipped files."""

import dataclasses
import io
import json

import numpy as np
import pandas as pd
import pytest
from tests.rigs.latex import compiled_text
from tests.rigs.races import race, text_of
from tests.rigs.suites import ON_OBLIQUE, shipped_runs

from stiefel.errors import InputError
from stiefel_service.experiments.planning import make_plan
from stiefel_service.experiments.presets import read_preset
from stiefel_service.experiments.specification import read_specification
from stiefel_service.results.beside_suite import BesideSuite
from stiefel_service.results.league import League
from stiefel_service.results.shipped import read_shipped
from stiefel_service.results.stored import StoredResults
from stiefel_service.settings import Settings
from stiefel_worker.messages import Outcome, Report, SolverChoice

NEWCOMER = SolverChoice("mine", "rgd", {"shrink": 0.1})


@pytest.fixture(scope="module")
def shipped():
    return shipped_runs("suite-1")


def entered(store, shipped, families, solver=NEWCOMER, change=lambda outcome: outcome, rivals=(), **keys):
    """An experiment whose one solver needs twice the evaluations of the shipped `optm`, on the seeds in reverse."""
    preset = read_preset("suite-1")
    problems = [one for one in preset["problems"] if one["family"] in families]
    document = preset | {"problems": problems, "seeds": [4, 3, 2, 1, 0]} | keys
    plan = dataclasses.replace(
        make_plan(read_specification(document), None, Settings()), solvers=[*rivals, solver]
    )
    model = shipped[shipped.solver == "optm"].set_index("seed")
    outcomes = []
    for run in range(plan.run_count):
        row = model.loc[seed] if (seed := plan.locate(run)[1]) in model.index else model.iloc[0]
        values = {"fun": row.fun, "initial_fun": row.initial_fun, "feasibility": 0.0, "cpu_seconds": 1.0}
        outcomes.append(
            change(Outcome(run, row.ending, row.ending == "converged", nfev=2 * int(row.nfev), **values))
        )
    experiment = store.experiments.create({"name": "my-entry"}, plan).id
    store.results.record(experiment, plan, [Report("w", outcomes, {"stiefel": "1"})])
    return StoredResults(store, experiment)


def answer(source, what="standings", **asked):
    return json.loads(text_of(source, what, **asked))


def by_label(standings):
    return {one["solver"]: one for one in standings["solvers"]}


def test_the_catalogue_s_standings_agree_with_the_shipped_files(shipped):
    standings = answer(BesideSuite("suite-1"), size="small")
    small = shipped[shipped.instance // 5 % 3 == 0]
    costs = small.assign(cost=small.nfev.where(small.ending == "converged"))
    costs = costs.pivot(index=["family", "instance"], columns="solver", values="cost")
    taken = small.pivot(index=["family", "instance"], columns="solver", values="nfev").notna()
    on_frames = ~costs.index.get_level_values("family").isin(ON_OBLIQUE)
    leader = standings["solvers"][0]["solver"]
    assert by_label(standings).keys() == set(costs)
    for label, row in by_label(standings).items():
        is_general = taken[label][on_frames].all()
        mine = costs[on_frames if is_general else taken[label]]
        ratio = np.exp(np.log(mine[label] / mine[leader]).mean())
        assert (row["place"] is not None, row["instances"], row["solved"]) == (
            is_general,
            len(mine),
            mine[label].count(),
        )
        assert (row["ratio"] or np.nan) == pytest.approx(ratio, nan_ok=True)
    assert standings["notes"][-1].endswith("correlation, max-cut")
    assert any(
        note.endswith("eigendecompositions of pencorr, scf, seminewton") for note in standings["notes"]
    )


def test_a_newcomer_s_runs_meet_those_on_the_same_instances(races, shipped):
    mine = entered(races, shipped, ["brockett", "varimax"])
    duel = answer(mine, "verdict", against="suite-1", solver=["mine", "optm"])
    assert (duel["metric"], duel["instances"]) == ("nfev", 60)
    assert [duel["solvers"][1][key] for key in ["solver", "low", "high"]] == ["mine", *[pytest.approx(2)] * 2]
    standings = answer(mine)
    rows = by_label(standings)
    assert rows["mine"]["place"] > rows["optm"]["place"]
    assert (rows["lobpcg"]["place"], rows["lobpcg"]["instances"]) == (None, 30)
    assert "pencorr" not in rows
    assert [one["kind"] for one in standings["kinds"]][-3:] == ["harder", "brockett", "varimax"]
    assert "The experiment has 60 of the 480 instances of suite-1." in standings["warnings"]


def test_a_family_that_few_take_is_ranked_when_it_is_asked_for(races, shipped):
    mine = entered(races, shipped, ["max-cut", "varimax"])
    assert answer(mine, setting="harder")["instances"] == 15
    both = answer(mine, setting="harder", family=["max-cut", "varimax"])
    assert both["instances"] == 30
    assert (by_label(both)["gpp"]["place"], by_label(both)["gpp"]["instances"]) == (None, 15)


def test_a_run_made_here_replaces_its_shipped_twin_and_no_other(races, shipped):
    defaults = {"decrease": 1e-4, "shrink": 0.5}
    twin = entered(races, shipped, ["varimax"], SolverChoice("steepest", "rgd", defaults))
    assert {"steepest", "rgd"} & by_label(answer(twin, size="small")).keys() == {"steepest"}
    namesake = entered(races, shipped, ["varimax"], dataclasses.replace(NEWCOMER, label="rgd"))
    assert {"rgd", "rgd (shipped)"} <= by_label(answer(namesake, size="small")).keys()


def test_an_instance_that_was_drawn_otherwise_here_is_left_out(races, shipped):
    def change(outcome):
        moved = outcome.initial_fun * (1 + (1e-4 if outcome.run < 4 else 1e-13))
        return outcome._replace(initial_fun=moved, **{"status": "max_seconds"} if outcome.run == 9 else {})

    verdict = answer(
        entered(races, shipped, ["varimax"], change=change), "verdict", against="suite-1", solver="mine"
    )
    assert verdict["instances"] == 26
    assert any(one.startswith("4 instances started from another value") for one in verdict["warnings"])
    assert any(one.startswith("1 run ended at the time limit") for one in verdict["warnings"])


@pytest.mark.parametrize("what", ["standings", "verdict", "profile", "summary"])
def test_no_time_is_compared_with_a_shipped_run(races, shipped, what):
    mine = entered(races, shipped, ["varimax"])
    with pytest.raises(InputError, match="times are not shipped"):
        text_of(mine, what, against="suite-1", metric="cpu_seconds")
    assert {row["cpu_seconds"] for row in answer(mine, "summary", against="suite-1", by="solver")} == {None}


def test_other_problems_or_rules_have_no_standings(races, shipped):
    looser = entered(races, shipped, ["varimax"], stop={"rtol": 1e-3})
    for source, asked in [(race(races), {}), (looser, {}), (looser, {"against": "suite-1"})]:
        with pytest.raises(InputError, match="does not run the instances of suite-1"):
            text_of(source, "standings", **asked)
    with pytest.raises(InputError, match="unknown suite 'suite1'"):
        text_of(looser, "profile", against="suite1")


def test_the_shipped_runs_come_as_a_result_table_and_the_standings_as_latex():
    source, filters = BesideSuite("suite-1-sparse"), {"solver": "soc", "family": "sparse-pca"}
    rows = pd.read_csv(io.StringIO(text_of(source, "results", format="csv", **filters)))
    expected = shipped_runs("suite-1-sparse").query("solver == 'soc' and family == 'sparse-pca'")
    for column, its_name in [("seed", "seed"), ("nfev", "nfev"), ("fun", "fun"), ("status", "ending")]:
        assert rows[column].tolist() == expected[its_name].tolist()
    assert rows.cpu_seconds.isna().all()
    table = text_of(source, "standings", format="latex", size="small")
    assert "\nsubgradient & 9 & 80 & 0 &" in table
    assert "Means" not in table


def test_iterations_come_with_a_caution():
    standings = answer(BesideSuite("suite-1-sparse"), metric="nit", n=64, solver=["auto", "soc"])
    assert any("any amount of work" in note for note in standings["notes"])


def test_a_filter_on_an_option_does_not_ask_every_specialist_to_take_every_instance():
    profile = answer(BesideSuite("suite-1"), "profile", precondition=False, size="small")
    assert profile["instances"] == 14 * 2 * 5
    assert {"rbfgs", "rbfgs(precondition=false)", "afbb"} - profile["curves"].keys() == {"rbfgs"}


def test_the_rows_by_kind_compare_the_solvers_that_were_named_on_the_instances_ranked():
    """lobpcg takes three families."""
    kinds = answer(BesideSuite("suite-1"), solver=["afbb", "lobpcg"])["kinds"]
    assert [(one["instances"], one["solvers"]) for one in kinds] == [(30, 2)] * 3 + [(45, 2)] * 2 + [
        (30, 2)
    ] * 3


def test_a_size_with_only_oblique_problems_is_no_part_of_the_ranking(races, shipped):
    problems = read_preset("suite-1")["problems"]
    small, medium = ([one for one in problems if one["family"] == name] for name in ["varimax", "max-cut"])
    kinds = answer(entered(races, shipped, [], problems=[small[0], medium[1]]))["kinds"]
    assert [one["kind"] for one in kinds] == ["small", "easier", "max-cut", "varimax"]


def test_a_filter_on_solvers_keeps_the_experiment_s_instances(races, shipped):
    mine = entered(races, shipped, ["varimax"], seeds=[3, 1])
    assert answer(mine, "verdict", against="suite-1", solver=["afbb", "optm"])["instances"] == 12


def test_a_table_and_a_figure_on_a_part_of_the_suite_say_so(races, shipped):
    mine, asked = entered(races, shipped, ["varimax"]), {"against": "suite-1", "solver": ["mine", "optm"]}
    for what in ["standings", "summary", "profile"]:
        assert "only 30 of the 480 instances" in text_of(mine, what, format="latex", **asked)


def test_more_seeds_leave_the_standings_on_the_suite_s_own(races, shipped):
    mine = entered(races, shipped, ["varimax"], seeds=7)
    assert League.of(mine, pytest.fail).standings.instances == 30
    standings = answer(mine, solver=["mine", "optm"])
    assert (standings["instances"], by_label(standings)["mine"]["ratio"]) == (30, pytest.approx(2))
    assert "Left out, as not in suite-1: 12 instances." in standings["warnings"]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"against": "suite-1", "family": "ica"}, "no instance of this experiment passes"),
        ({"against": "suite-1", "solver": ["mine", "lobpcg"]}, "no problem selected suits mine and lobpcg"),
        ({"size": "small"}, "with against=suite-1"),
    ],
)
def test_a_question_without_an_answer_is_refused_with_its_cause(races, shipped, asked, cause):
    with pytest.raises(InputError, match=cause):
        text_of(entered(races, shipped, ["varimax"]), "verdict", **asked)


def test_standings_longer_than_a_page_take_a_caption_and_break_across_pages(tmp_path):
    asked = {"family": ["eigenspace", "kohn-sham"], "size": "large", "setting": "harder"}
    table = text_of(BesideSuite("suite-1"), "standings", format="latex", caption="All of them", **asked)
    first, second = compiled_text(table, tmp_path).split("\f")[:2]
    assert ("All of them." in first, "continued" in second) == (True, True)
    assert first.strip().splitlines()[-1].strip() == "1", "the notes run over the page's number"


def test_a_suite_alone_has_no_comparison():
    with pytest.raises(InputError, match="needs two experiments"):
        text_of(BesideSuite("suite-1-sparse"), "comparison")


def test_a_run_on_instances_that_were_all_drawn_otherwise_still_ends_and_says_why(races, shipped):
    said = []
    mine = entered(
        races, shipped, ["varimax"], change=lambda one: one._replace(initial_fun=abs(one.initial_fun) * 2 + 1)
    )
    assert League.of(mine, said.append) is None
    assert "30 instances started from another value" in said[0]


def test_rivals_that_are_only_timed_do_not_crowd_the_newcomer_out(races, shipped):
    rivals = [one for one in read_shipped("suite-1").solvers if one.label in ["afbb", "optm", "rgd"]]
    mine = entered(races, shipped, ["varimax"], rivals=rivals, seeds=1)
    sentence = answer(mine, solver=["afbb", "optm", "rgd", "mine"])["sentence"]
    assert sentence.startswith("mine ")


@pytest.mark.parametrize(("option", "kind", "instances"), [("size", "small", 10), ("setting", "harder", 15)])
def test_a_swept_option_keeps_its_filter_beside_the_suite_s_of_that_name(
    races, shipped, option, kind, instances
):
    first, second = (SolverChoice(f"mine({option}={k})", "mine", {option: k}) for k in [1, 2])
    mine = entered(races, shipped, ["varimax"], second, rivals=[first])
    rows = answer(mine, "results", against="suite-1", **{option: 2, f"suite_{option}": kind})
    assert [row[option] for row in rows if row["solver"].startswith("mine")] == [2] * instances
