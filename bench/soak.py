"""Keeps a daemon busy with ever new keys, many connections and constant questions, and reports
whether its memory stays flat and its books balance. Exits with 1 if either fails."""

import argparse
import itertools
import random
import resource
import socket
import statistics
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from rig import LOOPBACK, Daemon, Json, print_table, require, running

MIB = 1 << 20
ALLOWANCE_MIB = 64
TICKS_PER_SECOND = 10
SENDERS_PER_TICK = 50
DATAGRAMS_PER_TICK = 10
# Memory is flat if the last quarter of the run needs no more than this times the second.
MOST_GROWTH = 1.05

QUERIES = {
    "total": "SELECT count(*) AS n, sum(bytes) AS bytes FROM web",
    "overview": "SELECT count(DISTINCT user) AS users, top_k(path, 10) AS pages,"
    " quantile(bytes, 0.99) AS p99 FROM web LAST 2 MINUTES",
    "by_user": "SELECT user, count(*) AS n, median(bytes) AS bytes FROM web GROUP BY user"
    " WITH (max_groups = 1e9)",
    "by_path": "SELECT path, count(DISTINCT user) AS n FROM web LAST 1 MINUTE GROUP BY path",
    "hot": "SELECT path, count(*) AS n FROM web DECAY HALF_LIFE 10 SECONDS GROUP BY path",
    "failures": "SELECT * FROM web WHERE status >= 500",
}
QUESTIONS = [
    "SELECT * FROM overview",
    "SELECT * FROM by_user ORDER BY n DESC LIMIT 10",
    "SELECT * FROM overview LAST 30 SECONDS",
    "SELECT * FROM by_path ORDER BY n DESC LIMIT 10",
    "SELECT * FROM hot ORDER BY n DESC LIMIT 10",
    "SELECT * FROM failures LIMIT 100",
    "SELECT status, count(DISTINCT user) FROM web LAST 10 SECONDS GROUP BY status",
    "SELECT count(DISTINCT path), avg(bytes) FROM web",
    "DESCRIBE web",
]


class Traffic:
    """Records of which nine in ten have a user and a path that never come again."""

    def __init__(self, daemon: Daemon, connections: int) -> None:
        self._tcp_address = (LOOPBACK, daemon.tcp_port)
        self._links = [socket.create_connection(self._tcp_address) for _ in range(connections)]
        self._turns = itertools.cycle(range(connections))
        self._udp = socket.socket(type=socket.SOCK_DGRAM)
        self._udp.connect((LOOPBACK, daemon.udp_port))
        self._random = random.Random(1)
        self.records = 0
        self.total_bytes = 0

    def _line(self) -> bytes:
        key = self.records % 1000 if self.records % 10 == 0 else self.records
        size = int(self._random.expovariate(1e-4))
        status = 500 if self._random.random() < 0.01 else 200
        self.records += 1
        self.total_bytes += size
        page = b"p" * (key % 90)
        line = b'{"user":"u%d","path":"/%s/%x","status":%d,"bytes":%d}\n'
        return line % (key, page, key, status, size)

    def send(self, records: int) -> None:
        """About that many, and replaces one connection."""
        for _ in range(DATAGRAMS_PER_TICK):
            self._udp.send(self._line())
        each = max(round(records / SENDERS_PER_TICK), 1)
        for turn in itertools.islice(self._turns, SENDERS_PER_TICK):
            self._links[turn].sendall(b"".join(self._line() for _ in range(each)))
        replaced = self._random.randrange(len(self._links))
        self._finish(self._links[replaced])
        self._links[replaced] = socket.create_connection(self._tcp_address)

    def close(self) -> None:
        self._udp.close()
        for link in self._links:
            self._finish(link)

    @staticmethod
    def _finish(link: socket.socket) -> None:
        with link:
            link.shutdown(socket.SHUT_WR)
            link.recv(1)


@dataclass
class Reading:
    seconds: float
    records: int
    resident_mib: float
    counted_mib: float
    descriptors: int

    @classmethod
    def of(cls, daemon: Daemon, seconds: float, records: int) -> "Reading":
        process = Path(f"/proc/{daemon.pid}")
        resident = int((process / "statm").read_text().split()[1]) * resource.getpagesize()
        counted = daemon.ask(op="status")["memory"]["used"]
        descriptors = len(list((process / "fd").iterdir()))
        return cls(seconds, records, resident / MIB, counted / MIB, descriptors)


