"""The HTTP endpoints."""

import gzip
import http.client
import json
import re
import socket
from contextlib import closing, contextmanager

import pytest

from harness import PATIENCE_SECONDS, ROOT, error_code, eventually, finish, lines, read_to_end

COUNT = "CREATE QUERY q AS SELECT count(*) AS n FROM s"
GZIP = {"Content-Encoding": "gzip"}
TWO = b'{"a":1}\n{"a":2}\n'


def statuses(responses):
    return [int(status) for status in re.findall(rb"HTTP/1.1 (\d+)", responses)]


@contextmanager
def get(daemon, path, headers=None):
    """The response, with its body unread."""
    link = http.client.HTTPConnection(*daemon.addresses["http"], timeout=PATIENCE_SECONDS)
    with closing(link):
        link.request("GET", path, headers=headers or {})
        with link.getresponse() as response:
            yield response


def next_event(response):
    return json.loads(response.readline())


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


def test_the_console_is_in_the_program_and_needs_no_token(weir):
    daemon = weir(auth={"admin": "a"})
    web = ROOT / "daemon/web"
    types = {
        ".html": "text/html",
        ".js": "text/javascript",
        ".css": "text/css",
        ".svg": "image/svg",
    }
    for file in (file for file in web.rglob("*") if file.suffix in types):
        path = "/" if file.name == "index.html" else f"/console/{file.relative_to(web)}"
        with get(daemon, path) as response:
            assert (response.status, response.read()) == (200, file.read_bytes()), path
            assert response.headers["Content-Type"].startswith(types[file.suffix])
            assert response.headers["X-Content-Type-Options"] == "nosniff"
            policy = response.headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'")
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
    with get(daemon, "/console/dygraph.min.js") as response:
        assert b"Dygraph" in response.read()
    for path in ["/console/", "/console/index.html", "/console/../CMakeLists.txt"]:
        assert daemon.http(path)[0] == 404
    assert daemon.http("/elsewhere")[0] == 401


def test_a_file_that_the_browser_has_is_not_sent_again(weir):
    daemon = weir()
    with get(daemon, "/") as response:
        etag = response.headers["ETag"]
        assert response.headers["Cache-Control"] == "no-cache"
    for path, held, expected in [
        ("/", etag, 304),
        ("/", f'"other", W/{etag}', 304),
        ("/", '"other"', 200),
        ("/console/dygraph.min.js", etag, 200),
    ]:
        with get(daemon, path, {"If-None-Match": held}) as response:
            assert (response.status, bool(response.read())) == (expected, expected == 200)


def test_rows_are_streamed_until_their_query_is_dropped(weir):
    daemon = weir()
    daemon.query("CREATE QUERY large AS SELECT a FROM s WHERE a > 1")
    with get(daemon, "/v1/subscribe/large") as response:
        assert response.headers["Transfer-Encoding"] == "chunked"
        daemon.send(TWO)
        assert next_event(response) == {"name": "large", "event": "row", "row": {"a": 2}}
        daemon.query("DROP QUERY large")
        assert json.loads(response.read())["error"]["code"] == "unknown_name"


def test_answers_are_streamed_at_the_interval_asked_for(weir):
    daemon = weir(COUNT)
    with (
        get(daemon, "/v1/subscribe/q?every=1h") as seldom,
        get(daemon, "/v1/subscribe/q?every=0.1") as often,
    ):
        assert next_event(seldom)["rows"] == [{"n": 0}]
        daemon.send(TWO)
        eventually(lambda: next_event(often)["rows"] == [{"n": 2}])
        assert all(next_event(often)["event"] == "answer" for _ in range(12))
        assert daemon.stop() == 0
        assert not seldom.read().strip()


def test_a_subscription_that_cannot_begin_is_refused(weir):
    daemon = weir(COUNT)
    for path in ["q?every=0", "q?every=-1", "q?every=soon", "q?every=", "q?every=2d", "q?evry=1"]:
        assert daemon.http(f"/v1/subscribe/{path}")[0] == 400, path
    assert daemon.http("/v1/subscribe/nothing")[0] == 404
    assert daemon.http("/v1/subscribe/q", b"")[0] == 405
    assert daemon.http("/v1/subscribe/q", method="HEAD") == (200, None)


def test_a_subscription_needs_a_token_that_reads_and_ends_with_it(weir):
    daemon = weir(auth={"admin": "a", "read": "r", "ingest": "i"})
    assert daemon.http("/v1/subscribe/s")[0] == 401
    assert daemon.http("/v1/subscribe/s", headers={"Authorization": "Bearer i"})[0] == 403
    with get(daemon, "/v1/subscribe/s", {"Authorization": "Bearer r"}) as response:
        assert response.status == 200
        assert daemon.reload(auth={"admin": "a"})["ok"]
        assert json.loads(response.read())["error"]["code"] == "unauthorized"


def test_a_slow_subscriber_is_told_what_it_missed(weir):
    daemon = weir(stream={"recent": 0, "profile": False})
    sent = 40_000
    with get(daemon, "/v1/subscribe/s") as response:
        daemon.send(lines([{"a": "x" * 1000}]) * sent)
        rows = missed = 0
        while rows + missed < sent:
            event = next_event(response)
            rows += event["event"] == "row"
            missed += event.get("missed", 0)
    assert missed > 0
    assert rows + missed == sent


def test_a_subscriber_may_shut_its_side_and_is_forgotten_when_it_leaves(weir):
    daemon = weir()
    with get(daemon, "/v1/subscribe/s"):
        assert daemon.input("http")["connections"] == 1
    eventually(lambda: daemon.input("http")["connections"] == 0)

    # HTTP/1.0, which is what nginx speaks to a backend, has no chunks.
    with daemon.connect("http") as link, link.makefile("rb") as body:
        link.sendall(b"GET /v1/subscribe/s HTTP/1.0\r\n\r\n")
        link.shutdown(socket.SHUT_WR)
        assert b"chunked" not in b"".join(iter(body.readline, b"\r\n"))
        daemon.send(TWO)
        assert [next_event(body)["row"]["a"] for _ in range(2)] == [1, 2]


def test_a_subscriber_gets_what_it_is_owed_when_the_daemon_stops(weir):
    daemon = weir()
    with get(daemon, "/v1/subscribe/s") as response:
        daemon.send(TWO * 100)
        assert daemon.stop() == 0
        assert len(response.read().strip().splitlines()) == 200
