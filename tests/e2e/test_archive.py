"""Archiving records, and scanning the archive."""

import json

from harness import eventually, run


def restart(daemon):
    assert daemon.stop() == 0
    daemon.start()


def segments(daemon):
    return sorted(daemon.folder.glob("archive/s/*"))


def scan(sql, *paths):
    done = run("scan", "--output=json", sql, *paths)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_scan_reads_an_archive_by_time_range(weir):
    daemon = weir(
        "CREATE STREAM d AS SELECT day * 2 AS twice FROM s WHERE day = 3",
        streams={"s": {"archive": "7d", "time_field": "t"}, "d": {"archive": "1GiB"}},
    )
    for day in (1, 2, 3):
        daemon.send({"t": f"2024-05-0{day}T10:00:{i:02}Z", "day": day} for i in range(60))
        restart(daemon)
    root = daemon.folder
    assert scan("SELECT count(*) AS n FROM any", root / "archive/s")["rows"] == [{"n": 180}]
    assert scan("SELECT _time, twice FROM d LIMIT 1", root)["rows"] == [
        {"_time": "2024-05-03T10:00:00.000Z", "twice": 6}
    ]

    first = segments(daemon)[0]
    content = bytearray(first.read_bytes())
    content[len(content) // 2] ^= 1
    first.write_bytes(content)
    for narrowed, n in [
        ("WHERE _time >= TIMESTAMP '2024-05-02T10:00:30Z' AND _time < '2024-05-03T10:00:10Z'", 40),
        ("WHERE _time BETWEEN '2024-05-02T10:00:00Z' AND '2024-05-02T10:00:01Z'", 2),
        ("LAST 1 HOUR", 60),
    ]:
        reply = scan(f"SELECT count(*) AS n FROM s {narrowed}", root)
        assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": n}], True)
    reply = scan("SELECT count(*) AS n FROM s", root)
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 120}], False)
    assert first.name in reply["warnings"][0]["message"]
    assert run("scan", "SELECT 1 FROM other", root).returncode != 0


def test_a_running_archive_can_be_read_and_expires(weir):
    daemon = weir(stream={"archive": "1d"})
    daemon.send({"i": i} for i in range(3))
    sql = "SELECT _time, _peer, _raw, i FROM s"
    eventually(lambda: daemon.status()["storage"]["archive_bytes"]["s"] > 100)
    assert scan(sql, daemon.folder)["rows"] == daemon.rows(sql)

    daemon.config["streams"]["s"] = {"archive": "1s"}
    restart(daemon)
    eventually(lambda: not segments(daemon))
    assert scan(sql, daemon.folder)["rows"] == []


def test_each_of_many_like_records_keeps_its_own_time(weir):
    daemon = weir(stream={"archive": "1d", "time_field": "t"})
    times = range(1_700_000_000, 1_700_005_000)
    daemon.send({"t": t, "text": "alike"} for t in times)
    sql = "SELECT t, _time FROM s LIMIT 5000"
    held = daemon.rows(sql)
    assert [row["t"] for row in held] == list(times)
    assert daemon.stop() == 0
    reply = scan(sql, daemon.folder)
    assert (reply["rows"], reply["warnings"]) == (held, [])