def soak(
    daemon: Daemon, traffic: Traffic, seconds: float, rate: int
) -> tuple[list[Reading], Counter[str]]:
    """A reading for each second, and how the questions came out. It falls behind, and does not
    catch up, if the daemon cannot keep the pace."""
    readings: list[Reading] = []
    outcomes: Counter[str] = Counter()
    began = time.monotonic()
    for tick in itertools.count():
        elapsed = time.monotonic() - began
        if elapsed >= len(readings):
            readings.append(Reading.of(daemon, elapsed, traffic.records))
        if elapsed >= seconds:
            break
        traffic.send(rate // TICKS_PER_SECOND)
        reply = daemon.ask(sql=QUESTIONS[tick % len(QUESTIONS)])
        outcomes["answered" if reply["ok"] else reply["error"]["code"]] += 1
        time.sleep(max(began + elapsed + 1 / TICKS_PER_SECOND - time.monotonic(), 0))
    return readings, outcomes


def parts_of(readings: list[Reading], count: int) -> list[list[Reading]]:
    edges = [len(readings) * part // count for part in range(count + 1)]
    return [readings[start:end] for start, end in itertools.pairwise(edges) if start < end]


def resident_mib(readings: list[Reading]) -> float:
    return statistics.median(reading.resident_mib for reading in readings)


def report_memory(readings: list[Reading], peak_mib: float, budget_mib: int) -> bool:
    def row(part: list[Reading]) -> list[str]:
        last = part[-1]
        sizes = (resident_mib(part), max(one.resident_mib for one in part), last.counted_mib)
        when = [f"{last.seconds / 60:.1f}", f"{last.records:,}"]
        return [*when, *(f"{size:.0f}" for size in sizes), str(last.descriptors)]

    header = ["Minute", "Records", "Median MiB", "Most MiB", "Counted MiB", "Descriptors"]
    print_table(header, map(row, parts_of(readings, 10)))
    _, second, _, last = map(resident_mib, parts_of(readings, 4))
    is_flat = last <= second * MOST_GROWTH
    fits = peak_mib < budget_mib + ALLOWANCE_MIB
    print(f"memory is {'flat' if is_flat else 'GROWING'}:", end=" ")
    print(f"{second:.1f} MiB in the second quarter, and {last:.1f} in the last")
    print(f"the peak of {peak_mib:.0f} MiB is {'within' if fits else 'PAST'}", end=" ")
    print(f"the budget of {budget_mib} plus {ALLOWANCE_MIB}")
    return is_flat and fits


def report_books(daemon: Daemon, traffic: Traffic) -> bool:
    time.sleep(1)  # Nothing acknowledges the last datagrams.
    status = daemon.ask(op="status")
    dropped = sum((Counter(one["dropped"]) for one in status["inputs"]), Counter[str]())
    applied = daemon.records()
    total = daemon.ask(sql="SELECT * FROM total")["rows"][0]
    balance = (
        traffic.records == applied + dropped.total()
        and dropped.total() == status["streams"]["web"]["dropped"]
        and total["n"] == applied
        and (bool(dropped) or total["bytes"] == traffic.total_bytes)
    )
    print(f"the books {'balance' if balance else 'DO NOT BALANCE'}:", end=" ")
    print(f"{traffic.records:,} sent, {applied:,} applied, {total['n']:,} counted by a query,")
    print(f"  dropped: {dict(dropped) or 'none'}")
    return balance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--rate", type=int, default=5000, help="records a second")
    parser.add_argument("--connections", type=int, default=1000)
    parser.add_argument("--memory", type=int, default=64, help="the budget, in MiB")
    parser.add_argument("--shards", type=int, default=1)
    options = parser.parse_args()
    require(options.minutes >= 0.1, "a soak takes at least 0.1 minutes")
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))

    setup: Json = {"memory": f"{options.memory}MiB", "streams": {"web": {"shards": options.shards}}}
    with running(setup, QUERIES) as daemon:
        traffic = Traffic(daemon, options.connections)
        readings, outcomes = soak(daemon, traffic, options.minutes * 60, options.rate)
        traffic.close()
        holds = report_memory(readings, daemon.peak_mib(), options.memory)
        holds &= report_books(daemon, traffic)
        print(f"questions: {dict(outcomes)}")
        print(f"the daemon used {daemon.cpu_seconds() / readings[-1].seconds:.0%} of a core")
    raise SystemExit(0 if holds else 1)


if __name__ == "__main__":
    main()
