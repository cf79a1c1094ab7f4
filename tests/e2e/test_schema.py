"""The schema itself. The harness holds every other test's replies against it."""

import copy
import json
import re

import jsonschema_rs
import pytest

import protocol
from harness import ROOT

WHOLE = jsonschema_rs.validator_for(protocol.SCHEMA)


def objects_in(value, path=()):
    """The path of each object within, but for rows, whose members are the user's."""
    if isinstance(value, dict):
        yield path
        members = [(key, each) for key, each in value.items() if key not in ("row", "rows")]
    else:
        members = enumerate(value) if isinstance(value, list) else []
    for key, each in members:
        yield from objects_in(each, (*path, key))


def with_a_stray_member(message, path):
    place = changed = copy.deepcopy(message)
    for key in path:
        place = place[key]
    place["stray"] = "x"
    return changed


def test_it_is_a_schema():
    jsonschema_rs.meta.validate(protocol.SCHEMA)


def test_real_messages_fit_and_do_not_with_a_member_more(weir):
    daemon = weir("CREATE QUERY q AS SELECT count(DISTINCT a) AS n FROM s")
    daemon.send({"a": a} for a in range(20_000))
    with daemon.subscribe("s") as rows, daemon.subscribe("q") as answers:
        messages = [
            daemon.ask(op="ingest", stream="s", records=[{"a": 1}], id=7),
            daemon.ask(sql="SELECT * FROM q"),
            daemon.ask(sql="SELECT count(b) FROM s"),
            daemon.ask(sql="SELECT FROM"),
            daemon.ask(op="snapshot"),
            daemon.status(),
            rows.read(),
            answers.read(),
        ]
    assert messages[1]["bounds"][0]
    assert messages[2]["warnings"]
    for message in messages:
        assert WHOLE.is_valid(message), message
        for path in objects_in(message):
            assert not WHOLE.is_valid(with_a_stray_member(message, path)), (message, path)


@pytest.mark.parametrize(
    "wrong",
    [
        {},
        {"sql": 1},
        {"op": "drop"},
        {"op": "auth"},
        {"op": "subscribe"},
        {"op": "ingest", "records": [1]},
        {"op": "ingest", "records": [], "format": "xml"},
        {"sql": "SELECT $a", "params": {"a": [{}]}},
    ],
    ids=json.dumps,
)
def test_it_refuses_the_requests_that_the_daemon_does(weir, wrong):
    assert not WHOLE.is_valid(wrong)
    assert not weir().ask(**wrong)["ok"]


@pytest.mark.parametrize("kind", ["error", "warning"])
def test_the_manual_explains_each_code(kind):
    explained = re.findall(r"`(\w+)`", "".join(page.read_text() for page in ROOT.glob("docs/*.md")))
    assert set(protocol.SCHEMA["$defs"][kind]["properties"]["code"]["enum"]) <= set(explained)
