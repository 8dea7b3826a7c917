"""The service as a user meets it: over HTTP, with real Dask workers."""

import csv
import gzip
import io
import json
import re
import subprocess
import xml.etree.ElementTree as ET

import matplotlib.image
import numpy as np
import psutil
import pytest
import scipy.io
import scipy.sparse
from tests.processes import wait_until
from tests.specifications import EASY, endless, specification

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


def matrix_file(A):
    file = io.BytesIO()
    scipy.io.mmwrite(file, A)
    return file.getvalue()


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


def test_a_run_that_meets_nan_becomes_a_row_and_the_rest_go_on(server):
    rows = server.run(specification(grid={"n": 10, "p": 2, "alpha": [1e308, 1]}))
    assert [(row["status"], row["solved"]) for row in rows] == [("non_finite", False)] * 2 + [
        ("converged", True)
    ] * 2
    assert rows[0]["fun"] is None


def test_bad_input_is_a_problem_detail_and_nothing_is_stored(server):
    before = server.http.get("/v1/experiments").json()["total"]
    response = server.http.post("/v1/experiments", json=specification(grid={"n": 2, "p": 3}))
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    assert response.json()["field"] == "problems[0].grid.p"
    assert server.http.post("/v1/experiments", json=specification(seeds=10**9)).status_code == 413
    dry = server.http.post(
        "/v1/experiments?dry_run=true", json=specification(grid={"n": 1000, "p": 2}, seeds=7)
    ).json()
    assert dry["runs"] == 14
    assert dry["peak_memory_bytes"] > 8 * 1000**2
    assert server.http.get("/v1/experiments").json()["total"] == before
    assert server.http.get("/v1/experiments/999999").status_code == 404


def test_a_retried_submission_is_not_doubled(server):
    key = {"Idempotency-Key": "once"}
    assert server.submit(specification(), headers=key) == server.submit(specification(), headers=key)
    assert server.http.post("/v1/experiments", json=specification(seeds=2), headers=key).status_code == 409


def test_the_list_is_paged_newest_first(server):
    older, newer = server.submit(specification()), server.submit(specification())
    page = server.http.get("/v1/experiments?limit=1").json()
    assert [page["items"][0]["id"], server.http.get(page["next"]).json()["items"][0]["id"]] == [newer, older]


def test_cancel_keeps_finished_runs_and_resume_does_the_rest(server):
    experiment = server.submit(specification(seeds=300))
    wait_until(lambda: server.done(experiment))
    assert server.http.post(f"/v1/experiments/{experiment}/cancel").json()["state"] == "cancelled"
    kept = server.get(experiment, "/results").json()
    assert 0 < len(kept) < 600
    server.http.post(f"/v1/experiments/{experiment}/resume").raise_for_status()
    rows = server.finish(experiment)
    assert [row["run"] for row in rows] == list(range(600))
    assert all(rows[row["run"]] == row for row in kept)
    assert server.http.delete(f"/v1/experiments/{experiment}").status_code == 204
    assert server.http.get(f"/v1/experiments/{experiment}/results").status_code == 404


def test_cancel_ends_the_processes_that_are_solving(server):
    experiment = server.submit(endless())

    def busy():
        solving = [one for one in server.solver_processes() if one.memory_info().rss > 150e6]
        return len(solving) == 2 and solving

    solving = wait_until(busy)
    server.http.post(f"/v1/experiments/{experiment}/cancel")
    assert psutil.wait_procs(solving, timeout=20)[1] == []
    assert server.done(experiment) == 0


def test_kept_histories_and_solutions_can_be_downloaded(server):
    experiment = server.submit(specification(keep={"history": True, "solution": True}))
    row = server.finish(experiment)[1]
    X = np.load(io.BytesIO(server.get(experiment, "/runs/1/solution").content))
    assert stiefel.generate("brockett", **EASY).problem.value_and_gradient(X)[0] == row["fun"]
    assert server.get(experiment, "/runs/1/history").json()["nit"] == list(range(row["nit"] + 1))
    assert server.http.get(f"/v1/experiments/{experiment}/runs/2/history").status_code == 404


def test_uploaded_matrices_dense_and_sparse_give_their_eigenvalues(server):
    path = scipy.sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(30, 30))
    answer = server.upload("path", gzip.compress(matrix_file(path))).json()
    assert (answer["shape"], answer["nonzeros"], answer["symmetric"]) == ([30, 30], 88, True)
    dense = server.upload("dense", matrix_file(np.diag([1.0, 5.0, 3.0]))).json()
    rows = server.run(specification("eigenspace", {"matrix": ["path", dense["id"]]}, ["afbb"], seeds=3))
    assert [row["matrix"] for row in rows] == ["path"] * 3 + ["dense"] * 3
    assert [-row["fun"] for row in rows] == pytest.approx([2 + 2 * np.cos(np.pi / 31)] * 3 + [5] * 3)


def test_a_dataset_is_neither_overwritten_nor_deleted_while_needed(server):
    assert server.upload("kept", matrix_file(np.eye(2))).status_code == 201
    assert server.upload("kept", matrix_file(np.eye(2))).status_code == 201
    assert server.upload("kept", matrix_file(np.eye(3))).status_code == 409
    assert server.upload("junk", b"hello").status_code == 422
    experiment = server.submit(specification("eigenspace", {"matrix": "kept"}, seeds=10**6))
    assert server.http.delete("/v1/datasets/kept").status_code == 409
    server.http.delete(f"/v1/experiments/{experiment}")
    assert server.http.delete("/v1/datasets/kept").status_code == 204
    refused = server.http.post("/v1/experiments", json=specification("eigenspace", {"matrix": "kept"}))
    assert "unknown dataset 'kept'" in refused.json()["detail"]


def test_suitesparse_matrices_give_their_published_eigenvalues(server, public_data):
    listing = (public_data / "README.md").read_text()
    expected = {
        name: float(value) for name, value in re.findall(r"\| (\w+)\.mtx\.gz \|.*?\|.*?\| (\S+) \|", listing)
    }
    files = sorted((public_data / "suitesparse").glob("*.mtx.gz"))
    assert {file.name.split(".")[0] for file in files} == expected.keys() != set()
    for file in files:
        assert server.upload(file.name.split(".")[0], file.read_bytes()).status_code == 201
    experiment = server.submit(
        specification("eigenspace", {"matrix": list(expected)}, ["afbb", "implicit-sd"])
    )
    for row in server.finish(experiment):
        assert -row["fun"] == pytest.approx(expected[row["matrix"]], rel=1e-5)
        assert -row["optimum"] == pytest.approx(expected[row["matrix"]], rel=1e-9)
    assert server.get(experiment, "/profile").json()["instances"] == len(files)


def test_the_catalogue_has_schemas(server):
    solvers = {entry["name"]: entry for entry in server.http.get("/v1/solvers").json()}
    families = {entry["name"]: entry for entry in server.http.get("/v1/families").json()}
    assert solvers["afbb"]["options"]["properties"]["rho"]["default"] == 0.5
    assert families["brockett"]["parameters"]["required"] == ["n", "p"]
    assert "Specification" in server.http.get("/openapi.json").json()["components"]["schemas"]


def test_every_listener_is_on_loopback(server):
    sockets = [
        one for process in server.family() for one in process.net_connections() if one.status == "LISTEN"
    ]
    assert len(sockets) >= 5
    assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "headers", [{"Host": "evil.example"}, {"Origin": "http://evil.example"}, {"Origin": "null"}]
)
def test_a_web_page_cannot_drive_the_server(server, headers):
    assert server.http.post("/v1/experiments", json=specification(), headers=headers).status_code == 403
