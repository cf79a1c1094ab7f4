"""`weir shell`, on a terminal and in a pipe."""

import contextlib
import json
import signal
import stat
import termios
from pathlib import Path

import pytest

from harness import eventually
from terminal import CTRL_C, CTRL_D, CTRL_R, LEFT, UP, Terminal, pause

PROMPT = r"\nweir> "


@pytest.fixture
def history(folder):
    return Path(folder, "state/weir/shell-history")


@pytest.fixture
def shell(history):
    """`shell(daemon)` starts one that prints CSV, and waits for its prompt."""
    with contextlib.ExitStack() as stack:

        def start(daemon, **settings):
            args = ("shell", "--output", "csv", "--connect", daemon.socket_path)
            settings = {"XDG_STATE_HOME": history.parents[1], "NO_COLOR": 1} | settings
            terminal = stack.enter_context(Terminal(*args, **settings))
            terminal.expect(PROMPT)
            return terminal

        yield start


def enter(terminal, keys):
    """Gives what follows the line, up to the next prompt."""
    terminal.type(keys + "\n")
    return terminal.expect(PROMPT).partition("\n")[2].removesuffix("weir> ")


def statements(history):
    return [json.loads(line) for line in history.read_text().splitlines()]


def test_a_statement_ends_at_a_semicolon_outside_quotes_and_comments(weir, shell, history):
    terminal = shell(weir())
    for line, prompt in [("SELECT -- a;", "->"), ("\t'b;", "'>"), ("c' /* ;", r"/\*>")]:
        terminal.type(line + "\n")
        terminal.expect(rf"\n +{prompt} ")
    assert enter(terminal, "*/ AS t; SELECT 2 AS n;") == 't\n"b;\nc"\nn\n2\n'
    assert statements(history) == ["SELECT 'b;\nc' AS t;", "SELECT 2 AS n;"]
    terminal.type(CTRL_D)
    assert terminal.wait() == 0
    assert termios.tcgetattr(terminal.screen)[6][termios.VINTR] == CTRL_C.encode()


def test_a_mistake_is_marked_and_stops_its_line(weir, shell):
    terminal = shell(weir())
    _, text, mark, *rest = enter(terminal, "SELECT 'é', a FORM s; SELECT 7 AS n;").splitlines()
    assert text[mark.index("^") :] == "FORM s"
    assert rest[-1] == "note: the rest of the line was not run"
    assert "SHOW STREAMS" in enter(terminal, "help")
    terminal.type("exit\n")
    assert terminal.wait() == 0


@pytest.mark.parametrize("locale", ["C.UTF-8", "C", "xx_XX.UTF-8"])
def test_what_is_typed_is_utf8(weir, shell, locale):
    terminal = shell(weir(), LC_ALL=locale)
    assert enter(terminal, "SELECT octet_length('é日本\x7f') AS n;") == "n\n5\n"


def test_it_works_on_a_dumb_terminal(weir, shell):
    terminal = shell(weir(), TERM="dumb", NO_COLOR=None)
    assert enter(terminal, "SEL\t1 AS n;") == "n\n1\n"
    assert "\x1b" not in terminal.text()


def test_history_is_private_and_lasts(weir, shell, history):
    daemon = weir()
    first, second = shell(daemon), shell(daemon)
    enter(first, "SELECT 41\n+ 1 AS early;")
    enter(second, "SELECT 'é' AS late;")
    assert stat.S_IMODE(history.stat().st_mode) == 0o600
    assert stat.S_IMODE(history.parent.stat().st_mode) == 0o700
    third = shell(daemon)
    assert enter(third, UP) == "late\né\n"
    assert enter(third, CTRL_R + "early").endswith("early\n42\n")


def test_history_is_cut_down_and_survives_damage(weir, shell, history):
    history.parent.mkdir(parents=True)
    history.write_text("".join(f'"SELECT {i} AS n;"\n' for i in range(2500)) + '"SELECT cut')
    assert enter(shell(weir()), UP) == "n\n2499\n"
    assert len(statements(history)) == 1000


def test_it_runs_without_a_history(weir, shell, history):
    history.mkdir(parents=True)
    terminal = shell(weir())
    assert "warning: cannot keep the history" in terminal.text()
    assert enter(terminal, "SELECT 1 AS n;") == "n\n1\n"


