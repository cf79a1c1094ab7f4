"""/metrics, as text. tests/monitoring has what Prometheus makes of it."""

import urllib.request

from harness import PATIENCE_SECONDS


def samples(daemon, headers=None):
    url = "http://{}:{}/metrics".format(*daemon.addresses["http"])
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    request = urllib.request.Request(url, headers=headers or {})
    with direct.open(request, timeout=PATIENCE_SECONDS) as response:
        assert response.headers["Content-Type"].startswith("text/plain; version=0.0.4")
        lines = [line for line in response.read().decode().splitlines() if line[0] != "#"]
    found = {series: float(value) for series, _, value in (line.rpartition(" ") for line in lines)}
    assert len(found) == len(lines)
    return found


def test_counters_and_standing_queries_are_there_but_not_rows(weir):
    daemon = weir(
        "CREATE QUERY hits AS SELECT path, count(*) AS n FROM s GROUP BY path",
        "CREATE QUERY rows AS SELECT * FROM s",
        "CREATE ALERT any AS SELECT path FROM s",
    )
    daemon.send([{"path": 'a"b\nc\\'}] * 2 + [{}])
    found = samples(daemon)
    assert found['weir_stream_records_total{stream="s"}'] == 3
    assert found['weir_alert_fired_total{alert="any"}'] == 3
    assert {series: n for series, n in found.items() if series.startswith("weir_query_value")} == {
        r'weir_query_value{query="hits",path="a\"b\nc\\",column="n"}': 2,
        'weir_query_value{query="hits",column="n"}': 1,
    }


def test_the_cap_on_series_shows_and_can_be_raised(weir):
    daemon = weir("CREATE QUERY q AS SELECT k, sum(k) AS n FROM s GROUP BY k", limits={"series": 6})
    daemon.send({"k": k} for k in range(10))
    found = samples(daemon)
    assert [n for series, n in found.items() if series.startswith("weir_query_value")] == [9, 8]
    assert found['weir_query_omitted_series{query="q"}'] == 24
    assert daemon.reload(limits={"series": 30})["ok"]
    assert samples(daemon)['weir_query_omitted_series{query="q"}'] == 0


def test_it_needs_the_right_to_read(weir):
    daemon = weir(auth={"admin": "a", "read": "r", "ingest": "i"})
    assert daemon.http("/metrics")[0] == 401
    assert daemon.http("/metrics", headers={"Authorization": "Bearer i"})[0] in (401, 403)
    assert samples(daemon, {"Authorization": "Bearer r"})["weir_storage_writable"] == 1
