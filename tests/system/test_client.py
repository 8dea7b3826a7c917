"""The Python client, and the commands that are built on it."""

import json
import socket
import threading

import httpx
import numpy as np
import pytest
import yaml
from tests.processes import free_port, stiefel_command
from tests.specifications import endless, specification, without_timings

from stiefel_service.client import Client, ServiceError


@pytest.fixture(scope="module")
def client(server):
    with Client(server.url) as connected:
        yield connected


@pytest.fixture(scope="module")
def finished(client):
    grid = {"n": [20, 40], "p": 2, "eta": 1.2, "zeta": 2}
    return client.wait(client.submit(specification(grid=grid, seeds=8, keep={"history": True})))


def test_results_are_the_same_as_json_arrow_and_a_data_frame(client, finished):
    assert client.results(finished).to_pylist() == client.get(finished, "results")
    assert client.dataframe(finished, n=40).groupby("solver").size().to_dict() == {"afbb": 8, "optm": 8}


@pytest.mark.parametrize("what", ["profile", "scaling", "convergence"])
@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_plot_is_saved_in_the_format_of_its_name(client, finished, tmp_path, what, suffix, start):
    client.save(finished, what, tmp_path / f"plot.{suffix}")
    assert (tmp_path / f"plot.{suffix}").read_bytes().startswith(start)


def test_extending_reuses_every_row_and_equals_a_fresh_experiment(client, finished):
    extended = client.wait(client.extend(finished, solvers=["rcg"], seeds=10))
    fresh = client.wait(client.submit(extended["spec"]))
    old, new = client.get(finished, "results"), client.get(extended, "results")
    assert without_timings(new) == without_timings(client.get(fresh, "results"))
    assert {row["wall_seconds"] for row in old} < {row["wall_seconds"] for row in new}
    assert extended["warnings"] == [
        f"Results were reused from experiment {finished['id']} for 32 of the runs."
    ]


def test_a_comparison_uses_the_common_instances(client, finished):
    changed = client.wait(
        client.submit(specification(solvers=[{"solver": "rgd", "label": "afbb"}], seeds=12))
    )
    [answer] = client.get(changed, "comparison", against=finished["id"], metric="nit")["solvers"]
    before, after = client.dataframe(finished, n=20, solver="afbb"), client.dataframe(changed)[:8]
    assert answer["instances"] == 8
    assert answer["ratio"] == pytest.approx(np.exp(np.log(after.nit / before.nit).mean()))


def test_events_follow_an_experiment_to_its_end(server):
    with server.http.stream(
        "GET", f"/v1/experiments/{server.submit(specification(seeds=100))}/events"
    ) as stream:
        events = [json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:")]
    counts = [event["progress"]["done"] for event in events]
    assert counts == sorted(counts)
    assert (counts[0] < 200, counts[-1], events[-1]["state"]) == (True, 200, "finished")


def test_a_submission_whose_answer_is_lost_is_repeated_and_not_doubled(server):
    """A relay passes both attempts on, and hangs up before the first answer."""

    def relay(listener):
        for answers in [False, True]:
            with listener.accept()[0] as caller, socket.create_connection(("127.0.0.1", port)) as upstream:
                request = b""
                while not request.endswith(b"}"):
                    request += caller.recv(2**16)
                upstream.sendall(request.replace(b"keep-alive", b"close"))
                answer = upstream.makefile("rb").read()
                caller.sendall(answer if answers else b"")

    port, before = httpx.URL(server.url).port, server.http.get("/v1/experiments").json()["total"]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, args=[listener], daemon=True).start()
        submitted = Client(f"127.0.0.1:{listener.getsockname()[1]}").submit(specification())
    listing = server.http.get("/v1/experiments").json()
    assert (listing["total"], listing["items"][0]["id"]) == (before + 1, submitted["id"])


def test_a_refusal_names_the_field(client):
    with pytest.raises(ServiceError, match="did you mean 'afbb'") as refusal:
        client.submit(specification(solvers=["afb"]))
    assert (refusal.value.status, refusal.value.field) == (422, "solvers[0].solver")


def test_the_commands_from_upload_to_download(server, tmp_path):
    def command(*arguments, code=0):
        ended = stiefel_command(*arguments, "--url", server.url, cwd=tmp_path)
        assert ended.returncode == code, ended.stderr
        return ended.stdout

    (tmp_path / "three.csv").write_text("2;0\n0;3,5\n")
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(specification("eigenspace", {"matrix": "three"})))
    assert command("upload", "three.csv") == "three: 2 × 2, 2 nonzeros, symmetric.\n"
    assert command("submit", "spec.yaml", "--dry-run").startswith("2 runs.")
    experiment = json.loads(command("submit", "spec.yaml", "--wait", "--json"))["id"]
    [row] = json.loads(command("results", experiment, "solver=optm", "--json"))
    assert row["fun"] == pytest.approx(-3.5)
    command("results", experiment, "--what", "summary", "--out", "table.tex")
    assert "\\toprule" in (tmp_path / "table.tex").read_text()
    assert "clear difference" in command("results", experiment, "--what", "verdict")
    assert "6 of 6 runs done" in command("extend", experiment, "--seeds", 3, "--wait")

    long = server.submit(endless(name="[bold]a|b"))
    assert "is cancelled" in command("cancel", long)
    assert "is cancelled" in command("status", long, "--wait", code=3)
    assert "[bold]a|b" in command("list")
    assert json.loads(command("resume", long, "--json"))["state"] != "cancelled"
    server.http.delete(f"/v1/experiments/{long}")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["status", 10**6], 2, "no experiment"),
        (["submit", "absent.yaml"], 2, "no file or preset"),
        (["upload", "absent.csv"], 2, "absent.csv: No such file"),
        (["list", "--url", f"127.0.0.1:{free_port()}"], 1, "is `stiefel serve` running"),
    ],
    ids=["status", "submit", "upload", "list"],
)
def test_a_mistake_gets_one_line_and_an_exit_code(server, arguments, code, message):
    ended = stiefel_command(arguments[0], "--url", server.url, *arguments[1:])
    assert (ended.returncode, ended.stderr.count("\n")) == (code, 1)
    assert message in ended.stderr
