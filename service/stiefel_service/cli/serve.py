"""stiefel serve"""

import contextlib
from pathlib import Path
from typing import Annotated

import typer

from stiefel_service.cli.terminal import say, stop_on_signals
from stiefel_service.errors import SetupError

Workers = Annotated[int | None, typer.Option(help="Worker processes.  [default: one for each core]")]


def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.  [default: 127.0.0.1]")] = None,
    port: Annotated[int | None, typer.Option(help="The API's port.  [default: 8000]")] = None,
    dashboard_port: Annotated[
        int | None, typer.Option(help="The Dask dashboard's port.  [default: 8787]")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Holds the database.  [default: stiefel-data]")
    ] = None,
    workers: Workers = None,
) -> None:
    """Start the API, the database and a Dask cluster. Each option is also a STIEFEL_* variable."""
    import uvicorn

    from stiefel_service.api.app import create_app
    from stiefel_service.lab import open_lab, open_store
    from stiefel_service.network import is_loopback, listen, url_of
    from stiefel_service.settings import Settings

    settings = Settings.with_flags(
        host=host, port=port, dashboard_port=dashboard_port, data_dir=data_dir, workers=workers
    )
    if not is_loopback(settings.host):
        raise SetupError(
            "the API has no authentication, so it listens only on loopback; reach it through SSH"
        )
    stop_on_signals()
    with contextlib.suppress(KeyboardInterrupt), listen(settings.host, settings.port, "--port") as listener:
        if "dashboard_port" in settings.model_fields_set:  # else Dask may take any free port
            listen("127.0.0.1", settings.dashboard_port, "--dashboard-port").close()
        with open_store(settings) as store, open_lab(settings, store) as lab:
            say(
                f"Stiefel Lab:    {url_of(listener)}\nDask dashboard: {lab.dashboard_url}\nCtrl-C stops both."
            )
            config = uvicorn.Config(create_app(lab), log_level="warning", timeout_graceful_shutdown=2)
            uvicorn.Server(config).run([listener])
