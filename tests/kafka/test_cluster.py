"""What a cluster that is well does."""

import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import yaml
from confluent_kafka.admin import NewPartitions
from nodes import address_of, warnings_of

from harness import HOST, ROOT, Daemon, error_code, eventually, run


def test_a_statement_on_any_node_reaches_all_and_any_node_answers(cluster):
    trio = cluster("CREATE QUERY fixed AS SELECT count(*) AS n FROM s")
    first, second, third = trio.nodes
    first.query("CREATE STREAM odd AS SELECT i FROM s WHERE i % 2 = 1")
    second.query("CREATE QUERY q AS SELECT sum(i) AS total FROM odd LAST 1 HOUR")
    assert error_code(third.ask(sql="CREATE QUERY q AS SELECT 1 FROM s")) == "exists"
    assert error_code(third.ask(sql="DROP QUERY fixed")) == "invalid"
    trio.topic.send({"i": i, "kind": i % 3} for i in range(600))
    for node in trio.nodes:
        assert trio.whole("SELECT * FROM q", node)["rows"] == [{"total": 90_000}]
        assert node.rows("SELECT i FROM s ORDER BY i DESC LIMIT 2") == [{"i": 599}, {"i": 598}]
        assert [(row["field"], row["count"]) for row in node.rows("DESCRIBE s")] == [
            ("i", 600),
            ("kind", 600),
        ]
        assert node.stream("odd")["records"] == 300
    assert first.value("SELECT count(DISTINCT _peer) FROM s") == 6

    partitions = trio.partitions()
    assert {each["owner"] for each in partitions} == set(map(address_of, trio.nodes))
    assert [(each["offset"], each["lag"]) for each in partitions] == [(100, 0)] * 6
    assert address_of(third).encode() in first.cli("status").stdout

    assert first.reload(sql=[])["ok"]
    eventually(lambda: not third.ask(sql="SELECT * FROM fixed")["ok"])
    assert error_code(first.ask(op="ingest", stream="s", records=["x"])) == "invalid"
    assert "one order" in first.ask(sql="SELECT * FROM s LAST 5 ROWS")["error"]["message"]


def test_of_statements_that_race_just_one_gets_each_name(cluster):
    trio = cluster()

    def create_all(node):
        sql = "CREATE QUERY q{} AS SELECT {} AS port, count(*) FROM s"
        return [node.ask(sql=sql.format(i, node.addresses["control"][1]))["ok"] for i in range(10)]

    with ThreadPoolExecutor() as pool:
        wins = list(pool.map(create_all, trio.nodes))
    assert [sum(made) for made in zip(*wins, strict=True)] == [1] * 10
    catalogs = [[row["sql"] for row in node.rows("SHOW QUERIES")] for node in trio.nodes]
    assert catalogs[0] == catalogs[1] == catalogs[2]


def test_windows_go_by_the_stamps_of_messages_whatever_each_holds(cluster):
    one = cluster(
        "CREATE QUERY q AS SELECT count(*) AS n FROM s LAST 1 DAY", nodes=1, limits={"fields": 3}
    )
    hour_ago = int(time.time() - 3600) * 1000
    wide = json.dumps(dict.fromkeys("abcdef", 1)).encode()
    one.topic.send(
        [b'{"i":1}\n{"i":2}\n', wide, b'[{"i":3},{"i":4}]', b'{\n "i": 5\n}'],
        timestamp=hour_ago,
        partition=0,
    )
    one.topic.send([b"", b"i=6 j=1", b'{"i":7}'], partition=0)
    eventually(lambda: one.partitions()[0]["offset"] == 7)
    assert one.nodes[0].rows("SELECT * FROM q LAST 10 MINUTES") == [{"n": 2}]
    reply = one.nodes[0].query(
        "SELECT sum(i) AS total FROM s LAST 10 MINUTES ENDING 55 MINUTES AGO"
    )
    assert reply["rows"] == [{"total": 15}]
    assert "dropped" in warnings_of(reply)


def test_only_committed_transactions_count(cluster, broker):
    one = cluster(nodes=1, partitions=1)
    producer = broker.producer({"transactional.id": one.name})
    producer.init_transactions()
    for end in (producer.commit_transaction, producer.abort_transaction) * 2:
        producer.begin_transaction()
        producer.produce(one.topic.name, b'{"i":1}')
        producer.flush()
        end()
    eventually(lambda: one.partitions()[0]["offset"] == 8)
    assert one.count() == 2


