"""Opens the database and the cluster that the settings name, and closes them again."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from pathlib import Path

from sqlalchemy import URL

from stiefel_service.cluster.configuration import OutsideCluster
from stiefel_service.cluster.local import LocalCluster
from stiefel_service.dispatch.dispatcher import Dispatcher
from stiefel_service.errors import SetupError, Unavailable
from stiefel_service.experiments.shelf import Shelf
from stiefel_service.lab.actions import Lab
from stiefel_service.settings import Settings
from stiefel_service.store import Store
from stiefel_service.store.backup import back_up
from stiefel_service.store.database import database_url
from stiefel_service.store.file_lock import exclusive


def _url_of(settings: Settings) -> URL:
    if settings.database is None:
        return URL.create("sqlite", database=str((settings.data_dir / "stiefel.db").resolve()))
    return database_url(settings.database.get_secret_value())


def save_backup(settings: Settings, target: Path) -> None:
    """It neither locks nor migrates the database, so a server of any release may be running on it."""
    back_up(_url_of(settings), target)


@contextmanager
def open_store(settings: Settings) -> Iterator[Store]:
    url = _url_of(settings)
    with exclusive(Path(url.database or "")) if url.get_backend_name() == "sqlite" else nullcontext():
        try:
            store = Store(url)
        except Unavailable as error:
            raise SetupError(f"cannot open the database {url.database}: {error}") from None
        with closing(store):
            yield store


@contextmanager
def open_lab(settings: Settings, store: Store, shelf: Shelf, plain_logs: bool = False) -> Iterator[Lab]:
    """Dispatch to a cluster. Leaving the context ends every process that it started."""
    with ExitStack() as stack:
        cluster: LocalCluster | OutsideCluster
        if settings.scheduler:
            cluster = OutsideCluster.at(settings.scheduler, settings)
        else:
            cluster = LocalCluster(
                settings.workers, settings.worker_memory, settings.dashboard_port, plain_logs
            )
            stack.callback(cluster.close)
            cluster.address()
        dispatcher = stack.enter_context(closing(Dispatcher(store, cluster, shelf)))
        yield Lab(settings, store, dispatcher, cluster, shelf)
