"""Limits on connections, and on what they can make the daemon hold."""

import contextlib
import json
import resource
import select

import pytest

from harness import Client, connect, error_code, eventually, finish, lines, read_to_end

MIB = 1 << 20


@pytest.fixture
def held():
    """Closes what is entered into it, and lets there be many."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with contextlib.ExitStack() as stack:
        yield stack.enter_context


def test_each_listener_has_the_limit_to_itself(weir, held):
    inputs = [{"listen": f"tcp://127.0.0.{i}:0", "stream": "s"} for i in (1, 2)]
    daemon = weir(inputs=inputs, limits={"connections": 20})
    for each in daemon.status()["inputs"][:2]:
        host, port = each["listen"].removeprefix("tcp://").split(":")
        for _ in range(25):
            held(connect((host, int(port))))
    eventually(lambda: [x["connections"] for x in daemon.status()["inputs"][:2]] == [20, 20])

    assert daemon.http("/readyz")[0] == 200
    replies = [held(daemon.client()).ask(op="status") for _ in range(21)]
    assert [reply["ok"] for reply in replies] == [True] * 20 + [False]
    assert "limits.connections" in replies[-1]["error"]["hint"]
    assert daemon.input("control")["refused"] == 1
    assert daemon.status()["connections"]["limit"] == 20


def test_an_idle_connection_stays_until_its_place_is_needed(weir):
    daemon = weir(limits={"connections": 1, "idle": "100ms"})
    with daemon.client() as elsewhere, daemon.connect("tcp") as idle:
        assert select.select([idle], [], [], 0.3)[0] == []
        daemon.send([{"a": 1}])
        with pytest.raises(ConnectionResetError):
            idle.recv(1)
        assert elsewhere.ask(op="status")["ok"]


def test_a_subscriber_is_idle_only_once_it_has_unsubscribed(weir):
    daemon = weir(limits={"connections": 1, "idle": "100ms"})
    with daemon.subscribe("s") as subscriber:

        def is_let_in():
            with daemon.client() as newcomer:
                return newcomer.ask(op="status")["ok"]

        assert select.select([subscriber.link], [], [], 0.3)[0] == []
        assert not is_let_in()
        assert subscriber.ask(op="unsubscribe", name="s")["ok"]
        eventually(is_let_in)
        assert subscriber.read() is None


def test_a_silent_http_client_is_closed(weir):
    with weir(limits={"idle": "100ms"}).connect("http") as link:
        assert read_to_end(link) == b""


@pytest.mark.parametrize(
    ("kind", "start", "words"),
    [
        ("control", b'{"sql":"', b"limits.half_sent"),
        ("http", b"GET / HTTP/1.1\r\nA: ", b"HTTP/1.1 408 "),
        ("http", b"POST /v1/query HTTP/1.1\r\nContent-Length: 99999\r\n\r\n", b"HTTP/1.1 408 "),
    ],
)
def test_a_request_that_only_trickles_is_given_up_on(weir, kind, start, words):
    with weir(limits={"half_sent": "300ms"}).connect(kind) as link:
        link.sendall(start)
        while not select.select([link], [], [], 0.05)[0]:
            link.sendall(b"x")
        assert words in read_to_end(link)


def test_a_stranger_must_show_a_token_in_time(weir):
    daemon = weir(auth={"admin": "admin"}, limits={"half_sent": "500ms"})
    with daemon.client() as known:
        assert known.ask(op="auth", token="admin")["ok"]
        with daemon.client() as stranger:
            assert error_code(stranger.read()) == "unauthorized"
            assert stranger.read() is None
        assert known.ask(op="status")["ok"]


def test_a_full_daemon_still_lets_an_operator_in(weir, held):
    daemon = weir(memory="16MiB")
    for _ in range(1100):
        held(daemon.connect("tcp"))
    eventually(lambda: "no memory for more" in daemon.log())
    assert daemon.http("/readyz")[0] == 200
    replies = [held(daemon.client()).ask(op="status") for _ in range(9)]
    assert [reply["ok"] for reply in replies] == [True] * 8 + [False]


@pytest.mark.parametrize(
    "settings",
    [{"limits": {"idle": "500ms"}}, {"limits": {"half_sent": "500ms"}, "auth": {"admin": "a"}}],
)
def test_a_client_that_never_reads_its_replies_loses_its_seat(weir, settings):
    daemon = weir(**settings)
    requests = lines([{"op": "status", "id": "x" * 500}] * 100)
    with connect(daemon.socket_path) as link, pytest.raises(ConnectionError):  # noqa: PT012
        for _ in range(10_000):
            link.sendall(requests)
    eventually(lambda: daemon.input("control")["connections"] == 1)


def test_a_body_that_memory_could_never_hold_is_too_large(weir):
    status, reply = weir(memory="16MiB").http("/v1/ingest/s", b"a\n" * (10 * MIB))
    assert (status, error_code(reply)) == (413, "limit")


def test_running_out_of_descriptors_leaves_some_for_the_state(weir, held):
    daemon = weir()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (128, 128))
    senders = [held(daemon.connect("tcp")) for _ in range(150)]
    eventually(lambda: "too many open files" in daemon.log())
    for _ in range(100):
        held(daemon.connect("http"))
    assert daemon.ask(op="ingest", stream="new", records=["a"])["ok"]
    assert daemon.ask(op="snapshot")["ok"]

    for sender in senders:
        sender.sendall(b"a\n")
        assert finish(sender) == b""
    assert daemon.stream()["records"] == 150
    assert daemon.log().count("too many open files") < 5


@pytest.mark.parametrize(
    ("kind", "start"),
    [
        ("control", b'{"sql":"'),
        ("http", b"POST /v1/query HTTP/1.1\r\nContent-Length: 9999999\r\n\r\n"),
    ],
)
def test_unfinished_requests_stay_within_the_budget(weir, held, kind, start):
    daemon = weir(memory="64MiB")
    for _ in range(600):
        with contextlib.suppress(ConnectionError):
            held(daemon.connect(kind)).sendall(start + b"x" * (MIB // 2))
    assert daemon.value("SELECT count(*) FROM s") == 0
    daemon.send([{"a": 1}])
    assert "cannot take another connection" not in daemon.log()
    daemon.assert_peak_within_budget()


def test_a_request_too_large_to_parse_is_refused_unparsed(weir):
    daemon = weir(memory="64MiB")
    with Client(daemon.socket_path) as client:
        client.link.sendall(b'{"op":"ingest","records":[[' + b"0," * (8 * MIB) + b"0]]}\n")
        assert error_code(client.read()) == "limit"
        assert client.ask(op="status")["ok"]
    daemon.assert_peak_within_budget()


def test_deaf_subscribers_miss_events_and_stall_nothing(weir, held):
    daemon = weir(memory="64MiB", stream={"recent": 0, "profile": False}, durability="none")
    subscribers = [held(daemon.subscribe("s")) for _ in range(40)]
    count = 20_000
    daemon.send(lines({"text": "x" * 1000} for _ in range(count)))
    daemon.assert_peak_within_budget()

    rows = missed = 0
    while rows + missed < count:
        event = json.loads(subscribers[0].replies.readline())
        rows += event["event"] == "row"
        missed += event.get("missed", 0)
    assert (rows + missed, missed > 0) == (count, True)
