"""What the measurements share: processes to measure, rounds to repeat, and tables to print."""

import json
import math
import os
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

BUILD = Path(__file__).resolve().parent.parent / "build"
WEIR = os.environ.get("WEIR", str(BUILD / "weir"))
FLOOR = os.environ.get("SOCKET_FLOOR", str(BUILD / "test/socket_floor"))
LOOPBACK = "127.0.0.1"

LEAN: Json = {"durability": "none", "streams": {"web": {"recent": 0, "profile": False}}}
SETUPS: dict[str, Json] = {"lean": LEAN, "defaults": {}}


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise SystemExit(f"bench: {complaint}")


@dataclass
class Process:
    pid: int

    def cpu_seconds(self) -> float:
        """User and system time of all its threads."""
        process_clock = ~self.pid << 3 | 2  # What clock_getcpuclockid(3) gives on Linux.
        return time.clock_gettime(process_clock)

    def cost_of(self, work: Callable[[], object]) -> float:
        before = self.cpu_seconds()
        work()
        return self.cpu_seconds() - before

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024


def send(port: int, pieces: Iterable[bytes], connections: int = 1) -> None:
    """Deals the pieces out over TCP, and returns once the receiver has closed every connection."""
    links = [socket.create_connection((LOOPBACK, port)) for _ in range(connections)]
    for number, piece in enumerate(pieces):
        links[number % connections].sendall(piece)
    for link in links:
        link.shutdown(socket.SHUT_WR)
    for link in links:
        with link:
            link.recv(1)


class Daemon(Process):
    def __init__(self, pid: int, control: socket.socket) -> None:
        super().__init__(pid)
        self._control = control
        self._replies = control.makefile("rb")
        urls = (one["listen"] for one in self.ask(op="status")["inputs"])
        ports = {url[:3]: int(url.rpartition(":")[2]) for url in urls if url[:3] in ("tcp", "udp")}
        self.tcp_port, self.udp_port = ports.get("tcp", 0), ports.get("udp", 0)

    def ask(self, **request: str) -> Json:
        self._control.sendall(json.dumps(request).encode() + b"\n")
        reply: Json = json.loads(self._replies.readline())
        return reply

    def send(self, pieces: Iterable[bytes], connections: int = 1) -> float:
        """The CPU-seconds that it takes to apply and acknowledge them."""
        return self.cost_of(lambda: send(self.tcp_port, pieces, connections))

    def records(self) -> int:
        counters = self.ask(op="status")["streams"]["web"]
        require(counters["malformed"] == 0, f"some records were malformed: {counters}")
        return int(counters["records"])


@contextmanager
def started(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(command, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def running(setup: Json, queries: Mapping[str, str]) -> Iterator[Daemon]:
    """A daemon on free ports, with those standing queries over its stream `web`."""
    with tempfile.TemporaryDirectory() as folder, running_in(folder, setup, queries) as daemon:
        yield daemon


@contextmanager
def running_in(folder: str, setup: Json, queries: Mapping[str, str]) -> Iterator[Daemon]:
    """The same, with whatever state is in that folder. It ends with a kill."""
    with socket.socket(socket.AF_UNIX) as control:
        anywhere = {"listen": f"{LOOPBACK}:0"}
        inputs = [{"listen": f"{kind}://{LOOPBACK}:0", "stream": "web"} for kind in ("tcp", "udp")]
        sql = [f"CREATE QUERY {name} AS {select}" for name, select in queries.items()]
        places = {"state_dir": f"{folder}/state", "control": anywhere, "http": anywhere}
        config, log = Path(folder, "weir.yaml"), Path(folder, "log")
        config.write_text(json.dumps(places | {"seed": 1, "inputs": inputs, "sql": sql} | setup))

        command = [WEIR, "serve", "--config", str(config)]
        with log.open("w") as errors, started(command, stderr=errors) as process:
            deadline = time.monotonic() + 30
            while "ready" not in (said := log.read_text()):
                require(process.poll() is None and time.monotonic() < deadline, f"weir: {said}")
                time.sleep(0.01)
            control.connect(f"{folder}/state/control.sock")
            yield Daemon(process.pid, control)


@dataclass
class Run:
    records: int
    cpu_seconds: float
    peak_mib: float
    note: str = ""
    elapsed_seconds: float = math.nan


class Runs(list[Run]):
    def rates(self) -> list[float]:
        """Million records per CPU-second."""
        return [run.records / run.cpu_seconds / 1e6 for run in self]

    def rate(self) -> float:
        return statistics.median(self.rates())

    def peak_mib(self) -> float:
        return max(run.peak_mib for run in self)


@dataclass
class Target:
    """A figure that was measured, and the range that it should be in."""

    what: str
    measured: float
    least: float = -math.inf
    most: float = math.inf

    def row(self) -> list[str]:
        goal = f"at least {self.least:g}" if self.most == math.inf else f"at most {self.most:g}"
        is_met = self.least <= self.measured <= self.most
        return [self.what, f"{self.measured:.2f}", goal, "yes" if is_met else "NO"]


def interleave(contestants: Mapping[str, Callable[[], Run]], rounds: int) -> dict[str, Runs]:
    """Each in turn, round after round, so that a machine's changing speed is fair to all."""
    results = {name: Runs() for name in contestants}
    for _ in range(rounds):
        for name, contestant in contestants.items():
            results[name].append(contestant())
    return results


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def print_rates(results: Mapping[str, Runs], yardstick: str, note: str) -> None:
    def row(name: str, runs: Runs) -> list[str]:
        rate = f"{runs.rate():.2f} ({min(runs.rates()):.2f} to {max(runs.rates()):.2f})"
        ratio = f"{runs.rate() / results[yardstick].rate():.2f}"
        return [name, rate, ratio, f"{runs.peak_mib():.0f}", runs[-1].note]

    header = ["", "Million records per CPU-second", f"Times {yardstick}", "Peak MiB", note]
    print_table(header, (row(name, runs) for name, runs in results.items()))
