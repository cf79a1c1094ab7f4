"""The shippers' protocols byte by byte: acks, routing, limits, and the count of what is dropped."""

import contextlib
import gzip
import json
import resource
import select
import socket
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import HOST, PATIENCE_SECONDS, eventually, finish, lines

JSON = {"Content-Type": "application/json"}


def listening(weir, transport="tcp", sql=(), settings=None, **keys):
    inputs = [{"listen": f"{transport}://{HOST}:0", "stream": "s", **keys}]
    return weir(*sql, inputs=inputs, **settings or {})


def packed(value):
    """MessagePack, in the widest forms."""
    if isinstance(value, int):
        return struct.pack(">Bq", 0xD3, value)
    if isinstance(value, dict):
        items = [item for pair in value.items() for item in pair]
        return struct.pack(">BI", 0xDF, len(value)) + b"".join(map(packed, items))
    if isinstance(value, list):
        return struct.pack(">BI", 0xDD, len(value)) + b"".join(map(packed, value))
    data = value.encode() if isinstance(value, str) else value
    return struct.pack(">BI", 0xDB, len(data)) + data


def window(events):
    texts = [json.dumps(event).encode() for event in events]
    frames = (b"2J" + struct.pack(">II", n, len(text)) + text for n, text in enumerate(texts, 1))
    data = zlib.compress(b"".join(frames))
    return b"2W" + struct.pack(">I", len(texts)) + b"2C" + struct.pack(">I", len(data)) + data


def otlp(texts):
    records = [{"body": {"stringValue": text}} for text in texts]
    return json.dumps({"resourceLogs": [{"scopeLogs": [{"logRecords": records}]}]}).encode()


def loki(texts):
    return json.dumps({"streams": [{"values": [["0", text] for text in texts]}]}).encode()


def talk(daemon, data):
    with daemon.connect("tcp") as link:
        link.sendall(data)
        return finish(link)


def post(daemon, path, body, headers=JSON):
    """Gives the status."""
    with daemon.connect("http") as link:
        fields = {"Host": HOST, "Content-Length": len(body), "Connection": "close", **headers}
        head = "".join(f"{name}: {value}\r\n" for name, value in fields.items())
        link.sendall(f"POST {path} HTTP/1.1\r\n{head}\r\n".encode() + body)
        return int(finish(link).split()[1])


def dropped(daemon, kind):
    return {why: count for why, count in daemon.input(kind)["dropped"].items() if count}


def is_complete(daemon, stream="s"):
    return daemon.query(f"SELECT count(*) FROM {stream}")["covered"]["complete"]


def objects(texts, name="message"):
    return [{name: text} for text in texts]


def gelf(texts):
    return lines(objects(texts, "short_message"))


