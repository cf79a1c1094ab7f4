"""Measurements of a cluster, on a broker that shares the machine."""

import itertools
import os
import signal
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial

import contestants
from broker import Broker
from rig import (
    SETUPS,
    Daemon,
    Json,
    Run,
    Target,
    interleave,
    print_rates,
    print_table,
    require,
    running,
)
from workload import Workload, reference_query

PARTITIONS = 6
QUESTIONS = 100
CODECS = {"plain": "none", "lz4": "lz4"}
_names = (f"cluster{number}" for number in itertools.count())


def publish(
    broker: Broker, topic: str, workload: Workload, partitions: int = PARTITIONS, codec: str = "lz4"
) -> None:
    """A message for each record."""
    producer = broker.producer({"compression.type": codec, "linger.ms": 100})
    with workload.path.open("rb") as lines:
        for number, line in enumerate(lines):
            producer.produce(topic, line[:-1], partition=number % partitions)
            if number % 50_000 == 0:
                producer.flush()
    producer.flush()


def member(broker: Broker, topic: str, setup: Json) -> Json:
    """The config of a new cluster's nodes, which write checkpoints only when asked."""
    cluster = {"brokers": broker.address, "name": next(_names)}
    return setup | {
        "cluster": cluster,
        "inputs": [{"kafka": topic, "stream": "web"}],
        "snapshot_every": "1h",
    }


def wait_until(holds: Callable[[], bool], every: float) -> None:
    deadline = time.monotonic() + 300
    while not holds():
        require(time.monotonic() < deadline, "the cluster never caught up")
        time.sleep(every)


def partitions_of(node: Daemon) -> list[Json]:
    return list(node.ask(op="status")["cluster"]["partitions"])


def has_read(node: Daemon, records: int, owners: int = 1) -> bool:
    partitions = partitions_of(node)
    is_shared = len({each["owner"] for each in partitions}) == owners
    return is_shared and sum(each["offset"] or 0 for each in partitions) == records


def ingest(broker: Broker, topic: str, workload: Workload, setup: Json) -> Run:
    """It is charged for all that it has done since it was started."""
    with running(member(broker, topic, setup), {"reference": reference_query()}) as node:
        wait_until(partial(has_read, node, workload.records), 0.25)
        spent = node.cpu_seconds()
        workload.truth.judge(contestants.answers_of(node), "latency_ms", 1)
        saving = node.cost_of(partial(node.ask, op="snapshot"))
        size = sum(each["checkpoint_bytes"] for each in partitions_of(node)) / 2**20
        return Run(
            node.records(), spent, node.peak_mib(), f"{size:.1f} MiB, {saving:.2f} CPU-seconds"
        )


def questions(nodes: list[Daemon]) -> list[str]:
    """The median time of an answer, and the CPU that it takes of all the nodes."""

    def ask() -> float:
        start = time.perf_counter()
        require(
            nodes[0].ask(sql="SELECT * FROM reference")["covered"]["complete"], "it is incomplete"
        )
        return time.perf_counter() - start

    before = sum(node.cpu_seconds() for node in nodes)
    times = [ask() for _ in range(QUESTIONS)]
    spent = sum(node.cpu_seconds() for node in nodes) - before
    return [f"{statistics.median(times) * 1e3:.1f}", f"{spent / QUESTIONS * 1e3:.1f}"]


def recovery(
    broker: Broker, workload: Workload, setup: Json, partitions: int
) -> tuple[float, list[str]]:
    """Three nodes save the workload, and take it once more. Then one is killed."""
    topic = next(_names)
    broker.create(topic, partitions)
    config = member(broker, topic, setup)
    with ExitStack() as stack:
        nodes = [
            stack.enter_context(running(config, {"reference": reference_query()})) for _ in range(3)
        ]
        for times in (1, 2):
            wait_until(partial(has_read, nodes[0], (times - 1) * workload.records, 3), 0.25)
            require(all(node.ask(op="snapshot")["ok"] for node in nodes), "a checkpoint failed")
            publish(broker, topic, workload, partitions)
        wait_until(partial(has_read, nodes[0], 2 * workload.records, 3), 0.25)
        costs = questions(nodes)

        def is_whole() -> bool:
            reply = nodes[0].ask(sql="SELECT * FROM reference")
            return bool(reply["ok"] and reply["covered"]["complete"])

        os.kill(nodes[2].pid, signal.SIGKILL)
        killed = time.monotonic()
        wait_until(is_whole, 0.1)
        seconds = time.monotonic() - killed
        workload.truth.judge(contestants.answers_of(nodes[0]), "latency_ms", 2)
        return seconds, costs


def backlog(broker: Broker, workload: Workload) -> float:
    """The share of the time that a node is at work while it catches up on a lone partition."""
    broker.create("lone", 1)
    publish(broker, "lone", workload, 1)
    config = member(broker, "lone", SETUPS["defaults"])
    with running(config, {"reference": reference_query()}) as node:
        began = time.monotonic()
        wait_until(partial(has_read, node, workload.records), 0.25)
        return node.cpu_seconds() / (time.monotonic() - began)


def kafka(workload: Workload, rounds: int) -> Iterator[Target]:
    """A cluster's ingest beside TCP's, what an answer costs, and recovery from a kill."""
    folder = workload.folder / "kafka"
    folder.mkdir()
    broker = Broker(folder)
    try:
        for topic, codec in CODECS.items():
            broker.create(topic, PARTITIONS)
            publish(broker, topic, workload, codec=codec)
        for title, setup in SETUPS.items():
            tcp = f"TCP, {title}"
            readers = {
                f"Kafka, {topic}, {title}": partial(ingest, broker, topic, workload, setup)
                for topic in CODECS
            }
            results = interleave(
                {tcp: partial(contestants.weir, workload, setup), **readers}, rounds
            )
            print_rates(results, tcp, "Error, or a checkpoint of every partition")
            for name in readers:
                ratio = results[name].rate() / results[tcp].rate()
                yield Target(f"{name}, times TCP", ratio, least=0.5)

        yield Target(
            "cores busy with one partition's backlog", backlog(broker, workload), least=0.5
        )

        rows = []
        for title, partitions in (
            ("lean", PARTITIONS),
            ("lean", 10 * PARTITIONS),
            ("defaults", PARTITIONS),
        ):
            seconds, costs = recovery(broker, workload, SETUPS[title], partitions)
            rows.append([f"{title}, {partitions} partitions", *costs, f"{seconds:.1f}"])
            yield Target(f"seconds to recover, {rows[-1][0]}", seconds, most=15)
        print_table(["Three nodes", "Answer, ms", "Its CPU, ms", "Kill to whole answer, s"], rows)
    finally:
        broker.kill()
