"""The routes. The server reads no model itself: it checks sizes, and hands each job to a queue."""

from __future__ import annotations

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from kermack.base.errors import KermackError
from kermack.lab import limits
from kermack.lab.frames import encoded, refusal
from kermack.lab.jobs import JOBS
from kermack.lab.queues import JobQueue
from kermack.lab.uploads import Uploads

PAGE = Path(__file__).with_name("page")

# Not `mimetypes`: on Windows it reads the registry, where .js is often plain text, and no module would load.
MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

# The status that proxies give a request whose client has left. No one reads it.
ABANDONED = 499


@dataclass(frozen=True)
class Routes:
    startup: bytes
    uploads: Uploads
    queues: Mapping[str, JobQueue]
    files: Mapping[str, Path]

    def application(self) -> Starlette:
        routes = [
            Route("/", self.page),
            Route("/page/{name:path}", self.page),
            Route("/api/hello", self.hello),
            Route("/api/upload", self.upload, methods=["POST"]),
            Route("/api/progress/{job}", self.progress),
            Route("/api/{job}", self.job, methods=["POST"]),
        ]
        return Starlette(
            routes=routes, exception_handlers={ClientDisconnect: lambda *_: _json(b"", ABANDONED)}
        )

    async def page(self, request: Request) -> Response:
        if not (path := self.files.get(request.path_params.get("name", "index.html"))):
            raise HTTPException(404)
        return FileResponse(path, media_type=MEDIA[path.suffix])

    async def hello(self, _: Request) -> Response:
        return _json(self.startup)

    async def upload(self, request: Request) -> Response:
        content = await _body(request, limits.LARGEST_UPLOAD)
        try:
            return _json(encoded({"file": self.uploads.add(content)}))
        except KermackError as error:
            return _json(refusal(error))

    async def progress(self, request: Request) -> Response:
        return _json(encoded({"share": self._queue(request).progress}))

    async def job(self, request: Request) -> Response:
        """The page cancels a job by hanging up, so a closed tab leaves nothing running either."""
        queue, work = self._queue(request), await _body(request, limits.LARGEST_REQUEST)
        answer = asyncio.create_task(queue.ask(request.path_params["job"], work))
        hang_up = asyncio.ensure_future(request.receive())
        try:
            await asyncio.wait([answer, hang_up], return_when=asyncio.FIRST_COMPLETED)
            return _json(answer.result()) if answer.done() else _json(b"", ABANDONED)
        finally:
            answer.cancel()
            hang_up.cancel()

    def _queue(self, request: Request) -> JobQueue:
        if not (job := JOBS.get(request.path_params["job"])):
            raise HTTPException(404)
        return self.queues[job.queue]


def page_files() -> dict[str, Path]:
    """Every file that can be served. A request only picks a row of this table."""
    files = {path.relative_to(PAGE).as_posix(): path for path in PAGE.rglob("*") if path.suffix in MEDIA}
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    return files | {"plotly.js": Path(plotly.origin).parent / "package_data" / "plotly.min.js"}


async def _body(request: Request, most: int) -> bytes:
    too_large = HTTPException(413, f"This is larger than the lab's limit of {most // limits.MB} MB.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most:
            raise too_large
    return bytes(body)


def _json(body: bytes, status: int = 200) -> Response:
    return Response(body, status, media_type="application/json")
