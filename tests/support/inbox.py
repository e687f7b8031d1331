"""A server on loopback that takes Apprise's `json://` messages."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

TOKEN = "t0ken-Birch"


@dataclass
class Inbox:
    url: str = ""
    messages: list = field(default_factory=list)
    status: int = 200
    is_stalled: bool = False

    def take(self):
        """The texts that have come since the last call."""
        taken, self.messages = self.messages, []
        return [f"{one['title']}\n{one['message']}" for one in taken]


@contextmanager
def listening():
    inbox, closing = Inbox(), threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            inbox.messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            if inbox.is_stalled:
                closing.wait()
            else:
                self.send_response(inbox.status)
                self.end_headers()

        def log_message(self, *_): ...

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        inbox.url = f"json://127.0.0.1:{server.server_port}/{TOKEN}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield inbox
        finally:
            closing.set()
            server.shutdown()
