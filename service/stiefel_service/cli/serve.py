"""stiefel serve"""

import contextlib
import gc
from pathlib import Path
from typing import Annotated

import typer

from stiefel_service.cli.options import (
    DashboardPort,
    Memory,
    Plugins,
    Private,
    TlsCa,
    TlsCert,
    TlsKey,
    Workers,
)
from stiefel_service.cli.terminal import stop_on_signals
from stiefel_service.errors import SetupError

# A request is lost if it arrives as the server closes its idle connection, so the other side must hang up first.
# httpx does after 5 s, which is also uvicorn's default, and load balancers after up to ten minutes.
_IDLE_CONNECTION_SECONDS = 620


def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.  [default: 127.0.0.1]")] = None,
    port: Annotated[int | None, typer.Option(help="The API's port.  [default: 8000]")] = None,
    dashboard_port: DashboardPort = None,
    dashboard_url: Annotated[
        str | None, typer.Option(help="The dashboard's address as users reach it.")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Holds the SQLite database.  [default: stiefel-data]")
    ] = None,
    database: Annotated[str | None, typer.Option(help="A postgresql:// URL, in place of SQLite.")] = None,
    workers: Workers = None,
    worker_memory: Memory = None,
    scheduler: Annotated[
        str | None, typer.Option(help="An outside Dask scheduler, in place of --workers.")
    ] = None,
    token: Annotated[str | None, typer.Option(help="The bearer token. Needed off loopback.")] = None,
    read_token: Annotated[str | None, typer.Option(help="A second token, which may only read.")] = None,
    plugin: Plugins = None,
    tls_ca: TlsCa = None,
    tls_cert: TlsCert = None,
    tls_key: TlsKey = None,
    private_network: Private = None,
) -> None:
    """Start the web page, the API and a Dask cluster. Each option is also a STIEFEL_* variable."""
    flags = dict(locals())
    import uvicorn

    from stiefel.plugins.loading import load_plugins
    from stiefel_service.experiments.shelf import Shelf
    from stiefel_service.lab.opening import open_lab, open_store
    from stiefel_service.logs import configure_logs
    from stiefel_service.network import is_loopback, listen, url_of
    from stiefel_service.server import create_app
    from stiefel_service.settings import Settings

    settings = Settings.with_flags(**flags)
    if settings.token is None and not is_loopback(settings.host):
        raise SetupError(f"serving on {settings.host} needs a token; set STIEFEL_TOKEN, or give --token")
    if settings.token is None and settings.read_token is not None:
        raise SetupError("a read token protects nothing by itself; set STIEFEL_TOKEN too")
    if settings.scheduler and settings.workers:
        raise SetupError("--workers starts a cluster here, and --scheduler joins another; give only one")
    shelf = Shelf(load_plugins(settings.plugin), watched=True)
    configure_logs()
    stop_on_signals()
    with contextlib.suppress(KeyboardInterrupt), listen(settings.host, settings.port, "--port") as listener:
        if (
            "dashboard_port" in settings.model_fields_set and not settings.scheduler
        ):  # else any free port will do
            listen("127.0.0.1", settings.dashboard_port, "--dashboard-port").close()
        with open_store(settings) as store, open_lab(settings, store, shelf) as lab:
            cluster = (
                f"Scheduler:      {settings.scheduler}"
                if settings.scheduler
                else f"Dask dashboard: {lab.dashboard_url}"
            )
            print(f"Stiefel Lab:    {url_of(listener)}\n{cluster}", flush=True)
            config = uvicorn.Config(
                create_app(lab),
                log_config=None,
                access_log=False,
                timeout_keep_alive=_IDLE_CONNECTION_SECONDS,
                timeout_graceful_shutdown=2,
                # A proxy anywhere may say that the user came by HTTPS. No decision rests on a client's address.
                forwarded_allow_ips="*",
            )
            gc.freeze()  # or making rows would set off collections of everything imported
            uvicorn.Server(config).run([listener])
