"""The client commands, against a running daemon."""

import csv
import gzip
import json
import os
import re
import signal
import socket
from pathlib import Path

import pytest

from harness import HOST, eventually, lines, run
from terminal import complaint, printed, running

COUNT = "CREATE QUERY q AS SELECT count(*) AS n, sum(a) AS total FROM s"
ALERT = "CREATE ALERT busy AS SELECT k, count(*) AS n FROM s LAST 2 ROWS GROUP BY k HAVING n > 1"


def test_help_and_version():
    assert re.fullmatch(r"weir \d+\.\d+\.\d+\n", printed(run("--version")))
    for command in ("serve", "query", "send", "load", "tail", "status", "scan", "demo"):
        assert f"  {command} " in printed(run("--help"))
        assert f"Usage: weir {command}" in printed(run(command, "--help"))


@pytest.mark.parametrize(
    ("args", "said"),
    [
        ([], "a command is needed"),
        (["qeury"], "did you mean 'query'?"),
        (["scan"], "SQL is required"),
        (["scan", "x", "--colour"], "--colour"),
        (["scan", "x", "--output", "xml"], "csv-raw"),
        (["scan", "x", "--format", "jsno"], "did you mean 'json'?"),
        (["scan", "x", "--param", "h"], "NAME=VALUE"),
        (["status", "--connect", "no port"], "no port number"),
        (["demo", "--print", "--count", "-1"], "whole number"),
        (["demo", "--print", "--format", "plain"], "json and combined"),
        (["serve", "--memory", "lots"], "not a size"),
        (["serve", "--bind", "here"], "not an IP address"),
        (["serve", "--config", "missing.yaml"], "cannot read missing.yaml"),
    ],
)
def test_bad_usage_exits_2(args, said):
    assert said in complaint(run(*args), 2)


def test_a_config_mistake_is_placed(folder):
    path = Path(folder, "weir.yaml")
    path.write_text("seed: 1\r\nmemroy: 1GiB\r\n", encoding="utf-16")
    said = complaint(run("serve", "--config", path), 2)
    assert said == f"error: {path}:2: memroy: unknown key\nhint: did you mean 'memory'?\n"


def test_no_daemon_exits_3(folder):
    with socket.socket() as unused:
        unused.bind((HOST, 0))
        for address in (f"{HOST}:{unused.getsockname()[1]}", f"{folder}/none"):
            for args in (
                "status",
                "query x",
                "query x --watch",
                "shell",
                "send",
                "load x",
                "tail x",
            ):
                assert address in complaint(run(*args.split(), "--connect", address), 3)


def test_the_address_may_come_from_the_environment(weir):
    daemon = weir()
    env = os.environ | {"WEIR_CONNECT": "{}:{}".format(*daemon.addresses["control"])}
    assert json.loads(printed(run("status", "--output", "json", env=env)))["protocol"] == 1
    wrong = "{}:{}".format(*daemon.addresses["http"])
    assert "not its control socket" in complaint(run("status", "--connect", wrong, env=env), 3)


def test_query_shows_an_estimate_with_its_range(weir):
    daemon = weir("CREATE QUERY q AS SELECT count(DISTINCT a) AS n FROM s")
    daemon.send({"a": i} for i in range(50_000))
    table = printed(daemon.cli("query", "SELECT * FROM q"))
    value, low, high = map(int, re.search(r"(\d+) \((\d+) to (\d+)\)", table).groups())
    assert 45_000 < low < value < high < 55_000
    assert re.search(r"\(1 row from query:q, .*95% confidence\)", table)


def test_query_keeps_log_text_as_text(weir):
    daemon = weir()
    texts = ['a,"b"\nc', "=1+1", "\x1b[2J"]
    daemon.send({"t": text} for text in texts)

    def output(kind):
        return printed(daemon.cli("query", "SELECT t FROM s", "--output", kind))

    assert [row["t"] for row in json.loads(output("json"))["rows"]] == texts
    assert [row["t"] for row in csv.DictReader(output("csv-raw").splitlines(True))] == texts
    assert "\n'=1+1\n" in output("csv")
    assert "\\x1b[2J" in output("table")


def test_query_takes_parameters_as_values(weir):
    daemon = weir()
    daemon.send([{"k": "o'x OR 1=1", "a": 9}, {"k": "o'x OR 1=1", "a": 10}, {"k": "b", "a": 10}])
    sql = "SELECT count(*) AS n FROM s WHERE k = $k AND a > $a"
    done = daemon.cli("query", "--param", "k=o'x OR 1=1", "--param", "a=9", sql, "--output", "csv")
    assert printed(done) == "n\n1\n"


