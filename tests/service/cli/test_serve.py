import contextlib
import socket
import time
from http.client import HTTPConnection

import httpx
import pytest
from tests.rigs.processes import STIEFEL, Process, Server, alive, on_start, stiefel_command, wait_until
from tests.rigs.specifications import endless, specification


@pytest.mark.slow
def test_ctrl_c_leaves_no_process_and_a_restarted_server_finishes_what_was_open(tmp_path):
    with Server(tmp_path) as first:
        experiment = first.submit(specification(seeds=400))
        wait_until(lambda: first.done(experiment))
        early = first.get(experiment, "/results").json()
        busy = first.submit(endless())
        wait_until(lambda: first.status(busy)["state"] == "running")
        family = first.family()
        assert first.ctrl_c() == 0
        wait_until(lambda: not alive(family), 5)
        assert "Traceback" not in first.output
    with Server(tmp_path) as second:
        second.http.delete(f"/v1/experiments/{busy}")
        rows = second.finish(experiment)
        assert [row["run"] for row in rows] == list(range(800))
        assert len(early) < 800
        assert all(rows[row["run"]] == row for row in early)
        refused = stiefel_command("serve", "--port", 0, "--data-dir", tmp_path / "data")
        assert "another stiefel process" in refused.stderr
        family = second.family()
        second.popen.kill()
        wait_until(lambda: not alive(family), 20)


@pytest.mark.parametrize("flag", ["--port", "--dashboard-port"])
def test_a_port_in_use_gets_one_line(tmp_path, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ended = stiefel_command("serve", "--port", 0, flag, port, "--data-dir", tmp_path)
    assert ended.returncode == 1
    assert (
        ended.stderr
        == f"error: port {port} is in use; stop what listens there, or choose another with {flag}\n"
    )


def test_a_sqlite_that_is_too_old_is_refused_at_the_start(tmp_path):
    """Only its version is that of Debian 11."""
    old = on_start(
        tmp_path,
        "import sqlite3; sqlite3.sqlite_version_info = sqlite3.dbapi2.sqlite_version_info = 3, 34, 1",
    )
    command = [STIEFEL, "serve", "--port", 0, "--data-dir", tmp_path]
    with Process(command, tmp_path / "log", old) as server:
        server.said("error: this Python has SQLite 3.34.1, and 3.35 or later is needed")
        assert server.popen.wait(10) == 1


def test_an_idle_connection_is_still_open_when_httpx_gives_it_up(server):
    """A request that meets the server's closing is lost, so the client must be the one that hangs up."""
    url = httpx.URL(server.url)
    with contextlib.closing(HTTPConnection(url.host, url.port, timeout=60)) as connection:
        for pause in [0, httpx.Limits().keepalive_expiry + 1]:
            time.sleep(pause)
            connection.request("GET", "/healthz")
            answer = connection.getresponse()
            answer.read()
            assert (answer.status, answer.will_close) == (200, False)
