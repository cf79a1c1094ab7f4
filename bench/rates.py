"""Measurements of records per CPU-second."""

import itertools
import json
import os
import socket
import statistics
import time
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version

import contestants
from rig import (
    LOOPBACK,
    SETUPS,
    Json,
    Run,
    Target,
    interleave,
    print_rates,
    print_table,
    require,
    running,
)
from truth import CALLS, Answers, Truth
from workload import Workload, pieces_of, reference_query

DATAGRAMS = 200_000
DATAGRAMS_A_SECOND = 100_000
DATAGRAMS_A_BURST = 50


def peers(workload: Workload, rounds: int) -> Iterator[Target]:
    """The reference query in weir, DuckDB and chdb, beside Redis and a bare socket."""
    field = {
        f"weir, {name}": partial(contestants.weir, workload, setup)
        for name, setup in SETUPS.items()
    }
    for engine, precision in itertools.product(["duckdb", "chdb"], ["sketches", "exact"]):
        name = f"{engine} {version(engine)}, {precision}"
        field[name] = partial(contestants.embedded, workload, engine, precision)
    field["Redis, PFADD alone"] = partial(contestants.redis, workload)
    field["socket and lines alone"] = partial(contestants.tcp_floor, workload)

    results = interleave(field, rounds)
    rates = {name: runs.rate() for name, runs in results.items()}
    duckdb, chdb = (
        max((name for name in rates if name.startswith(engine)), key=rates.__getitem__)
        for engine in ("duckdb", "chdb")
    )
    print_rates(results, duckdb, "Error")
    yield Target("lean, times DuckDB", rates["weir, lean"] / rates[duckdb], least=1.5)
    yield Target("lean, times chdb", rates["weir, lean"] / rates[chdb], least=1)
    yield Target("defaults, times DuckDB", rates["weir, defaults"] / rates[duckdb], least=0.7)


def formats(workload: Workload, rounds: int) -> Iterator[Target]:
    """The same records in each format. An access log has no latency, so all rank `bytes`."""
    paths = {"JSON": workload.path} | workload.rendered()
    for title, setup in SETUPS.items():
        run = partial(contestants.weir, workload, setup, ranked="bytes")
        field = {
            f"{name}, {title}": partial(run, partial(pieces_of, path))
            for name, path in paths.items()
        }
        results = interleave(field, rounds)
        print_rates(results, f"JSON, {title}", "Error")
        json_rate = results.pop(f"JSON, {title}").rate()
        for name, runs in results.items():
            yield Target(f"{name}, times JSON", runs.rate() / json_rate, least=0.7)


def send_datagrams(port: int, lines: list[bytes]) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.connect((LOOPBACK, port))
        start = time.perf_counter()
        for first in range(0, len(lines), DATAGRAMS_A_BURST):
            time.sleep(max(0, start + first / DATAGRAMS_A_SECOND - time.perf_counter()))
            for line in lines[first : first + DATAGRAMS_A_BURST]:
                link.send(line)
        time.sleep(0.2)  # For the receiver to catch up, so that the last is not dropped.
        link.send(b"")


def udp(workload: Workload, rounds: int) -> Iterator[Target]:
    """A record to a datagram, at 100,000 a second, against a loop that only receives."""
    with workload.path.open("rb") as file:
        lines = list(itertools.islice(file, DATAGRAMS))
    truth = Truth.of(map(json.loads, lines))

    def with_loss(run: Run) -> Run:
        run.note = f"{1 - run.records / len(lines):.1%}"
        return run

    def floor() -> Run:
        return with_loss(contestants.floor("udp", lambda port: send_datagrams(port, lines)))

    def weir(setup: Json) -> Run:
        with running(setup, {"reference": reference_query()}) as daemon:
            spent = daemon.cost_of(lambda: send_datagrams(daemon.udp_port, lines))
            answers = contestants.answers_of(daemon)
            applied = answers.records
            dropped = daemon.ask(op="status")["inputs"][1]["dropped"]
            require(applied + sum(dropped.values()) == len(lines), f"{applied} and {dropped}")
            if applied == len(lines):
                truth.judge(answers)
            return with_loss(Run(applied, spent, daemon.peak_mib()))

    field = {f"weir, {name}": partial(weir, setup) for name, setup in SETUPS.items()}
    results = interleave({"receiving alone": floor, **field}, rounds)
    print_rates(results, "receiving alone", "Dropped")
    # Where the kernel alone costs too much for 300,000, it is enough to come within 20% of that.
    least = min(0.3, round(0.8 * results["receiving alone"].rate(), 2))
    for title in SETUPS:
        rate = results[f"weir, {title}"].rate()
        yield Target(f"UDP, {title}, million datagrams per CPU-second", rate, least)


