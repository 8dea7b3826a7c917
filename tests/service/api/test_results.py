"""Results as a user downloads them: over HTTP, from real Dask workers."""

import csv
import io
import json
import subprocess
import xml.etree.ElementTree as ET

import matplotlib.image
import numpy as np
import pytest
from tests.rigs.specifications import EASY, specification

import stiefel

SIX = ["gpp", "implicit-sd", "afbb", "expen-cg", "optm", "mopt-qr"]


@pytest.fixture(scope="module")
def large(server):
    document = specification(
        grid=EASY | {"n": [20, 30], "p": [2, 3]}, solvers=SIX, seeds=50, name="twelve-hundred"
    )
    command = [
        "curl",
        "-sS",
        "--noproxy",
        "*",
        "--fail",
        "-d",
        json.dumps(document),
        f"{server.url}/v1/experiments",
    ]
    experiment = json.loads(subprocess.check_output(command))["id"]
    return experiment, server.finish(experiment)


def test_1200_runs_posted_with_curl_leave_one_row_each_from_two_workers(server, large):
    experiment, rows = large
    assert [row["run"] for row in rows] == list(range(1200))
    assert len({(row["n"], row["p"], row["seed"], row["solver"]) for row in rows}) == 1200
    assert len({row["worker"] for row in rows}) == 2
    status = server.status(experiment)
    assert status["progress"] == {"total": 1200, "done": 1200, "solved": sum(row["solved"] for row in rows)}
    assert [one["threads"] for one in status["environments"]] == [1]


def test_99_percent_of_brockett_runs_reach_the_closed_form_optimum(large):
    good = [abs(row["fun"] - row["optimum"]) <= 1e-6 and row["feasibility"] <= 1e-12 for row in large[1]]
    assert np.mean(good) >= 0.99


def test_a_row_is_what_the_library_gives_for_the_same_instance(large):
    for row in large[1][::97]:
        instance = stiefel.generate("brockett", seed=row["seed"], **EASY | {"n": row["n"], "p": row["p"]})
        result = stiefel.minimize(instance.problem, instance.x0, row["solver"])
        assert (row["fun"], row["nit"], row["nfev"]) == (result.fun, result.nit, result.nfev)


def test_csv_holds_the_same_rows_as_json_to_the_last_digit(server, large):
    experiment, rows = large
    table = list(csv.DictReader(io.StringIO(server.get(experiment, "/results", format="csv").text)))
    assert list(table[0]) == list(rows[0])
    assert [(float(row["fun"]), row["solved"] == "true") for row in table] == [
        (row["fun"], row["solved"]) for row in rows
    ]


def test_results_filter_by_solver_status_and_parameter(server, large):
    experiment, rows = large
    chosen = server.get(
        experiment, "/results", solver=["afbb", "gpp"], n=30, beta=2, family="brockett"
    ).json()
    assert chosen == [row for row in rows if row["solver"] in ["afbb", "gpp"] and row["n"] == 30]
    assert server.get(experiment, "/results", status="crashed").json() == []
    for query in ["solvr=afbb", "solver=afb", "n=31", "format=xml"]:
        assert server.http.get(f"/v1/experiments/{experiment}/results?{query}").status_code == 422


def test_the_summary_has_the_means_of_the_rows(server, large):
    experiment, rows = large
    summary = server.get(experiment, "/summary").json()
    assert len(summary) == 4 * 6
    for line in summary:
        mine = [row["nit"] for row in rows if all(row[key] == line[key] for key in ["n", "p", "solver"])]
        assert (line["runs"], line["nit"]) == (50, pytest.approx(np.mean(mine)))
    assert server.get(experiment, "/summary", format="markdown").text.startswith(
        "| family | n | p | solver |"
    )


def test_the_profile_is_that_of_the_rows(server, large):
    experiment, rows = large
    cost = np.array([row["nfev"] if row["solved"] else np.inf for row in rows]).reshape(200, 6)
    profile = server.get(experiment, "/profile", metric="nfev").json()
    assert profile["instances"] == 200
    for ratios, curve in zip(
        (cost / cost.min(axis=1, keepdims=True)).T, profile["curves"].values(), strict=True
    ):
        assert curve["fraction"] == pytest.approx([np.mean(ratios <= ratio) for ratio in curve["ratio"]])
        assert set(curve["ratio"]) == set(ratios) - {np.inf}


def test_the_profile_comes_as_a_picture(server, large):
    svg = ET.fromstring(server.get(large[0], "/profile", format="svg").content)
    assert set(SIX) <= {element.text for element in svg.iter()}
    assert (
        matplotlib.image.imread(io.BytesIO(server.get(large[0], "/profile", format="png").content)).std()
        > 0.05
    )


def test_kept_histories_and_solutions_can_be_downloaded(server):
    experiment = server.submit(specification(keep={"history": True, "solution": True}))
    row = server.finish(experiment)[1]
    X = np.load(io.BytesIO(server.get(experiment, "/runs/1/solution").content))
    assert stiefel.generate("brockett", **EASY).problem.value_and_gradient(X)[0] == row["fun"]
    assert server.get(experiment, "/runs/1/history").json()["nit"] == list(range(row["nit"] + 1))
    assert server.http.get(f"/v1/experiments/{experiment}/runs/2/history").status_code == 404


def test_an_experiment_on_a_suite_has_standings_and_its_page_links_to_them(server):
    [preset] = [one["spec"] for one in server.http.get("/v1/presets").json() if one["name"] == "suite-1"]
    small = [one for one in preset["problems"] if one["family"] == "varimax"][:1]
    mine = {"solver": "optm", "label": "mine", "options": {"eta": 0.5}}
    experiment = server.submit(preset | {"name": "entry", "problems": small, "solvers": [mine]})
    counts = [row["nfev"] for row in server.finish(experiment)]
    standings = server.get(experiment, "/standings").json()
    assert standings["sentence"].startswith(("mine takes place", "mine shares place"))
    assert [warning for warning in standings["warnings"] if "another value" in warning] == []
    beside = server.get(experiment, "/summary", against="suite-1", by="solver", solver=["mine", "rgd"]).json()
    assert [(row["solver"], row["runs"]) for row in beside] == [("mine", 5), ("rgd", 5)]
    assert beside[0]["nfev"] == pytest.approx(np.mean(counts))
    assert server.http.get(f"/v1/experiments/{experiment}/standings?metric=cpu_seconds").status_code == 422
    assert "/standings?format=markdown" in server.http.get(f"/experiments/{experiment}").text
