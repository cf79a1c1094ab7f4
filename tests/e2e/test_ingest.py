"""Records over TCP and UDP, and what every way in has in common."""

import json
import signal
import socket
import struct
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import connect, error_code, eventually, finish, lines

TOTALS = "CREATE QUERY q AS SELECT count(*) AS n, sum(a) AS total FROM s"


def has_ipv6():
    try:
        with socket.create_server(("::1", 0), family=socket.AF_INET6):
            return True
    except OSError:
        return False


def deliver(daemon, kind, text):
    if kind == "tcp":
        daemon.send(text.encode())
    elif kind == "udp":
        daemon.send_udp(text.encode())
        eventually(lambda: daemon.stream()["dropped"])
    elif kind == "http":
        assert daemon.http("/v1/ingest/s", text.encode())[0] == 200
    else:
        assert daemon.ask(op="ingest", stream="s", records=text.splitlines())["ok"]


@pytest.mark.parametrize("kind", ["tcp", "udp", "http", "control"])
def test_every_way_in_counts_alike(weir, kind):
    daemon = weir(TOTALS, limits={"line": 100})
    deliver(daemon, kind, '{"a":1}\n{"a" oops}\n' + "x" * 101 + "\n" + "y" * 100 + '\n{"a":2}')

    reply = daemon.query("SELECT * FROM q")
    assert reply["rows"] == [{"n": 4, "total": 3}]
    assert not reply["covered"]["complete"]
    stream, counters = daemon.stream(), daemon.input(kind)
    assert (stream["records"], stream["malformed"], stream["dropped"]) == (4, 1, 1)
    assert counters["received"] == 5
    others = ("overload", "kernel", "malformed", "incomplete", "unavailable")
    assert counters["dropped"] == {"oversize": 1, **dict.fromkeys(others, 0)}


def test_many_senders_each_read_their_own_writes(weir):
    daemon = weir("CREATE QUERY q AS SELECT who, count(*) AS n FROM s GROUP BY who")

    def send_and_look(who):
        daemon.send(lines([{"who": who, "pad": "x" * 100}]) * 30_000)
        return daemon.value(f"SELECT n FROM q WHERE who = {who}")

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(send_and_look, range(8))) == [30_000] * 8
    assert daemon.stream()["dropped"] == 0


def test_a_close_means_applied_through_a_cascade(weir):
    daemon = weir(
        "CREATE STREAM odd AS SELECT * FROM s WHERE a % 2 = 1",
        "CREATE STREAM thirds AS SELECT * FROM odd WHERE a % 3 = 0",
        "CREATE QUERY q AS SELECT count(*) AS n FROM thirds",
    )
    records = lines({"a": a} for a in range(60_000))
    for turn in range(1, 6):
        daemon.send(records)
        assert daemon.value("SELECT n FROM q") == 10_000 * turn


def test_a_query_made_during_ingest_sees_its_fields_in_every_record(weir):
    daemon = weir(stream={"recent": 0, "profile": False})
    block = lines([{f"f{i}": 1 for i in range(20)}]) * 5_000
    with daemon.connect("tcp") as link:
        for i in range(20):
            link.sendall(block)
            daemon.query(f"CREATE QUERY q{i} AS SELECT count(*) AS n, count(f{i}) AS seen FROM s")
        link.sendall(block)
        finish(link)
    for i in range(20):
        (row,) = daemon.rows(f"SELECT * FROM q{i}")
        assert row["seen"] == row["n"] >= 5_000


def test_a_query_made_during_ingest_counts_each_record_once(weir):
    daemon = weir()
    with daemon.connect("tcp") as link:
        for i in range(10):
            link.sendall(b'{"a":1}\n' * 20_000)
            daemon.query(f"CREATE QUERY q{i} AS SELECT sum(a) AS n FROM s")
        finish(link)
    assert [daemon.value(f"SELECT n FROM q{i}") for i in range(10)] == [200_000] * 10


