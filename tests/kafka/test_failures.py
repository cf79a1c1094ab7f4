"""Three nodes and six partitions under load, while things break."""

import contextlib
import random
import signal
import threading

from nodes import read_all, warnings_of

from harness import eventually

TOTALS = """CREATE QUERY totals AS SELECT count(*) AS n, sum(i) AS total,
            count(DISTINCT user) AS users, quantile(ms, 0.99) AS tail, top_k(path, 3) AS paths
            FROM s LAST 1 HOUR"""
HOSTS = "CREATE QUERY hosts AS SELECT host, count(*) AS n FROM s GROUP BY host"
COMPACT_AT_ONCE = {
    "cleanup.policy": "compact",
    "segment.ms": "500",
    "min.cleanable.dirty.ratio": "0.01",
    "delete.retention.ms": "500",
}


class Load(threading.Thread):
    """Sends about 2,000 records a second, for no more than ten minutes."""

    def __init__(self, topic):
        super().__init__()
        self.topic, self.records, self.acknowledged = topic, [], 0
        self.done = threading.Event()

    def run(self):
        dice = random.Random(1)
        while not self.done.wait(0.05) and len(self.records) < 1_200_000:
            batch = [
                {
                    "i": len(self.records) + i,
                    "user": f"u{dice.randrange(50_000)}",
                    "host": f"h{dice.randrange(5)}",
                    "path": f"/{int(dice.paretovariate(1))}",
                    "ms": round(dice.lognormvariate(3, 1), 1),
                }
                for i in range(100)
            ]
            self.records += batch
            self.topic.send(batch)
            self.acknowledged = len(self.records)


@contextlib.contextmanager
def frozen(node):
    node.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        node.process.send_signal(signal.SIGCONT)


def watch(load, nodes, until):
    """No answer on the way may count too many, nor too few while it claims to be complete."""
    incomplete = []

    def ask():
        for node in nodes:
            least = load.acknowledged
            reply = node.ask(sql="SELECT n FROM totals")
            if not reply["ok"]:
                assert reply["error"]["code"] == "unavailable", reply
                continue
            assert reply["rows"][0]["n"] <= len(load.records)
            if reply["covered"]["complete"]:
                assert reply["rows"][0]["n"] >= least, reply
            else:
                incomplete.append(warnings_of(reply))
        return until(incomplete)

    eventually(ask)
    return incomplete


def held_by(cluster, nodes):
    """For `watch`: whether those nodes have every partition, and each has some."""
    addresses = {node.status()["cluster"]["node"] for node in nodes}

    def holds(_):
        partitions = cluster.partitions(nodes[0])
        is_sound = all(not each["error"] and each["lag"] < 1000 for each in partitions)
        return is_sound and {each["owner"] for each in partitions} == addresses

    return holds


def test_every_record_counts_once_through_a_kill_a_freeze_a_newcomer_and_a_restart(
    cluster, broker, weir
):
    trio = cluster(TOTALS, nodes=0)
    broker.create(f"{trio.name}.checkpoints", 2, COMPACT_AT_ONCE)
    broker.create(f"{trio.name}.roster", 1, COMPACT_AT_ONCE)
    first, second, third = (trio.add_node() for _ in range(3))
    trio.settle()
    third.query(HOSTS)
    load = Load(trio.topic)
    load.start()
    try:
        watch(load, trio.nodes, lambda _: all(each["checkpoint"] for each in trio.partitions()))

        victims = [
            each["partition"]
            for each in trio.partitions()
            if trio.owner_of(each["partition"]) is third
        ]
        trio.remove(third, signal.SIGKILL)
        lacks = watch(load, trio.nodes, held_by(trio, trio.nodes))[0]["partition_missing"]
        assert all(f"{trio.topic.name}/{number}" in lacks for number in victims)

        alone = held_by(trio, [first])
        with frozen(second):
            assert watch(load, [first], alone)
        watch(load, trio.nodes, held_by(trio, trio.nodes))
        assert "lost " in second.log()

        trio.add_node()
        watch(load, trio.nodes, held_by(trio, trio.nodes))

        broker.stop()
        try:
            watch(load, trio.nodes, lambda seen: any("lagging" in warnings for warnings in seen))
        finally:
            broker.start()
        resumed = load.acknowledged
        watch(load, trio.nodes, lambda _: load.acknowledged > resumed + 2000)
        watch(load, trio.nodes, held_by(trio, trio.nodes))
    finally:
        load.done.set()
        load.join()

    records = load.records
    single = weir(TOTALS, HOSTS)
    single.send(records)
    expected = single.query("SELECT * FROM totals")
    for node in trio.nodes:
        reply = trio.whole("SELECT * FROM totals", node)
        (row,), (bounds,) = reply["rows"], reply["bounds"]
        assert (row["n"], row["total"]) == (len(records), sum(range(len(records))))
        for column in ("users", "tail"):
            assert (row[column], bounds[column]) == (
                expected["rows"][0][column],
                expected["bounds"][0][column],
            )
        low, high = bounds["tail"]
        assert (
            low
            <= sorted(record["ms"] for record in records)[int(0.99 * (len(records) - 1))]
            <= high
        )
        assert [top["value"] for top in row["paths"]] == ["/1", "/2", "/3"]
        for top in row["paths"]:
            assert (
                top["low"]
                <= sum(record["path"] == top["value"] for record in records)
                <= top["high"]
            )
        assert trio.whole("SELECT * FROM hosts", node)["rows"] == single.rows("SELECT * FROM hosts")

    # How many records there were varies from run to run, so the bounds must be all but certain.
    sure = trio.whole(
        "SELECT count(DISTINCT user) AS n FROM s LAST 1 HOUR WITH (confidence = 0.99999)"
    )
    low, high = sure["bounds"][0].get("n", [sure["rows"][0]["n"]] * 2)
    assert low <= len({record["user"] for record in records}) <= high


