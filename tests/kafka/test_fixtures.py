"""Every version takes over the topics that those before it wrote.

A fixture that has been released is never written again. A new format gets a new name, and is
written by `WEIR_WRITE_FIXTURE=NAME scripts/kafka.sh -k writing`.
"""

import base64
import gzip
import json
import os
import signal

import pytest
from nodes import Cluster, Topic, read_all

from harness import ROOT, eventually

FIXTURES = ROOT / "tests/fixtures"
FOR_EVER = {"retention.ms": "-1"}
COMPACTED = {"cleanup.policy": "compact"}
STATEMENTS = [
    "CREATE SET plain WITH (method = 'exact')",
    "CREATE SET hashed WITH (capacity = 100)",
    "INSERT INTO plain VALUES ('u1'), ('u4')",
    "INSERT INTO hashed VALUES ('u2')",
    "CREATE MATCHER topics",
    "INSERT INTO topics VALUES (1, 'u9 logged')",
    "CREATE STREAM big AS SELECT n * 2 AS twice FROM s WHERE n > 50",
    "CREATE QUERY downstream AS SELECT count(*) AS n, sum(twice) AS total FROM big",
    "CREATE QUERY decades AS SELECT user, count(*) AS n, count(DISTINCT id, error => 0.2) AS ids"
    " FROM s LAST 60 YEARS GROUP BY user",
    "CREATE QUERY looked_up AS SELECT count_if(user IN SET plain) AS a,"
    " count_if(user IN SET hashed) AS b, count_if(matches(topics, user || ' logged')) AS c FROM s",
    "CREATE QUERY doomed AS SELECT count(*) FROM s",
    "DROP QUERY doomed",
    "CREATE ALERT fired AS SELECT count(*) AS n FROM s WHERE id < 9 HAVING n = 9",
]
QUESTIONS = [
    "SELECT * FROM configured",
    "SELECT * FROM downstream",
    "SELECT * FROM decades ORDER BY user",
    "SELECT * FROM looked_up",
    "SELECT _time, n FROM fired",
    "SELECT count(*) AS n, sum(id) AS total FROM s WHERE n > 3",
]


def start(weir, topic, sql):
    cluster = Cluster(
        weir, topic, sql, {"snapshot_every": "1h", "streams": {"s": {"history": "60y"}}}
    )
    cluster.add_node()
    cluster.settle()
    return cluster


def answers_of(cluster, questions):
    replies = {sql: cluster.whole(sql) for sql in questions}
    return {sql: [reply["rows"], reply.get("bounds")] for sql, reply in replies.items()}


def encoded(data):
    return data and base64.b64encode(data).decode()


def decoded(text):
    return text and base64.b64decode(text)


@pytest.mark.parametrize("name", ["cluster-v1"])
def test_released_topics_give_the_same_answers(weir, broker, name):
    fixture = json.loads(gzip.decompress((FIXTURES / f"{name}.json.gz").read_bytes()))
    topics = {}
    for topic, held in fixture["topics"].items():
        config = FOR_EVER if topic == name else COMPACTED
        topics[topic] = Topic(broker, topic, held["partitions"], config)
        producer = topics[topic].producer
        for partition, stamp, key, value in held["messages"]:
            producer.produce(topic, decoded(value), decoded(key), partition, timestamp=stamp)
        assert producer.flush() == 0

    # The second start is from the checkpoints that this version makes.
    for _ in range(2):
        cluster = start(weir, topics[name], fixture["sql"])
        eventually(lambda cluster=cluster: cluster.nodes[0].rows("SELECT * FROM fired"))
        assert answers_of(cluster, fixture["answers"]) == fixture["answers"]
        cluster.remove(cluster.nodes[0])


@pytest.mark.skipif("WEIR_WRITE_FIXTURE" not in os.environ, reason="only for a new format")
def test_writing_a_fixture(weir, broker):
    name, partitions, saved = os.environ["WEIR_WRITE_FIXTURE"], 2, 400
    sql = ["CREATE QUERY configured AS SELECT count(*) AS n, median(n) AS m, top_k(user, 2) FROM s"]
    cluster = start(weir, Topic(broker, name, partitions, FOR_EVER), sql)
    (node,) = cluster.nodes
    for statement in STATEMENTS:
        node.query(statement)
    records = [{"id": i, "n": i * 37 % 101, "user": f"u{i * i % 23}"} for i in range(saved + 50)]
    cluster.topic.send(records[:saved])
    assert cluster.count() == saved
    assert node.ask(op="snapshot")["ok"]
    cluster.topic.send(records[saved:])
    eventually(lambda: node.rows("SELECT * FROM fired"))
    answers = answers_of(cluster, QUESTIONS)
    cluster.remove(node, signal.SIGKILL)

    def entry_of(message):
        # What the checkpoints hold is blanked, so that no answer can come from a replay of it.
        is_saved = message.topic() == name and message.offset() < saved // partitions
        value = b"{}" if is_saved else message.value()
        return [message.partition(), message.timestamp()[1], encoded(message.key()), encoded(value)]

    topics = {
        topic: {
            "partitions": len(about.partitions),
            "messages": [entry_of(message) for message in read_all(broker, topic)],
        }
        for topic, about in broker.admin.list_topics().topics.items()
        if topic.startswith(name)
    }
    fixture = json.dumps({"sql": sql, "answers": answers, "topics": topics})
    with (FIXTURES / f"{name}.json.gz").open("xb") as out:
        out.write(gzip.compress(fixture.encode()))
