"""Parameters of solvers and families: declared as keywords, validated by pydantic.

pydantic is imported on first use, so that ``import stiefel`` loads only NumPy and SciPy.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np

from stiefel.errors import InputError, unknown

if TYPE_CHECKING:
    from pydantic import BaseModel


@dataclass(frozen=True)
class Option:
    """What a parameter means and the range that it may take; goes inside ``Annotated``."""

    description: str
    gt: float | None = None
    ge: float | None = None
    lt: float | None = None
    le: float | None = None
    matrix: bool = False  # an array in the library, a dataset's name in an experiment


class Parameters:
    """The keyword-only parameters of a function or a dataclass."""

    def __init__(self, owner: Callable[..., Any], kind: str) -> None:
        self._owner = owner
        self._kind = kind

    @cached_property
    def _declared(self) -> dict[str, tuple[Any, Option, Any]]:
        hints = get_type_hints(self._owner, include_extras=True)
        declared = {}
        for name, parameter in inspect.signature(self._owner).parameters.items():
            if parameter.kind is parameter.KEYWORD_ONLY:
                hint, option = hints.get(name, Any), Option("")
                if get_origin(hint) is Annotated and isinstance(get_args(hint)[1], Option):
                    hint, option = get_args(hint)[:2]
                default = ... if parameter.default is parameter.empty else parameter.default
                declared[name] = hint, option, default
        return declared

    @property
    def names(self) -> list[str]:
        return list(self._declared)

    @cached_property
    def matrices(self) -> list[str]:
        return [name for name, (_, option, _) in self._declared.items() if option.matrix]

    @cached_property
    def model(self) -> "type[BaseModel]":
        from pydantic import ConfigDict, Field, create_model

        fields: dict[str, Any] = {}
        for name, (hint, option, default) in self._declared.items():
            fields[name] = (
                hint,
                Field(
                    default,
                    description=option.description or None,
                    gt=option.gt,
                    ge=option.ge,
                    lt=option.lt,
                    le=option.le,
                    json_schema_extra={"type": "string", "format": "dataset"} if option.matrix else None,
                ),
            )
        config = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True, protected_namespaces=())
        return create_model(self._owner.__name__, __config__=config, **fields)

    def validate(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value, converted to its type, with defaults filled in."""
        from pydantic import ValidationError

        values = {}
        for name, value in given.items():
            if name not in self._declared:
                raise InputError(str(name), unknown(self._kind, name, self._declared))
            values[name] = value.item() if isinstance(value, np.generic) else value
        try:
            validated = dict(self.model.model_validate(values))
        except ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])
            if first["type"] == "missing":
                meaning = self._declared[name][1].description
                raise InputError(name, f"missing; give a value ({meaning or 'it has no default'})") from None
            raise InputError(name, f"{first['msg']}, but it is {values[name]!r}") from None
        for name, value in values.items():
            # pydantic reads True as 1, and YAML reads "yes" as True.
            if isinstance(value, bool) and not isinstance(validated[name], bool):
                raise InputError(name, f"should be a number, but it is {value}")
        return validated
