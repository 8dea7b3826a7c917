"""Uploaded matrices."""

from typing import Annotated

from fastapi import APIRouter, Query

from stiefel_service.api.requests import FileBody, TheLab
from stiefel_service.api.views import DatasetView

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])

_BODY = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


@router.post("", status_code=201, openapi_extra={"requestBody": {"required": True, "content": _BODY}})
def upload(
    lab: TheLab, name: Annotated[str, Query(description="what experiments will call it")], body: FileBody
) -> DatasetView:
    """Send the file as the raw body (curl --data-binary). The answer says what was understood."""
    return DatasetView.of(lab.upload(name, body))


@router.get("")
def list_datasets(lab: TheLab) -> list[DatasetView]:
    return [DatasetView.of(dataset) for dataset in lab.store.datasets.all()]


@router.get("/{reference:path}")
def get_dataset(lab: TheLab, reference: str) -> DatasetView:
    """By name or id."""
    return DatasetView.of(lab.store.datasets.find(reference))


@router.delete("/{reference:path}", status_code=204)
def delete_dataset(lab: TheLab, reference: str) -> None:
    """Refused while an unfinished experiment needs the dataset."""
    lab.store.datasets.delete(reference)
