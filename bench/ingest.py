"""Records per CPU-second of the daemon over TCP, with count, sum and distinct over an hour."""

import argparse
import statistics
import subprocess
import tempfile
from typing import IO

from rig import Json, running, traffic

LEAN: Json = {"recent": 0, "profile": False}
STREAMS: dict[str, Json] = {
    "lean": LEAN,
    "lean-event-time": LEAN | {"time_field": "time"},
    "recent-only": {"profile": False},
    "default": {},
}


def measure(stream: Json, log: IO[bytes], records: int) -> tuple[float, float]:
    """Records per CPU-second, and the peak resident MiB."""
    log.seek(0)
    with running(stream) as daemon:
        before = daemon.cpu_seconds()
        daemon.send(iter(lambda: log.read(1 << 20), b""))
        spent = daemon.cpu_seconds() - before
        counters = daemon.ask(op="status")["streams"]["web"]
        assert (counters["records"], counters["malformed"]) == (records, 0), counters
        assert all(daemon.ask(sql="SELECT * FROM hour")["rows"][0].values())
        return records / spent, daemon.peak_mib()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=5_000_000)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--formats", nargs="+", default=["json", "combined"])
    parser.add_argument("--streams", nargs="+", default=STREAMS, choices=STREAMS)
    args = parser.parse_args()

    print("| Format | Stream | Million records per CPU-second | Peak MiB |")
    print("| --- | --- | --- | --- |")
    for log_format in args.formats:
        with tempfile.TemporaryFile() as log:
            subprocess.run(traffic(args.records, log_format), stdout=log, check=True)
            for name in args.streams:
                runs = [measure(STREAMS[name], log, args.records) for _ in range(args.runs)]
                rates = [rate / 1e6 for rate, _ in runs]
                spread = f"{statistics.median(rates):.2f} ({min(rates):.2f} to {max(rates):.2f})"
                peak = max(peak for _, peak in runs)
                print(f"| {log_format} | {name} | {spread} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
