"""What keeps other sites out. A browser lets any page send requests to this machine, and rename itself to read them."""

import hmac

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_MOST_BYTES = 4_000_000
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; connect-src 'self'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Lets a request through only if it names this machine, has the secret, and comes from the editor's own page.

    The secret is the first part of the path. A cookie would also go to every other server on this machine.
    """

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._prefix = app, f"/{token}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] != "http":
            return
        if reason := self._reason_against(scope):
            await JSONResponse({"error": reason, "code": "forbidden"}, 403)(scope, receive, send_guarded)
        else:
            await self._app({**scope, "root_path": self._prefix[:-1]}, receive, send_guarded)

    def _reason_against(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        # Any port will do, since a tunnel may change it.
        if host.partition(":")[0] not in (HOST, "localhost"):
            return "The editor answers only at the address that it printed."
        if not hmac.compare_digest(f"{scope['path']}/"[: len(self._prefix)].encode(), self._prefix.encode()):
            return (
                "This address lacks the editor's secret, or has that of an earlier run. Open the one that it printed."
            )
        is_visit = scope["method"] == "GET" and f"{scope['path']}/".removeprefix(self._prefix) in ("", "/")
        is_foreign = headers.get("sec-fetch-site", "none") not in ("same-origin", "none") and not is_visit
        if is_foreign or headers.get("origin", f"http://{host}") != f"http://{host}":
            return "The editor answers only its own page."
        if scope["method"] == "POST":
            length = headers.get("content-length", "")
            if headers.get("content-type", "").partition(";")[0].strip() != "application/json":
                return "The editor takes only JSON."
            if not length.isdecimal() or int(length) > _MOST_BYTES:
                return "The request is too long, or does not say how long it is."
        return None