def varied_queries(truth: Truth) -> dict[str, contestants.RowsCheck]:
    """A hundred, of which no two have the same aggregates, filter and groups."""

    def is_right(call: str, groups: list[list[int]], rows: list[Json]) -> bool:
        rows = sorted(rows, key=lambda row: row.get("status", 0))
        return len(rows) == len(groups) and all(
            row["n"] == part.records and (row["n"] == 0 or CALLS[call](part, row["x"]))
            for row, part in zip(rows, map(truth.having, groups), strict=True)
        )

    ranges = [(0, 999), (200, 299), (300, 499), (400, 999), (500, 999)]
    queries: dict[str, contestants.RowsCheck] = {}
    for i, (call, (low, high), is_grouped) in enumerate(
        itertools.product(CALLS, ranges, [False, True])
    ):
        where = f"WHERE status BETWEEN {low} AND {high}" if low > 0 else ""
        rest = f"count(*) AS n, {call} AS x FROM web LAST {10 + i} MINUTES {where}"
        select = f"SELECT status, {rest} GROUP BY status" if is_grouped else f"SELECT {rest}"
        statuses = truth.statuses(low, high)
        groups = [[status] for status in statuses] if is_grouped else [statuses]
        queries[select] = partial(is_right, call, groups)
    return queries


def queries(workload: Workload, rounds: int) -> Iterator[Target]:
    """A hundred standing queries over the fields of the reference query, against that one."""

    def is_right(rows: list[Json]) -> bool:
        return bool(workload.truth.judge(Answers.from_row(rows[0])))

    sets: dict[str, dict[str, contestants.RowsCheck]] = {
        "one query": {reference_query(): is_right},
        "100 varied queries": varied_queries(workload.truth),
        "the reference query over 100 windows": {
            reference_query(f"{10 + i} MINUTES"): is_right for i in range(100)
        },
    }
    run = partial(contestants.weir_with_queries, workload)
    results = interleave({name: partial(run, each) for name, each in sets.items()}, rounds)
    print_rates(results, "one query", "Check")
    one = results.pop("one query").rate()
    for name, runs in results.items():
        yield Target(f"{name}, times the cost of one", one / runs.rate(), most=10)


def connections(workload: Workload, rounds: int) -> Iterator[Target]:
    """Writes of 16 KiB, dealt in turn to 1,000 connections, against the same writes to one."""
    pieces = partial(pieces_of, workload.path, 16 << 10)
    for title, setup in SETUPS.items():
        run = partial(contestants.weir, workload, setup, pieces)
        results = interleave({f"{n:,}, {title}": partial(run, n) for n in (1, 1000)}, rounds)
        print_rates(results, f"1, {title}", "Error")
        one, many = results.values()
        what = f"1,000 connections, {title}, times the cost of one"
        yield Target(what, one.rate() / many.rate(), most=1.25)


def scaling(workload: Workload, rounds: int) -> Iterator[Target]:
    """The records ten times over, against once."""
    for title, setup in SETUPS.items():
        run = partial(contestants.weir, workload, setup)
        field = {f"once, {title}": run, f"ten times, {title}": partial(run, times=10)}
        results = interleave(field, min(rounds, 3))
        print_rates(results, f"once, {title}", "Error")
        once, tenfold = results.values()
        # A tenth is allowed for the difference between any two runs.
        what = f"ten times the records, {title}, times the"
        yield Target(f"{what} CPU time", 10 * once.rate() / tenfold.rate(), most=11)
        yield Target(f"{what} peak memory", tenfold.peak_mib() / once.peak_mib(), most=1.1)


def shards(workload: Workload, rounds: int) -> None:
    """One stream with the default store, fed by four connections, on one worker and on several."""
    counts = sorted({1, 2, min(4, os.cpu_count() or 1)})
    run = partial(contestants.weir, workload, connections=4)
    field = {str(count): partial(run, {"streams": {"web": {"shards": count}}}) for count in counts}
    rows = []
    for name, runs in interleave(field, rounds).items():
        pace = statistics.median(run.records / run.elapsed_seconds / 1e6 for run in runs)
        rows.append(
            [name, f"{pace:.2f}", f"{runs.rate():.2f}", f"{runs.peak_mib():.0f}", runs[-1].note]
        )
    print_table(["Shards", "Million records a second", "Per CPU-second", "Peak MiB", "Error"], rows)
