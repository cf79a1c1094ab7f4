"""What Prometheus and promtool make of /metrics, and of the dashboard's questions."""

import json
import re
import subprocess

import pytest
from servers import PROGRAMS, get

from harness import ROOT, eventually

TEXTS = [
    'a"b\nc',
    "back\\slash\\n",
    '"} 1\nweir_forged 1',
    "# HELP",
    "\x1b[2J\r\t\0",
    "é😀",
    "{,=}",
]


@pytest.fixture
def daemon(weir):
    started = weir(
        "CREATE QUERY visitors AS SELECT count(DISTINCT id) AS n FROM s LAST 1h",
        "CREATE QUERY texts AS SELECT text, count(*) AS n FROM s GROUP BY text",
        'CREATE QUERY "odd ""name""" AS SELECT id % 2, text AS query, text AS "a.b", text AS a_b,'
        " text AS __name__, text AS le, text AS job, count(*), top_k(id % 3, 2) FROM s"
        " GROUP BY id % 2, text",
        "CREATE QUERY crowded AS SELECT id, avg(id) AS mean FROM s GROUP BY id"
        " WITH (max_groups = 2000)",
        "CREATE ALERT any AS SELECT count(*) AS n FROM s HAVING n > 0 TO out",
        stream={"archive": "1h"},
        sinks={"out": {"file": "/dev/null"}},
    )
    started.send({"id": i, "text": TEXTS[i % len(TEXTS)]} for i in range(2000 * len(TEXTS)))
    started.send([{"text": ""}, {}])
    assert started.ask(op="snapshot")["ok"]
    return started


@pytest.fixture
def promql(daemon, server):
    """Gives the labels and the value of each series, once Prometheus has scraped twice."""
    target = "{}:{}".format(*daemon.addresses["http"])
    job = {"job_name": "weir", "scrape_interval": "2s", "static_configs": [{"targets": [target]}]}
    prometheus = server("prometheus", {"scrape_configs": [job]}, "--storage.tsdb.path=data").start()

    def ask(expression):
        result = prometheus.ask("/api/v1/query", query=expression)["data"]["result"]
        return [(series["metric"], float(series["value"][1])) for series in result]

    eventually(lambda: ask("up == 1 and sum_over_time(up[5m]) >= 2"))
    return ask


def test_promtool_finds_no_fault(daemon):
    status, text = get(daemon.addresses["http"], "/metrics")
    assert status == 200
    command = [PROGRAMS / "promtool", "check", "metrics"]
    checked = subprocess.run(command, input=text, capture_output=True)
    assert (checked.returncode, checked.stdout + checked.stderr) == (0, b"")


def test_prometheus_has_the_answers_with_their_bounds_and_text_unchanged(daemon, promql):
    reply = daemon.query("SELECT * FROM visitors")
    low, high = reply["bounds"][0]["n"]
    for metric, value in {"value": reply["rows"][0]["n"], "low": low, "high": high}.items():
        assert [n for _, n in promql(f'weir_query_{metric}{{query="visitors"}}')] == [value]

    texts = {labels.get("text"): n for labels, n in promql('weir_query_value{query="texts"}')}
    assert texts == dict.fromkeys(TEXTS, 2000) | {'""': 1, None: 1}
    assert promql("weir_forged") == []
    assert promql('weir_query_omitted_series{query="crowded"} > 0')
    assert promql('weir_query_warning{query="crowded", code="groups_overflow"}')

    # No series was taken for a copy of another.
    (_, stored), (_, scraped) = promql('count({__name__=~"weir_.*"})') + promql(
        "scrape_samples_scraped"
    )
    assert stored == scraped


def test_every_question_of_the_dashboard_has_an_answer(promql):
    dashboard = json.loads((ROOT / "deploy/grafana/weir.json").read_text())
    variables = {"instance": ".*", "query": "crowded", "column": ".*", "__rate_interval": "5m"}

    def ask(expression):
        return promql(re.sub(r"\$(\w+)", lambda name: variables[name[1]], expression))

    targets = [target for panel in dashboard["panels"] for target in panel.get("targets", [])]
    assert targets
    for target in targets:
        labels, _ = next(iter(ask(target["expr"])), (None, None))
        assert labels is not None, target
        assert set(re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))) <= set(labels), target
    for variable in dashboard["templating"]["list"][1:]:
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
        assert any(label in labels for labels, _ in ask(series)), variable
