"""The commands that give tables, plots and verdicts: of a server's experiment, a directory, or a CSV file."""

import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from stiefel_service.cli.options import LOCAL, AsJson, Decimal, Token, Url
from stiefel_service.cli.terminal import Exit, fail, given, print_table, split_assignments
from stiefel_service.display.file_names import format_of

Query = Annotated[
    list[str] | None,
    typer.Argument(metavar="[KEY=VALUE]...", help="Filters and options of the HTTP route, such as n=500."),
]
Format = Annotated[str | None, typer.Option("--format", help="By default from --out, else text.")]
Out = Annotated[Path | None, typer.Option(help="The file to write.  [default: standard output]")]
Fetch = Callable[[str, dict[str, Any]], Iterable[bytes]]

_IN_WORDS = ["verdict", "comparison", "failures"]
_TEXT_FORMATS = {"results": "csv", "summary": "markdown", "standings": "markdown"}


def results(
    experiment: Annotated[
        str,
        typer.Argument(
            metavar="ID|DIR",
            help="An experiment on the server, a directory of `stiefel run`, or a suite for its shipped runs.",
        ),
    ],
    query: Query = None,
    what: Annotated[
        str,
        typer.Option(
            help="results, summary, verdict, standings, comparison, failures, profile, scaling, convergence or report; "
            "of a directory also versions."
        ),
    ] = "results",
    file_format: Format = None,
    out: Out = None,
    url: Url = LOCAL,
    token: Token = None,
    as_json: AsJson = False,
    version: Annotated[int | None, typer.Option(help="Of a directory.  [default: the newest]")] = None,
) -> None:
    """Give an experiment's results, or a table, a plot or a verdict made from them."""
    if experiment.isascii() and experiment.isdigit():
        from stiefel_service.remote.client import Client

        if version is not None:
            fail(
                f"only a directory has versions; if {experiment} is one, write ./{experiment}", Exit.BAD_INPUT
            )
        client = Client(url, token, retry_seconds=2)
        _deliver(
            lambda what, asked: [client.download(int(experiment), what, **asked)],
            what,
            query,
            file_format,
            out,
            as_json,
        )
        return
    from stiefel_service.experiments.suites import SUITES
    from stiefel_service.local.directory import download_from, open_directory, version_table
    from stiefel_service.results.beside_suite import BesideSuite
    from stiefel_service.results.downloads import download

    if experiment in SUITES and not Path(experiment).is_dir() and version is None:
        shipped = BesideSuite(experiment)
        _deliver(lambda what, asked: download(shipped, what, asked), what, query, file_format, out, as_json)
        return
    with open_directory(Path(experiment)) as store:
        if what != "versions":
            _deliver(
                lambda what, asked: download_from(store, version, what, asked),
                what,
                query,
                file_format,
                out,
                as_json,
            )
        elif as_json:
            print(json.dumps(version_table(store).records()))
        else:
            print_table(version_table(store))


def table(
    file: Annotated[Path, typer.Argument(help="A CSV file with a header, and a row for each run.")],
    query: Query = None,
    instance: Annotated[
        list[str] | None,
        typer.Option(help="A column that says which instance. Repeatable.  [default: problem]"),
    ] = None,
    solver: Annotated[str, typer.Option(help="The column of solvers.")] = "solver",
    cost: Annotated[str, typer.Option(help="The column of costs.")] = "seconds",
    solved: Annotated[
        str | None,
        typer.Option(help="A column of true and false, or COLUMN=VALUE.  [default: whether there is a cost]"),
    ] = None,
    draw: Annotated[
        list[str] | None, typer.Option(help="Instances that agree in these columns are one draw. Repeatable.")
    ] = None,
    absent: Annotated[str | None, typer.Option(help="A run without a row: failed, or skipped.")] = None,
    decimal: Decimal = None,
    what: Annotated[str, typer.Option(help="verdict, summary, profile or scaling.")] = "verdict",
    file_format: Format = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Give a verdict or a profile for your own table of results."""
    from stiefel_service.results.downloads import download
    from stiefel_service.results.table_files import read_table
    from stiefel_service.results.tabulated import Roles

    source = read_table(
        file, Roles(instance or ["problem"], solver, cost, solved, draw or [], absent), decimal
    )
    _deliver(lambda what, asked: download(source, what, asked), what, query, file_format, out, as_json)


def _deliver(
    fetch: Fetch, what: str, query: list[str] | None, file_format: str | None, out: Path | None, as_json: bool
) -> None:
    values: dict[str, list[str]] = {}
    for key, value in split_assignments(query or []):
        values.setdefault(key, []).append(value)
    asked: dict[str, Any] = {key: texts if len(texts) > 1 else texts[0] for key, texts in values.items()}
    if what in _IN_WORDS:
        answer = json.loads(b"".join(fetch(what, asked)))
        text = json.dumps(answer) if as_json else "\n".join(_in_words(what, answer))
        out.write_text(text + "\n") if out else print(text)
        return
    usual = format_of(out) if out else given(format=_TEXT_FORMATS.get(what))
    asked = usual | asked | given(format="json" if as_json else file_format)
    if out is None and sys.stdout.isatty() and asked.get("format") in ["parquet", "png", "pdf"]:
        fail("that format is not text; give --out FILE", Exit.BAD_INPUT)
    chunks = fetch(what, asked)
    if out is None:
        sys.stdout.buffer.writelines(chunks)
    else:
        with out.open("wb") as stream:
            stream.writelines(chunks)


def _in_words(what: str, answer: dict[str, Any]) -> list[str]:
    if what == "verdict":
        return [answer["sentence"], *answer["warnings"]]
    if what == "comparison":
        return [*(one["sentence"] for one in answer["solvers"]), *answer["differences"]]
    lines = [f"{answer['failed']:,} runs failed, of which {answer['raised']:,} raised an exception."]
    for run in answer["runs"]:
        cause = (run["error"] or "").partition("\n")[0]
        lines += [
            f"run {run['run']}, {run['solver']}: {run['status']} {cause}".strip(),
            f"  {run['command']}",
        ]
    return lines + ["Give limit=N for more."] * (answer["failed"] > len(answer["runs"]))
