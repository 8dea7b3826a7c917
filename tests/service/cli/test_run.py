"""`stiefel run` from start to end."""

import csv
import json
import re
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import scipy.io
import yaml
from tests.rigs.manual import blocks
from tests.rigs.paths import FAULTY_PLUGINS
from tests.rigs.processes import STIEFEL, Process, alive, stiefel_command, wait_until
from tests.rigs.specifications import specification

from stiefel_service.local.inputs import Entrants, Inputs


def rows_in(out):
    with (out / "results.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_run_resumes_after_ctrl_c_and_writes_tables_and_a_profile(tmp_path):
    file, out = tmp_path / "sizes.yaml", tmp_path / "out"
    file.write_text(yaml.safe_dump(specification(seeds=400)))

    def done():
        with closing(sqlite3.connect(out / "stiefel.db")) as database:
            return database.execute("SELECT done FROM experiments").fetchone()[0]

    with Process([STIEFEL, "run", file, "--out", out], tmp_path / "log") as interrupted:
        interrupted.said("Dask dashboard: http://127.0.0.1")
        wait_until(done)
        family = interrupted.family()
        assert interrupted.ctrl_c() == 130
        wait_until(lambda: not alive(family), 5)
    resumed = stiefel_command("run", file, "--out", out)
    assert resumed.returncode == 0, resumed.stderr
    assert "of 800 runs are already in" in resumed.stderr
    assert [line.split()[1:3] for line in resumed.stdout.splitlines()[2:4]] == [
        ["afbb", "400"],
        ["optm", "400"],
    ]
    assert [int(row["run"]) for row in rows_in(out)] == list(range(800))
    assert "| afbb |" in (out / "summary.md").read_text()
    assert ">sizes<" in (out / "profile.svg").read_text()


@pytest.mark.slow
def test_run_reads_matrices_beside_its_file_and_notices_when_one_changes(tmp_path):
    file = tmp_path / "spec.yaml"
    file.write_text(yaml.safe_dump(specification("eigenspace", {"matrix": "mine.mtx"}, ["afbb"])))
    for largest in [3.0, 4.0, 3.0]:
        scipy.io.mmwrite(tmp_path / "mine.mtx", np.diag([1.0, largest]))
        assert stiefel_command("run", file, "--out", tmp_path / "out", "--workers", 1).returncode == 0
        [row] = rows_in(tmp_path / "out")
        assert (row["matrix"], float(row["fun"])) == ("mine", pytest.approx(-largest))


def test_run_says_how_it_read_a_matrix_and_passes_on_what_a_solver_prints(tmp_path):
    (tmp_path / "star.txt").write_text("# a star\n1 2\n1 3\n1 4\n1 5\n")
    file = tmp_path / "spec.yaml"
    file.write_text(
        yaml.safe_dump(specification("eigenspace", {"matrix": "star.txt?layout=edges"}, ["afbb", "chatters"]))
    )
    ended = stiefel_command(
        "run", file, "--out", tmp_path / "out", "--workers", 1, "--plugin", FAULTY_PLUGINS
    )
    assert "a word from the solver" in ended.stderr.splitlines()
    assert "star.txt: set aside as titles or notes: line 1 ('# a star')" in ended.stderr
    assert float(rows_in(tmp_path / "out")[0]["fun"]) == pytest.approx(-2)  # the root of its 4 edges


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "did you mean 'demo'"),
        (specification(grid={"n": 2, "p": 3}), "problems[0].grid.p: p = 3 exceeds n = 2"),
        (specification("eigenspace", {"matrix": "absent.mtx"}), "problems[0].grid.matrix: there is no file"),
    ],
)
def test_run_refuses_bad_input_in_one_line_and_stores_nothing(tmp_path, content, message):
    if content:
        (tmp_path / "demos").write_text(yaml.safe_dump(content))
    ended = stiefel_command("run", "demos", "--out", "out", cwd=tmp_path)
    assert ended.returncode == 2
    assert message in ended.stderr
    assert ended.stderr.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_one_command_ranks_a_plug_in_and_runs_no_other_solver(tmp_path):
    (tmp_path / "mine.py").write_text(
        blocks("docs/suites.md", "python").partition("import stiefel_service")[0]
    )
    command = "run", "suite-1", "--sample", 3, "--plugin", "mine.py", "--out", "ranked"
    ran, out = stiefel_command(*command, cwd=tmp_path), tmp_path / "ranked"
    assert ran.returncode == 0, ran.stderr
    assert [row["solver"] for row in rows_in(out)] == ["my-descent"] * 15
    assert re.search(r"my-descent (takes|shares) place \d+ of \d\d in evaluations", ran.stdout)
    assert "another value" not in ran.stderr
    assert "| afbb |" in (out / "standings.md").read_text()
    assert all(f">{label}<" in (out / "standings.svg").read_text() for label in ["my-descent", "auto"])

    timed = stiefel_command(*command, "--solver", "auto", "--json", cwd=tmp_path)
    assert "15 of 30 runs are reused" in timed.stderr
    answer = json.loads(timed.stdout)
    assert {one["solver"] for one in answer["verdict"]["solvers"]} == {"auto", "my-descent"}
    assert (answer["verdict"]["metric"], answer["standings"]["metric"]) == ("cpu_seconds", "nfev")

    (tmp_path / "other.yaml").write_text(yaml.safe_dump(specification(seeds=1)))
    assert stiefel_command("run", "other.yaml", "--out", "ranked", cwd=tmp_path).returncode == 0
    assert not (out / "standings.md").exists()
    assert (out / "versions/2/standings.md").exists()


def test_only_a_suite_takes_solvers_from_the_command_line(tmp_path):
    refused = stiefel_command("run", "demo", "--solver", "afbb", "--out", tmp_path / "out")
    assert (refused.returncode, "list them in the specification" in refused.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_suite_without_an_entrant_says_what_runs_instead():
    [note] = Inputs("suite-1-sparse", False, None, Entrants([], [])).notes
    assert ("auto runs" in note, "--plugin" in note) == (True, True)
