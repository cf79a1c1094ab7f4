"""The records that are sent, in each format."""

import json
import subprocess
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from rig import WEIR, Json, require
from truth import Truth


def reference_query(window: str = "1 HOUR", ranked: str = "latency_ms") -> str:
    return (
        "SELECT count(*) AS n, count_if(status >= 500) AS errors, sum(bytes) AS total,"
        " count(DISTINCT ip) AS visitors, top_k(path, 10) AS pages,"
        f" quantile({ranked}, 0.99) AS tail FROM web LAST {window}"
    )


def generator(records: int) -> list[str]:
    """The command that prints that many web requests, 1,000 to a second of log time."""
    return [WEIR, "demo", "--print", f"--count={records}", "--rate=1000", "--seed=1"]


def pieces_of(path: Path, size: int = 1 << 20) -> Iterator[bytes]:
    """Whole lines, about that many bytes at a time."""
    with path.open("rb") as file:
        while piece := file.read(size):
            yield piece + file.readline()


@lru_cache
def access_stamp(iso: str) -> str:
    return datetime.fromisoformat(iso).strftime("%d/%b/%Y:%H:%M:%S %z")


def as_access_log(line: str, hit: Json) -> str:
    when = access_stamp(hit["time"])
    request = f'"{hit["method"]} {hit["path"]} HTTP/1.1" {hit["status"]} {hit["bytes"]}'
    return f'{hit["ip"]} - {hit["user"]} [{when}] {request} "-" "{hit["agent"]}"\n'


def as_logfmt(line: str, hit: Json) -> str:
    pairs = (f'{k}="{v}"' if " " in str(v) else f"{k}={v}" for k, v in hit.items())
    return " ".join(pairs) + "\n"


def as_syslog(line: str, hit: Json) -> str:
    return f"<190>1 {hit['time']} {hit['host']} web 1 - - {line}"


FORMATS: dict[str, Callable[[str, Json], str]] = {
    "access log": as_access_log,
    "logfmt": as_logfmt,
    "JSON in syslog": as_syslog,
}


class Workload:
    """A file of JSON lines with the fields of `weir demo`. Other files go in `folder`."""

    def __init__(self, folder: Path, path: Path | None, records: int) -> None:
        self.folder = folder
        self.path = path or folder / "hits.json"
        if path is None:
            with self.path.open("wb") as file:
                subprocess.run(generator(records), stdout=file, check=True)
        with self.path.open() as lines:
            self.truth = Truth.of(map(json.loads, lines))
        self.records = self.truth.records
        require(self.records > 0, f"{self.path} holds no records")

    def rendered(self) -> dict[str, Path]:
        """The same records in each of `FORMATS`."""
        paths = {name: self.folder / name for name in FORMATS}
        with ExitStack() as stack, self.path.open() as lines:
            files = [stack.enter_context(path.open("w")) for path in paths.values()]
            for line in lines:
                hit = json.loads(line)
                for file, render in zip(files, FORMATS.values(), strict=True):
                    file.write(render(line, hit))
        return paths
