"""Specification files that ship with the package."""

from importlib.resources import files
from typing import Any

from stiefel.errors import InputError, unknown
from stiefel_service.experiments.documents import parse_document


def preset_names() -> list[str]:
    names = (file.name for file in files(__name__).iterdir())
    return sorted(name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))


def read_preset(name: str) -> dict[str, Any]:
    if name not in preset_names():
        raise InputError("", unknown("preset", name, preset_names()))
    return {"name": name, **parse_document((files(__name__) / f"{name}.yaml").read_bytes(), "yaml")}
