"""Who may ask: this machine's browser, on this page, holding the token."""

from __future__ import annotations

import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kermack.base.messages import say

# Only the page's own files, which hold nothing of the user's, are served without the token.
OPEN = ("/page/",)

POLICY = {
    "default-src": "'self'",
    "style-src": "'self' 'unsafe-inline'",  # plotly.js writes its own styles
    "img-src": "'self' blob: data:",
    "base-uri": "'none'",
    "form-action": "'none'",
    "frame-ancestors": "'none'",
}

HEADERS = {
    "content-security-policy": "; ".join(f"{kind} {sources}" for kind, sources in POLICY.items()),
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cache-control": "no-cache",
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        reason = self.objection(scope["path"], Headers(scope=scope))
        await (PlainTextResponse(reason, 403) if reason else self.app)(scope, receive, with_headers)

    def objection(self, path: str, headers: Headers) -> str | None:
        # A foreign name that resolves to loopback (DNS rebinding) shows in Host, a foreign page in Origin.
        port = "" if self.port == 80 else f":{self.port}"
        host = headers.get("host", "").lower()
        if host not in (f"127.0.0.1{port}", f"localhost{port}"):
            return say("The lab answers only at the address that it printed.")
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return say("The lab answers only its own page.")
        if path == "/" or path.startswith(OPEN):
            return None
        given = headers.get("authorization", "").encode()
        if not secrets.compare_digest(given, f"Bearer {self.token}".encode()):
            return say("This needs the token in the address that the lab printed.")
        return None