def test_query_marks_a_mistake(weir):
    daemon = weir()
    _, shown, mark, *_ = complaint(daemon.cli("query", "SELECT a,, b FROM s"), 1).splitlines()
    assert shown[mark.index("^") :] == ", b FROM s"
    done = daemon.cli("query", "SELEKT", "--output", "json")
    assert json.loads(done.stdout)["error"]["code"] == "syntax"


def test_send_takes_files_as_they_were_saved(weir, tmp_path):
    daemon = weir(COUNT)
    files = {
        "cut.jsonl": b'{"a":1}\n{"a":',
        "pretty.json": json.dumps([{"a": 2}, {"a": 4}], indent=2).encode(),
        "windows.jsonl": '{"a":8}\r\n'.encode("utf-16"),
        "many.gz": gzip.compress(lines([{"a": 16}] * 100_000)),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    done = daemon.cli("send", "--stream", "s", *(tmp_path / name for name in files))
    assert "sent 100005 records to s; 1 malformed" in complaint(done, 0)
    assert daemon.rows("SELECT * FROM q") == [{"n": 100_005, "total": 1_600_015}]


def test_send_fails_unless_every_record_is_applied(weir, tmp_path):
    daemon = weir(COUNT, limits={"line": 100})
    good = tmp_path / "good"
    good.write_bytes(b"x\n")
    assert "cannot read" in complaint(daemon.cli("send", "--stream", "s", good, tmp_path / "no"), 1)
    done = daemon.cli("send", "--stream", "s", stdin=b"x" * 101 + b"\nshort\n")
    assert "dropped 1 record" in complaint(done, 1)
    assert daemon.value("SELECT n FROM q") == 1


def test_send_passes_on_a_line_while_its_pipe_stays_open(weir):
    daemon = weir()
    with running(daemon, "send", "--stream", "s") as process:
        print("a", file=process.stdin, flush=True)
        eventually(lambda: daemon.stream()["records"] == 1)
        daemon.stop()
        process.communicate("b\n")
        assert process.returncode == 3


def test_load_fills_a_set_past_the_length_of_a_statement(weir):
    daemon = weir("CREATE SET good WITH (method = 'exact')")
    keys = b"\xef\xbb\xbf200\r\n o'x \r\n\r\ncaf\xe9\r\n"
    keys += "".join(f"user-{i}@example.org\n" for i in range(60_000)).encode()
    assert printed(daemon.cli("load", "good", stdin=keys)) == "loaded 60003 keys into good\n"
    members = [200, "o'x", "café", "user-59999@example.org"]
    daemon.send({"k": key} for key in [*members, "other"])
    assert [row["k"] for row in daemon.rows("SELECT k FROM s WHERE k IN SET good")] == members
    assert "did you mean 'good'?" in complaint(daemon.cli("load", "god"), 1)


def test_load_fills_a_matcher(weir):
    daemon = weir("CREATE MATCHER m")
    printed(daemon.cli("load", "m", stdin=b"sky,solar eclipse\npower\tsolar panel\n"))
    daemon.send([{"title": "Eclipse: a solar one"}])
    assert daemon.value("SELECT matches(m, title) AS ids FROM s") == ["sky"]
    assert "'lonely' is not an id followed" in complaint(
        daemon.cli("load", "m", stdin=b"lonely"), 1
    )


@pytest.mark.parametrize(
    ("output", "expected"),
    [
        ("table", ['a=2 t="x y"']),
        ("csv", ["a,t", "2,x y"]),
        ("json", ['{"name":"big","event":"row","row":{"a":2,"t":"x y"}}']),
    ],
)
def test_tail_follows_a_filter_until_stopped(weir, output, expected):
    daemon = weir("CREATE QUERY big AS SELECT a, t FROM s WHERE a > 1")
    with running(daemon, "tail", "big", "--output", output) as process:
        assert process.stderr.readline() == "following big\n"
        daemon.send([{"a": 1}, {"a": 2, "t": "x y"}])
        assert [process.stdout.readline().strip() for _ in expected] == expected
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0


def test_tail_shows_answers_until_the_query_is_dropped(weir):
    daemon = weir()
    daemon.query(COUNT)
    with running(daemon, "tail", "q") as process:
        assert process.stdout.readline().split() == ["n", "total"]
        daemon.query("DROP QUERY q")
        assert process.wait() == 1


def test_tail_gives_answers_as_often_as_asked(weir):
    daemon = weir(COUNT)
    with running(daemon, "tail", "q", "--every", "1h", "--output", "csv") as slow:
        assert [slow.stdout.readline() for _ in range(2)] == ["n,total\n", "0,\n"]
        with running(daemon, "tail", "q", "--output", "json") as usual:
            assert [json.loads(usual.stdout.readline())["event"] for _ in range(3)] == [
                "answer"
            ] * 3
        slow.terminate()
        assert slow.stdout.read() == ""


@pytest.mark.parametrize(
    ("output", "heading", "line"),
    [
        ("table", [], r'\S+Z  {state} +k="=x" n=2'),
        ("csv", ["alert.time,alert.state,k,n\n"], r"\S+Z,{state},'=x,2"),
        ("csv-raw", ["alert.time,alert.state,k,n\n"], r"\S+Z,{state},=x,2"),
        ("json", [], r'.*"state":"{state}","row":."k":"=x","n":2.*'),
    ],
)
def test_tail_follows_an_alert(weir, output, heading, line):
    daemon = weir(ALERT)
    with running(daemon, "tail", "busy", "--output", output) as process:
        assert process.stderr.readline() == "following busy\n"
        daemon.send([{"k": "=x"}] * 2)
        assert [process.stdout.readline() for _ in heading] == heading
        assert re.fullmatch(line.format(state="firing"), process.stdout.readline().strip())
        daemon.send([{"k": "a"}, {"k": "b"}])
        assert re.fullmatch(line.format(state="resolved"), process.stdout.readline().strip())


def test_tail_says_that_an_alert_is_firing_already(weir):
    daemon = weir(ALERT)
    daemon.send([{"k": "a"}] * 2)
    eventually(lambda: daemon.status()["alerts"]["busy"]["firing"])
    with running(daemon, "tail", "busy") as process:
        assert process.stderr.readline() == "following busy\n"
        assert "firing now, for 1 group" in process.stderr.readline()


def test_status_shows_alerts_and_sinks(weir):
    with socket.socket() as unused:
        unused.bind((HOST, 0))
        url = f"http://{HOST}:{unused.getsockname()[1]}/"
        daemon = weir(ALERT + " TO pager", sinks={"pager": {"webhook": url}})
        daemon.send([{"k": "a"}] * 2)
        eventually(lambda: daemon.status()["sinks"]["pager"]["error"])
        text = printed(daemon.cli("status"))
    assert re.search(r"\nalert +firing +pending +fired\n.*\nbusy +1 +0 +1\n", text)
    assert re.search(
        r"\nsink +kind +sent +queued .*\n.*\npager +webhook +0 +1 .*\nsink pager: .", text
    )


def test_status_shows_streams_and_inputs(weir):
    daemon = weir()
    daemon.send(b"a\nb\n{c\n")
    assert re.search(r"of 512.* MiB\n(?s:.*)\ns +3 (?s:.*)\nudp://", printed(daemon.cli("status")))
    (row,) = csv.DictReader(printed(daemon.cli("status", "--output", "csv")).splitlines())
    assert (row["stream"], row["records"], row["malformed"]) == ("s", "3", "1")


def test_demo_prints_the_same_traffic_for_a_seed():
    def traffic(seed):
        return printed(run("demo", "--print", "--count", 5000, "--seed", seed))

    assert traffic(1) == traffic(1) != traffic(2)
    records = [json.loads(line) for line in traffic(1).splitlines()]
    assert len(records) == 5000
    assert 50 < sum(record["status"] >= 500 for record in records) < 150
    assert 2000 < len({record["ip"] for record in records}) < 4000


def test_demo_feeds_its_queries_and_can_run_again(weir):
    daemon = weir()
    advice = complaint(daemon.cli("demo", "--count", 2500, "--format", "combined"), 0)
    assert daemon.value("SELECT requests FROM demo_traffic") == 2500
    statements = re.findall(r"weir query '(.*)'", advice)
    assert statements
    assert f"weir tail {daemon.rows('SHOW ALERTS')[0]['name']}" in advice
    assert all(daemon.rows(sql) for sql in statements)
    with running(daemon, "demo") as process:
        eventually(lambda: daemon.stream("logs")["records"] > 2600)
        process.terminate()
        assert process.wait() == 0
