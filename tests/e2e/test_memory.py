"""Peak memory stays under the budget plus 64 MiB, whatever arrives and whatever is asked."""

import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import SANITIZERS, error_code

BUDGET_MIB = 32
ALLOWANCE_MIB = 64

pytestmark = pytest.mark.skipif(bool(SANITIZERS), reason="a sanitizer multiplies the memory in use")


@pytest.fixture
def small(weir):
    """Starts a daemon with a small budget, and afterwards checks its peak."""
    started = []

    def start(*sql, **settings):
        started.append(weir(*sql, memory=f"{BUDGET_MIB}MiB", **settings))
        return started[-1]

    yield start
    for daemon in started:
        status = Path(f"/proc/{daemon.process.pid}/status").read_text()
        peak_mib = int(status.split("VmHWM:")[1].split()[0]) / 1024
        print(f"peak {peak_mib:.0f} MiB")
        assert peak_mib < BUDGET_MIB + ALLOWANCE_MIB
        assert daemon.status()["memory"]["used"] <= BUDGET_MIB << 20


def keyed(count, width=0):
    """Every tenth record has the key "hot", and no two others have the same."""
    keys = (b"hot" if i % 10 == 0 else b"%d" % i + b"x" * width for i in range(count))
    return b"".join(b'{"k":"%s","v":%d}\n' % (key, i) for i, key in enumerate(keys))


def grouped(name, items="count(*) AS n", options="max_groups = 1e7"):
    return f"CREATE QUERY {name} AS SELECT k, {items} FROM s LAST 1h GROUP BY k WITH ({options})"


def assert_heaviest_is_hot(daemon, name, count):
    reply = daemon.query(f"SELECT k, n FROM {name} ORDER BY n DESC LIMIT 1")
    assert reply["rows"] == [{"k": "hot", "n": count}]
    assert "groups_overflow" in [warning["code"] for warning in reply["warnings"]]


def test_exploding_keys_in_queries_that_each_want_everything(small):
    items = "count(*) AS n, count(DISTINCT v), median(v), top_k(v, 3)"
    daemon = small(*(grouped(f"q{i}", items) for i in range(4)))
    daemon.send(keyed(200_000))
    assert_heaviest_is_hot(daemon, "q3", 20_000)


def test_a_hundred_grouped_queries(small):
    daemon = small(*(grouped(f"q{i}", options="max_groups = 10000") for i in range(100)))
    daemon.send(keyed(20_000))
    assert_heaviest_is_hot(daemon, "q99", 2000)


def test_a_large_sketch_for_each_new_key(small):
    daemon = small(grouped("q", "count(*) AS n, moment(v, 2), frequencies(v) AS f"))
    daemon.send(keyed(20_000))
    assert daemon.rows("SELECT k FROM q ORDER BY n DESC LIMIT 1") == [{"k": "hot"}]


def test_huge_keys(small):
    daemon = small(
        grouped("q"),
        "CREATE QUERY ranked AS SELECT count(*) AS n, top_k(k, 10) AS top FROM s",
        "CREATE QUERY ring AS SELECT max(k) FROM s LAST 1000 ROWS",
        "CREATE QUERY latest AS SELECT * FROM s",
        "CREATE QUERY drawn AS SELECT * FROM s SAMPLE 1000 ROWS",
    )
    daemon.send(keyed(300, width=500_000))
    assert_heaviest_is_hot(daemon, "q", 30)


def test_exploding_field_names(small):
    daemon = small("CREATE QUERY latest AS SELECT * FROM s", "CREATE STREAM t AS SELECT * FROM s")
    daemon.send(b"".join(b'{"a%d":1,"b%d":"x"}\n' % (i, i) for i in range(200_000)))
    assert daemon.stream("t")["records"] == 200_000
    assert len(daemon.rows("SELECT * FROM latest LIMIT 10")) == 10


@pytest.mark.parametrize("shards", [1, 2])
def test_statements_that_compute_much_for_each_row(small, shards):
    sums = ", ".join(f"sum(v + {i}) AS s{i}" for i in range(1000))
    daemon = small(
        f"CREATE QUERY sums AS SELECT {sums} FROM s",
        "CREATE QUERY padded AS SELECT sum(length(lpad(k, 50000))) AS n FROM s",
        "CREATE QUERY latest AS SELECT lpad(k, 50000) AS k FROM s",
        stream={"shards": shards},
    )
    daemon.send(keyed(4000))
    assert daemon.value("SELECT s999 FROM sums") == sum(range(999, 4999))
    assert daemon.value("SELECT n FROM padded") == 4000 * 50_000
    assert daemon.value("SELECT sum(length(rpad(k, 50000))) FROM s") == 4000 * 50_000
    for items in ("lpad(k, 60000)", ", ".join(f"v + {i}" for i in range(3000))):
        assert error_code(daemon.ask(sql=f"SELECT {items} FROM s")) == "limit"


