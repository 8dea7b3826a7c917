"""An experiment that runs on this machine, on the service's own path but without a server."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stiefel.catalogue.registry import SOLVERS, packaged_plugins
from stiefel.errors import InputError
from stiefel.plugins.definitions import capture
from stiefel.plugins.files import PluginFile
from stiefel.plugins.loading import load_plugins, loaded_files, unload
from stiefel_service.display.progress import Snapshot, follow
from stiefel_service.errors import SetupError
from stiefel_service.experiments.plan import IN_MEMORY, Plan
from stiefel_service.experiments.planning import make_plan
from stiefel_service.experiments.shelf import Shelf
from stiefel_service.experiments.standstill import Reason
from stiefel_service.lab.opening import open_lab, open_store
from stiefel_service.local.inputs import Entrants, Given, Inputs
from stiefel_service.local.outputs import keep_code, require_room
from stiefel_service.local.versions import open_version
from stiefel_service.network import listen
from stiefel_service.results.stored import StoredResults
from stiefel_service.settings import Settings
from stiefel_service.store import Store


@dataclasses.dataclass(frozen=True, kw_only=True)
class LocalRun:
    specification: Given
    out: Path
    say: Callable[[str], None]
    workers: int | None = None
    plugins: Sequence[Path] = ()
    solvers: Sequence[Any] = ()  # for a suite
    quick: bool = False
    sample: int | None = None
    fresh: bool = False
    dashboard_port: int | None = None
    shows_progress: bool = True

    @contextmanager
    def completed(self) -> Iterator[tuple[Store, StoredResults]]:
        """Make the runs that the directory lacks. Everything is checked before anything is stored."""
        settings = Settings.with_flags(
            data_dir=self.out,
            workers=self.workers,
            plugin=list(self.plugins),
            dashboard_port=self.dashboard_port,
        )
        # Whatever the environment says about a server, this is a run of its own.
        settings = settings.model_copy(update={"database": None, "scheduler": None, "dashboard_url": None})
        with _loaded(settings.plugin) as files:
            inputs = Inputs(
                self.specification, self.quick, self.sample, Entrants(self.solvers, _solvers_of(files))
            )
            plan, plugins = _with_definitions(
                make_plan(inputs.specification, inputs.find_dataset, settings), files
            )
            plan = dataclasses.replace(plan, files=plan.files | inputs.files)
            shelf = Shelf(plugins)
            if reason := shelf.why_outdated(plan):
                raise InputError("", reason)
            require_room(self.out, plan)
            if self.dashboard_port:
                listen("127.0.0.1", self.dashboard_port, "--dashboard-port").close()
            with open_store(settings) as store:
                for dataset, content in inputs.datasets:
                    store.datasets.add(dataset, content, take_name=True)
                experiment, remarks = open_version(store, inputs.specification.as_written(), plan, self.fresh)
                keep_code(
                    (one for one in plugins if one.digest in plan.plugins.values()), self.out, experiment.id
                )
                for remark in [*inputs.notes, *remarks]:
                    self.say(remark)
                if experiment.is_open:
                    self._finish(settings, store, shelf, experiment.id)
                yield store, StoredResults(store, experiment.id)

    def _finish(self, settings: Settings, store: Store, shelf: Shelf, experiment_id: int) -> None:
        def look() -> Snapshot:
            now = store.experiments.get(experiment_id)
            # Nobody can mend and resume it here, as on a server.
            if now.standstill is not None and now.standstill.reason is Reason.BLOCKED:
                raise SetupError(now.standstill.notice.partition(". This will not pass")[0])
            notice = store.database.write_failure or now.notice
            return Snapshot(now.name, now.done, now.total, now.eta_seconds, notice, now.is_open)

        try:
            with open_lab(settings, store, shelf, plain_logs=True) as lab:
                self.say(f"Dask dashboard: {lab.dashboard_url}")
                follow(look, self.shows_progress)
        except KeyboardInterrupt:
            self.say(f"Interrupted. Run the same again{', but not fresh,' * self.fresh} to resume.")
            raise


@contextmanager
def _loaded(paths: Sequence[Path]) -> Iterator[tuple[PluginFile, ...]]:
    """Only for this run, since the process may be a notebook's, which makes others."""
    before = loaded_files()
    try:
        yield load_plugins(paths)
    finally:
        for digest, plugin in loaded_files().items():
            if digest not in before:
                unload(plugin)


def _solvers_of(files: tuple[PluginFile, ...]) -> list[str]:
    return [entry.name for entry in SOLVERS if any(entry.source_hash == plugin.digest for plugin in files)]


def _with_definitions(plan: Plan, files: tuple[PluginFile, ...]) -> tuple[Plan, tuple[PluginFile, ...]]:
    """A plug-in that comes from no file and no package was registered in this process."""
    known, packaged = {plugin.digest for plugin in files}, packaged_plugins()
    defined = {
        key: capture(*key.split())
        for key, digest in plan.plugins.items()
        if digest not in known and key not in packaged
    }
    hashes = plan.plugins | {key: definition.digest for key, definition in defined.items()}
    plan = dataclasses.replace(plan, plugins=hashes, files=plan.files | dict.fromkeys(defined, IN_MEMORY))
    return plan, (*files, *defined.values())
