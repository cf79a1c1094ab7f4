"""Requests and subscriptions on the control socket."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import Client, error_code, eventually, finish, lines

COUNT = "CREATE QUERY q AS SELECT count(*) AS n FROM s"
LARGE = "CREATE QUERY large AS SELECT a FROM s WHERE a > 10"


def exchange(daemon, data):
    with daemon.connect("control") as link:
        link.sendall(data)
        return [json.loads(line) for line in finish(link).splitlines()]


def test_replies_keep_their_order_and_reach_a_client_that_has_shut_its_side(weir):
    requests = [
        {"op": "ingest", "stream": "s", "records": [{"a": 1}, "words"]},
        {"sql": "SELECT * FROM q"},
        {"op": "status"},
        {"sql": "SELEKT"},
    ] * 50
    data = lines({"id": i, **request} for i, request in enumerate(requests))
    replies = exchange(weir(COUNT), data.replace(b"\n", b"\r\n\n").rstrip())
    assert [reply["id"] for reply in replies] == list(range(200))
    assert [reply["rows"][0]["n"] for reply in replies[1::4]] == list(range(2, 102, 2))


def test_a_bad_request_does_not_end_the_connection(weir):
    data = b'hello\n{"sql":\n\xff\x00\n{"id":"x","op":"dance"}\n{"op":"status"}\n'
    *refused, last = exchange(weir(), data)
    assert [error_code(reply) for reply in refused] == ["bad_request"] * 4
    assert refused[-1]["id"] == "x"
    assert last["protocol"] == 1


def test_limits_on_a_request_and_its_sql(weir):
    daemon = weir(limits={"request": 1000, "sql": 100})
    requests = [b'{"op":"status"}'.ljust(size) for size in (1000, 1001, 500_000)]
    requests += [json.dumps({"sql": "SHOW STREAMS".ljust(size)}).encode() for size in (101, 100)]
    first, *refused, last = exchange(daemon, b"\n".join(requests))
    assert first["ok"]
    assert [error_code(reply) for reply in refused] == ["limit"] * 3
    assert last["ok"]


def test_a_client_that_reads_late_gets_every_reply(weir):
    daemon = weir()
    daemon.send([{"pad": "x" * 1000}] * 100)
    with daemon.client() as client, ThreadPoolExecutor(1) as pool:
        requests = lines({"id": i, "sql": "SELECT * FROM s"} for i in range(200))
        pool.submit(client.link.sendall, requests)
        assert daemon.status()["ok"]
        assert [client.read()["id"] for _ in range(200)] == list(range(200))


def test_http_sent_here_runs_nothing(weir):
    daemon = weir()
    (reply,) = exchange(daemon, b"POST / HTTP/1.1\r\nHost: x\r\n\r\n" + lines([{"sql": COUNT}]))
    assert error_code(reply) == "bad_request"
    assert daemon.rows("SHOW QUERIES") == []


def test_a_connection_past_the_limit_is_told_so(weir):
    daemon = weir(limits={"connections": 1})
    eventually(lambda: daemon.http("/v1/status")[1].get("inputs", [{}])[-1].get("connections") == 0)
    with daemon.client() as first:
        assert first.ask(op="status")["ok"]
        with daemon.client() as second:
            assert error_code(second.ask(op="status")) == "limit"


def test_a_filter_pushes_rows_until_unsubscribed(weir):
    daemon = weir(LARGE)
    with daemon.subscribe("large") as client:
        assert client.ask(op="subscribe", name="large")["ok"]
        daemon.send({"a": a} for a in (5, 11, 12))
        for a in (11, 12):
            assert client.read() == {"name": "large", "event": "row", "row": {"a": a}}
        assert client.ask(op="unsubscribe", name="large") == {"ok": True}
        daemon.send([{"a": 13}])
        assert error_code(client.ask(op="unsubscribe", name="large")) == "unknown_name"
        assert "large" in json.dumps(client.ask(op="subscribe", name="lage")["error"])


def test_a_stream_is_followed_whole_though_no_query_uses_its_fields(weir):
    daemon = weir(COUNT, stream={"recent": 0, "profile": False})
    daemon.send([{"a": 0}])
    with daemon.subscribe("s") as client:
        daemon.send([{"a": 1, "b": {"c": "x"}}])
        assert client.read()["row"] == {"a": 1, "b.c": "x"}


def test_an_aggregate_pushes_its_answer_again_and_again(weir):
    daemon = weir(COUNT)
    with daemon.subscribe("q") as client:
        event = client.read()
        assert (event["name"], event["event"], event["rows"]) == ("q", "answer", [{"n": 0}])
        daemon.send([{"a": 1}] * 3)
        eventually(lambda: client.read()["rows"] == [{"n": 3}])


@pytest.mark.parametrize(
    "change", ["DROP QUERY large", "CREATE OR REPLACE QUERY large AS SELECT count(*) FROM s"]
)
def test_a_subscription_ends_with_its_query(weir, change):
    daemon = weir()
    daemon.query(LARGE)
    with daemon.subscribe("large") as client:
        daemon.query(change)
        assert client.read()["event"] == "error"
        assert client.ask(op="status")["ok"]


def test_a_slow_subscriber_is_told_what_it_missed_and_holds_up_no_one(weir):
    daemon = weir()
    sent = 40_000
    with daemon.subscribe("s") as client:
        daemon.send({"i": i, "pad": "x" * 1000} for i in range(sent))
        expected = gaps = 0
        while expected < sent:
            event = client.read()
            if event["event"] == "gap":
                gaps += 1
                expected += event["missed"]
            else:
                assert event["row"]["i"] == expected
                expected += 1
    assert expected == sent
    assert gaps > 0


@pytest.mark.parametrize("over_tcp", [True, False])
def test_a_subscriber_may_shut_its_side_and_is_forgotten_when_it_leaves(weir, over_tcp):
    daemon = weir(LARGE)
    address = daemon.addresses["control"] if over_tcp else daemon.socket_path
    with Client(address) as leaver:
        assert leaver.ask(op="subscribe", name="large")["ok"]
    eventually(lambda: daemon.input("control")["connections"] == 1)

    with Client(address) as client:
        assert client.ask(op="subscribe", name="large")["ok"]
        client.link.shutdown(socket.SHUT_WR)
        for a in (11, 12):
            daemon.send([{"a": a}])
            assert client.read()["row"] == {"a": a}