@pytest.mark.parametrize("shards", [1, 2])
def test_statements_that_inflate_text(small, shards):
    inflated = f"length(replace(k, 'x', '{'y' * 1000}'))"
    repeated = f"length(concat({', '.join(['k'] * 1000)}))"
    daemon = small(
        f"CREATE QUERY q AS SELECT sum({inflated}) AS a, sum({repeated}) AS b FROM s",
        f"CREATE STREAM t AS SELECT {inflated} AS a, length(lpad(k, 200000)) AS b FROM s",
        "CREATE QUERY passed AS SELECT sum(a) AS a, sum(b) AS b FROM t",
        stream={"shards": shards},
    )
    daemon.send(b'{"k":"%s"}\n' % (b"x" * 200) * 1000)
    total = 1000 * 200_000
    for name in ("q", "passed"):
        assert daemon.rows(f"SELECT * FROM {name}") == [{"a": total, "b": total}]
    assert daemon.value(f"SELECT sum({inflated}) FROM s") == total


def test_patterns_whose_automata_explode(small):
    counting = "CREATE QUERY q{0} AS SELECT count(*) FROM s WHERE k ~ '1[1a]{{40}}z|q{0}'"
    daemon = small(*(counting.format(i) for i in range(160)))
    rng = random.Random(1)
    keys = ["".join(rng.choices("1a", k=100)) + rng.choice("yz") for _ in range(200)]
    daemon.send("".join(f'{{"k":"{key}"}}\n' for key in keys).encode())
    assert daemon.value("SELECT * FROM q79") == sum(k[-1] == "z" and k[-42] == "1" for k in keys)


def test_large_patterns_are_accepted_until_there_is_no_room(small):
    daemon = small()
    sql = r"CREATE QUERY q{} AS SELECT count(*) FROM s WHERE k ~ '\pL{{20}}'"
    replies = [daemon.ask(sql=sql.format(i)) for i in range(5)]
    assert replies[0]["ok"]
    assert error_code(replies[-1]) == "limit"


def test_an_exact_set_grows_until_it_is_refused(small):
    daemon = small("CREATE SET keys WITH (method = 'exact')")
    for turn in range(100):
        rows = ",".join(f"({turn * 50_000 + i})" for i in range(50_000))
        reply = daemon.ask(sql=f"INSERT INTO keys VALUES {rows}")
        if not reply["ok"]:
            break
    assert error_code(reply) == "limit"
    assert "need" in reply["error"]["message"]
    assert daemon.rows("SHOW SETS")[0]["keys"] == turn * 50_000 > 500_000


def test_large_questions_at_once_and_a_backfill(small):
    daemon = small(grouped("q"))
    daemon.send(keyed(200_000))
    questions = [
        "SELECT * FROM q",
        "SELECT * FROM s LAST 30000 ROWS ORDER BY k",
        "SELECT k, count(DISTINCT v), median(v), top_k(v, 3) FROM s LAST 30000 ROWS GROUP BY k",
        "SELECT k, lpad(k, 1000000) FROM s LAST 30000 ROWS",
        "SELECT k, count(*) FROM s GROUP BY k",
        "SELECT count(*) FROM s LAST 10 ROWS WHERE v + 1 IN (" + "1," * 500_000 + "1)",
        "SELECT count(*) FROM s LAST 10 ROWS WHERE v + 1 IN (" + "1," * 20_000 + "1)",
    ]
    with ThreadPoolExecutor(4) as pool:
        for sql in questions:
            replies = pool.map(lambda text: daemon.ask(sql=text), [sql] * 4)
            outcomes = {"ok" if reply["ok"] else error_code(reply) for reply in replies}
            print(
                sql[:60],
                outcomes,
                Path(f"/proc/{daemon.process.pid}/status")
                .read_text()
                .split("VmHWM:")[1]
                .split()[0],
            )
            assert outcomes <= {"ok", "limit", "not_covered"}, sql[:100]
    daemon.query(grouped("late", "count(*) AS n, median(v), top_k(v, 3)"))
    assert daemon.rows("SELECT k FROM late ORDER BY n DESC LIMIT 1") == [{"k": "hot"}]
