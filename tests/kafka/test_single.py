"""One weir that reads from Kafka or writes to it."""

import signal

from confluent_kafka import ConsumerGroupTopicPartitions
from nodes import warnings_of

from harness import HOST, eventually


def reading(topic, **more):
    source = {
        "kafka": topic.name,
        "brokers": topic.broker.address,
        "group": topic.name,
        "stream": "s",
    }
    return [source | more, {"listen": f"tcp://{HOST}:0", "stream": "s"}]


def committed(topic):
    asked = topic.broker.admin.list_consumer_group_offsets(
        [ConsumerGroupTopicPartitions(topic.name)]
    )
    return sum(max(place.offset, 0) for place in asked[topic.name].result().topic_partitions)


def test_an_input_goes_on_from_where_it_stopped_and_reports_a_gap(weir, topic):
    logs = topic(2)
    logs.send({"i": i} for i in range(100))
    daemon = weir(inputs=reading(logs))
    daemon.wait_for(100)
    assert daemon.stop() == 0

    logs.send({"i": i} for i in range(100, 200))
    daemon.start().wait_for(200)
    eventually(lambda: committed(logs) == 200)
    daemon.stop(signal.SIGKILL)

    logs.send(({"i": i} for i in range(200, 300)), partition=0)
    logs.delete_before(130)
    daemon.start().wait_for(270)
    reply = daemon.query("SELECT count(DISTINCT i) AS n FROM s")
    assert reply["rows"] == [{"n": 270}]
    assert "30 records" in warnings_of(reply)["dropped"]
    assert daemon.input("kafka")["dropped"]["gap"] == 30


def test_an_input_can_skip_the_past(weir, topic):
    logs = topic(1)
    logs.send([{"when": "before"}] * 5)
    daemon = weir(inputs=reading(logs, start="latest"))
    eventually(lambda: committed(logs) == 5)
    logs.send([{"when": "after"}])
    daemon.wait_for(1)
    assert daemon.rows("SELECT * FROM s") == [{"when": "after"}]


def test_a_sink_writes_each_row_once_though_the_broker_stalls(weir, topic, broker):
    out = topic(3)
    sinks = {"out": {"kafka": out.name, "brokers": broker.address}}
    daemon = weir(
        "CREATE QUERY all_rows AS SELECT i, pad FROM s TO out", sinks=sinks, limits={"line": "4MiB"}
    )
    daemon.send({"i": i} for i in range(1000))
    broker.process.send_signal(signal.SIGSTOP)
    try:
        daemon.send({"i": i} for i in range(1000, 2000))
        daemon.send([{"i": -1, "pad": "x" * 2_000_000}, {"i": 2000}])
        eventually(lambda: daemon.status()["sinks"]["out"]["error"])
    finally:
        broker.process.send_signal(signal.SIGCONT)
    eventually(lambda: daemon.status()["sinks"]["out"]["queued"] == 0)
    sink = daemon.status()["sinks"]["out"]
    assert (sink["kind"], sink["sent"], sink["dropped"]["rejected"]) == ("kafka", 2001, 1)
    assert sorted(row["i"] for row in out.read()) == list(range(2001))
