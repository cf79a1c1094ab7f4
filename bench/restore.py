"""How long a large state takes to restore, and how long a snapshot of it holds up ingest."""

import argparse
import json
import os
import signal
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rig import BINARY, STANDING_QUERY, Daemon, traffic

MIB = 1 << 20
GROUPS_QUERY = (
    "CREATE QUERY by_ip AS SELECT ip, count(*) AS n, quantile(bytes, 0.9) AS p90 FROM web"
    " GROUP BY ip WITH (max_groups = 200000)"
)


@contextmanager
def serving(folder: Path, how: signal.Signals) -> Iterator[tuple[Daemon, float]]:
    """The daemon, and the seconds that it took to be ready."""
    began = time.monotonic()
    command = [BINARY, "serve", "--config", str(folder / "weir.yaml")]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr
            if not any("is ready" in line for line in process.stderr):
                raise SystemExit("the daemon did not start")
            took = time.monotonic() - began
            with socket.socket(socket.AF_UNIX) as control:
                control.connect(str(folder / "control.sock"))
                yield Daemon(process.pid, control), took
        finally:
            process.send_signal(how)


def longest_wait_during_snapshot(daemon: Daemon) -> float:
    """Of a sender who waits for each record's acknowledgement, in seconds."""
    snapshot = threading.Thread(target=daemon.ask, kwargs={"op": "snapshot"})
    snapshot.start()
    longest = 0.0
    while snapshot.is_alive():
        began = time.monotonic()
        daemon.send([b'{"bytes":1}\n'])
        longest = max(longest, time.monotonic() - began)
        time.sleep(0.001)
    return longest


def forget_cached(folder: Path) -> None:
    for path in folder.glob("*-0*"):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mib", type=int, default=256, help="the least size of the snapshot")
    mib = parser.parse_args().mib
    records = subprocess.run(traffic(200_000), capture_output=True, check=True).stdout

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        anywhere = {"listen": "127.0.0.1:0"}
        config = {
            "state_dir": name,
            "memory": f"{4 * mib + 256}MiB",
            "snapshot_every": "1h",
            "control": anywhere,
            "http": anywhere,
            "inputs": [{"listen": "tcp://127.0.0.1:0", "stream": "web"}],
            "streams": {"web": {"recent": f"{mib * 5 // 4}MiB"}},
            "sql": [STANDING_QUERY, GROUPS_QUERY],
        }
        (folder / "weir.yaml").write_text(json.dumps(config))

        with serving(folder, signal.SIGTERM) as (daemon, _):
            for _ in range(100):
                daemon.send([records])
                daemon.ask(op="snapshot")
                if daemon.ask(op="status")["storage"]["snapshot_bytes"] >= mib * MIB:
                    break
            waits = [longest_wait_during_snapshot(daemon) for _ in range(5)]
            size = daemon.ask(op="status")["storage"]["snapshot_bytes"]
        print(f"a snapshot of {size / MIB:.0f} MiB held up a sender for", end=" ")
        print(f"{min(waits) * 1000:.0f} to {max(waits) * 1000:.0f} ms")

        forget_cached(folder)
        with serving(folder, signal.SIGKILL) as (daemon, took):
            print(f"restored from disk in {took:.2f} s, peaking at {daemon.peak_mib():.0f} MiB")
            daemon.send([records] * 5)
            journal = daemon.ask(op="status")["storage"]["journal_bytes"]
        with serving(folder, signal.SIGKILL) as (_, took):
            print(f"with {journal / MIB:.0f} MiB of journal after a kill, in {took:.2f} s")


if __name__ == "__main__":
    main()
