"""What the tests of all senders share. Each sends COUNT records, numbered in the field `n`."""

from datetime import UTC, datetime

from harness import HOST, eventually

COUNT = 100
TIMED = {"time_field": "time"}


def listening(weir, transport, tls=None, timed="s", **keys):
    """A daemon with one input that feeds `s`, and that input's port."""
    keys |= {"tls": tls} if tls else {}
    inputs = [{"listen": f"{transport}://{HOST}:0", "stream": "s", **keys}]
    daemon = weir(inputs=inputs, streams={"s": {}, timed: TIMED})
    return daemon, daemon.addresses[transport][1]


def check_arrival(daemon, expected, stream="s", numbered_by="n"):
    """Every record came once, with these fields, and none was lost."""
    eventually(lambda: daemon.status()["streams"].get(stream, {}).get("records", 0) >= COUNT)
    rows = daemon.rows(f'SELECT * FROM "{stream}"')
    assert sorted(int(row[numbered_by]) for row in rows) == list(range(COUNT))
    for row in rows:
        assert {name: row.get(name) for name in expected} == expected
    status = daemon.status()
    assert status["streams"][stream]["malformed"] == 0
    assert not any(any(each["dropped"].values()) for each in status["inputs"])


def check_time(daemon, stream="s"):
    """Each record's `time` was read, and is the time of sending."""
    assert daemon.config["streams"][stream] == TIMED
    assert daemon.stream(stream)["bad_time"] == 0
    sent = daemon.value(f'SELECT _time FROM "{stream}" LAST 1 ROWS')
    assert abs((datetime.now(UTC) - datetime.fromisoformat(sent)).total_seconds()) < 600
