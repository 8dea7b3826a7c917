"""Verdicts on real runs, from a real cluster."""

import numpy as np
import pytest
from tests.rigs.paths import FAULTY_PLUGINS
from tests.rigs.processes import Server, stiefel_command
from tests.rigs.specifications import EASY, specification, without_timings

import stiefel
from stiefel_service.client import Client

PAPERS = {"stop": {"rtol": 1e-12, "xtol": 1e-4, "ftol": 1e-8}, "analysis": {"solved": "stopped"}}
GRID = EASY | {"n": [10, 11, 12, 13], "p": [1, 2]}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    plugins = FAULTY_PLUGINS.with_name("unfair_plugins.py")
    with Server(tmp_path_factory.mktemp("verdicts"), "--plugin", plugins, workers=1) as server:
        yield server


def finished(lab, document, **options):
    experiment = lab.submit(document, **options)
    return experiment, lab.finish(experiment)


def upload(lab, name, matrix):
    lab.upload(name, "\n".join(",".join(map(str, row)) for row in matrix).encode()).raise_for_status()


def test_a_solver_that_quits_solves_nothing_and_table_sentence_and_plot_say_the_same(lab):
    experiment, rows = finished(lab, specification(solvers=["quits", "afbb"], seeds=10, **PAPERS))
    assert {(row["solver"], row["status"], row["ended_by"]) for row in rows} == {
        ("quits", "stalled", "solver"),
        ("afbb", "stalled", "rule"),
    }
    sentence = lab.get(experiment, "/verdict", metric="nfev").json()["sentence"]
    assert sentence.startswith("afbb is clearly ahead in evaluations, and solved 10 of 10 instances.")
    assert "quits, solved 0" in sentence
    summary = lab.get(experiment, "/summary").json()
    assert [(row["solved"], row["nfail"], row["converged"]) for row in summary] == [(0, 10, 0), (10, 0, 0)]
    assert [row["solved"] for row in lab.get(experiment, "/summary", solved="tolerance").json()] == [0, 0]
    for path, file_format in [
        ("/summary", "markdown"),
        ("/summary", "latex"),
        ("/profile", "svg"),
        ("/scaling", "svg"),
    ]:
        assert (
            "solved: met the tolerance or a stall rule" in lab.get(experiment, path, format=file_format).text
        )
    assert "10 ended neither at the tolerance nor by a stall rule" in lab.get(experiment, "/report").text


def test_twenty_seeds_of_one_correlation_matrix_are_one_instance_and_pencorr_s_own_rule_counts(lab):
    grid = {"model": "ex3", "n": 12, "rank": 2}
    document = specification(
        "correlation", grid, ["pencorr", "afbb"], seeds=20, analysis={"solved": "stopped"}
    )
    verdict = lab.get(finished(lab, document)[0], "/verdict", metric="nfev").json()
    assert (verdict["instances"], verdict["tests"][0]["p_value"]) == (1, 1)
    assert [(one["solved"], one["low"]) for one in verdict["solvers"]] == [(1, None)] * 2
    assert any("pencorr leave out its eigendecompositions" in warning for warning in verdict["warnings"])


def test_a_row_of_a_sample_with_independent_draws_regenerates_its_instance(lab):
    with Client(lab.url) as client:
        experiment = client.submit(specification(grid=GRID, draws="independent", seeds=2), sample=3)["id"]
    rows = lab.finish(experiment)
    assert (len(rows), len({row["seed"] for row in rows})) == (12, 6)
    for row in rows:
        instance = stiefel.generate("brockett", row["seed"], **{name: row[name] for name in GRID})
        assert instance.problem.value_and_gradient(instance.x0)[0] == pytest.approx(row["initial_fun"])
    verdict = lab.get(experiment, "/verdict").json()
    assert (verdict["draws"], verdict["warnings"][0]) == (6, "This is a random sample: 3 of 8 grid points.")
    assert lab.get(experiment, "/verdict", seed=rows[-1]["seed"]).json()["instances"] == 1
    longer = lab.http.post(f"/v1/experiments/{experiment}/extend", json={"seeds": 3}).json()["id"]
    assert len({row["seed"] for row in lab.finish(longer)}) == 9


def test_the_commands_take_a_sample(lab, tmp_path):
    counted = stiefel_command("submit", "mcm-fig9", "--sample", 5, "--dry-run", "--url", lab.url)
    assert counted.stdout.startswith("15 runs.")
    refused = stiefel_command("run", "demo", "--sample", 5, "--quick", "--out", tmp_path)
    assert (refused.returncode, "cannot be quick too" in refused.stderr) == (2, True)


def test_a_quick_run_says_that_it_is_a_smoke_test(lab):
    experiment, _ = finished(lab, specification(seeds=9, quick={"seeds": 1}), params={"quick": True})
    for path in ["", "/verdict", "/report"]:
        assert "This quick run is a smoke test on fewer or smaller" in lab.get(experiment, path).text
    assert "smoke test on fewer or smaller" in lab.get(experiment, "/summary", format="markdown").text


def test_global_random_numbers_are_seeded_by_the_run_whatever_else_runs(lab):
    alone, beside = (
        lab.run(specification(solvers=solvers, seeds=3, stop={"max_iterations": 20}))
        for solvers in [["gambles"], [{"solver": "gambles", "label": "twin"}, "gambles"]]
    )
    assert [row["fun"] for row in alone] == [row["fun"] for row in beside[1::2]]


