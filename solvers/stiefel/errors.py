"""Errors that name the field at fault and the remedy."""

import difflib
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """Bad input. `field` is a path such as ``problems[0].grid.p``."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(field, reason)
        self.field = field
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}" if self.field else self.reason


class LimitError(InputError):
    """Input that is well formed, but larger than a limit allows."""


@contextmanager
def inside(parent: str) -> Iterator[None]:
    """Place the field of any InputError raised here under `parent`."""
    try:
        yield
    except InputError as error:
        raise type(error)(".".join(filter(None, [parent, error.field])), error.reason) from None


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that does not exist, with the nearest one that does."""
    choices = sorted(valid)
    if not choices:
        return f"unknown {kind} {name!r}; there are none"
    nearest = difflib.get_close_matches(str(name).lower()[:100], choices, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}? Choose" if nearest else "choose"
    return f"unknown {kind} {name!r}; {hint} from {', '.join(choices[:60])}"


def describe_error(error: BaseException) -> str:
    """One line, with the place in the user's code where there is one."""
    ours = str(Path(__file__).parent)
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(ours)
    ]
    theirs = [
        frame
        for frame in frames
        if "site-packages" not in frame.filename and "stiefel_" not in frame.filename
    ]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{error if isinstance(error, InputError) else f'{type(error).__name__}: {error}'}{place}"
