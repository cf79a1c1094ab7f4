"""What sinks send to, on loopback ports that the system chooses."""

import contextlib
import http.server
import json
import socket
import ssl
import threading
from pathlib import Path

from harness import HOST, PATIENCE_SECONDS


def objects_in(path):
    """The whole lines of a file, which need not exist yet."""
    text = Path(path).read_text() if Path(path).exists() else ""
    return [json.loads(line) for line in text.split("\n")[:-1]]


class Port:
    """A port that refuses connections until `listen`, and then reads only when it is asked to."""

    def __init__(self):
        self.socket = socket.socket()
        self.socket.settimeout(PATIENCE_SECONDS)
        self.socket.bind((HOST, 0))
        self.address = "{}:{}".format(*self.socket.getsockname())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def listen(self):
        self.socket.listen()
        return self

    @contextlib.contextmanager
    def connection(self):
        """Gives the objects that come on the next connection."""
        link, _ = self.socket.accept()
        link.settimeout(PATIENCE_SECONDS)
        with link, link.makefile("rb") as stream:
            yield map(json.loads, stream)


class Webhook:
    """Answers with each of `statuses` in turn, and then with 200."""

    def __init__(self, statuses=(), tls=None):
        self.statuses = list(statuses)
        self.requests = []
        self.taken = []
        hook = self

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"]))
                status = hook.statuses.pop(0) if hook.statuses else 200
                hook.requests.append((self.path, self.headers))
                if status == 200:
                    hook.taken += map(json.loads, body.splitlines())
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_):
                pass

        self.server = http.server.HTTPServer((HOST, 0), Handler)
        self.port = self.server.server_port
        self.url = f"{'https' if tls else 'http'}://{HOST}:{self.port}"
        if tls:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(tls["cert"], tls["key"])
            self.server.socket = context.wrap_socket(self.server.socket, server_side=True)

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=[0.02]).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()