def test_each_shape_is_warmed_up(lab):
    rows = lab.run(specification(grid=GRID, solvers=["compiles"], stop={"max_iterations": 5}))
    assert max(row["nfev"] for row in rows) < 100


def test_a_row_shows_a_tolerance_that_rounding_has_raised(lab):
    upload(lab, "huge", 1e12 * np.diag([1.0, 2, 3, 4]))
    stop = {"rtol": 0, "atol": 1e-5}
    [row] = lab.run(specification("eigenspace", {"matrix": "huge"}, ["afbb"], stop=stop))
    assert row["status"] == "converged"
    assert row["tolerance"] >= max(row["kkt"], 1e12 * np.finfo(float).eps)
    assert lab.run(specification(solvers=["afbb"], stop=stop))[0]["tolerance"] == 1e-5


def test_verification_goes_on_to_the_minimum_where_the_tolerance_alone_stops_far_from_it(lab):
    upload(lab, "stiff", np.diag([*range(9), 1e8]))
    grid = {"matrix": "stiff", "p": 2, "which": "smallest"}
    plain, verified = (
        lab.run(specification("eigenspace", grid, ["rtr"], stop={"verify": verify}))[0]
        for verify in [False, True]
    )
    assert (plain["status"], verified["status"]) == ("converged", "converged")
    assert plain["fun"] > 2
    assert verified["fun"] == pytest.approx(0 + 1, abs=1e-3)
    assert verified["kkt"] <= verified["tolerance"] < plain["tolerance"]


def test_a_plug_in_s_parameters_keep_names_that_are_now_columns(lab):
    document = specification(
        "older-names", {"n": [4, 5], "tolerance": [0.5, 2]}, seeds=3, draws="independent"
    )
    experiment, rows = finished(lab, document)
    first = without_timings(rows)[0]
    assert (first["tolerance"], first["ended_by"], first["run_ended_by"]) == (0.5, "me", None)
    assert (first["zeros"], first["run_zeros"]) == (3, None)
    assert 0 < first["run_tolerance"] < 1e-4
    assert len(lab.get(experiment, "/results", tolerance=2).json()) == 12
    assert lab.get(experiment, "/results", format="parquet").content.startswith(b"PAR1")
    summary = lab.get(experiment, "/summary").json()[0]
    assert (summary["converged"], summary["run_converged"]) == (7, 3)
    # It never reads rng, so the seeds of a problem are starts on the same data.
    assert lab.get(experiment, "/verdict").json()["draws"] == 4


def test_scipy_s_eigensolvers_race_on_an_eigenproblem_and_the_record_says_which_path_ran(lab):
    document = specification("eigenspace", {"n": 60, "p": 3}, ["arpack", "lobpcg", "afbb"], seeds=3)
    experiment = lab.submit(document)
    rows = lab.finish(experiment)
    assert [row["fun"] for row in rows] == pytest.approx([row["optimum"] for row in rows], rel=1e-8)
    warnings = lab.get(experiment, "/verdict").json()["warnings"]
    assert [one.split()[0] for one in warnings if "repeated eigenvalue" in one] == ["arpack"]
    assert {one["core"] for one in lab.status(experiment)["environments"]} == {stiefel.core.PATH}


def test_a_sparse_experiment_gives_the_share_of_zeros_and_a_verdict_on_values(lab):
    experiment, rows = finished(
        lab, specification("own-lasso", {"n": [8]}, ["auto", "manpg", "shrinks"], seeds=3)
    )
    assert {(row["status"], row["zeros"]) for row in rows} == {("converged", 0.75)}
    assert [row["fun"] for row in rows] == pytest.approx([-(5**0.5)] * 9)
    assert [row["zeros"] for row in lab.get(experiment, "/summary").json()] == [0.75] * 3
    assert lab.get(experiment, "/verdict").json()["sentence"].endswith("all ended at the same value.")
    [refused] = lab.run(specification("own-lasso", {"n": [8]}, ["afbb"]))
    assert "'afbb' is for smooth objectives" in refused["error"]


def test_a_built_in_sparse_family_has_the_library_s_values_and_a_smooth_one_no_share_of_zeros(lab):
    document = specification("sparse-pca", {"n": [30], "p": [2]}, ["auto", "slpg"])
    document["problems"].append({"family": "brockett", "grid": EASY})
    experiment, rows = finished(lab, document)
    instance = stiefel.generate("sparse-pca", seed=rows[0]["seed"], n=30, p=2)
    X, result = instance.x0, stiefel.minimize(instance.problem, instance.x0)
    assert (rows[0]["fun"], rows[0]["zeros"]) == pytest.approx((result.fun, np.mean(abs(result.x) <= 1e-5)))
    assert rows[0]["initial_fun"] == pytest.approx(
        instance.problem.value_and_gradient(X)[0] + 0.8 * abs(X).sum()
    )
    assert [row["zeros"] is None for row in rows] == [False, False, True, True]
    assert lab.get(experiment, "/verdict").json()["values"]["instances"] == 1


@pytest.mark.parametrize(
    ("solver", "stop", "message"),
    [
        ("afbb", {}, "choose from auto, "),
        ("auto", {"verify": True}, "needs the curvature of a smooth objective"),
    ],
)
def test_what_cannot_work_with_a_regulariser_is_refused_at_submission(lab, solver, stop, message):
    document = specification("compressed-modes", {"n": [8], "p": [2]}, [solver], stop=stop)
    response = lab.http.post("/v1/experiments", json=document)
    assert (response.status_code, message in response.text) == (422, True)
