"""stiefel run"""

from pathlib import Path
from typing import Annotated

import typer

from stiefel_service.cli.serve import Workers
from stiefel_service.cli.terminal import print_table, say, stop_on_signals

_SHOWN = ["solver", "runs", "solved", "fun", "kkt", "nit", "nfev", "cpu_seconds", "nsuper"]


def run(
    spec: Annotated[str, typer.Argument(help="A JSON, YAML or TOML file, or the name of a preset.")],
    out: Annotated[Path, typer.Option(help="The directory for the results and the database.")],
    workers: Workers = None,
    quick: Annotated[bool, typer.Option("--quick", help="Use the specification's quick size.")] = False,
) -> None:
    """Run an experiment on this machine. Run it again to resume."""
    from stiefel_service.analysis.summary import Grouping
    from stiefel_service.cli.progress import follow
    from stiefel_service.downloads import Downloads
    from stiefel_service.lab import open_lab, open_store
    from stiefel_service.local_run import LocalRun, write_outputs
    from stiefel_service.settings import Settings

    settings = Settings.with_flags(data_dir=out, workers=workers)
    local = LocalRun(spec, quick, settings)
    stop_on_signals()
    with open_store(settings) as store:
        experiment = local.store_in(store)
        if experiment.done:
            say(f"{experiment.done:,} of {experiment.total:,} runs are already in {out}.")
        if experiment.is_open:
            try:
                with open_lab(settings, store) as lab:
                    say(f"Dask dashboard: {lab.dashboard_url}")
                    follow(experiment.name, lambda: store.experiments.get(experiment.id))
            except KeyboardInterrupt:
                say("Interrupted. Run the same command again to resume.")
                raise
        downloads = Downloads(store, experiment.id)
        written = write_outputs(downloads, out)
        table = downloads.summary()
        if len(table.rows) > 60:
            table = downloads.summary(Grouping.FAMILY)
        hidden = ["fun", "kkt"] if table.keys == 1 else []  # means over different problems say little
        print_table(
            table.only([*table.columns[: table.keys], *(name for name in _SHOWN if name not in hidden)])
        )
        for warning in downloads.warnings():
            say(f"warning: {warning}")
        say(f"\nWritten to {out}: {', '.join(written)}")
