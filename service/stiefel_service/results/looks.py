"""The options that say how a figure or a table is to look."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError, WithJsonSchema

from stiefel.errors import InputError
from stiefel_service.analysis.latex.environments import Environment, Layout
from stiefel_service.experiments.plan import Plan
from stiefel_service.experiments.rows import option_columns
from stiefel_service.experiments.specification import input_error

_CM = {"": 1, "cm": 1, "mm": 0.1, "in": 2.54, "pt": 2.54 / 72.27}
_NARROWEST_CM, _WIDEST_CM = 5, 60


def option_key(name: str, plan: Plan) -> str:
    """A plug-in's parameter may be older than an option of the same name, and keeps it as its filter."""
    taken = name in plan.parameter_names or name in option_columns(plan)
    return option_key(f"output_{name}", plan) if taken else name


def _centimetres(given: Any) -> float:
    written = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(cm|mm|in|pt|)\s*", str(given).lower())
    if written is None:
        raise InputError("width", f"{given!r} is not a length such as 8.5cm, 85mm, 3.3in or 240pt")
    width = float(written[1]) * _CM[written[2]]
    if not _NARROWEST_CM <= width <= _WIDEST_CM:
        raise InputError("width", f"must be from {_NARROWEST_CM} to {_WIDEST_CM} cm, but it is {width:g} cm")
    return width


def _one_line(text: str) -> str:
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _label(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9:._/-]*", text):
        raise InputError("label", "may hold only letters, digits and the signs : . _ / -")
    return text


_Width = Annotated[float, BeforeValidator(_centimetres), WithJsonSchema({"type": "string"})]
_Words = Annotated[str, Field(max_length=500), AfterValidator(_one_line)]
_LENGTH = "such as 8.5cm, 3.3in, 240pt, or a number of cm"


class Look(BaseModel):
    @classmethod
    def query_keys(cls, plan: Plan) -> dict[str, str]:
        """For each option, the key that gives it."""
        return {name: option_key(name, plan) for name in cls.model_fields}

    @classmethod
    def read(cls, plan: Plan, asked: Mapping[str, Any]) -> Self:
        given = {name: asked[key] for name, key in cls.query_keys(plan).items() if asked.get(key) is not None}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first.get("ctx", {}).get("error")
            raise cause if isinstance(cause, InputError) else input_error(first) from None


class FigureLook(Look):
    width: _Width | None = Field(None, description=f"{_LENGTH}; 8.5 cm for PDF and pgfplots, else 22 cm")
    title: _Words | None = Field(None, description="by default the experiment's name; empty for none")


class TableLook(Look):
    width: _Width | None = Field(None, description=f"the room for LaTeX, {_LENGTH}; by default an article's")
    layout: Layout = Field("rows", description="where the solvers go, in LaTeX")
    environment: Environment | None = Field(
        None,
        description="auto is table, or longtable if it is long; by default tabular, or auto with a caption",
    )
    caption: _Words | None = Field(None, description="plain text that opens the caption")
    label: Annotated[str, AfterValidator(_label)] | None = Field(None, description="for \\ref")


LOOKS: dict[str, type[Look]] = {
    "summary": TableLook,
    "standings": TableLook,
    "profile": FigureLook,
    "scaling": FigureLook,
    "convergence": FigureLook,
}