def test_a_backlog_that_fills_the_queue_again_and_again_counts_once(cluster, broker):
    one = cluster(
        "CREATE QUERY q AS SELECT count(*) AS n, sum(i) AS total FROM s", nodes=0, partitions=1
    )
    producer = broker.producer({"transactional.id": one.name, "compression.type": "lz4"})
    producer.init_transactions()
    for end in (producer.commit_transaction, producer.abort_transaction) * 4:
        producer.begin_transaction()
        for i in range(25_000):
            producer.produce(one.topic.name, b'{"i":%d}' % i)
        producer.flush()
        end()
    one.add_node()
    assert one.whole("SELECT * FROM q")["rows"] == [{"n": 100_000, "total": 4 * sum(range(25_000))}]


def test_subscriptions_see_every_node(cluster):
    trio = cluster(
        "CREATE QUERY big AS SELECT i FROM s WHERE i >= 50",
        "CREATE QUERY q AS SELECT count(*) AS n FROM s",
    )
    first, second, third = trio.nodes
    with (
        first.subscribe("s") as records,
        second.subscribe("big") as rows,
        third.subscribe("q") as answers,
    ):
        trio.topic.send({"i": i} for i in range(60))
        for client, expected in ((records, range(60)), (rows, range(50, 60))):
            events = (event for event in iter(client.read, None) if event["event"] == "row")
            assert sorted(next(events)["row"]["i"] for _ in expected) == list(expected)
        eventually(lambda: answers.read().get("rows") == [{"n": 60}])


def test_an_alert_is_raised_by_one_node_and_outlives_it(cluster, topic, broker):
    pages = topic(1)
    alert = """CREATE ALERT hot AS SELECT host, sum(heat) AS total FROM s
               GROUP BY host HAVING total >= 6 TO pager"""
    trio = cluster(alert, sinks={"pager": {"kafka": pages.name}})

    def told():
        return [(event["state"], event["row"]["host"]) for event in pages.read()]

    judge = trio.owner_of(0)
    other = next(node for node in trio.nodes if node is not judge)
    with other.subscribe("hot") as events:
        trio.topic.send([{"host": "a", "heat": 1}] * 6)
        assert (
            next(event for event in iter(events.read, None) if event["event"] == "alert")["state"]
            == "firing"
        )
    eventually(lambda: told() and all(node.rows("SELECT host FROM hot") for node in trio.nodes))

    trio.remove(judge, signal.SIGKILL)
    trio.topic.send([{"host": "b", "heat": 1}] * 6)
    eventually(lambda: len(told()) > 1)
    trio.topic.send([{"host": "a", "heat": -1}])
    eventually(lambda: len(told()) > 2)
    assert told() == [("firing", "a"), ("firing", "b"), ("resolved", "a")]


def test_tls_and_sasl_to_kafka_and_tokens_and_tls_between_nodes(cluster, broker, tls):
    settings = {
        "security.protocol": "sasl_ssl",
        "ssl.ca.location": tls["cert"],
        "sasl.mechanism": "PLAIN",
        "sasl.username": "weir",
        "sasl.password": "sesame",
    }
    pair = cluster(
        nodes=2,
        section={"brokers": broker.secure_address, "settings": settings, "ca": tls["cert"]},
        control={"listen": f"{HOST}:0", "tls": tls | {"client_ca": tls["cert"]}},
        auth={"admin": "secret"},
    )
    pair.topic.send({"i": i} for i in range(60))
    assert [pair.count(node) for node in pair.nodes] == [60, 60]

    assert pair.nodes[0].reload(auth={"admin": "another"})["ok"]
    reply = pair.nodes[1].query("SELECT count(*) AS n FROM s")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 30}], False)


def test_a_start_is_refused_for_another_seed_or_a_topic_that_would_forget(cluster, broker, folder):
    def refusal(made, **settings):
        config = Daemon(folder, **made.settings | settings).write_config()
        done = run("serve", "--config", config)
        assert done.returncode != 0
        return done.stderr.decode()

    assert "the cluster's is 1" in refusal(cluster(nodes=1), seed=2)
    careless = cluster(nodes=0)
    broker.create(f"{careless.name}.catalog", 1)
    assert "cleanup.policy" in refusal(careless)


