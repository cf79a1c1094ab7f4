"""Each kind of sink, with receivers that work, fail and come back."""

import itertools
import signal
from pathlib import Path

import pytest
from receivers import Port, Webhook, objects_in

from certificates import Authority
from harness import error_code, eventually

PASS_ON = "CREATE QUERY q AS SELECT * FROM s TO out"
HOT = "CREATE ALERT hot AS SELECT n FROM s TO out"


def numbered(*span):
    return [{"n": n} for n in range(*span)]


def sink(daemon):
    return daemon.status()["sinks"]["out"]


def test_a_file_gets_each_row_once_through_rotations_and_a_crash(weir, folder):
    path = Path(folder, "out.jsonl")
    daemon = weir(PASS_ON, sinks={"out": {"file": str(path)}})
    daemon.send(numbered(1000))
    eventually(lambda: sink(daemon)["sent"] == 1000)
    assert sink(daemon) == {
        "kind": "file",
        "sent": 1000,
        "queued": 0,
        "retries": 0,
        "dropped": {"overflow": 0, "rejected": 0},
        "error": None,
    }

    # A config that is refused must not keep the file from being reopened.
    rotated = path.rename(path.with_suffix(".1"))
    daemon.config_path.write_text("nonsense: 1")
    daemon.process.send_signal(signal.SIGHUP)
    eventually(path.exists)
    daemon.send(numbered(1000, 1010))
    eventually(lambda: sink(daemon)["sent"] == 1010)

    daemon.stop(signal.SIGKILL)
    daemon.start().send(numbered(1010, 1020))
    assert daemon.stop() == 0
    assert (objects_in(rotated), objects_in(path)) == (numbered(1000), numbered(1000, 1020))


def test_a_file_that_cannot_be_opened_is_tried_again_and_a_torn_line_is_ended(weir, folder):
    path = Path(folder, "later/out.jsonl")
    daemon = weir(PASS_ON, sinks={"out": {"file": str(path)}})
    assert "No such file" in eventually(lambda: sink(daemon)["error"])
    daemon.send(numbered(1))

    ready = Path(folder, "ready")
    ready.mkdir()
    (ready / path.name).write_text('{"to')
    ready.rename(path.parent)
    eventually(lambda: sink(daemon)["sent"])
    assert path.read_text() == '{"to\n{"n":0}\n'
    assert sink(daemon)["error"] is None


def test_tcp_waits_for_its_receiver_and_finds_it_again(weir):
    with Port() as port:
        daemon = weir(PASS_ON, sinks={"out": {"tcp": port.address}})
        daemon.send(numbered(100))
        eventually(lambda: sink(daemon)["retries"] > 1)
        assert (sink(daemon)["queued"], sink(daemon)["sent"]) == (100, 0)
        assert "refused" in sink(daemon)["error"]

        with port.listen().connection() as rows:
            assert list(itertools.islice(rows, 100)) == numbered(100)
            assert daemon.reload()["ok"]
            daemon.send(numbered(1))
            assert next(rows) == {"n": 0}
        daemon.send(numbered(5))
        assert daemon.stop() == 0
        with port.connection() as rows:
            assert list(rows) == numbered(5)


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "not reading"])
def test_a_dead_sink_holds_up_neither_ingest_nor_the_stop(weir, listens):
    with Port() as port:
        if listens:
            port.listen()
        sinks = {"out": {"tcp": port.address, "queue": "1GiB"}}
        daemon = weir(PASS_ON, sinks=sinks, memory="64MiB", stream={"recent": 0, "profile": False})
        for _ in range(8):
            daemon.send((b"x" * 9999 + b"\n") * 1000)
        assert daemon.stream()["records"] == 8000
        status = sink(daemon)
        assert status["dropped"]["overflow"] > 0
        assert status["sent"] + status["queued"] + status["dropped"]["overflow"] == 8000
        daemon.assert_peak_within_budget()
        assert daemon.stop() == 0
    assert "lines undelivered" in daemon.log()


