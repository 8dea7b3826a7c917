"""A progress bar for an experiment."""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Protocol

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn


class Watched(Protocol):
    @property
    def total(self) -> int: ...
    @property
    def done(self) -> int: ...
    @property
    def eta_seconds(self) -> float | None: ...
    @property
    def notice(self) -> str | None: ...
    @property
    def is_open(self) -> bool: ...


def follow(name: str, look: Callable[[], Watched]) -> None:
    """Show progress until the experiment has finished or been cancelled."""
    columns = [
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}"),
    ]
    with Progress(*columns, console=Console(stderr=True), auto_refresh=False) as progress:
        task, notice = progress.add_task(name, total=None, left=""), None
        while True:
            state = look()
            left = f"{timedelta(seconds=round(state.eta_seconds))} left" if state.eta_seconds else ""
            progress.update(task, total=state.total, completed=state.done, left=left, refresh=True)
            if state.notice and state.notice != notice:
                progress.console.print(state.notice, markup=False, highlight=False)
            notice = state.notice
            if not state.is_open:
                return
            time.sleep(0.25)
