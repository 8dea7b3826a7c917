"""The manual's commands and examples work, and its generated pages are fresh."""

import os
import re
import subprocess
import sys

import pytest
from tests.rigs.latex import compiled_text
from tests.rigs.manual import INSTALLED, blocks
from tests.rigs.paths import ROOT
from tests.rigs.processes import Server, free_port

from stiefel_service.experiments.presets import preset_names
from stiefel_service.experiments.suites import SUITES

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def run(command, script, folder, **env):
    env = os.environ | env | INSTALLED
    ended = subprocess.run([*command, "-c", script], cwd=folder, env=env, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    local, submit, served = blocks("docs/tutorial.md", "sh").partition("stiefel submit")
    printed = run(["bash", "-e"], local, tmp_path)
    assert "my-descent against version 1: in evaluations, clearly better" in printed
    table = compiled_text((tmp_path / "table.tex").read_text(), tmp_path)
    assert all(words in table for words in ["Four solvers", "my-descent", "afbb"])
    with Server(tmp_path, "--plugin", tmp_path / "mine.py") as server:
        printed = run(["bash", "-e"], submit + served, tmp_path, STIEFEL_URL=server.url)
    assert "75 of 75 runs done" in printed
    assert re.search(r"afbb +gpp +my-descent +optm", printed)


def test_the_examples_that_need_a_server(server, tmp_path):
    script = blocks("docs/interfaces.md", "python").replace("http://127.0.0.1:8000", server.url)
    assert "instances" in run([sys.executable], script, tmp_path)
    answer = server.http.post("/v1/experiments?dry_run=true", content=blocks("docs/experiments.md", "yaml"))
    assert answer.json()["runs"] == 200


@pytest.mark.slow
def test_the_readme_s_server_example_works_when_pasted_whole(tmp_path):
    block, port = blocks("README.md", "sh").partition(".venv/bin/")[2], free_port()
    script = f"trap 'kill $!; wait' EXIT\n{block.replace('8000', str(port))}"
    run(["bash", "-e"], script, tmp_path, STIEFEL_PORT=str(port), no_proxy="127.0.0.1")
    assert "20 instances" in (tmp_path / "profile.svg").read_text()


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/library.md",
        "docs/applications.md",
        "docs/nonsmooth.md",
        "docs/plugins.md",
        pytest.param("docs/local.md", marks=pytest.mark.slow),
        pytest.param("docs/suites.md", marks=pytest.mark.slow),
    ],
)
def test_the_python_examples_run(page, tmp_path):
    run([sys.executable], blocks(page, "python"), tmp_path)


def test_the_reference_pages_are_fresh(tmp_path):
    for name in ["generate.py", "standings.md"]:
        (tmp_path / name).write_text((ROOT / "docs" / name).read_text().replace("takes place", "stale"))
    subprocess.run([sys.executable, tmp_path / "generate.py"], check=True)
    for name in ["solvers.md", "families.md", "standings.md"]:
        assert (ROOT / "docs" / name).read_text() == (tmp_path / name).read_text(), "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_preset_is_among_the_reproductions():
    text = (ROOT / "docs/reproductions.md").read_text()
    assert [name for name in preset_names() if f"`{name}`" not in text] == ["demo", *SUITES]
