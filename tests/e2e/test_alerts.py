"""Alerts, as their subscribers and sinks see them."""

import signal
from pathlib import Path

import pytest
from receivers import objects_in

from harness import Daemon, error_code, eventually, run

# A window of rows moves only when it is sent some, so these do not depend on the clock.
BUSY = "SELECT host, count(*) AS n FROM s LAST 10 ROWS GROUP BY host HAVING n > 5"


def burst(daemon, host):
    daemon.send([{"host": host}] * 10)


def changes(events):
    return [(event["state"], event["row"]["host"]) for event in events]


def counts(daemon, name="busy"):
    alert = daemon.status()["alerts"][name]
    return alert["firing"], alert["pending"]


@pytest.fixture
def told(folder):
    return Path(folder, "told.jsonl")


@pytest.fixture
def sinks(told):
    return {"out": {"file": str(told)}}


def wait_for(path, count):
    return eventually(lambda: len(objects_in(path)) >= count and objects_in(path))


def test_each_group_fires_once_and_resolves(weir):
    daemon = weir(f"CREATE ALERT busy AS {BUSY}")
    with daemon.subscribe("busy") as client:
        burst(daemon, "a")
        fired = client.read()
        assert fired["event"] == "alert"
        assert (fired["name"], fired["state"]) == ("busy", "firing")
        assert (fired["row"], fired["bounds"]) == ({"host": "a", "n": 10}, {})
        assert (fired["uncertain"], fired["covered"]["complete"]) == (False, True)
        assert daemon.rows("SELECT * FROM busy") == [fired["row"]]

        burst(daemon, "a")
        burst(daemon, "b")
        resolved, other = client.read(), client.read()
    assert changes([resolved, other]) == [("resolved", "a"), ("firing", "b")]
    assert resolved["since"] == fired["time"]
    assert daemon.status()["alerts"] == {"busy": {"firing": 1, "pending": 0, "fired": 2}}


def test_silence_fires_one_alert_and_resolves_another(weir):
    daemon = weir(
        "CREATE ALERT heard AS SELECT host FROM s LAST 3s GROUP BY host",
        "CREATE ALERT gone AS SELECT host, max(_time) AS seen FROM s LAST 1h GROUP BY host"
        " HAVING seen < now() - INTERVAL '1 second'",
        "CREATE ALERT quiet AS SELECT count(*) AS n FROM s LAST 3s HAVING n = 0",
    )
    eventually(lambda: counts(daemon, "quiet") == (1, 0))
    with (
        daemon.subscribe("heard") as heard,
        daemon.subscribe("gone") as gone,
        daemon.subscribe("quiet") as quiet,
    ):
        burst(daemon, "a")
        assert changes([heard.read(), heard.read()]) == [("firing", "a"), ("resolved", "a")]
        assert changes([gone.read()]) == [("firing", "a")]
        assert [quiet.read()["state"] for _ in range(2)] == ["resolved", "firing"]


def test_a_group_that_leaves_while_pending_is_never_told(weir, sinks, told):
    daemon = weir(f"CREATE ALERT busy AS {BUSY} FOR 1 HOUR TO out", sinks=sinks)
    burst(daemon, "a")
    eventually(lambda: counts(daemon) == (0, 1))
    assert daemon.rows("SELECT * FROM busy") == []
    daemon.send({"host": i} for i in range(10))
    eventually(lambda: counts(daemon) == (0, 0))

    burst(daemon, "b")
    eventually(lambda: counts(daemon) == (0, 1))
    assert daemon.reload(sql=[f"CREATE ALERT busy AS {BUSY} FOR 10ms TO out"])["ok"]
    assert changes(wait_for(told, 1)) == [("firing", "b")]


def test_single_records_fire_as_they_come_and_never_from_the_past(weir, sinks, told):
    daemon = weir(sinks=sinks)
    daemon.send([{"c": 99}])
    daemon.query("CREATE ALERT hot AS SELECT c FROM s WHERE c > 25 TO out")
    daemon.send({"c": c} for c in (24, 26, 27))
    wait_for(told, 2)
    assert daemon.status()["alerts"]["hot"]["fired"] == 2

    daemon.stop(signal.SIGKILL)
    daemon.start().send([{"c": 28}])
    assert daemon.rows("SELECT * FROM hot") == [{"c": c} for c in (26, 27, 28)]
    assert daemon.stop() == 0
    assert [(e["state"], e["row"]["c"]) for e in objects_in(told)] == [
        ("firing", c) for c in (26, 27, 28)
    ]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("durability", ["journal", "fsync"])
def test_what_fires_or_waits_goes_on_after_a_restart(weir, sinks, told, how, durability):
    daemon = weir(f"CREATE ALERT busy AS {BUSY} TO out", sinks=sinks, durability=durability)
    daemon.query(f"CREATE ALERT slow AS {BUSY} FOR 1 HOUR")
    burst(daemon, "a")
    (fired,) = wait_for(told, 1)
    eventually(lambda: counts(daemon, "slow") == (0, 1))

    daemon.stop(how)
    daemon.start()
    assert (counts(daemon), counts(daemon, "slow")) == ((1, 0), (0, 1))
    burst(daemon, "b")
    events = wait_for(told, 3)
    assert changes(events) == [("firing", "a"), ("resolved", "a"), ("firing", "b")]
    assert events[1]["since"] == fired["time"]