WAYS = {
    "tcp lines": lambda d, texts: d.send(objects(texts)),
    "udp lines": lambda d, texts: d.send_udp(lines(objects(texts))),
    "tcp forward": lambda d, texts: talk(d, packed(["t", [[0, each] for each in objects(texts)]])),
    "tcp beats": lambda d, texts: talk(d, window(objects(texts))),
    "tcp gelf": lambda d, texts: talk(d, gelf(texts).replace(b"\n", b"\0")),
    "udp gelf": lambda d, texts: d.send_udp(*map(zlib.compress, gelf(texts).splitlines())),
    "http lines": lambda d, texts: post(d, "/v1/ingest/s", lines(objects(texts))),
    "http otlp": lambda d, texts: post(d, "/v1/logs?stream=s", otlp(texts)),
    "http loki": lambda d, texts: post(d, "/loki/api/v1/push?stream=s", loki(texts)),
    "http gelf": lambda d, texts: post(d, "/gelf", gelf(texts), {"X-Weir-Stream": "s"}),
    "control lines": lambda d, texts: d.ask(op="ingest", stream="s", records=objects(texts)),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_record_is_applied_or_counted(weir, way):
    kind, protocol = way.split()
    keys = {"transport": kind, "protocol": protocol} if kind in ("tcp", "udp") else {}
    daemon = listening(weir, settings={"limits": {"line": "1KiB"}}, **keys)
    WAYS[way](daemon, ["n=1 ok=yes", "x" * 2000, '{"n":2}'])
    if kind == "udp":
        eventually(lambda: daemon.stream()["records"] == 2)
    assert daemon.rows("SELECT n, _peer AS peer FROM s ORDER BY n") == [
        {"n": n, "peer": "local" if kind == "control" else HOST} for n in (1, 2)
    ]
    assert (daemon.input(kind)["received"], dropped(daemon, kind)) == (3, {"oversize": 1})
    assert not is_complete(daemon)


def test_a_forward_ack_means_applied(weir):
    daemon = listening(weir, protocol="forward")
    entries = gzip.compress(packed([0, {"a": "x" * 50}]) * 20_000)
    with daemon.connect("tcp") as link:
        for turn in (1, 2):
            link.sendall(packed(["t", entries, {"compressed": "gzip", "chunk": "id"}]))
            assert link.recv(100) == b"\x81\xa3ack\xa2id"
            assert daemon.stream()["records"] == 20_000 * turn


def test_frames_before_a_fault_are_acknowledged(weir):
    daemon = listening(weir, protocol="beats")
    with daemon.connect("tcp") as link:
        link.sendall(window([{"a": 1}]) + b"junk")
        assert link.recv(6) == b"2A\0\0\0\1"
        with pytest.raises(ConnectionResetError):
            link.recv(6)
    assert (daemon.stream()["records"], dropped(daemon, "tcp")) == (1, {"malformed": 1})


def test_fluentds_heartbeat_is_answered(weir):
    daemon = listening(weir, "udp", protocol="forward")
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.settimeout(PATIENCE_SECONDS)
        link.sendto(b"\0", daemon.addresses["udp"])
        assert link.recv(2) == b"\0"
    assert is_complete(daemon)


def test_records_that_name_no_usable_stream_go_to_the_inputs_own(weir):
    sql = ["CREATE QUERY q AS SELECT count(*) FROM other"]
    daemon = listening(weir, sql=sql, stream_field="app", settings={"limits": {"streams": 4}})
    names = ["a", "b", "a", None, "no good", "q", "one_too_many", "b"]
    daemon.send([{"app": name, "n": n} for n, name in enumerate(names)])
    found = {name: daemon.rows(f"SELECT n FROM {name} ORDER BY n") for name in ("a", "b", "s")}
    assert found == {
        "a": objects([0, 2], "n"),
        "b": objects([1, 7], "n"),
        "s": objects(range(3, 7), "n"),
    }
    assert daemon.input("tcp")["unrouted"] == 4
    assert is_complete(daemon, "a")

    daemon.send(b"x" * (2 << 20) + b"\n")
    assert [is_complete(daemon, name) for name in ("a", "s", "other")] == [False, False, True]


def test_a_fluent_tag_routes_whatever_the_record_says(weir):
    daemon = listening(weir, protocol="forward", stream_field="tag")
    records = [{}, {"tag": "own"}, {"log": '{"tag":"inner"}'}, {"tag": "own", "log": "a=1 b=2"}]
    talk(daemon, b"".join(packed(["web", 0, record]) for record in records + [{"tag": 1}] * 99))
    tags = ["web", "own", "inner", "own"] + [1] * 99
    assert daemon.rows("SELECT tag FROM web") == objects(tags, "tag")
    assert daemon.rows("SELECT * FROM web LAST 1 ROWS") == [{"tag": 1, "outer.tag": "web"}]


def test_routing_leaves_the_inputs_own_stream_a_place(weir):
    settings = {"limits": {"streams": 2}, "streams": {}}
    daemon = listening(weir, "udp", stream_field="app", settings=settings)
    daemon.send_udp(lines(objects("abc", "app")))
    eventually(lambda: daemon.input("udp")["unrouted"] == 2)
    eventually(lambda: daemon.stream()["records"] == 2)


@pytest.mark.parametrize("routes", [False, True])
def test_datagrams_for_a_stream_that_cannot_be_made_are_counted(weir, routes):
    settings = {"limits": {"streams": 1, "line": 100}, "streams": {}}
    keys = {"stream_field": "app"} if routes else {}
    daemon = listening(weir, "udp", settings=settings, **keys)
    daemon.query("DROP STREAM s")
    daemon.query("CREATE QUERY takes_its_place AS SELECT count(*) FROM a")
    for turn in (1, 2):
        daemon.send_udp(lines(objects(["a", "b", "c" * 100], "app")))
        expected = {"oversize": turn, "unavailable": turn * (1 if routes else 2)}
        eventually(lambda expected=expected: dropped(daemon, "udp") == expected)
    assert daemon.input("udp")["received"] == 6
    daemon.wait_for(2 if routes else 0, "a")


def test_a_counted_frame_that_is_cut_short_is_no_record(weir):
    daemon = weir()
    with daemon.connect("tcp") as link:
        link.sendall(b"14 <14>a=1 n=1234" + b"14 <14>a=1 n=12")
        with pytest.raises(ConnectionResetError):
            finish(link)
    assert daemon.rows("SELECT n FROM s") == [{"n": 1234}]
    assert dropped(daemon, "tcp") == {"incomplete": 1}


def test_a_line_that_a_stop_cuts_short_is_no_record(weir):
    daemon = weir()
    with daemon.connect("tcp") as link:
        link.sendall(b"a=1 n=1234\na=1 n=12")
        daemon.wait_for(1)
        assert daemon.stop() == 0
    daemon.start()
    assert daemon.rows("SELECT n FROM s") == [{"n": 1234}]
    assert not is_complete(daemon)


def test_a_line_whose_sender_loses_its_place_is_no_record(weir):
    daemon = weir(limits={"connections": 1, "idle": "100ms"})
    with daemon.connect("tcp") as link:
        link.sendall(b"a=1 n=1234\na=1 n=12")
        daemon.wait_for(1)
        assert select.select([link], [], [], 0.3)[0] == []
        daemon.send([{"n": 5678}])
        with pytest.raises(ConnectionResetError):
            link.recv(1)
    assert daemon.rows("SELECT n FROM s ORDER BY n") == objects([1234, 5678], "n")
    assert dropped(daemon, "tcp") == {"incomplete": 1}


def test_a_sender_that_gave_up_on_a_full_disk_counts_once(weir):
    daemon = listening(weir, protocol="forward")

    def limit_files(size):
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def frame(sender, **options):
        return packed(["t", [[0, {"sender": sender}]] * 3, options])

    assert talk(daemon, frame("first", chunk="id"))
    limit_files(1)
    with pytest.raises(ConnectionResetError):
        talk(daemon, frame("refused", chunk="id"))
    for data in (frame("retries", chunk="id"), frame("waits")):
        with daemon.connect("tcp") as link:
            link.sendall(data)
    eventually(lambda: daemon.input("tcp")["connections"] == 2)
    limit_files(resource.RLIM_INFINITY)
    eventually(lambda: daemon.input("tcp")["connections"] == 0)

    assert talk(daemon, frame("retries", chunk="id"))
    rows = daemon.rows("SELECT sender, count(*) AS n FROM s GROUP BY sender")
    assert {row["sender"]: row["n"] for row in rows} == {"first": 3, "retries": 3, "waits": 3}
    assert dropped(daemon, "tcp") == {"unavailable": 3, "incomplete": 3}


def test_gelf_chunks_that_never_come_are_counted(weir):
    daemon = listening(weir, "udp", protocol="gelf")
    daemon.send_udp(b"\x1e\x0f12345678\0\2{")
    eventually(lambda: dropped(daemon, "udp") == {"incomplete": 1})
    assert not is_complete(daemon)


@pytest.mark.parametrize(
    ("protocol", "half"), [("lines", b"x" * 100_000), ("beats", b"2J")], ids=["lines", "beats"]
)
def test_a_half_sent_record_times_out(weir, protocol, half):
    daemon = listening(weir, protocol=protocol, settings={"limits": {"half_sent": "1s"}})
    with daemon.connect("tcp") as link:
        link.sendall(half)
        with pytest.raises(ConnectionResetError):
            link.recv(1)
    assert (daemon.stream()["records"], dropped(daemon, "tcp")) == (0, {"incomplete": 1})


@pytest.mark.parametrize("protocol", ["lines", "forward"])
def test_many_half_sent_records_wait_their_turn_for_memory(weir, protocol):
    count = 100
    settings = {"memory": "64MiB", "stream": {"recent": 0, "profile": False}}
    sql = ["CREATE QUERY q AS SELECT count(*) AS n FROM s"]
    daemon = listening(weir, sql=sql, protocol=protocol, settings=settings)
    encode = {"lines": lambda each: lines([each]), "forward": lambda each: packed(["t", 0, each])}
    large, small = (encode[protocol]({"a": "x" * size}) for size in (900_000, 1))

    with contextlib.ExitStack() as stack, ThreadPoolExecutor(count) as pool:
        links = [stack.enter_context(daemon.connect("tcp")) for _ in range(count)]
        halves = [pool.submit(link.sendall, large[:-9]) for link in links]
        eventually(lambda: daemon.status()["memory"]["used"] > 7 << 20)
        talk(daemon, small)
        assert daemon.status()["memory"]["used"] < 16 << 20

        def complete(link, half):
            half.result()
            link.sendall(large[-9:])
            return finish(link)

        assert list(pool.map(complete, links, halves)) == [b""] * count
    assert daemon.value("SELECT n FROM q") == count + 1


@pytest.mark.parametrize(
    ("encoding", "compress"),
    [
        ("gzip", gzip.compress),
        ("deflate", zlib.compress),
        ("deflate", lambda data: zlib.compress(data, wbits=-15)),
    ],
)
def test_a_compressed_body_is_taken_whole_or_not_at_all(weir, encoding, compress):
    daemon = weir(limits={"request": "1MiB"})
    headers = {"Content-Encoding": encoding}
    paths = {"/v1/ingest/s": gelf, "/v1/logs?stream=s": otlp, "/loki/api/v1/push?stream=s": loki}
    for path, encode in paths.items():
        assert post(daemon, path, compress(encode(["a"] * 10_000))[:-2], headers) == 400
        assert post(daemon, path, compress(encode(["a" * 99] * 11_000)), headers) == 413
        assert post(daemon, path, compress(encode(["a"])), headers) in (200, 204)
    assert daemon.stream()["records"] == len(paths)
    assert daemon.input("http")["refused"] == 2 * len(paths)


@pytest.mark.parametrize("headers", [{}, {"Content-Encoding": "gzip,deflate"}])
def test_gelf_is_decompressed_as_its_bytes_say(weir, headers):
    daemon = weir()
    for compress in (gzip.compress, zlib.compress, bytes):
        assert post(daemon, "/gelf?stream=s", compress(gelf(["paid"])), headers) == 202
    assert daemon.rows("SELECT message FROM s") == objects(["paid"] * 3)


def test_otlp_is_told_what_was_rejected(weir):
    daemon = weir(limits={"line": "1KiB"})
    assert daemon.http("/v1/logs", otlp(["a"]), JSON) == (200, {})
    status, reply = daemon.http("/v1/logs", otlp(["a", "x" * 2000]), JSON)
    assert (status, reply["partialSuccess"]["rejectedLogRecords"]) == (200, "1")
    status, reply = daemon.http("/v1/logs", otlp(["a"])[:-1], JSON)
    assert (status, reply["code"]) == (400, 3)
    assert daemon.stream("logs")["records"] == 2
    assert daemon.http("/ready")[0] == 200


@pytest.mark.parametrize(
    ("kind", "body"), [("csv", b"a,b\n1,x y\n"), ("tab-separated-values", b"a\tb\n1\tx y")]
)
def test_a_table_is_known_by_its_content_type(weir, kind, body):
    daemon = weir()
    assert (
        post(daemon, "/v1/ingest/s", body, {"Content-Type": f"text/{kind}; charset=utf-8"}) == 200
    )
    assert daemon.rows("SELECT * FROM s") == [{"a": 1, "b": "x y"}]
