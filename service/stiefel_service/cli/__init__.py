"""The `stiefel` command. Commands import what they need when they run, so that --help is quick."""

from collections.abc import Callable

import typer

from stiefel_service.cli import catalogue, run, serve
from stiefel_service.cli.terminal import reporting_errors

app = typer.Typer(
    help="Compare solvers for optimisation with orthogonality constraints.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_COMMANDS: list[Callable[..., None]] = [
    run.run,
    serve.serve,
    catalogue.solvers,
    catalogue.families,
    catalogue.presets,
]
for _command in _COMMANDS:
    app.command()(reporting_errors(_command))
