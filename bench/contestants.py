"""One run of each thing that is compared. Every run checks its answer."""

import itertools
import json
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from rig import FLOOR, LEAN, LOOPBACK, Daemon, Json, Process, Run, require, running, started
from truth import Answers
from workload import Workload, pieces_of, reference_query

KEYS_PER_COMMAND = 1000

RowsCheck = Callable[[list[Json]], bool]


def answers_of(daemon: Daemon) -> Answers:
    return Answers.from_row(daemon.ask(sql="SELECT * FROM reference")["rows"][0])


def weir(
    workload: Workload,
    setup: Json,
    pieces: Callable[[], Iterable[bytes]] | None = None,
    connections: int = 1,
    ranked: str = "latency_ms",
    times: int = 1,
) -> Run:
    pieces = pieces or partial(pieces_of, workload.path)
    with running(setup, {"reference": reference_query(ranked=ranked)}) as daemon:
        start = time.perf_counter()
        spent = sum(daemon.send(pieces(), connections) for _ in range(times))
        elapsed = time.perf_counter() - start
        verdict = workload.truth.judge(answers_of(daemon), ranked, times)
        return Run(daemon.records(), spent, daemon.peak_mib(), verdict, elapsed)


def weir_with_queries(workload: Workload, queries: Mapping[str, RowsCheck]) -> Run:
    with running(LEAN, {f"q{i}": select for i, select in enumerate(queries)}) as daemon:
        spent = daemon.send(pieces_of(workload.path))
        for i, (select, is_right) in enumerate(queries.items()):
            rows = daemon.ask(sql=f"SELECT * FROM q{i}")["rows"]
            require(is_right(rows), f"{select} gave {rows}")
        return Run(daemon.records(), spent, daemon.peak_mib(), "every answer is right")


def floor(kind: str, send: Callable[[int], None]) -> Run:
    with started([FLOOR, kind], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout
        process, port = Process(child.pid), int(child.stdout.readline())
        before = process.cpu_seconds()
        send(port)
        records = int(child.stdout.readline())
        return Run(records, process.cpu_seconds() - before, process.peak_mib())


def tcp_floor(workload: Workload) -> Run:
    def send(port: int) -> None:
        with socket.create_connection((LOOPBACK, port)) as link:
            for piece in pieces_of(workload.path):
                link.sendall(piece)

    run = floor("tcp", send)
    require(run.records == workload.records, f"the floor counted {run.records} lines")
    return run


def embedded(workload: Workload, engine: str, precision: str) -> Run:
    script = Path(__file__).with_name("embedded.py")
    command = [sys.executable, str(script), engine, precision, str(workload.path.resolve())]
    row, spent, peak_mib = json.loads(subprocess.check_output(command))
    return Run(workload.records, spent, peak_mib, workload.truth.judge(Answers(*row), strict=False))


def redis_command(*words: str) -> bytes:
    return (f"*{len(words)}\r\n" + "".join(f"${len(w)}\r\n{w}\r\n" for w in words)).encode()


def connect_when_ready(port: int) -> socket.socket:
    for _ in range(500):
        try:
            return socket.create_connection((LOOPBACK, port))
        except ConnectionRefusedError:
            time.sleep(0.01)
    raise SystemExit("bench: Redis did not start")


def redis(workload: Workload) -> Run:
    """PFADD alone, pipelined, on keys that have been extracted already."""
    # Debian's redis-server is a link to this program, which goes by the name that it is given.
    program = shutil.which("redis-server") or shutil.which("redis-check-rdb")
    require(program is not None, "Redis is not installed")
    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    command = ["redis-server", "--bind", LOOPBACK, "--port", str(port), "--save", ""]
    keys = iter(workload.truth.columns["ip"])
    groups = iter(lambda: list(itertools.islice(keys, KEYS_PER_COMMAND)), [])
    requests = [redis_command("PFADD", "ip", *group) for group in groups]
    requests.append(redis_command("PFCOUNT", "ip"))

    with (
        started(
            command, executable=program, cwd=workload.folder, stdout=subprocess.DEVNULL
        ) as child,
        connect_when_ready(port) as link,
        link.makefile("rb") as replies,
    ):
        process, payload = Process(child.pid), b"".join(requests)
        before = process.cpu_seconds()
        link.sendall(payload)
        *_, count = itertools.islice(replies, len(requests))
        spent = process.cpu_seconds() - before
        error = int(count[1:]) / workload.truth.distinct("ip") - 1
        return Run(workload.records, spent, process.peak_mib(), f"distinct {error:+.1%}")
