"""Assembles the application."""

from typing import Any

from fastapi import FastAPI
from fastapi.responses import RedirectResponse

import stiefel
from stiefel_service.api import catalogue, datasets, experiments, health, results
from stiefel_service.api.access import AccessGuard
from stiefel_service.api.problems import PROBLEM_RESPONSES, add_problem_handlers
from stiefel_service.experiments.specification import Specification
from stiefel_service.lab import Lab


class Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """With the specification's schema, which FastAPI cannot see because we parse that body ourselves."""
        document = super().openapi()
        schema = Specification.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= schema.pop("$defs") | {"Specification": schema}
        return document


def create_app(lab: Lab) -> FastAPI:
    app = Application(
        title="Stiefel Lab", version=stiefel.__version__, responses=PROBLEM_RESPONSES, redoc_url=None
    )
    app.state.lab = lab
    for module in [experiments, results, datasets, catalogue, health]:
        app.include_router(module.router)
    app.add_api_route("/", lambda: RedirectResponse("/docs"), include_in_schema=False)
    add_problem_handlers(app)
    app.add_middleware(AccessGuard)
    return app
