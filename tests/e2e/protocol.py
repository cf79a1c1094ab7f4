"""Holds what is said in the control protocol against proto/control/schema.json."""

import functools
import json
from pathlib import Path

try:
    import jsonschema_rs
except ModuleNotFoundError:
    # Other programs borrow the harness. This suite cannot go without: see test_schema.py.
    jsonschema_rs = None

SCHEMA = json.loads((Path(__file__).resolve().parents[2] / "proto/control/schema.json").read_text())

REPLY_TO = {"query": "answer_reply", "ingest": "ingest_reply", "status": "status_reply"}
"""Every other op has a bare reply."""


@functools.cache
def validator(shape):
    return jsonschema_rs.validator_for({"$defs": SCHEMA["$defs"], "$ref": f"#/$defs/{shape}"})


def hold(message, shape):
    if not jsonschema_rs:
        return
    faults = [
        f"at {fault.instance_path}: {fault.message[:300]}"
        for fault in validator(shape).iter_errors(message)
    ]
    assert not faults, f"schema.json refuses this as {shape}: {faults[:5]}"


def shape_of(message):
    """The one shape that it could have, whose faults say more than those of every other."""
    if "event" in message:
        return f"{message['event']}_event"
    marks = {"error": "error", "rows": "answer", "records": "ingest", "version": "status"}
    return next((f"{kind}_reply" for mark, kind in marks.items() if mark in message), "bare_reply")


def parse(line):
    """A reply or an event, once it has been checked."""
    message = json.loads(line)
    hold(message, shape_of(message))
    assert "rows" not in message or len(message["bounds"]) == len(message["rows"])
    return message


def hold_exchange(request, reply):
    """What the daemon takes must be a request in the schema, and get that op's kind of reply."""
    if reply and reply.get("ok") and "event" not in reply:
        hold(request, "request")
        assert shape_of(reply) == REPLY_TO.get(request.get("op", "query"), "bare_reply")
