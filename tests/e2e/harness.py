"""Starts the real program on loopback ports that the system chooses, and talks to it.

Each reply and event that passes through here is held against the protocol's schema.
"""

import http.client
import json
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import protocol

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("WEIR", ROOT / "build/weir")).resolve()
SANITIZERS = {name for name in ("asan", "tsan") if f"__{name}_init".encode() in BINARY.read_bytes()}
HOST = "127.0.0.1"
PATIENCE_SECONDS = 60
"""Only a test that fails waits this long."""
LAST_GREETING = "try: .*weir (query|status)"
CONTROL_ROUTES = ("/v1/query", "/v1/ingest/", "/v1/status", "/v1/subscribe/", "/healthz", "/readyz")


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def run(*args, stdin=b"", **options):
    """Runs a command of the program to its end."""
    words = list(map(str, args))
    done = subprocess.run(
        [BINARY, *words],
        input=stdin,
        capture_output=True,
        timeout=PATIENCE_SECONDS,
        **options,
    )
    if done.returncode == 0 and re.match(
        r"(query|scan|status) .*--output[ =]json", " ".join(words), re.S
    ):
        protocol.parse(done.stdout)
    return done


def eventually(condition):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value


def connect(address):
    """`address` is a (host, port) pair, or the path of a Unix socket."""
    if isinstance(address, tuple):
        return socket.create_connection(address, PATIENCE_SECONDS)
    link = socket.socket(socket.AF_UNIX)
    link.settimeout(PATIENCE_SECONDS)
    try:
        link.connect(str(address))
    except OSError:
        link.close()
        raise
    return link


def read_to_end(link):
    with link.makefile("rb") as stream:
        return stream.read()


def finish(link):
    """Shuts our side, and gives all that the daemon writes until it closes its own."""
    link.shutdown(socket.SHUT_WR)
    return read_to_end(link)


def error_code(reply):
    assert not reply["ok"], reply
    return reply["error"]["code"]


class Client:
    """One connection to the control socket."""

    def __init__(self, address):
        self.link = connect(address)
        self.replies = self.link.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.replies.close()
        self.link.close()

    def write(self, **request):
        self.link.sendall(lines([request]))

    def read(self):
        """The next reply or event, or None once the daemon has closed the connection."""
        line = self.replies.readline()
        return protocol.parse(line) if line.strip() else None

    def ask(self, **request):
        self.write(**request)
        reply = self.read()
        protocol.hold_exchange(request, reply)
        return reply


class Daemon:
    """`weir serve`, by default with a TCP and a UDP input that feed the stream `s`."""

    def __init__(self, folder, sql=(), stream=None, **settings):
        self.folder = Path(folder)
        self.socket_path = self.folder / "control.sock"
        self.config_path = self.folder / "weir.yaml"
        self.log_path = self.folder / "log"
        self.process = None
        self.token = None
        self.config = {
            "state_dir": str(self.folder),
            "seed": 1,
            "control": {"listen": f"{HOST}:0"},
            "http": {"listen": f"{HOST}:0"},
            "inputs": [{"listen": f"{kind}://{HOST}:0", "stream": "s"} for kind in ("tcp", "udp")],
            "streams": {"s": stream or {}},
            "sql": list(sql),
            **settings,
        }
        if self.config["seed"] is None:
            del self.config["seed"]

    def write_config(self):
        self.config_path.write_text(json.dumps(self.config, indent=1))
        return self.config_path

    def start(self):
        with self.log_path.open("wb") as log:
            command = [BINARY, "serve", "--config", self.write_config()]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        eventually(lambda: re.search(LAST_GREETING, self.log()) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()
        self.token = self.config.get("auth", {}).get("admin")
        self.find_addresses()
        return self

    def reload(self, **settings):
        """Lays `settings` over the config, and gives the reply to `reload`."""
        self.config.update(settings)
        self.write_config()
        reply = self.ask(op="reload")
        if reply["ok"]:
            self.token = self.config.get("auth", {}).get("admin")
            self.find_addresses()
        return reply

    def find_addresses(self):
        self.addresses = {}
        for each in self.status()["inputs"]:
            kind, _, endpoint = each["listen"].partition("://")
            host, _, port = endpoint.rpartition(":")
            if kind != "kafka":
                self.addresses.setdefault(kind, (host.strip("[]"), int(port)))

    def stop(self, how=signal.SIGTERM):
        """Gives the exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE_SECONDS)
        finally:
            self.process.kill()

    def log(self):
        return self.log_path.read_text(errors="replace")

    def cpu_seconds(self):
        process_clock = ~self.process.pid << 3 | 2  # What clock_getcpuclockid(3) gives on Linux.
        return time.clock_gettime(process_clock)

    def assert_peak_within_budget(self):
        if SANITIZERS:
            return  # A sanitizer's own memory is many times the allowance.
        process = Path(f"/proc/{self.process.pid}")
        peak_kib = int(re.search(r"VmHWM:\s*(\d+)", (process / "status").read_text())[1])
        assert peak_kib << 10 < self.status()["memory"]["budget"] + (64 << 20)

    def connect(self, kind):
        """`kind` is "tcp", "http" or "control"."""
        return connect(self.addresses[kind])

    def client(self):
        return Client(self.addresses["control"])

    def subscribe(self, name):
        client = self.client()
        assert client.ask(op="subscribe", name=name) == {"ok": True}
        return client

    def ask(self, **request):
        with Client(self.socket_path) as client:
            assert not self.token or client.ask(op="auth", token=self.token)["ok"]
            return client.ask(**request)

    def query(self, sql):
        reply = self.ask(sql=sql)
        assert reply["ok"], reply
        return reply

    def rows(self, sql):
        return self.query(sql)["rows"]

    def value(self, sql):
        ((value,),) = (row.values() for row in self.rows(sql))
        return value

    def status(self):
        return self.ask(op="status")

    def stream(self, name="s"):
        return self.status()["streams"][name]

    def wait_for(self, records, name="s"):
        eventually(lambda: self.stream(name)["records"] >= records)
        assert self.stream(name)["records"] == records

    def input(self, kind):
        return next(each for each in self.status()["inputs"] if each["listen"].startswith(kind))

    def send(self, records):
        """Sends bytes or records over TCP, and returns once they are applied."""
        with self.connect("tcp") as link:
            link.sendall(records if isinstance(records, bytes) else lines(records))
            assert finish(link) == b""

    def send_udp(self, *datagrams):
        address = self.addresses["udp"]
        family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        with socket.socket(family, socket.SOCK_DGRAM) as link:
            for datagram in datagrams:
                link.sendto(datagram, address)

    def http(self, path, body=None, headers=None, method=None):
        """Gives the status and the JSON of the response."""
        link = http.client.HTTPConnection(*self.addresses["http"], timeout=PATIENCE_SECONDS)
        try:
            link.request(method or ("GET" if body is None else "POST"), path, body, headers or {})
            response = link.getresponse()
            parse = protocol.parse if path.startswith(CONTROL_ROUTES) else json.loads
            return response.status, parse(text) if (text := response.read()) else None
        finally:
            link.close()

    def cli(self, *args, stdin=b""):
        """Runs a client command against this daemon."""
        return run(*args, "--connect", self.socket_path, stdin=stdin)
