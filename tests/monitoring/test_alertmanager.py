"""Alerts, through a real Alertmanager to the webhook that it notifies."""

import datetime

import pytest
from receivers import Webhook

from harness import HOST, eventually

BUSY = (
    'CREATE ALERT busy AS SELECT host AS "host.name", count(*) AS n, median(ms) AS ms'
    " FROM s LAST 2000 ROWS GROUP BY host HAVING n > 1500 TO am"
)
HOSTILE = 'a"b\n<c>'


@pytest.fixture
def hook():
    with Webhook() as started:
        yield started


@pytest.fixture
def alertmanager(server, hook):
    def start(resolve_timeout="5m"):
        config = {
            "global": {"resolve_timeout": resolve_timeout},
            "route": {"receiver": "hook", "group_wait": "0s", "group_interval": "1s"},
            "receivers": [{"name": "hook", "webhook_configs": [{"url": hook.url}]}],
        }
        flags = ("--storage.path=data", "--cluster.listen-address=")
        return server("prometheus-alertmanager", config, *flags).start()

    return start


def sinks_for(manager, **more):
    return {"am": {"alertmanager": f"http://{HOST}:{manager.port}", **more}}


def active(manager):
    return manager.ask("/api/v2/alerts")


def burst(daemon, host):
    daemon.send({"host": host, "ms": 1 + i / 7} for i in range(2500))


def test_an_alert_is_notified_and_resolved(weir, alertmanager, hook):
    manager = alertmanager()
    daemon = weir(BUSY, sinks=sinks_for(manager, labels={"severity": "page"}))
    burst(daemon, HOSTILE)
    (alert,) = eventually(lambda: hook.taken)[0]["alerts"]
    assert alert["status"] == "firing"
    assert alert["labels"] == {"alertname": "busy", "severity": "page", "host_name": HOSTILE}
    notes = alert["annotations"]
    low, high = map(float, notes["ms_bounds"].split(" to "))
    assert int(notes["n"]) > 1500
    assert low <= float(notes["ms"]) <= high

    daemon.send({"host": i % 2} for i in range(2500))
    eventually(lambda: hook.taken[-1]["status"] == "resolved")
    assert active(manager) == []
    assert daemon.status()["sinks"]["am"]["dropped"] == {"overflow": 0, "rejected": 0}


def test_a_firing_alert_is_sent_again_and_so_outlasts_timeouts_and_restarts(weir, alertmanager):
    manager = alertmanager(resolve_timeout="5s")
    daemon = weir(BUSY, sinks=sinks_for(manager, resend_every="1s"))
    burst(daemon, "a")
    (first,) = eventually(lambda: active(manager))

    def is_renewed_past_its_first_end():
        time = datetime.datetime.fromisoformat
        return any(time(each["updatedAt"]) > time(first["endsAt"]) for each in active(manager))

    eventually(is_renewed_past_its_first_end)

    manager.stop()
    eventually(lambda: daemon.status()["sinks"]["am"]["retries"] > 4)
    assert daemon.status()["sinks"]["am"]["queued"] <= 2
    assert daemon.stop() == 0
    manager.start()
    daemon.start()
    (again,) = eventually(lambda: active(manager))
    assert (again["labels"], again["startsAt"]) == (first["labels"], first["startsAt"])
    assert daemon.status()["alerts"]["busy"]["fired"] == 0


def test_single_records_are_one_alert_with_the_latest_of_them(weir, alertmanager):
    manager = alertmanager()
    daemon = weir(
        "CREATE ALERT hot AS SELECT * FROM s WHERE c > 25 TO am", sinks=sinks_for(manager)
    )
    daemon.send({"c": c, "@where": "attic"} for c in (26, 27, 3))
    eventually(lambda: daemon.status()["sinks"]["am"]["sent"] == 2)
    (alert,) = active(manager)
    assert alert["labels"] == {"alertname": "hot"}
    assert alert["annotations"] == {"c": "27", "_where": "attic"}