def test_an_object_with_no_newline_arrives_while_the_connection_stays_open(weir):
    daemon = weir(TOTALS)
    with daemon.connect("tcp") as link:
        link.sendall(b'{"a":7}')
        eventually(lambda: daemon.value("SELECT total FROM q") == 7)


def test_a_sender_that_breaks_off_keeps_what_arrived(weir):
    daemon = weir(TOTALS)
    with daemon.connect("tcp") as link:
        link.sendall(b'{"a":1}\n{"a":')
        eventually(lambda: daemon.stream()["records"] == 1)
        link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    eventually(lambda: daemon.stream()["malformed"] == 1)
    eventually(lambda: daemon.input("tcp")["connections"] == 0)


def test_a_datagram_ends_its_last_record(weir):
    daemon = weir(TOTALS)
    largest = json.dumps({"a": 4, "pad": "x" * 65_000}).encode()
    daemon.send_udp(b'{"a":1}\n{"a":2}', b"", b"half a", b"line", largest)
    eventually(lambda: daemon.rows("SELECT * FROM q") == [{"n": 5, "total": 7}])


def test_datagrams_that_the_kernel_drops_are_counted(weir):
    daemon = weir(TOTALS)
    sent = 20_000
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        daemon.send_udp(*[b"x" * 1000] * sent)
    finally:
        daemon.process.send_signal(signal.SIGCONT)

    assert not daemon.query("SELECT * FROM q")["covered"]["complete"]
    eventually(lambda: (s := daemon.stream())["records"] + s["dropped"] == sent)
    dropped = daemon.input("udp")["dropped"]
    assert dropped["kernel"] > 0
    assert dropped["kernel"] + dropped["overload"] == daemon.stream()["dropped"]


@pytest.mark.skipif(not has_ipv6(), reason="this machine has no IPv6 loopback")
def test_ipv6_and_the_peer(weir):
    inputs = [{"listen": f"{kind}://[::1]:0", "stream": "s"} for kind in ("tcp", "udp")]
    daemon = weir(inputs=inputs, control={"listen": "[::1]:0"})
    daemon.send([{"a": 1}])
    daemon.send_udp(b'{"a":1}')
    daemon.http("/v1/ingest/s", b'{"a":1}')
    eventually(lambda: daemon.stream()["records"] == 3)
    with daemon.client() as client:
        reply = client.ask(sql="SELECT _peer AS p, count(*) AS n FROM s GROUP BY p ORDER BY n")
    assert reply["rows"] == [{"p": "127.0.0.1", "n": 1}, {"p": "::1", "n": 2}]


def test_a_sender_past_the_connection_limit_waits_and_loses_nothing(weir):
    daemon = weir(TOTALS, limits={"connections": 2})
    address = daemon.addresses["tcp"]
    with connect(address) as first, connect(address), connect(address) as third:
        third.sendall(b'{"a":1}\n')
        eventually(lambda: "limits.connections" in daemon.log())
        assert daemon.stream()["records"] == 0
        finish(first)
        finish(third)
    assert daemon.stream()["records"] == 1


def test_a_record_makes_its_stream_up_to_the_limit(weir):
    daemon = weir(TOTALS, limits={"streams": 2})

    def ingest(stream):
        return daemon.ask(op="ingest", stream=stream, records=[{"a": 1}])

    assert error_code(ingest("q")) == "exists"
    assert error_code(ingest("no spaces")) == "invalid"
    assert ingest("second") == {"ok": True, "records": 1, "malformed": 0, "dropped": 0}
    assert error_code(ingest("third")) == "limit"
    assert set(daemon.status()["streams"]) == {"s", "second"}


def test_working_stores_share_half_the_budget(weir):
    daemon = weir(memory="32MiB", inputs=[], streams={})
    body = lines({"key": f"{i * 2654435761:x}" * 8, "n": i} for i in range(100_000))
    for name in "abcd":
        assert daemon.http(f"/v1/ingest/{name}", body)[0] == 200
    streams = daemon.status()["streams"].values()
    assert [stream["records"] for stream in streams] == [100_000] * 4
    assert sum(stream["memory"] for stream in streams) < 17 << 20
