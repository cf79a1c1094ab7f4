"""How long a large state takes to restore, and how long a snapshot of it holds up a sender."""

import argparse
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rig import Daemon, Json, print_table, require, running_in
from workload import generator, reference_query

MIB = 1 << 20
RECORDS_AT_A_TIME = 100_000
MOST_SECONDS_FOR_256_MIB = 3


@dataclass
class State:
    """What a daemon keeps of the same web requests."""

    stream: Json
    queries: dict[str, str]


def states(mib: int) -> dict[str, State]:
    by_request = (
        "SELECT {}, time, count(*) AS n, sum(bytes) AS total, median(latency_ms) AS usual"
        " FROM web GROUP BY 1, 2 WITH (max_groups = 1e7, memory = '{}MiB')"
    )
    groups = {f"by_{key}": by_request.format(key, 4 * mib) for key in ("ip", "path")}
    return {
        "recent records": State({"recent": f"{2 * mib}MiB"}, {"hour": reference_query()}),
        "small groups": State({"recent": 0, "profile": False}, groups),
    }


def traffic() -> Iterator[list[bytes]]:
    with subprocess.Popen(generator(100_000_000), stdout=subprocess.PIPE) as process:
        assert process.stdout
        try:
            while lines := [next(process.stdout) for _ in range(RECORDS_AT_A_TIME)]:
                yield [b"".join(lines)]
        finally:
            process.kill()


def snapshot_bytes(daemon: Daemon) -> int:
    require(daemon.ask(op="snapshot")["ok"], "a snapshot failed")
    return int(daemon.ask(op="status")["storage"]["snapshot_bytes"])


def longest_wait_during_snapshot(daemon: Daemon) -> float:
    """Of a sender who waits for each record's acknowledgement, in seconds."""
    snapshot = threading.Thread(target=snapshot_bytes, args=(daemon,))
    snapshot.start()
    longest = 0.0
    while snapshot.is_alive():
        began = time.monotonic()
        daemon.send([b'{"bytes":1}\n'])
        longest = max(longest, time.monotonic() - began)
        time.sleep(0.001)
    return longest


def forget_cached(folder: str) -> None:
    for path in Path(folder).glob("state/*-0*"):
        with path.open("rb") as file:
            os.fdatasync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def measure(state: State, mib: int) -> tuple[float, list[str]]:
    """The seconds from starting the program to its first reply, and a row of figures."""
    setup = {"memory": f"{12 * mib}MiB", "snapshot_every": "1h", "streams": {"web": state.stream}}
    pieces = traffic()

    @contextmanager
    def restored(folder: str, records: int) -> Iterator[tuple[Daemon, float]]:
        forget_cached(folder)
        began = time.monotonic()
        with running_in(folder, setup, state.queries) as daemon:
            seconds = time.monotonic() - began
            require(daemon.records() == records, "records were lost")
            yield daemon, seconds

    with tempfile.TemporaryDirectory() as folder:
        with running_in(folder, setup, state.queries) as daemon:
            while (size := snapshot_bytes(daemon)) < mib * MIB:
                daemon.send(next(pieces))
            wait = max(longest_wait_during_snapshot(daemon) for _ in range(3))
            records = daemon.records()
        with restored(folder, records) as (daemon, seconds):
            peak_mib = daemon.peak_mib()
            for _ in range(4):
                daemon.send(next(pieces))
            records = daemon.records()
            journal = daemon.ask(op="status")["storage"]["journal_bytes"]
        with restored(folder, records) as (_, replay_seconds):
            replayed = f"{replay_seconds:.2f} with {journal / MIB:.0f} MiB"
    figures = [f"{size / MIB:.0f}", f"{seconds:.2f}", replayed, f"{peak_mib:.0f}"]
    return seconds, [*figures, f"{wait * 1000:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mib", type=int, default=256, help="the least size of the snapshot")
    mib = parser.parse_args().mib

    results = {name: measure(state, mib) for name, state in states(mib).items()}
    header = ["State", "Snapshot MiB", "Seconds to restore", "The same, and a journal", "Peak MiB"]
    print_table([*header, "Longest wait, ms"], ([name, *row] for name, (_, row) in results.items()))
    slowest = max(seconds for seconds, _ in results.values())
    require(mib != 256 or slowest < MOST_SECONDS_FOR_256_MIB, "restoring is too slow")


if __name__ == "__main__":
    main()
