"""A stream with several shards answers as one with a single shard does."""

import signal
from pathlib import Path

from harness import error_code, eventually

COUNT = 30_000
TOTALS = (
    "CREATE QUERY totals AS SELECT g, count(*) AS n, sum(i) AS total, max(i) AS last,"
    " count(DISTINCT i) AS keys, median(i) AS middle, top_k(i % 5, 2) AS top"
    " FROM s LAST 1 HOUR GROUP BY g ORDER BY g"
)
LATELY = "CREATE QUERY lately AS SELECT count(*) AS n FROM s LAST 10 ROWS"


def records(first=0, count=COUNT):
    return [{"i": i, "g": i % 3} for i in range(first, first + count)]


def answers(daemon):
    questions = ["SELECT * FROM totals", "SELECT count(i), sum(i), count(DISTINCT i) FROM s"]
    return [(reply["rows"], reply["bounds"]) for reply in map(daemon.query, questions)]


def shard_threads(daemon):
    names = set()
    for path in Path(f"/proc/{daemon.process.pid}/task").glob("*/comm"):
        try:
            names.add(path.read_text().strip())
        except OSError:
            continue  # The thread has just ended.
    return {name for name in names if name.startswith("s/s/")}


def test_answers_are_those_of_one_shard_and_survive_a_kill(weir):
    one, three = (weir(TOTALS, stream={"shards": n, "recent": 0}) for n in (1, 3))
    for daemon in (one, three):
        daemon.send(records())
        assert daemon.ask(op="snapshot")["ok"]
        daemon.send(records(COUNT))
    assert shard_threads(three) == {"s/s/0", "s/s/1", "s/s/2"}
    three.stop(signal.SIGKILL)
    three.start()
    assert answers(three) == answers(one)
    assert three.value("SELECT sum(total) FROM totals") == sum(range(2 * COUNT))


def test_what_is_acknowledged_is_in_the_next_answer(weir):
    daemon = weir("CREATE QUERY q AS SELECT count(*) AS n FROM s", stream={"shards": 3})
    for turn in range(1, 21):
        daemon.send(records(count=100))
        assert daemon.value("SELECT n FROM q") == 100 * turn


def test_a_reload_changes_the_count_and_keeps_the_state(weir):
    daemon = weir(TOTALS)
    for turn, shards in enumerate((4, 2, 1), start=1):
        assert daemon.reload(streams={"s": {"shards": shards}})["ok"]
        daemon.send(records())
        assert daemon.value("SELECT sum(n) FROM totals") == COUNT * turn
    eventually(lambda: not shard_threads(daemon))


def test_row_windows_and_shards_exclude_each_other(weir):
    daemon = weir(stream={"shards": 2})
    reply = daemon.ask(sql=LATELY)
    assert error_code(reply) == "invalid"
    assert "one order" in reply["error"]["message"]

    assert daemon.reload(streams={"s": {"shards": 1}})["ok"]
    daemon.query(LATELY)
    assert error_code(daemon.reload(streams={"s": {"shards": 2}})) == "invalid"
    daemon.send(records(count=20))
    assert daemon.value("SELECT n FROM lately") == 10
