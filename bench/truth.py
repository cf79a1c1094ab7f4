"""The true answers for some records, and how far given answers are from them."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from rig import Json, require

FIELDS = ("ip", "path", "status", "bytes", "latency_ms")

# What weir's default settings allow. A distinct count may be five standard errors off.
DISTINCT_TOLERANCE = 0.05
QUANTILE_TOLERANCE = 0.02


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


class Truth:
    def __init__(self, columns: dict[str, list[Any]]) -> None:
        self.columns = columns
        self.records = len(columns["status"])
        self._counts = {field: Counter(values) for field, values in columns.items()}
        self._sorted: dict[str, list[float]] = {}
        self._parts: dict[frozenset[int], Truth] = {}

    @classmethod
    def of(cls, hits: Iterable[Json]) -> "Truth":
        columns: dict[str, list[Any]] = {field: [] for field in FIELDS}
        for hit in hits:
            for field, values in columns.items():
                values.append(hit[field])
        return cls(columns)

    def statuses(self, low: int, high: int) -> list[int]:
        return sorted(status for status in self._counts["status"] if low <= status <= high)

    def having(self, statuses: Iterable[int]) -> "Truth":
        wanted = frozenset(statuses)
        if wanted not in self._parts:
            kept = [status in wanted for status in self.columns["status"]]
            self._parts[wanted] = Truth(
                {
                    field: list(itertools.compress(all_, kept))
                    for field, all_ in self.columns.items()
                }
            )
        return self._parts[wanted]

    def total(self, field: str) -> float:
        return math.fsum(value * count for value, count in self._counts[field].items())

    def count_above(self, field: str, limit: float) -> int:
        return sum(count for value, count in self._counts[field].items() if value > limit)

    def distinct(self, field: str) -> int:
        return len(self._counts[field])

    def quantile(self, field: str, share: float) -> float:
        if field not in self._sorted:
            self._sorted[field] = sorted(self.columns[field])
        return self._sorted[field][int(share * (self.records - 1))]

    def count_top(self, pages: Iterable[str], slack: float = 0) -> int:
        """How many of the pages are among the top ten, or within `slack` hits of them."""
        least = self._counts["path"].most_common(10)[-1][1]
        return sum(self._counts["path"][page] >= least - slack for page in set(pages))

    def judge(
        self, given: Answers, ranked: str = "latency_ms", times: int = 1, strict: bool = True
    ) -> str:
        """How far off the estimates are, for the records sent that many `times`. A wrong count or
        sum ends the benchmark, and so, if `strict`, does an estimate that is too far off."""
        once = (self.records, self.count_above("status", 499), self.total("bytes"))
        exact = tuple(times * figure for figure in once)
        require((given.records, given.errors, given.total_bytes) == exact, f"{given} for {exact}")
        visitors = given.visitors / self.distinct("ip") - 1
        tail = given.tail / self.quantile(ranked, 0.99) - 1
        found = self.count_top(given.pages)
        verdict = f"distinct {visitors:+.1%}, p99 {tail:+.1%}, {found} of the top 10"
        is_close = abs(visitors) < DISTINCT_TOLERANCE and abs(tail) < QUANTILE_TOLERANCE
        is_right = is_close and has_top_pages(self, given.pages)
        require(is_right or not strict, f"an estimate is too far off: {verdict}")
        return verdict


def has_top_pages(truth: Truth, pages: list[str]) -> bool:
    """`top_k` may be wrong about a count by one part in 1,024 of the records."""
    return truth.count_top(pages, truth.records / 1024) == min(10, truth.distinct("path"))


Check = Callable[[Truth, Any], bool]


def near(expected: Callable[[Truth], float], tolerance: float = 1e-12) -> Check:
    return lambda truth, given: math.isclose(given, expected(truth), rel_tol=tolerance)


# Aggregates over the fields of the reference query, and whether an answer to each is right.
CALLS: dict[str, Check] = {
    "sum(bytes)": near(lambda t: t.total("bytes")),
    "avg(bytes)": near(lambda t: t.total("bytes") / t.records),
    "max(bytes)": near(lambda t: t.quantile("bytes", 1)),
    "avg(latency_ms)": near(lambda t: t.total("latency_ms") / t.records),
    "count_if(latency_ms > 100)": near(lambda t: t.count_above("latency_ms", 100)),
    "quantile(latency_ms, 0.5)": near(lambda t: t.quantile("latency_ms", 0.5), QUANTILE_TOLERANCE),
    "quantile(bytes, 0.99)": near(lambda t: t.quantile("bytes", 0.99), QUANTILE_TOLERANCE),
    "count(DISTINCT ip)": near(lambda t: t.distinct("ip"), DISTINCT_TOLERANCE),
    "count(DISTINCT path)": near(lambda t: t.distinct("path"), DISTINCT_TOLERANCE),
    "top_k(path, 10)": lambda t, given: has_top_pages(t, [entry["value"] for entry in given]),
}
