"""What the daemon's benchmarks share: a daemon to measure, and traffic to send it."""

import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Json = dict[str, Any]

BINARY = os.environ.get("WEIR", str(Path(__file__).resolve().parent.parent / "build/weir"))
STANDING_QUERY = (
    "CREATE QUERY hour AS SELECT count(*) AS n, sum(bytes) AS total,"
    " count(DISTINCT ip) AS visitors FROM web LAST 1 HOUR"
)


def traffic(records: int, log_format: str = "json") -> list[str]:
    """The command that prints that many web requests, 1,000 to a second of log time."""
    options = {"count": records, "rate": 1000, "seed": 1, "format": log_format}
    return [BINARY, "demo", "--print", *(f"--{name}={value}" for name, value in options.items())]


class Daemon:
    def __init__(self, pid: int, control: socket.socket) -> None:
        self.pid = pid
        self._control = control
        self._replies = control.makefile("rb")
        self._port = int(self.ask(op="status")["inputs"][0]["listen"].rpartition(":")[2])

    def ask(self, **request: str) -> Json:
        self._control.sendall(json.dumps(request).encode() + b"\n")
        reply: Json = json.loads(self._replies.readline())
        return reply

    def send(self, pieces: Iterable[bytes]) -> None:
        """Over TCP; returns once all is applied."""
        with socket.create_connection(("127.0.0.1", self._port)) as link:
            for piece in pieces:
                link.sendall(piece)
            link.shutdown(socket.SHUT_WR)
            link.recv(1)

    def cpu_seconds(self) -> float:
        """User and system time of all its threads."""
        process_clock = ~self.pid << 3 | 2  # What clock_getcpuclockid(3) gives on Linux.
        return time.clock_gettime(process_clock)

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024


@contextmanager
def running(stream: Json) -> Iterator[Daemon]:
    """A daemon with the standing query, whose stream `web` has those settings."""
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as control:
        config = Path(folder, "weir.yaml")
        anywhere = {"listen": "127.0.0.1:0"}
        settings = {"state_dir": folder, "seed": 1, "control": anywhere, "http": anywhere}
        inputs = [{"listen": "tcp://127.0.0.1:0", "stream": "web"}]
        work = {"inputs": inputs, "streams": {"web": stream}, "sql": [STANDING_QUERY]}
        config.write_text(json.dumps(settings | work))

        command = [BINARY, "serve", "--config", str(config)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert process.stderr
                if "ready" not in (first_words := process.stderr.readline()):
                    raise SystemExit(first_words)
                control.connect(f"{folder}/control.sock")
                yield Daemon(process.pid, control)
            finally:
                process.terminate()
