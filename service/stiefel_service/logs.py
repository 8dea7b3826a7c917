"""Logs on standard error: lines for a terminal, and one JSON object a line for anything else."""

import json
import logging
import sys
from datetime import UTC, datetime

_FIELDS = ["experiment", "runs", "method", "path", "status", "seconds"]


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **_fields(record),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


class LineFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        details = "".join(f" {name}={value!r}" for name, value in _fields(record).items())
        return f"{self.formatTime(record, '%H:%M:%S')} {record.levelname.lower()}: {record.getMessage()}{details}"


class PlainFormatter(LineFormatter):
    """What a solver prints stays as it was."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        return (
            record.getMessage() if record.name == "stiefel_worker.output" else super().formatMessage(record)
        )


def _fields(record: logging.LogRecord) -> dict[str, object]:
    return {name: getattr(record, name) for name in _FIELDS if hasattr(record, name)}


def configure_logs(level: int = logging.INFO, plain: bool = False) -> None:
    """`plain` is for a local run, whose other messages are for people too, wherever they go."""
    import distributed  # noqa: F401  (it installs a handler of its own on import)

    handler = logging.StreamHandler()
    usual = LineFormatter() if sys.stderr.isatty() else JsonFormatter()
    handler.setFormatter(PlainFormatter() if plain else usual)
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("stiefel_service").setLevel(level)
    logging.getLogger("stiefel_worker").setLevel(logging.INFO)  # what solvers print
    logging.captureWarnings(True)
    # Some of Dask's loggers have a handler of their own, which writes plain text.
    inner = [
        name for name in logging.root.manager.loggerDict if name.startswith(("distributed.", "tornado."))
    ]
    for name in ["distributed", "bokeh", "tornado", *inner]:
        library = logging.getLogger(name)
        library.handlers.clear()
        library.propagate = True
        library.setLevel(logging.ERROR)
    logging.raiseExceptions = False  # a full disk must not turn each line into a traceback
