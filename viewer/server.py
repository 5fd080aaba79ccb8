"""The HTTP server: who may ask, and what answers each request."""

import asyncio
import re
import secrets
import socket
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import QueryParams
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from ..common.errors import MapochoError, OutOfMemoryError
from . import elements, matrices, network, state, themes, trips
from .desk import Desk, Look
from .edits import Edits, Writer
from .network import Answer
from .payloads import packed

_HOST = "127.0.0.1"
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]+)?")  # any port, for a tunnel by SSH
_TILES = re.compile(r"(https?://[A-Za-z0-9.-]+(?::[0-9]+)?)/(?=.*{z})(?=.*{x})(?=.*{y})\S+")
_PAGE = Path(__file__).with_name("page")
_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
_LOOK_AGAIN, _LONGEST_WAIT = 0.15, 20.0  # seconds, in watching the bank for a change
_LONGEST_REQUEST = 1 << 20  # bytes


def _counts(look: Look) -> Answer:
    from .counts import counts  # it needs numba and matplotlib, which are slow to import

    return counts(look)


Answering = Callable[[Look], Answer]
_QUESTIONS: dict[str, Answering] = {
    "network": network.network,
    "coordinates": network.coordinates,
    "theme": themes.theme,
    "element": elements.element,
    "search": elements.search,
    "faults": elements.faults,
    "flows": trips.flows,
    "way": trips.way,
    "matrix": matrices.matrix,
    "cells": matrices.cells,
    "counts": _counts,
}


def _files() -> dict[str, Path]:
    """Return the page's files and the map library, which are all that is served from the disk."""
    pydeck = find_spec("pydeck")
    assert pydeck and pydeck.origin
    library = Path(pydeck.origin).parent / "nbextension" / "static" / "index.js"
    return {file.name: file for file in _PAGE.iterdir()} | {"deck.js": library}


def _tile_origin(background: str) -> str:
    if not background:
        return ""
    if not (found := _TILES.fullmatch(background)):
        hint = "write it as https://HOST/PATH/{z}/{x}/{y}.png"
        raise MapochoError(f"'{background}' is no address of map tiles", hint)
    return found[1]


class Server:
    """Serves one bank's map on this machine, to whoever has its address with the token."""

    def __init__(self, desk: Desk, writer: Writer) -> None:
        self._desk, self._edits, self._files = desk, Edits(desk, writer), _files()
        self._token, tiles = secrets.token_urlsafe(24), _tile_origin(desk.options.background)
        self._headers = {
            "Content-Security-Policy": f"default-src 'self'; connect-src 'self' {tiles}; "
            "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
            "Referrer-Policy": "strict-origin",  # a server of tiles must not see the token
            "X-Content-Type-Options": "nosniff",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Cache-Control": "no-cache",
        }
        try:
            self._socket = socket.create_server((_HOST, desk.options.port))
        except OSError as error:
            hint = "choose another with --port, or leave that out"
            raise MapochoError(
                f"port {desk.options.port} cannot be used: {error.strerror}", hint
            ) from None
        self.address = f"http://{_HOST}:{self._socket.getsockname()[1]}/?token={self._token}"
        routes = [
            Route("/", self._file),
            Route("/page/{name}", self._file),
            Route("/bank/change", self._next_change),
            Route("/bank/{name}", self._ask, methods=["GET", "POST"]),
        ]
        guard = Middleware(BaseHTTPMiddleware, dispatch=self._guarded)
        application = Starlette(routes=routes, middleware=[guard])
        self._server = uvicorn.Server(
            uvicorn.Config(
                application, log_config=None, lifespan="off", ws="none", proxy_headers=False
            )
        )

    def serve(self) -> None:
        """Answer requests until Ctrl-C or `stop`. Those under way are finished first."""
        with self._socket, suppress(KeyboardInterrupt):
            self._server.run([self._socket])

    def stop(self) -> None:
        """End the serving, from any thread."""
        self._server.should_exit = True

    def _refusal(self, request: Request) -> str:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not _OWN_HOST.fullmatch(host):
            return "The map answers only at 127.0.0.1 or localhost."
        if origin not in (None, f"http://{host}"):
            return "The map does not answer other pages."
        if request.scope["path"].startswith("/page/"):
            return ""
        is_first = request.scope["path"] == "/"
        token = request.query_params.get("token") if is_first else request.headers.get("x-token")
        if not secrets.compare_digest((token or "").encode(), self._token.encode()):
            return (
                "This address lacks the map's token. Open the one that `mapocho view` has printed."
            )
        return ""

    async def _guarded(
        self, request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        refusal = self._refusal(request)
        response = PlainTextResponse(refusal, 403) if refusal else await answer(request)
        response.headers.update(self._headers)
        return response

    async def _file(self, request: Request) -> Response:
        if not (file := self._files.get(request.path_params.get("name", "index.html"))):
            return PlainTextResponse("There is no such file.", 404)
        return Response(file.read_bytes(), media_type=_TYPES.get(file.suffix))

    async def _next_change(self, request: Request) -> Response:
        """Answer when the bank is no longer as the page knows it, or after a while."""
        for _ in range(round(_LONGEST_WAIT / _LOOK_AGAIN)):
            stamp = await run_in_threadpool(self._desk.stamp)
            if stamp != request.query_params.get("stamp") or self._server.should_exit:
                break
            await asyncio.sleep(_LOOK_AGAIN)
        return Response(packed({"stamp": stamp}), media_type="application/octet-stream")

    def _state(self, look: Look) -> Answer:
        return state.state(look) | self._edits.state(look) | {"firstBase": self._desk.first_base}

    async def _ask(self, request: Request) -> Response:
        words: Mapping[str, str] = request.query_params
        answering = _QUESTIONS | {"state": self._state}
        if request.method == "POST":  # only these change the bank
            answering = {"edit": self._edits.edit, "take-back": self._edits.take_back}
            if not 0 < int(request.headers.get("content-length", 0)) <= _LONGEST_REQUEST:
                return PlainTextResponse("The request is empty, or too long.", 413)
            words = QueryParams(await request.body())
        if not (answer := answering.get(request.path_params["name"])):
            return PlainTextResponse("There is no such question.", 404)
        data = await run_in_threadpool(self._answered, answer, words)
        return Response(data, media_type="application/octet-stream")

    def _answered(self, answer: Answering, words: Mapping[str, str]) -> bytes:
        """A user's mistake is an answer like any other, which the page shows where it belongs."""
        try:
            stamp = self._desk.stamp()
            with self._desk.looking(words) as look:
                return packed(
                    answer(look) | {"notes": list(dict.fromkeys(look.notes)), "stamp": stamp}
                )
        except MemoryError:
            fault: MapochoError = OutOfMemoryError()
        except MapochoError as error:
            fault = error
        return packed({"error": {"cause": fault.cause, "hint": fault.hint}})
