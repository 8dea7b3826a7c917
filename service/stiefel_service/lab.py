"""The running service. The HTTP API and `stiefel run` are two faces of it."""

import fcntl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import URL

from stiefel.errors import InputError, inside
from stiefel.formats import parse_matrix
from stiefel.formats.limits import Limits
from stiefel_service.dispatch.dispatcher import Dispatcher
from stiefel_service.dispatch.local_cluster import LocalCluster
from stiefel_service.errors import Conflict, NotFound, SetupError, Unavailable
from stiefel_service.experiments.plan import Dataset, Plan
from stiefel_service.experiments.planning import make_plan
from stiefel_service.experiments.specification import Specification, checked_name
from stiefel_service.settings import Settings
from stiefel_service.store import Store
from stiefel_service.store.datasets import describe_matrix
from stiefel_service.store.experiments import Experiment


@dataclass(frozen=True)
class Lab:
    settings: Settings
    store: Store
    dispatcher: Dispatcher
    dashboard_url: str | None

    def plan(self, specification: Specification) -> Plan:
        return make_plan(specification, self._dataset, self.settings)

    def submit(self, specification: Specification, idempotency_key: str | None = None) -> Experiment:
        experiments, written = self.store.experiments, specification.as_written()
        # A retry is answered before planning, which could fail now that a dataset is gone.
        experiment = experiments.under_key(idempotency_key)
        experiment = experiment or experiments.create(written, self.plan(specification), idempotency_key)
        if experiment.specification != written:
            raise Conflict(
                f"this Idempotency-Key belongs to experiment {experiment.id}, which differs; use a new key"
            )
        self.dispatcher.wake()
        return experiment

    def cancel(self, experiment_id: int) -> Experiment:
        experiment = self.store.experiments.cancel(experiment_id)
        self.dispatcher.wake()
        return experiment

    def resume(self, experiment_id: int) -> Experiment:
        experiment = self.store.experiments.resume(experiment_id)
        self.dispatcher.wake()
        return experiment

    def delete(self, experiment_id: int) -> None:
        self.store.experiments.delete(experiment_id)
        self.dispatcher.wake()

    def upload(self, name: str, file: bytes) -> Dataset:
        with inside("name"):
            name = checked_name(name)
        with inside("body"):
            matrix = parse_matrix(file, Limits(self.settings.max_unpacked_bytes, self.settings.max_dimension))
        dataset, content = describe_matrix(name, matrix)
        self.store.datasets.add(dataset, content)
        return dataset

    def _dataset(self, reference: str) -> Dataset:
        try:
            return self.store.datasets.find(reference)
        except NotFound as error:
            raise InputError("", f"{error}. To add it, POST the file to /v1/datasets?name=NAME") from None


@contextmanager
def open_store(settings: Settings) -> Iterator[Store]:
    with _exclusive(settings.data_dir):
        path = settings.data_dir / "stiefel.db"
        try:
            store = Store(URL.create("sqlite", database=str(path.resolve())))
        except Unavailable as error:
            raise SetupError(f"cannot open the database {path}: {error}") from None
        try:
            yield store
        finally:
            store.close()


@contextmanager
def open_lab(settings: Settings, store: Store) -> Iterator[Lab]:
    """Start a cluster and dispatch to it. Leaving the context ends every process that it started."""
    with ExitStack() as stack:
        cluster = LocalCluster(settings.workers, settings.dashboard_port)
        stack.callback(cluster.close)
        scheduler, dashboard_url = cluster.addresses()
        dispatcher = Dispatcher(store, scheduler)
        stack.callback(dispatcher.close)
        yield Lab(settings, store, dispatcher, dashboard_url)


@contextmanager
def _exclusive(directory: Path) -> Iterator[None]:
    """The system releases this lock however the process ends."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        lock = (directory / ".lock").open("w")
    except OSError as error:
        raise SetupError(f"cannot write to {directory}: {error.strerror}; choose another directory") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SetupError(
                f"another stiefel process is using {directory}; stop it, or choose another directory"
            ) from None
        yield
