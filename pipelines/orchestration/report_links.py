"""Serves a project's reports beside the Dagster UI, since a browser follows no link from a web page to a file."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

ADDRESS = "WOODPLAN_REPORTS"
"""The variable in which the UI's processes find the server."""
LOOPBACK = "127.0.0.1"


class _Server(ThreadingHTTPServer):
    # On Windows, this would share a port that another program is listening on.
    allow_reuse_address = os.name != "nt"


def served_link(name: str) -> str | None:
    return f"{address}/{quote(name)}" if (address := os.environ.get(ADDRESS)) else None


@contextmanager
def serving(folder: Path, port: int) -> Iterator[str]:
    """Yields its address. If the port is taken, it is any that is free."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            pages = {f"/{path.name}": path for path in folder.glob("*.html")}
            # Another site's page can give its own name to this machine, and must not get the reports that way.
            if self.headers.get("Host", "").rpartition(":")[0] not in (LOOPBACK, "localhost"):
                self.send_error(403)
            elif (page := pages.get(unquote(self.path))) is None:
                self.send_error(404, "There is no such report yet. Materialize its asset first")
            else:
                self.send_response(200)
                self.send_header("Content-Type", "text/html; charset=utf-8")
                self.end_headers()
                self.wfile.write(page.read_bytes())

        def log_message(self, *_: Any) -> None: ...

    try:
        server = _Server((LOOPBACK, port), Handler)
    except (OSError, OverflowError):
        server = _Server((LOOPBACK, 0), Handler)
    with server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{LOOPBACK}:{server.server_port}"
        finally:
            server.shutdown()
