"""What the commands do on a terminal, and do not do in a pipe."""

import json
import re
import signal
import subprocess
from pathlib import Path

import pytest

from harness import eventually, lines, run
from terminal import COLOUR, CTRL_C, Terminal, complaint, pause, printed, running, shown

COUNT = "CREATE QUERY q AS SELECT count(*) AS n FROM s"
TOP = "SELECT top_k(k, 3) AS top FROM s"
SERIES = "SELECT count(*) AS n FROM s LAST 3 HOURS EVERY 1 HOUR"


@pytest.fixture
def ranked(weir):
    daemon = weir()
    daemon.send({"k": key} for key in "aaaabbé")
    return daemon


def query(daemon, *args, **options):
    return shown("query", *args, "--connect", daemon.socket_path, **options)


def test_a_ranking_has_bars_on_a_terminal_only(ranked):
    text = query(ranked, TOP)
    assert COLOUR.search(text)
    assert f"a  4  {'█' * 30}\nb  2  {'█' * 15}\n" in COLOUR.sub("", text)
    assert printed(ranked.cli("query", TOP)).startswith("top\n----\na  4\nb  2\né  1\n(1 row")


@pytest.mark.parametrize("setting", [{"NO_COLOR": 1}, {"TERM": "dumb"}, {"TERM": None}])
def test_colour_can_be_turned_off(ranked, setting):
    assert "\x1b" not in query(ranked, TOP, **setting)
    assert "\x1b" not in query(ranked, "SELEKT", status=1, **setting)


def test_a_locale_without_utf8_gets_ascii(ranked):
    text = query(ranked, TOP, LC_ALL="C", NO_COLOR=1)
    assert text.isascii()
    assert "\\u00e9  1  ########\n" in text


def test_a_series_has_a_sparkline_on_a_terminal_only():
    log = lines({"t": 3600 * (400_000 + hour)} for hour in [0] * 7 + [1] * 3 + [3])
    with Terminal("scan", "--time-field", "t", SERIES, stdin=subprocess.PIPE) as terminal:
        terminal.process.communicate(log)
        assert terminal.wait() == 0
        assert "\nn  █▄▁▂  min 0, max 7\n" in COLOUR.sub("", terminal.text())
    assert printed(run("scan", "--time-field", "t", SERIES, stdin=log)).isascii()


@pytest.mark.parametrize("output", ["table", "json", "csv", "csv-raw"])
def test_log_text_cannot_control_the_terminal(weir, output):
    daemon = weir()
    text = "\x1b]0;title\x07\r\x9b2J\x7f\u202e"
    where = ("--output", output, "--connect", daemon.socket_path)
    with Terminal("tail", "s", *where, NO_COLOR=1) as tail:
        tail.expect("following s\n")
        daemon.send([{text: text}])
        followed = tail.expect(r"(?s)title.*title.*\n")
    asked = shown("query", "SELECT * FROM s", *where, NO_COLOR=1)
    for written in followed, asked:
        assert written.count("title") >= 2
        assert written.replace("\n", "").isprintable()
    if output == "json":
        assert json.loads(asked)["rows"] == [{text: text}]


def test_watch_redraws_and_outlasts_a_restart(weir):
    daemon = weir(COUNT)
    args = ("query", "SELECT n FROM q", "--watch", "0.1", "--connect", daemon.socket_path)
    with Terminal(*args, NO_COLOR=1) as terminal:
        terminal.expect(r"\x1b\[Hevery 100ms, .*SELECT n FROM q(?s:.*)\n0\x1b")
        daemon.send([{"a": 1}])
        terminal.expect(r"\x1b\[H(?s:.*)\n1\x1b")
        daemon.stop()
        terminal.expect("trying again")
        daemon.start()
        terminal.expect(r"\n1\x1b")
        terminal.type(CTRL_C)
        assert terminal.wait() == 0


def test_watch_appends_in_a_pipe(weir):
    daemon = weir()
    daemon.query(COUNT)
    with running(daemon, "query", "--watch=100ms", "SELECT n FROM q", "--output", "csv") as process:
        assert [process.stdout.readline() for _ in range(3)] == ["n\n", "0\n", "0\n"]
        daemon.send([{"a": 1}])
        eventually(lambda: process.stdout.readline() == "1\n")
        daemon.query("DROP QUERY q")
        assert process.wait() == 1


def test_watch_needs_no_interval(weir):
    with running(weir(), "query", "--watch", "SELECT 7 AS n", "--output", "json") as process:
        assert json.loads(process.stdout.readline())["rows"] == [{"n": 7}]
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0


def test_watch_refuses_what_changes_things(weir):
    daemon = weir()
    for sql in "/* SELECT */ create SET t", "INSERT INTO t VALUES (1)", "DROP STREAM s":
        assert "change nothing" in complaint(daemon.cli("query", "--watch", sql), 2)
    assert daemon.rows("SHOW SETS") == []
    assert "not an interval" in complaint(daemon.cli("query", "--watch", "0", "SELECT 1"), 2)


@pytest.mark.parametrize(
    ("args", "noun", "last"), [(["send"], "record", "sent"), (["load", "t"], "key", "loaded")]
)
def test_progress_is_shown_and_then_erased(weir, args, noun, last):
    daemon = weir("CREATE SET t")
    with Terminal(*args, "--connect", daemon.socket_path, stdin=subprocess.PIPE) as terminal:

        def feed():
            terminal.process.stdin.write(b"line\n")
            terminal.process.stdin.flush()
            terminal.read(0.05)
            return re.search(rf"\r\x1b\[K\d+ B, \d+ {noun}", terminal.text())

        eventually(feed)
        terminal.process.stdin.close()
        assert terminal.wait() == 0
        assert terminal.text().rpartition("\r\x1b[K")[2].startswith(last)


@pytest.mark.parametrize(("kind", "is_drawn"), [("xterm", True), ("dumb", False)])
def test_progress_through_a_file_is_a_bar(weir, folder, kind, is_drawn):
    daemon = weir()
    path = Path(folder, "log")
    path.write_text("line\n" * 10)
    pause(daemon)
    with Terminal("send", path, "--connect", daemon.socket_path, TERM=kind, NO_COLOR=1) as terminal:
        try:
            files = Path(f"/proc/{terminal.process.pid}/fd")
            eventually(lambda: any(file.is_socket() for file in files.iterdir()))
            terminal.read(0.2)  # Nothing is drawn of what is over at once.
        finally:
            daemon.process.send_signal(signal.SIGCONT)
        assert terminal.wait() == 0
        bar = f"\r\x1b[K[{'█' * 25}] 100%  50 B, 10 records\r\x1b[K"
        assert terminal.text() == bar * is_drawn + "sent 10 records to logs\n"
