"""Probes."""

from fastapi import APIRouter, HTTPException

from stiefel_service.api.requests import TheLab

router = APIRouter(tags=["health"])


@router.get("/healthz")
async def alive() -> dict[str, str]:
    """The server process answers."""
    return {"status": "ok"}


@router.get("/readyz")
def ready(lab: TheLab) -> dict[str, str | int]:
    """The database answers, and a worker is connected."""
    lab.store.database.check()
    if (workers := lab.dispatcher.worker_count) == 0:
        raise HTTPException(503, "no worker is connected")
    return {"status": "ok", "workers": workers}
