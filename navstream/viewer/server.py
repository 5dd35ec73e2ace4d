"""The server of `navstream view`. It listens on loopback, and no request can name a file."""

from __future__ import annotations

import logging
import os
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote_to_bytes

from navstream.errors import InputError, NavstreamError, StoreError
from navstream.options import PathName
from navstream.viewer.items import find_items
from navstream.viewer.pages import index_page, local_code, scene_page
from navstream.viewer.record import SceneRecord
from navstream.viewer.served_store import ServedStore, Visits

log = logging.getLogger(__name__)

LOOPBACK = "127.0.0.1"
CODE = ".viewer"
_TYPES = {".js": "text/javascript", ".css": "text/css"}


class Viewer:
    """A running server. Close it, or use it in a `with` statement."""

    def __init__(self, server: _Server) -> None:
        self._server = server
        self.url = f"http://{LOOPBACK}:{server.server_address[1]}/"
        self.items = tuple(server.routes.stores)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self) -> Viewer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def view(path: PathName, *, port: int = 0) -> Viewer:
    """Serve the viewer for a store or an output folder, in the background. Port 0 is any free port."""
    if not 0 <= port <= 65535:
        raise InputError(f"--port must be from 0 to 65535, not {port}")
    routes = _Routes(Path(path))
    try:
        return Viewer(_Server(port, routes))
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}; choose another --port") from error


class _Reply(NamedTuple):
    body: bytes
    kind: str = "text/html; charset=utf-8"
    status: HTTPStatus = HTTPStatus.OK
    location: str = ""


def _refusal(status: HTTPStatus, message: str) -> _Reply:
    return _Reply(message.encode(errors="replace"), "text/plain; charset=utf-8", status)


class _Routes:
    """One store is at the root. An output folder has a list there, and each store under its name."""

    def __init__(self, path: Path) -> None:
        found, visits = find_items(path), Visits()
        self._is_single = found.is_single
        self.stores: dict[str, ServedStore] = {}
        self._problems: dict[str, str] = {}
        for name, folder in found.stores.items():
            try:
                self.stores[name] = ServedStore(folder, visits)
            except StoreError as error:
                self._problems[name] = str(error)
        if not self.stores:
            raise StoreError("\n".join(self._problems.values()))
        for problem in self._problems.values():
            log.warning("%s", problem)

    def answer(self, path: str, query: dict[str, str]) -> _Reply:
        steps = [os.fsdecode(unquote_to_bytes(step)) for step in path.split("/")[1:]]
        if len(steps) == 2 and steps[0] == CODE and steps[1] in local_code():
            return _Reply(local_code()[steps[1]], _TYPES[Path(steps[1]).suffix])
        match [*self.stores, *steps] if self._is_single else steps:
            case ["" | "index.html"]:
                return _Reply(index_page({**self.stores, **self._problems}, CODE, {}))
            case [name] if name in self.stores and path:
                return _Reply(b"", status=HTTPStatus.FOUND, location=f"{path}/")
            case [name, "" | "index.html"] if name in self.stores:
                code = f"{'.' if self._is_single else '..'}/{CODE}/"
                record = SceneRecord(self.stores[name].description, code=code)
                return _Reply(scene_page(name, record, has_index=not self._is_single))
            case [name, "layout"] if name in self.stores:
                return _Reply(self.stores[name].layout(), "application/json")
            case [name, "pictures"] if name in self.stores:
                body = self.stores[name].pictures(query.get("visit", ""), query.get("name", ""))
                return _Reply(body, "application/octet-stream")
        return _refusal(HTTPStatus.NOT_FOUND, "There is no such page.")


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = os.name == "posix"  # on Windows it would let two servers share a port
    request_queue_size = 64

    def __init__(self, port: int, routes: _Routes) -> None:
        self.routes = routes
        super().__init__((LOOPBACK, port), _Handler)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # as when a tab is closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        reply = self._reply()
        self.send_response(reply.status)
        headers = {
            "Content-Type": reply.kind,
            "Content-Length": str(len(reply.body)),
            "Cache-Control": "no-store",
            "Cross-Origin-Resource-Policy": "same-origin",
            "X-Content-Type-Options": "nosniff",
        }
        for name, value in (headers | ({"Location": reply.location} if reply.location else {})).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(reply.body)

    do_HEAD = do_GET

    def log_message(self, format: str, *arguments: Any) -> None:
        log.debug("%r", format % arguments)

    def _reply(self) -> _Reply:
        # Another site can point its own name at loopback. Any port will do, since a tunnel may change it.
        if self.headers.get("Host", "").lower().partition(":")[0] not in (LOOPBACK, "localhost"):
            return _refusal(HTTPStatus.FORBIDDEN, f"navstream view answers only at {LOOPBACK} or localhost.")
        path, _, query = self.path.partition("?")
        try:
            return self.server.routes.answer(path, dict(parse_qsl(query)))
        except NavstreamError as error:
            is_ours = isinstance(error, StoreError) or not isinstance(error, InputError)
            return _refusal(HTTPStatus.INTERNAL_SERVER_ERROR if is_ours else HTTPStatus.NOT_FOUND, str(error))
