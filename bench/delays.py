"""Measurements of how soon a record shows, and of what doing nothing costs."""

import itertools
import multiprocessing
import socket
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from rig import LOOPBACK, SETUPS, Daemon, Target, print_table, require, running, send
from workload import Workload, pieces_of, reference_query

PROBES_A_ROUND = 200
IDLE_SECONDS = 35  # Longer than the time between snapshots.
QUERIES = {"reference": reference_query(), "probes": "SELECT count(probe) AS n FROM web"}


def send_steadily(port: int, path: Path, bytes_a_second: float) -> None:
    """The file over and over, two milliseconds' worth at a time, for a minute at most."""

    def paced() -> Iterator[bytes]:
        start = due = time.perf_counter()
        while due < start + 60:
            for piece in pieces_of(path, int(bytes_a_second / 500)):
                due += len(piece) / bytes_a_second
                time.sleep(max(0, due - time.perf_counter()))
                yield piece

    send(port, paced())


def probe_delays_ms(daemon: Daemon, probes: int) -> Iterator[float]:
    """From writing a record until the reply that counts it has been read."""
    with socket.create_connection((LOOPBACK, daemon.tcp_port)) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for number in range(1, probes + 1):
            time.sleep(0.005)
            start = time.perf_counter()
            link.sendall(b'{"probe":1}\n')
            while daemon.ask(sql="SELECT * FROM probes")["rows"][0]["n"] < number:
                require(time.perf_counter() - start < 10, "a record never became visible")
            yield (time.perf_counter() - start) * 1e3


def visibility(workload: Workload, rounds: int) -> Iterator[Target]:
    """How long a record takes to show, while another connection sends at half the top speed."""
    rows = []
    for title, setup in SETUPS.items():
        with running(setup, QUERIES) as daemon:
            start = time.perf_counter()
            daemon.send(pieces_of(workload.path))
            half_load = workload.path.stat().st_size / (time.perf_counter() - start) / 2
            arguments = (daemon.tcp_port, workload.path, half_load)
            load = multiprocessing.Process(target=send_steadily, args=arguments, daemon=True)
            load.start()
            start = time.perf_counter()
            delays = list(probe_delays_ms(daemon, rounds * PROBES_A_ROUND))
            rate = (daemon.records() - workload.records) / (time.perf_counter() - start)
            load.terminate()
            load.join()
        marks = (statistics.median(delays), statistics.quantiles(delays, n=100)[-1], max(delays))
        rows.append([title, f"{rate / 1e6:.2f}", *(f"{mark:.1f}" for mark in marks)])
        yield Target(f"visible after, {title}, ms at the 99th percentile", marks[1], most=5)
    print_table(["", "Million records a second", "Median, ms", "99th percentile", "Worst"], rows)


def idle(workload: Workload, rounds: int) -> Iterator[Target]:
    """The share of a core that a daemon with the defaults uses once its records have stopped."""
    with running(SETUPS["defaults"], QUERIES) as daemon:
        daemon.send(itertools.islice(pieces_of(workload.path), 100))
        daemon.ask(op="snapshot")
        spent = daemon.cost_of(lambda: time.sleep(IDLE_SECONDS))
    print_table(
        ["Seconds", "Share of a core"], [[str(IDLE_SECONDS), f"{spent / IDLE_SECONDS:.3%}"]]
    )
    yield Target("idle, percent of a core", 100 * spent / IDLE_SECONDS, most=0.5)