def test_tab_completes_words_and_names(weir, shell, history):
    daemon = weir("CREATE QUERY totals AS SELECT count(*) AS requests FROM s")
    terminal = shell(daemon)
    daemon.send([{"user-agent": "curl", 'say "hi"': 1, "naïve": 2, "evil\x1b[2J": 3}])
    assert enter(terminal, "sel\tupp\tuser-\t) AS a, sa\t AS b, naï\t fr\ts;") == (
        "a,b,naïve\nCURL,1,2\n"
    )
    assert statements(history) == [
        'select upper("user-agent") AS a, "say ""hi""" AS b, naïve from s;'
    ]
    assert enter(terminal, "SELECT  FROM to\t;" + LEFT * 14 + "req\t") == "requests\n1\n"
    terminal.type("SELECT ev\t")
    terminal.expect(r'"evil\\x1b\[2J"')
    assert "\x1b[2J" not in terminal.text()


def test_ctrl_c_cancels_what_is_being_typed(weir, shell):
    daemon = weir("CREATE QUERY q AS SELECT a FROM s")
    terminal = shell(daemon)
    terminal.type("SELECT 'never\n")
    terminal.expect("'> ")
    terminal.type("closed" + CTRL_C)
    terminal.expect(PROMPT)
    assert enter(terminal, "SELECT 1 AS n;") == "n\n1\n"
    terminal.type("DROP QUERY q\n")
    terminal.expect("-> ")
    terminal.type(CTRL_D)
    terminal.expect("was not run")
    assert terminal.wait() == 0
    assert daemon.rows("SHOW QUERIES")


@pytest.mark.parametrize(("sql", "is_in_doubt"), [("SELECT 1", False), ("CREATE SET t", True)])
def test_ctrl_c_cancels_a_running_statement(weir, shell, history, sql, is_in_doubt):
    daemon = weir()
    terminal = shell(daemon)
    pause(daemon)
    try:
        terminal.type(sql + ";\n")
        eventually(history.read_text)
        terminal.type(CTRL_C)
        said = terminal.expect("cancelled") + terminal.expect(PROMPT)
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    assert ("may have taken effect" in said) == is_in_doubt
    assert enter(terminal, "SELECT 2 AS n;") == "n\n2\n"


def test_it_reconnects_when_the_daemon_is_back(weir, shell):
    daemon = weir("CREATE QUERY totals AS SELECT count(*) AS n FROM s")
    terminal = shell(daemon)
    assert enter(terminal, "SELECT * FROM tot\t;") == "n\n0\n"
    daemon.stop()
    daemon.start().send([{"a": 1}])
    assert enter(terminal, "SELECT * FROM tot\t;") == "n\n1\n"
    daemon.stop()
    said = enter(terminal, "DROP QUERY tot\t;")
    assert "cannot reach weir" in said
    assert "taken effect" not in said
    daemon.start()
    assert enter(terminal, "SELECT * FROM totals;") == "n\n1\n"


def test_piped_statements_run_with_no_prompt(weir):
    script = "\ufeff-- a;\r\nCREATE SET t;;\r\nSELECT ';' AS a; /* b; */ SELECT 2 AS n -- c"
    done = weir().cli("shell", "--output", "json", stdin=script.encode())
    assert (done.returncode, done.stderr) == (0, b"")
    rows = [json.loads(line)["rows"] for line in done.stdout.splitlines()]
    assert rows == [[], [{"a": ";"}], [{"n": 2}]]


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ("SELECT a\nFORM s;", "line 4: expected FROM, found 'FORM'\n  FORM s\n  ^\n"),
        ("SELECT 'a;", "line 3: this quote is never closed"),
        ("/* a;", "line 3: this comment is never closed"),
    ],
)
def test_piped_statements_stop_at_the_first_failure(weir, mistake, said):
    daemon = weir()
    done = daemon.cli("shell", stdin=f"CREATE SET a;\n\n{mistake}\nCREATE SET b;".encode())
    assert done.returncode == 1
    assert said in done.stderr.decode()
    assert [row["name"] for row in daemon.rows("SHOW SETS")] == ["a"]