def test_a_cluster_that_has_stopped_comes_back_from_kafka_alone(cluster):
    pair = cluster(nodes=2, seed=None)
    pair.nodes[0].query("CREATE SET wanted WITH (method = 'exact')")
    pair.nodes[1].query(
        "INSERT INTO wanted VALUES " + ", ".join(f"({i})" for i in range(0, 200_000, 2))
    )
    pair.nodes[0].query("CREATE QUERY q AS SELECT count(*) AS n FROM s WHERE i IN SET wanted")
    pair.topic.send({"i": i} for i in range(600))
    assert pair.count() == 600
    for node in list(pair.nodes):
        pair.remove(node)
    for number in range(6):
        pair.topic.delete_before(100, number)

    pair.topic.send({"i": i} for i in range(600, 900))
    pair.add_node()
    assert pair.whole("SELECT * FROM q")["rows"] == [{"n": 450}]
    assert pair.whole("SELECT count(DISTINCT i) AS n FROM s")["rows"] == [{"n": 900}]


def test_offsets_lost_to_retention_are_a_gap(cluster):
    one = cluster(nodes=1, partitions=1)
    one.topic.send({"i": i} for i in range(10))
    assert one.count() == 10
    one.remove(one.nodes[0])
    one.topic.send({"i": i} for i in range(10, 100))
    one.topic.delete_before(70)

    node = one.add_node()
    eventually(lambda: one.partitions()[0]["offset"] == 100)
    reply = node.query("SELECT count(*) AS n FROM s")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 40}], False)
    assert "60 records" in warnings_of(reply)["dropped"]
    assert one.partitions()[0]["gap"] == node.input("kafka")["dropped"]["gap"] == 60


def test_a_gap_in_event_time_reaches_up_to_the_next_record(cluster):
    one = cluster(nodes=1, partitions=1, stream={"time_field": "t"})
    hours = [{"t": 1_500_000_000 + 3600 * hour} for hour in range(10)]
    one.topic.send(hours[:1])
    assert one.count() == 1
    one.remove(one.nodes[0])
    one.topic.send(hours[1:])
    one.topic.delete_before(8)
    node = one.add_node()
    eventually(lambda: one.partitions()[0]["offset"] == 10)
    assert "dropped" in warnings_of(node.query("SELECT count(*) FROM s LAST 4 HOURS"))


def manifests(cluster):
    roster = read_all(cluster.topic.broker, f"{cluster.name}.roster")
    latest = {message.key(): message.value() for message in roster}
    return {key: value for key, value in latest.items() if value and key.startswith(b"checkpoint/")}


def test_a_checkpoint_counts_only_if_it_is_whole_and_the_furthest(cluster, broker):
    one = cluster(nodes=1, partitions=1, snapshot_every="1h")
    dice = random.Random(1)

    def checkpoint(records):
        one.topic.send({"noise": dice.randbytes(100).hex()} for _ in range(records))
        one.count()
        assert one.nodes[0].ask(op="snapshot")["ok"]
        return eventually(lambda: len(found := manifests(one)) == 1 and found).popitem()

    early = checkpoint(10)
    checkpoint(5000)
    assert one.partitions()[0]["checkpoint_bytes"] > 1 << 20
    one.remove(one.nodes[0], signal.SIGKILL)

    # What a former owner would do, if it woke up halfway through writing.
    producer = broker.producer()
    producer.produce(f"{one.name}.roster", early[1], early[0])
    producer.flush()
    one.add_node()
    assert one.count() == 5010
    assert "from offset 5010" in one.nodes[0].log()
    one.remove(one.nodes[0], signal.SIGKILL)

    # Both checkpoints lose their chunks, and the topic its first records.
    chunks = f"{one.name}.checkpoints"
    broker.admin.delete_topics([chunks])[chunks].result()
    one.topic.delete_before(10)
    node = one.add_node()
    eventually(lambda: one.partitions()[0]["offset"] == 5010)
    reply = node.query("SELECT count(*) AS n FROM s")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 5000}], False)
    assert "is not whole" in node.log()


def test_a_node_stops_promptly_and_refuses_changes_while_kafka_is_away(cluster, broker):
    one = cluster(nodes=1, partitions=2)
    (node,) = one.nodes
    one.topic.send({"i": i} for i in range(10))
    assert one.count() == 10
    broker.process.send_signal(signal.SIGSTOP)
    try:
        reply = node.ask(sql="CREATE QUERY q AS SELECT count(*) FROM s")
        assert reply["error"]["code"] == "unavailable"
        assert node.status()["cluster"]["error"]
        one.remove(node)
    finally:
        broker.process.send_signal(signal.SIGCONT)
    one.add_node()
    assert one.count() == 10
    assert one.nodes[0].rows("SHOW QUERIES") == []
