"""The records that are sent, in each format, and the true answers to the reference query."""

import json
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from rig import WEIR, Json, require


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


def as_access_log(line: str, hit: Json) -> str:
    when = datetime.fromisoformat(hit["time"]).strftime("%d/%b/%Y:%H:%M:%S %z")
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


@dataclass
class Answers:
    """To the reference query."""

    records: int
    errors: int
    total_bytes: int
    visitors: float
    pages: list[str]
    tail: float

    @classmethod
    def from_row(cls, row: Json) -> "Answers":
        pages = [entry["value"] for entry in row["pages"]]
        return cls(row["n"], row["errors"], row["total"], row["visitors"], pages, row["tail"])


class Workload:
    """A file of JSON lines with the fields of `weir demo`. Other files go in `folder`."""

    def __init__(self, folder: Path, path: Path | None, records: int) -> None:
        self.folder = folder
        self.path = path or folder / "hits.json"
        if path is None:
            with self.path.open("wb") as file:
                subprocess.run(generator(records), stdout=file, check=True)

        self.addresses: list[str] = []
        self.statuses: Counter[int] = Counter()
        self._pages: Counter[str] = Counter()
        numbers: dict[str, list[float]] = {"bytes": [], "latency_ms": []}
        for _, hit in self._hits():
            self.addresses.append(hit["ip"])
            self.statuses[hit["status"]] += 1
            self._pages[hit["path"]] += 1
            for field, values in numbers.items():
                values.append(hit[field])
        self.records = len(self.addresses)
        require(self.records > 0, f"{self.path} holds no records")
        self.visitors = len(set(self.addresses))
        self._errors = sum(count for status, count in self.statuses.items() if status >= 500)
        self._total_bytes = sum(numbers["bytes"])
        rank = int(0.99 * (self.records - 1))
        self._tails = {field: sorted(values)[rank] for field, values in numbers.items()}

    def _hits(self) -> Iterator[tuple[str, Json]]:
        with self.path.open() as file:
            yield from ((line, json.loads(line)) for line in file)

    def rendered(self, log_format: str) -> Path:
        path = self.folder / log_format
        with path.open("w") as file:
            file.writelines(FORMATS[log_format](line, hit) for line, hit in self._hits())
        return path

    def judge(self, given: Answers, ranked: str = "latency_ms", strict: bool = True) -> str:
        """How far off the estimates are. A wrong count or sum ends the benchmark, and so, if
        `strict`, does an estimate that is off by more than weir's settings allow."""
        exact = (self.records, self._errors, self._total_bytes)
        require((given.records, given.errors, given.total_bytes) == exact, f"{given} for {exact}")
        visitors = given.visitors / self.visitors - 1
        tail = given.tail / self._tails[ranked] - 1
        least = self._pages.most_common(10)[-1][1]
        found = sum(self._pages[page] >= least for page in given.pages)
        is_close = abs(visitors) < 0.05 and abs(tail) < 0.011 and found == min(10, len(self._pages))
        verdict = f"distinct {visitors:+.1%}, p99 {tail:+.1%}, {found} of the top 10"
        require(is_close or not strict, f"an estimate is too far off: {verdict}")
        return verdict
