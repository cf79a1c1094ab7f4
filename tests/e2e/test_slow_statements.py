"""Statements that run for long, and everything else meanwhile."""

import contextlib
import json
import socket

import pytest

from harness import connect, error_code, eventually, lines, read_to_end

THREADS = 4
RECORDS = 250_000
REWRITTEN = "regexp_replace(regexp_replace(message, '(.)', '\\1'), '(.)', '\\1')"
SLOW = lines([{"sql": f"SELECT max({REWRITTEN}) FROM s"}])
QUICK = lines([{"sql": "SELECT count(*) AS n FROM s"}])


def over_http(request):
    return b"POST /v1/query HTTP/1.1\r\nContent-Length: %d\r\n\r\n%b" % (len(request), request)


@pytest.fixture
def daemon(weir):
    started = weir(stream={"profile": False})
    started.send(b"".join(b"line %0100d\n" % i for i in range(RECORDS)))
    return started


@contextlib.contextmanager
def busy(daemon, address, request=SLOW):
    """Gives each of the threads for statements a slow one, whose client leaves at the end."""
    with contextlib.ExitStack() as stack:
        links = [stack.enter_context(connect(address)) for _ in range(THREADS)]
        before = daemon.cpu_seconds()
        for link in links:
            link.sendall(request)
        eventually(lambda: daemon.cpu_seconds() > before + 0.2)
        yield links


def cpu_seconds_to_finish(daemon):
    """Of the statements that `busy` starts, judged by a part of one. Builds differ tenfold."""
    rows = RECORDS // 25
    before = daemon.cpu_seconds()
    daemon.value(f"SELECT max({REWRITTEN}) FROM s LAST {rows} ROWS")
    return (daemon.cpu_seconds() - before) * RECORDS / rows * THREADS


@pytest.mark.parametrize("way", ["control", "unix", "http"])
def test_a_statement_stops_when_its_client_leaves(daemon, way):
    address = daemon.socket_path if way == "unix" else daemon.addresses[way]
    whole_cost = cpu_seconds_to_finish(daemon)
    before = daemon.cpu_seconds()
    with busy(daemon, address, over_http(SLOW) if way == "http" else SLOW):
        daemon.send([{"a": 1}])
        assert daemon.ask(op="ingest", stream="s", records=["one"])["ok"]
        assert daemon.stream()["records"] == RECORDS + 2
    assert daemon.value("SELECT count(*) FROM s") == RECORDS + 2
    assert daemon.cpu_seconds() - before < whole_cost / 12


def test_a_client_that_only_shuts_its_side_gets_its_reply(daemon):
    with daemon.connect("control") as control, daemon.connect("http") as http:
        with busy(daemon, daemon.socket_path):
            for link, request in (control, QUICK), (http, over_http(QUICK)):
                link.sendall(request)
                link.shutdown(socket.SHUT_WR)
                assert link.recv(1, socket.MSG_PEEK) in (b" ", b"H")
        assert json.loads(read_to_end(control))["rows"] == [{"n": RECORDS}]
        head, body = read_to_end(http).split(b"\r\n\r\n")
    assert head.startswith(b"HTTP/1.1 200 OK\r\n")
    assert json.loads(body)["rows"] == [{"n": RECORDS}]


def test_a_drain_cuts_it_short(daemon):
    with busy(daemon, daemon.socket_path) as links:
        assert daemon.stop() == 0
        for link in links:
            assert error_code(json.loads(read_to_end(link))) == "unavailable"