def test_the_last_records_before_a_stop_are_judged(weir, sinks, told):
    daemon = weir(f"CREATE ALERT busy AS {BUSY} TO out", sinks=sinks, durability="none")
    burst(daemon, "a")
    assert daemon.stop() == 0
    assert changes(objects_in(told)) == [("firing", "a")]


def test_an_alert_that_goes_resolves_what_it_had_fired(weir, sinks, told):
    daemon = weir(sinks=sinks)
    daemon.query(f"CREATE ALERT busy AS {BUSY} TO out")
    burst(daemon, "a")
    wait_for(told, 1)
    with daemon.subscribe("busy") as client:
        daemon.query(f"CREATE OR REPLACE ALERT busy AS {BUSY}0 TO out")
        daemon.query("DROP ALERT busy")
        resolved, end = client.read(), client.read()
    assert (resolved["state"], resolved["warnings"][0]["code"]) == ("resolved", "withdrawn")
    assert end["event"] == "error"

    # So does one that left the config while the daemon was down.
    assert daemon.reload(sql=[f"CREATE ALERT busy AS {BUSY} TO out"])["ok"]
    wait_for(told, 3)
    daemon.stop(signal.SIGKILL)
    daemon.config["sql"] = []
    daemon.start()
    assert changes(wait_for(told, 4)) == [("firing", "a"), ("resolved", "a")] * 2


def test_a_new_sink_hears_of_what_the_old_one_is_relieved_of(weir, folder, sinks, told):
    daemon = weir(f"CREATE ALERT busy AS {BUSY} TO out", sinks=sinks)
    burst(daemon, "a")
    wait_for(told, 1)
    other = Path(folder, "other.jsonl")
    moved = {"sql": [f"CREATE ALERT busy AS {BUSY} TO new"], "sinks": {"new": {"file": str(other)}}}
    assert daemon.reload(**moved)["ok"]
    assert changes(objects_in(told)) == [("firing", "a"), ("resolved", "a")]
    assert changes(wait_for(other, 1)) == [("firing", "a")]


def test_an_alert_says_how_sure_it_is(weir):
    daemon = weir(
        "CREATE ALERT many AS SELECT host, count(DISTINCT id, error => 0.2) AS n FROM s"
        " GROUP BY host HAVING n > 0",
        limits={"line": "1KiB"},
    )
    daemon.send(b"x" * 2000 + b"\n")
    daemon.send({"host": "near", "id": i} for i in range(2000))
    daemon.send({"host": "far", "id": i} for i in range(8000))
    select = "SELECT host, count(DISTINCT id, error => 0.2) AS n FROM s GROUP BY host"
    with daemon.subscribe("many") as client:
        daemon.query(f"CREATE QUERY estimates AS {select}")
        limit = daemon.value("SELECT n FROM estimates WHERE host = 'near'") - 1
        assert daemon.reload(sql=[f"CREATE ALERT many AS {select} HAVING n > {limit}"])["ok"]
        events = {}
        while len(events) < 2:
            event = client.read()
            if event["state"] == "firing" and "uncertain" in str(event["warnings"]):
                events[event["row"]["host"]] = event
    assert (events["near"]["uncertain"], events["far"]["uncertain"]) == (True, False)
    low, high = events["near"]["bounds"]["n"]
    assert low < limit < high
    assert not events["far"]["covered"]["complete"]


def test_check_knows_alerts_and_their_sinks(folder, sinks, told):
    sound = Daemon(folder, [f"CREATE ALERT busy AS {BUSY} TO out"], sinks=sinks)
    checked = run("check", sound.write_config())
    assert checked.returncode == 0
    assert [b"alert", b"busy"] in [line.split()[:2] for line in checked.stdout.splitlines()]
    assert not told.exists()

    misspelt = Daemon(folder, [f"CREATE ALERT busy AS {BUSY} TO oot"], sinks=sinks)
    checked = run("check", misspelt.write_config())
    assert checked.returncode == 2
    assert b"no sink named 'oot'" in checked.stderr


def test_a_subscriber_chooses_how_often_answers_come(weir):
    daemon = weir(*(f"CREATE QUERY {name} AS SELECT count(*) FROM s" for name in ("fast", "slow")))
    with daemon.client() as client:
        for every in (0, -1, "soon", "2d", True, [1]):
            assert error_code(client.ask(op="subscribe", name="fast", every=every)) == "bad_request"
        assert client.ask(op="subscribe", name="slow", every="1h")["ok"]
        assert client.read()["name"] == "slow"
        assert client.ask(op="subscribe", name="fast", every=0.1)["ok"]
        assert {client.read()["name"] for _ in range(15)} == {"fast"}
