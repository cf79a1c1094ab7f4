"""The HTTP endpoints."""

import gzip
import json
import re

import pytest

from harness import error_code, finish, lines, read_to_end

COUNT = "CREATE QUERY q AS SELECT count(*) AS n FROM s"
GZIP = {"Content-Encoding": "gzip"}
TWO = b'{"a":1}\n{"a":2}\n'


def statuses(responses):
    return [int(status) for status in re.findall(rb"HTTP/1.1 (\d+)", responses)]


def test_health_and_status(weir):
    daemon = weir()
    assert daemon.http("/healthz") == daemon.http("/readyz") == (200, {"ok": True})
    status, reply = daemon.http("/v1/status")
    assert (status, reply["memory"]["budget"]) == (200, 512 << 20)


def test_a_query_gets_a_fitting_status(weir):
    daemon = weir(COUNT, stream={"recent": 0, "profile": False})
    daemon.send(TWO)
    for sql, expected in [
        ("SELECT * FROM q WHERE n = $n", 200),
        ("SELEKT", 400),
        ("SELECT * FROM nothing", 404),
        (COUNT, 409),
        ("SELECT max(a) FROM s", 422),
    ]:
        body = json.dumps({"id": 5, "sql": sql, "params": {"n": 2}}).encode()
        for status, reply in (
            daemon.http("/v1/query", body),
            daemon.http("/v1/query", gzip.compress(body), GZIP),
        ):
            assert (status, reply["id"], reply["ok"]) == (expected, 5, expected == 200), reply


def test_bodies_of_every_shape(weir):
    daemon = weir()
    for turn, (body, headers) in enumerate(
        [
            (TWO, {}),
            (json.dumps([{"a": 1}, {"a": 2}], indent=2).encode(), {}),
            (TWO.decode().encode("utf-16"), {}),
            (gzip.compress(TWO), GZIP),
            (gzip.compress(TWO[:5]) + gzip.compress(TWO[5:]), {}),
            (iter([TWO[:3], TWO[3:]]), {}),
        ],
        start=1,
    ):
        status, reply = daemon.http("/v1/ingest/s", body, headers)
        assert (status, reply["records"], reply["malformed"]) == (200, 2, 0)
        assert daemon.value("SELECT sum(a) FROM s") == 3 * turn


def test_the_url_names_the_stream_and_the_format(weir):
    daemon = weir()
    assert daemon.http("/v1/ingest/my%2Dapp?format=plain", b'{"a":1}')[0] == 200
    assert daemon.rows('SELECT * FROM "my-app"') == [{"message": '{"a":1}'}]


def test_a_refused_body_applies_nothing(weir):
    daemon = weir(limits={"request": "1MiB"})
    most = TWO * (1 << 16)
    for path, body, headers, expected in [
        ("s", most + b"\n", {}, 413),
        ("s", iter([most, b"\n"]), {}, 413),
        ("s", gzip.compress(most + b"\n"), GZIP, 413),
        ("s", gzip.compress(most)[:-1], GZIP, 400),
        ("s", TWO, GZIP, 400),
        ("s", TWO, {"Content-Encoding": "br"}, 415),
        ("s?format=yaml", TWO, {}, 400),
        ("s?fromat=json", TWO, {}, 400),
        ("s/t", TWO, {}, 400),
        ("", TWO, {}, 400),
    ]:
        assert daemon.http(f"/v1/ingest/{path}", body, headers)[0] == expected, (path, headers)
    assert daemon.stream()["records"] == 0
    assert daemon.http("/v1/ingest/s", most)[1]["records"] == 2 << 16


def test_wrong_paths_and_methods(weir):
    daemon = weir()
    assert daemon.http("/v2/query")[0] == 404
    assert daemon.http("/v1/query")[0] == 405
    assert daemon.http("/healthz", b"")[0] == 405
    assert daemon.http("/v1/query", b'{"op":"subscribe","name":"s"}')[0] == 400


def test_only_the_daemons_own_origin_is_served(weir):
    daemon = weir()
    body = lines([{"sql": COUNT}])
    for headers in [
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://rebound.example", "Host": "rebound.example"},
    ]:
        status, reply = daemon.http("/v1/query", body, headers)
        assert (status, error_code(reply)) == (403, "unauthorized")
    own = "http://{}:{}".format(*daemon.addresses["http"])
    assert daemon.http("/v1/query", body, {"Origin": own})[0] == 200


def test_pipelined_requests_on_a_connection_that_is_then_shut(weir):
    with weir().connect("http") as link:
        link.sendall(
            b"HEAD /healthz HTTP/1.1\r\n\r\n"
            b"GET /nothing HTTP/1.1\r\n\r\n"
            b"POST /v1/ingest/s HTTP/1.1\r\nContent-Length: 16\r\n\r\n" + TWO
        )
        responses = finish(link)
    assert statuses(responses) == [200, 404, 200]
    assert responses.count(b'"ok"') == 2


def test_a_client_that_expects_to_continue_is_told_to(weir):
    with weir().connect("http") as link:
        link.sendall(
            b"POST /v1/ingest/s HTTP/1.1\r\nContent-Length: 16\r\n"
            b"Expect: 100-continue\r\nConnection: close\r\n\r\n"
        )
        assert statuses(link.recv(100)) == [100]
        link.sendall(TWO)
        assert b'"records":2' in read_to_end(link)


@pytest.mark.parametrize(
    ("request_bytes", "expected"),
    [(TWO, 400), (b"GET / HTTP/1.1\r\nA: " + b"a" * 40_000 + b"\r\n\r\n", 431)],
    ids=["json", "long header"],
)
def test_what_is_not_a_request_ends_the_connection(weir, request_bytes, expected):
    with weir().connect("http") as link:
        link.sendall(request_bytes)
        assert statuses(read_to_end(link)) == [expected]
