"""Measurements of records per CPU-second."""

import itertools
import socket
import time
from functools import partial
from importlib.metadata import version

import contestants
from rig import LEAN, LOOPBACK, SETUPS, Json, Run, interleave, print_rates, require, running
from workload import FORMATS, Workload, pieces_of, reference_query

DATAGRAMS = 400_000
DATAGRAMS_A_SECOND = 100_000
DATAGRAMS_A_BURST = 50


def peers(workload: Workload, rounds: int) -> None:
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
    ducks = [name for name in results if name.startswith("duckdb")]
    print_rates(results, max(ducks, key=lambda name: results[name].rate()), "Error")


def formats(workload: Workload, rounds: int) -> None:
    """The same records in each format. An access log has no latency, so all rank `bytes`."""
    paths = {"JSON": workload.path} | {name: workload.rendered(name) for name in FORMATS}
    for title, setup in SETUPS.items():
        run = partial(contestants.weir, workload, setup, ranked="bytes")
        field = {
            f"{name}, {title}": partial(run, partial(pieces_of, path))
            for name, path in paths.items()
        }
        print_rates(interleave(field, rounds), f"JSON, {title}", "Error")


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


def udp(workload: Workload, rounds: int) -> None:
    """A record to a datagram, at 100,000 a second, against a loop that only receives."""
    with workload.path.open("rb") as file:
        lines = list(itertools.islice(file, DATAGRAMS))

    def with_loss(run: Run) -> Run:
        run.note = f"{1 - run.records / len(lines):.1%}"
        return run

    def floor() -> Run:
        return with_loss(contestants.floor("udp", lambda port: send_datagrams(port, lines)))

    def weir(setup: Json) -> Run:
        with running(setup, {"reference": reference_query()}) as daemon:
            spent = daemon.cost_of(lambda: send_datagrams(daemon.udp_port, lines))
            applied = contestants.answers_of(daemon).records
            dropped = daemon.ask(op="status")["inputs"][1]["dropped"]
            require(applied + sum(dropped.values()) == len(lines), f"{applied} and {dropped}")
            return with_loss(Run(applied, spent, daemon.peak_mib()))

    field = {f"weir, {name}": partial(weir, setup) for name, setup in SETUPS.items()}
    print_rates(
        interleave({"receiving alone": floor, **field}, rounds), "receiving alone", "Dropped"
    )


def varied_queries(workload: Workload) -> dict[str, int]:
    """A hundred, of which no two have the same aggregates, filter and groups."""
    calls = [
        "sum(bytes)", "avg(bytes)", "max(bytes)", "avg(latency_ms)", "count_if(latency_ms > 100)",
        "quantile(latency_ms, 0.5)", "quantile(bytes, 0.99)", "count(DISTINCT ip)",
        "count(DISTINCT path)", "top_k(path, 10)",
    ]  # fmt: skip
    ranges = [(0, 999), (200, 299), (300, 499), (400, 999), (500, 999)]
    queries = {}
    for i, (call, (low, high), groups) in enumerate(
        itertools.product(calls, ranges, ["", "GROUP BY status"])
    ):
        where = f"WHERE status BETWEEN {low} AND {high}" if low > 0 else ""
        select = f"SELECT count(*) AS n, {call} FROM web LAST {10 + i} MINUTES {where} {groups}"
        queries[select] = sum(n for status, n in workload.statuses.items() if low <= status <= high)
    return queries


def queries(workload: Workload, rounds: int) -> None:
    """A hundred standing queries over the fields of the reference query, against that one."""
    sets = {
        "one query": {reference_query(): workload.records},
        "100 varied queries": varied_queries(workload),
        "the reference query over 100 windows": {
            reference_query(f"{10 + i} MINUTES"): workload.records for i in range(100)
        },
    }
    run = partial(contestants.weir_with_queries, workload, LEAN)
    field = {name: partial(run, each) for name, each in sets.items()}
    print_rates(interleave(field, rounds), "one query", "Check")


def connections(workload: Workload, rounds: int) -> None:
    """Writes of 16 KiB, dealt in turn to 1,000 connections, against the same writes to one."""
    pieces = partial(pieces_of, workload.path, 16 << 10)
    for title, setup in SETUPS.items():
        run = partial(contestants.weir, workload, setup, pieces)
        field = {f"{count:,}, {title}": partial(run, count) for count in (1, 1000)}
        print_rates(interleave(field, rounds), f"1, {title}", "Error")


def scaling(workload: Workload, rounds: int) -> None:
    """The records ten times over, against once."""

    def weir(setup: Json, times: int) -> Run:
        with running(setup, {"reference": reference_query()}) as daemon:
            spent = sum(daemon.send(pieces_of(workload.path)) for _ in range(times))
            records = contestants.answers_of(daemon).records
            require(records == times * workload.records, f"it counted {records} records")
            return Run(records, spent, daemon.peak_mib(), f"{spent:.2f}")

    for title, setup in SETUPS.items():
        field = {
            f"{name}, {title}": partial(weir, setup, n)
            for name, n in (("once", 1), ("ten times", 10))
        }
        print_rates(interleave(field, min(rounds, 3)), f"once, {title}", "CPU-seconds")
