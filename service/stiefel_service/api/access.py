"""Keeps web pages from driving a server on the user's machine."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from stiefel_service.api.problems import problem
from stiefel_service.network import is_loopback


class AccessGuard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = _refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (self._app if refusal is None else problem(403, refusal))(scope, receive, send)


def _refusal(headers: Headers) -> str | None:
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        # A page can point its own domain name at 127.0.0.1, but then that name is in Host.
        local = is_loopback(urlsplit(f"//{host}").hostname or "")
        same_origin = origin is None or urlsplit(origin).netloc == host
    except ValueError:
        local = same_origin = False
    if not local:
        return "Host: this server answers only to localhost and loopback addresses"
    return None if same_origin else "Origin: requests from other web pages are refused"
