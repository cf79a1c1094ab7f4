"""How long each source takes to answer as a stream grows, and what a scan does to ingest."""

import bisect
import itertools
import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from rig import Daemon, print_table, require, running
from workload import Workload, generator, reference_query

FILTER = "WHERE method = 'POST' AND bytes > 2000"
QUESTIONS = [
    ("query:reference", "SELECT * FROM reference"),
    ("query:reference", "SELECT * FROM reference LAST 30 MINUTES"),
    ("profile", "SELECT count(DISTINCT path) FROM web LAST 30 MINUTES"),
    ("profile", "SELECT count(DISTINCT user) FROM web LAST 6 HOURS"),
    ("profile", "SELECT quantile(latency_ms, 0.99) FROM web LAST 6 HOURS"),
    ("profile", "SELECT top_k(path, 10) FROM web LAST 6 HOURS"),
    ("profile", "SELECT status, count(*) FROM web LAST 6 HOURS GROUP BY status"),
    ("sample", f"SELECT host, count(*) FROM web LAST 30 MINUTES {FILTER} GROUP BY host"),
    ("sample", f"SELECT host, avg(bytes) FROM web LAST 6 HOURS {FILTER} GROUP BY host"),
]
BATCH_RECORDS = 1000
TIMED_BATCHES = 500


def scan_of(seconds: int) -> str:
    return f"SELECT host, count(*), avg(bytes) FROM web LAST {seconds}s {FILTER} GROUP BY host"


def seconds_in_recent(daemon: Daemon) -> int:
    """Nearly all that `recent` holds, leaving a margin since the stream's clock runs on."""

    def is_beyond(seconds: int) -> bool:
        return daemon.ask(sql=scan_of(seconds)).get("source") != "recent"

    return bisect.bisect(range(1, 3600), False, key=is_beyond) * 98 // 100


def time_question(daemon: Daemon, source: str, sql: str, runs: int) -> list[str]:
    """The medians of the round trip, and of the daemon's CPU time, in milliseconds."""
    trips, costs = [], []
    for _ in range(runs):
        cpu, start = daemon.cpu_seconds(), time.perf_counter()
        reply = daemon.ask(sql=sql)
        trips.append(time.perf_counter() - start)
        costs.append(daemon.cpu_seconds() - cpu)
        require(reply.get("source") == source, f"{sql} gave {reply}")
    return [f"{statistics.median(times) * 1e3:.2f}" for times in (trips, costs)]


def batches(lines: Iterator[bytes], count: int) -> Iterator[bytes]:
    return (b"".join(itertools.islice(lines, BATCH_RECORDS)) for _ in range(count))


def time_batches(daemon: Daemon, pieces: list[bytes]) -> str:
    """How long each takes to be sent and applied."""
    waits = []
    for piece in pieces:
        start = time.perf_counter()
        daemon.send([piece])
        waits.append((time.perf_counter() - start) * 1e3)
    tail = statistics.quantiles(waits, n=100)[-1]
    return f"median {statistics.median(waits):.1f}, 99% {tail:.1f}, worst {max(waits):.1f} ms"


def time_ingest_beside_scans(daemon: Daemon, lines: Iterator[bytes], count: int) -> None:
    print(f"A batch of {BATCH_RECORDS} records is applied in")
    print(f"- alone: {time_batches(daemon, list(batches(lines, count)))}")
    pieces, scan, scans = list(batches(lines, count)), scan_of(seconds_in_recent(daemon)), 0
    with ThreadPoolExecutor(1) as pool:
        sending = pool.submit(time_batches, daemon, pieces)
        while not sending.done():
            scans += daemon.ask(sql=scan).get("source") == "recent"
    print(f"- beside {scans} scans of `recent`, back to back: {sending.result()}")


def answers(workload: Workload, rounds: int) -> None:
    """How long each source takes to answer, after 2 and 20 million generated records."""
    command = generator(20_000_000 + 2 * TIMED_BATCHES * BATCH_RECORDS)
    on_event_time = {"streams": {"web": {"time_field": "time"}}}
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=1 << 20) as source_of_records,
        running(on_event_time, {"reference": reference_query()}) as daemon,
    ):
        lines = source_of_records.stdout
        assert lines
        rows = []
        for sent, millions in itertools.pairwise([0, 2, 20]):
            daemon.send(batches(lines, (millions - sent) * 1_000_000 // BATCH_RECORDS))
            for source, sql in [("recent", scan_of(seconds_in_recent(daemon))), *QUESTIONS]:
                times = time_question(daemon, source, sql, 10 * rounds + 1)
                rows.append([str(millions), source, f"`{sql}`", *times])
        print_table(["Million records", "Source", "Question", "Round trip, ms", "CPU, ms"], rows)
        time_ingest_beside_scans(daemon, lines, TIMED_BATCHES)
        used_mib = daemon.ask(op="status")["memory"]["used"] / 2**20
        print(f"\nMemory: {used_mib:.0f} MiB in use, {daemon.peak_mib():.0f} MiB resident at most")