def test_one_weir_feeds_another_over_tls(weir, folder):
    authority = Authority(folder)
    tls = authority.issue("server") | {"client_ca": authority.cert}
    second = weir(inputs=[{"listen": "tcp://127.0.0.1:0", "stream": "s", "tls": tls}])
    out = {
        "tcp": f"localhost:{second.addresses['tcp'][1]}",
        "tls": authority.issue("client") | {"ca": authority.cert},
    }
    first = weir("CREATE QUERY q AS SELECT n FROM s WHERE n % 2 = 0 TO out", sinks={"out": out})
    first.send(numbered(20_000))
    assert first.stop() == 0
    second.wait_for(10_000)
    assert second.value("SELECT sum(n) FROM s") == sum(range(0, 20_000, 2))


def test_rows_wait_for_a_receiver_that_hangs_up_at_once(weir):
    with Port() as port:
        daemon = weir(PASS_ON, sinks={"out": {"tcp": port.listen().address}})

        def is_seen_to_hang_up():
            # On a busy machine it may do so too late, and the row then counts as sent.
            daemon.send(numbered(1))
            port.socket.accept()[0].close()
            eventually(lambda: sink(daemon)["error"] or sink(daemon)["queued"] == 0)
            return sink(daemon)["error"]

        assert "hung up" in eventually(is_seen_to_hang_up)
        with port.connection() as rows:
            assert next(rows) == {"n": 0}


def test_a_webhook_is_retried_in_order_unless_it_rejects_the_body(weir):
    with Webhook([503, 401, 200, 400]) as hook:
        out = {"webhook": f"{hook.url}/5ecret?a=1", "headers": {"Authorization": "Bearer 5ecret"}}
        daemon = weir(HOT, sinks={"out": out})
        daemon.send(numbered(4))
        eventually(lambda: sink(daemon)["queued"] == 0)
    assert [event["row"]["n"] for event in hook.taken] == [0, 2, 3]
    assert (sink(daemon)["retries"], sink(daemon)["dropped"]["rejected"]) == (2, 1)
    assert {
        (path, headers["Authorization"], headers["Content-Type"], headers["Host"])
        for path, headers in hook.requests
    } == {("/5ecret?a=1", "Bearer 5ecret", "application/json", f"127.0.0.1:{hook.port}")}
    assert "status 503" in daemon.log()
    assert "5ecret" not in daemon.log()


def test_https_needs_a_certificate_that_is_trusted_and_a_reload_keeps_the_queue(weir, folder):
    authority = Authority(folder)
    with Webhook(tls=authority.issue("hook")) as hook:
        daemon = weir(PASS_ON, sinks={"out": {"webhook": hook.url}})
        daemon.send(numbered(50))
        assert "certificate verify failed" in eventually(lambda: sink(daemon)["error"])

        def trusting(ca):
            return daemon.reload(sinks={"out": {"webhook": hook.url, "tls": {"ca": ca}}})

        assert "sinks.out: cannot use" in trusting(f"{folder}/none.pem")["error"]["message"]
        assert trusting(authority.cert)["ok"]
        eventually(lambda: sink(daemon)["sent"] == 50)
    assert hook.taken == numbered(50)
    assert hook.requests[0][1]["Content-Type"] == "application/x-ndjson"


def test_a_sink_comes_with_a_reload_and_stays_while_it_is_used(weir, folder):
    path = Path(folder, "out.jsonl")
    daemon = weir()
    daemon.send(numbered(5))
    assert error_code(daemon.ask(sql=PASS_ON)) == "unknown_name"
    assert daemon.reload(sinks={"out": {"file": str(path)}})["ok"]
    daemon.query(PASS_ON)
    daemon.send(numbered(5, 10))

    assert daemon.reload(sinks={})["error"]["message"] == "query q: there is no sink named 'out'"
    daemon.send(numbered(10, 15))
    daemon.query("DROP QUERY q")
    assert daemon.reload(sinks={})["ok"]
    assert daemon.status()["sinks"] == {}
    assert objects_in(path) == numbered(5, 15)
