"""Users' own solvers and families, and the examples that show them."""

import csv
import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from tests.processes import Server, stiefel_command, wait_until
from tests.specifications import endless, specification

EXAMPLES = Path(__file__).parents[2] / "examples"
PLUGINS = [EXAMPLES / name for name in ["own_solver.py", "own_family.py", "pymanopt_contestant.py"]]


def test_the_example_plug_ins_race_from_files_and_from_an_installed_package(tmp_path, monkeypatch):
    metadata = tmp_path / "site/mine-1.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[stiefel.plugins]\nmine = own_family\n")
    shutil.copy(EXAMPLES / "own_family.py", metadata.parent)
    monkeypatch.setenv("PYTHONPATH", str(metadata.parent))
    document = yaml.safe_load((EXAMPLES / "plugins.yaml").read_text())
    document["solvers"].append("pymanopt-cg")
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(document))
    flags = "--plugin", PLUGINS[0], "--plugin", PLUGINS[2]
    ended = stiefel_command("run", "spec.yaml", "--out", "out", *flags, cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    rows = list(csv.DictReader((tmp_path / "out/results.csv").read_text().splitlines()))
    assert len(rows) == 30
    assert {row["status"] for row in rows} == {"converged"}
    assert [float(row["fun"]) for row in rows] == pytest.approx([float(row["optimum"]) for row in rows])
    assert "my-descent" in (tmp_path / "out/profile.svg").read_text()
    assert (tmp_path / "out/report.html").read_text().count("source hash") == 3


def test_results_from_before_and_after_an_edit_are_not_mixed_unasked(tmp_path):
    plugin = Path(shutil.copy(PLUGINS[0], tmp_path))
    with Server(tmp_path, "--plugin", plugin, workers=1) as server:
        assert "my-descent" in [one["name"] for one in server.http.get("/v1/solvers").json()]
        finished = server.submit(specification(solvers=["my-descent"], stop={"max_iterations": 5}))
        server.finish(finished)
        cancelled, interrupted = (server.submit(endless() | {"solvers": ["my-descent"]}) for _ in range(2))
        server.http.post(f"/v1/experiments/{cancelled}/cancel")
    plugin.write_text(plugin.read_text().replace("0.1", "0.2"))
    with Server(tmp_path, "--plugin", plugin, workers=1) as server:
        assert "my-descent" in wait_until(lambda: server.status(interrupted)["notice"])
        assert server.http.post(f"/v1/experiments/{cancelled}/resume").status_code == 409
        extend = f"/v1/experiments/{finished}/extend"
        assert "has been edited" in server.http.post(extend, json={"seeds": 2}).json()["detail"]
        mixed = server.http.post(extend, json={"seeds": 2, "reuse": "anyway"}).json()
        assert "although the plug-in solver my-descent has been edited" in mixed["warnings"][0]
        assert server.done(interrupted) == 0


@pytest.mark.parametrize("plugin", PLUGINS, ids=lambda path: path.name)
def test_the_examples_pass_their_checks(plugin):
    ended = stiefel_command("check", plugin)
    assert ended.returncode == 0, ended.stdout + ended.stderr


@pytest.mark.parametrize(
    ("example", "old", "new", "failing"),
    [
        ("own_family.py", "X - B))", "X - 2 * B))", "gradient"),
        ("own_family.py", "rng.standard_normal", "np.random.standard_normal", "determin"),
        ("own_solver.py", "problem.manifold.project", "", "feasib"),
        ("own_solver.py", "step * G", "step * G * __import__('random').random()", "determin"),
        (
            "own_family.py",
            "0.5 * np.sum((X - B) ** 2), X - B",
            "0.5 * np.sum((X - B) ** 2), X.__isub__(B)",
            "unchanged",
        ),
        ("own_solver.py", "X = x0", "x0 *= -1; X = x0", "unchanged"),
    ],
)
def test_check_finds_a_planted_fault(tmp_path, example, old, new, failing):
    (tmp_path / example).write_text((EXAMPLES / example).read_text().replace(old, new))
    ended = stiefel_command("check", tmp_path / example, "--json")
    assert ended.returncode == 3, ended.stderr
    assert any(failing in one["check"] and not one["passed"] for one in json.loads(ended.stdout))


def test_the_library_examples_recover_what_was_hidden():
    assert runpy.run_path(EXAMPLES / "independent_components.py")["correlations"].min() > 0.99
    rotated = runpy.run_path(EXAMPLES / "automatic_gradient.py")["rotated"]
    assert np.sort(abs(rotated), axis=1) == pytest.approx(np.tile([0, 0, 1], (12, 1)), abs=1e-4)
