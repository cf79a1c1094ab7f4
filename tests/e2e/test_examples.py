"""The configs in config/examples/ and the package's own, each fed what it is for."""

import re
import time
from pathlib import Path

import pytest
import yaml

from harness import ROOT, eventually, run

EXAMPLES = ROOT / "config/examples"


@pytest.fixture
def example(weir):
    """`example(name)` starts a daemon with that config, on other ports."""

    def start(name):
        path = EXAMPLES / f"{name}.yaml"
        assert run("check", path).returncode == 0
        config = yaml.safe_load(path.read_text().replace(":5140", ":0"))
        return weir(*config.pop("sql"), **{"streams": {}, **config})

    return start


def column(daemon, source, name):
    return sorted(row[name] for row in daemon.rows(f"SELECT * FROM {source}"))


def assert_firing(daemon, alert, name, expected):
    eventually(lambda: len(column(daemon, alert, name)) >= len(expected))
    assert column(daemon, alert, name) == expected


def counts(top):
    return {entry["value"]: entry["count"] for entry in top}


def test_each_example_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in EXAMPLES.iterdir())


def test_web(example):
    def requests(count, host, path, status):
        each = {"host": host, "path": path, "status": status, "bytes": 10, "latency_ms": 20}
        return [{"ip": f"192.0.2.{n % 50}", **each} for n in range(count)]

    daemon = example("web")
    daemon.send(
        requests(960, "sound", "/", 200)
        + requests(40, "sound", "/", 500)
        + requests(9, "quiet", "/", 503)
        + requests(150, "sick", "/cart", 200)
        + requests(11, "sick", "/old", 404)
        + requests(30, "sick", "/cart", 502)
    )
    assert daemon.rows("SELECT * FROM traffic LAST 5 MINUTES") == [
        {
            "requests": 1200,
            "visitors": 50,
            "bytes": 12_000,
            "errors": 79,
            "p99_ms": pytest.approx(20, rel=0.02),
        }
    ]
    assert counts(daemon.value("SELECT popular FROM pages")) == {"/": 960, "/cart": 150}
    assert counts(daemon.value("SELECT missing FROM broken_links")) == {"/old": 11}
    assert_firing(daemon, "failing", "host", ["sick"])


def test_ssh(example):
    def logged(outcome, user, ip, app="sshd"):
        return f"<38>Feb  3 04:05:06 gate {app}[7]: {outcome} for {user} from {ip} port 4242 ssh2\n"

    failed, accepted = "Failed password", "Accepted publickey"
    log = [
        *(logged(failed, f"invalid user u{n % 5}", "203.0.113.1") for n in range(25)),
        *(logged(failed, "root", f"198.51.100.{n}") for n in range(60)),
        *[logged(failed, "deploy", "2001:db8::2", "sshd-session")] * 20,
        logged(accepted, "deploy", "2001:db8::2", "sshd-session"),
        *[logged(failed, "ops", "192.0.2.1"), logged(accepted, "ops", "192.0.2.1")] * 2,
        # Neither an odd name nor another program's line is held against that address.
        logged(failed, "invalid user x from 192.0.2.1 port 1 ssh2", "203.0.113.1"),
        *[logged(failed, "ops", "192.0.2.1", "game")] * 30,
    ]
    daemon = example("ssh")
    daemon.send("".join(log).encode())

    assert daemon.rows("SELECT * FROM attackers ORDER BY failures DESC LIMIT 3") == [
        {"ip": "203.0.113.1", "failures": 26, "users": 6},
        {"ip": "2001:db8::2", "failures": 20, "users": 1},
        {"ip": "192.0.2.1", "failures": 2, "users": 1},
    ]
    assert counts(daemon.value("SELECT * FROM guessed_users"))["root"] == 60
    assert_firing(daemon, "guessing", "ip", ["2001:db8::2", "203.0.113.1"])
    assert_firing(daemon, "spraying", "user", ["root"])
    assert_firing(daemon, "broken_in", "ip", ["2001:db8::2"])
    assert_firing(daemon, "new_place", "user", ["deploy", "ops"])


def test_sensors(example):
    def readings(sensor, values, minutes_ago=0):
        first = int(time.time()) - 60 * minutes_ago - len(values)
        text = (f"time={first + n} sensor={sensor} celsius={v}\n" for n, v in enumerate(values))
        return "".join(text).encode()

    daemon = example("sensors")
    daemon.send(readings("attic", [10, 12.5], minutes_ago=30))
    daemon.send(readings("cellar", [8] * 120))
    daemon.send(readings("hall", [20, 21, 500, 19, 20]))
    daemon.send(readings("boiler", [70, 80, 92, 95, 97, 96]))

    hall = {"sensor": "hall", "readings": 5, "low": 19, "mean": 116, "high": 500}
    assert hall in daemon.rows("SELECT * FROM temperatures")
    assert column(daemon, "temperatures LAST 15 MINUTES", "sensor") == ["boiler", "cellar", "hall"]
    assert daemon.value("SELECT celsius FROM smoothed WHERE sensor = 'cellar'") == pytest.approx(8)
    assert_firing(daemon, "too_hot", "sensor", ["boiler"])
    assert_firing(daemon, "stuck", "sensor", ["cellar"])
    assert_firing(daemon, "silent", "sensor", ["attic"])

    daemon.send(readings("attic", [11]) + readings("boiler", [80, 75, 70]))
    eventually(
        lambda: not daemon.rows("SELECT * FROM silent") + daemon.rows("SELECT * FROM too_hot")
    )


def test_spam(example):
    daemon = example("spam")
    assert daemon.cli("load", "friends", stdin=b"friend@example.com\n").returncode == 0
    daemon.send(
        [
            {"sender": "Friend@example.com", "subject": "Claim the prize for me"},
            {"sender": "new@example.org", "subject": "Lunch?"},
            {"sender": "new@example.org"},
            {"sender": "bad@example.net", "subject": "URGENT: verify your account!"},
            {"subject": "Cheap pills"},
        ]
    )
    assert daemon.rows("SELECT * FROM inbox") == [
        {"sender": "Friend@example.com", "subject": "Claim the prize for me"},
        {"sender": "new@example.org", "subject": "Lunch?"},
        {"sender": "new@example.org", "subject": None},
    ]
    assert column(daemon, "quarantine", "rules") == [["phishing"], ["pills"]]

    daemon.send(
        {"sender": "x@example.net", "ip": f"192.0.2.{n}", "subject": "Hi"} for n in range(60)
    )
    assert daemon.rows("SELECT * FROM totals") == [{"messages": 65, "spam": 2, "senders": 4}]
    assert_firing(daemon, "campaign", "subject", ["Hi"])


def test_the_packaged_config_is_valid_with_and_without_its_suggestions(folder, monkeypatch):
    packaged = ROOT / "packaging/weir.yaml"
    assert run("check", packaged).returncode == 0
    for role in ("ADMIN", "READ", "INGEST"):
        monkeypatch.setenv(f"WEIR_{role}", role)
    full = Path(folder, "weir.yaml")
    full.write_text(re.sub(r"(?m)^#(?=\w|  )", "", packaged.read_text()))
    done = run("check", full)
    assert done.returncode == 0, done.stderr
    assert b"visitors" in done.stdout