def test_rsyslog_feeds_the_topic(cluster, server, peers, folder, broker):
    trio = cluster()
    path = Path(folder, "app.log")
    path.write_text("".join(f"user=u{i % 7} took={i}\n" for i in range(500)))
    config = f"""
        global(workDirectory="{folder}" localHostname="web1")
        module(load="imfile")
        module(load="omkafka")
        input(type="imfile" File="{path}" Tag="shop" Facility="local3")
        local3.* action(type="omkafka" broker=["{broker.address}"] topic="{trio.topic.name}"
                        partitions.number="6" template="RSYSLOG_SyslogProtocol23Format")
    """
    (modules,) = peers.glob("root/usr/lib/*/rsyslog")
    server("rsyslogd", config, "-n", "-iNONE", f"-M{modules}", "-f")
    eventually(lambda: trio.count() == 500)
    reply = trio.whole(
        "SELECT host, app, count(DISTINCT user) AS n, sum(took) AS ms FROM s GROUP BY host, app"
    )
    assert reply["rows"] == [{"host": "web1", "app": "shop", "n": 7, "ms": sum(range(500))}]


def test_the_configs_of_the_example_work_together(cluster, weir, broker, monkeypatch):
    def example(name):
        path = ROOT / "deploy/cluster" / name
        assert run("check", path).returncode == 0
        return yaml.safe_load(path.read_text().replace("kafka:9092", broker.address))

    monkeypatch.setenv("WEIR_ADMIN", "secret")
    monkeypatch.setenv("WEIR_NODE", "weir-1")
    node, front = example("weir.yaml"), example("front.yaml")
    pair = cluster(*node["sql"], nodes=2, source={"stream": node["inputs"][0]["stream"]})
    front["sinks"]["topic"]["kafka"] = pair.topic.name
    sender = weir(*front.pop("sql"), inputs=[{"listen": f"tcp://{HOST}:0"}], **front)
    sender.send(run("demo", "--print", "--count", 2000).stdout)
    eventually(lambda: pair.whole("SELECT requests FROM traffic")["rows"] == [{"requests": 2000}])


def test_a_derived_stream_keeps_its_queries_when_the_config_changes_it(cluster):
    count = "CREATE QUERY q AS SELECT count(*) AS n FROM some LAST 1 HOUR"
    one = cluster("CREATE STREAM some AS SELECT i FROM s WHERE i < 10", count, nodes=1)
    (node,) = one.nodes
    node.query("CREATE QUERY mine AS SELECT sum(i) FROM some")
    one.topic.send({"i": i} for i in range(60))
    assert one.whole("SELECT * FROM q")["rows"] == [{"n": 10}]
    assert node.reload(sql=["CREATE STREAM some AS SELECT i FROM s WHERE i < 20", count])["ok"]
    one.topic.send({"i": i} for i in range(60))
    assert one.whole("SELECT * FROM q")["rows"] == [{"n": 30}]
    assert "mine would lose its state" in node.reload(sql=[])["error"]["message"]


def test_latest_skips_the_past_but_nothing_of_a_partition_that_is_added(cluster, broker):
    one = cluster(nodes=0, partitions=1, source={"start": "latest"})
    one.topic.send([{"when": "before"}] * 5)
    one.add_node()
    one.topic.send([{"when": "after"}])
    assert one.count() == 1
    one.remove(one.nodes[0])

    broker.admin.create_partitions([NewPartitions(one.topic.name, 2)])[one.topic.name].result()
    eventually(lambda: len(one.topic.producer.list_topics().topics[one.topic.name].partitions) == 2)
    one.topic.send([{"when": "after"}] * 3, partition=1)
    one.add_node()
    assert one.count() == 4


def test_nodes_whose_configs_differ_lose_nothing_and_say_what_they_lack(cluster, topic):
    pair, out = cluster(nodes=2), topic(1)
    first, second = pair.nodes
    change = {
        "sinks": {"out": {"kafka": out.name}},
        "sql": ["CREATE QUERY copy AS SELECT i FROM s TO out"],
    }
    assert first.reload(**change)["ok"]
    eventually(lambda: second.ask(sql="SELECT * FROM copy")["ok"])
    pair.topic.send({"i": i} for i in range(60))
    assert "lagging" in warnings_of(first.query("SELECT count(*) FROM s"))
    assert second.reload(**change)["ok"]
    eventually(lambda: sorted(row["i"] for row in out.read()) == list(range(60)))

    assert first.reload(streams={"s": {"time_field": "t"}})["ok"]
    assert "time_field" in warnings_of(second.query("SELECT count(*) FROM s"))["partition_missing"]
