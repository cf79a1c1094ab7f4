"""State through stops, kills, full disks and damaged files."""

import collections
import itertools
import random
import re
import resource
import signal
import stat
import threading
import time
from pathlib import Path

import pytest

from harness import error_code, eventually, lines, run

COUNT = "CREATE QUERY q AS SELECT count(*) AS n FROM s"


def numbered(count):
    return [{"i": i} for i in range(count)]


def restart(daemon, how=signal.SIGKILL):
    status = daemon.stop(how)
    assert status == (0 if how == signal.SIGTERM else -how), daemon.log()
    return daemon.start()


def state_dir(daemon):
    return Path(daemon.config["state_dir"])


def stored(daemon, pattern):
    return sorted(state_dir(daemon).glob(pattern))


def storage(daemon):
    return daemon.status()["storage"]


def flip_middle(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def refusal(daemon, status=1):
    """What a start says that must fail and change nothing."""

    def files():
        return {path: path.read_bytes() for path in stored(daemon, "*-*")}

    before = files()
    done = run("serve", "--config", daemon.write_config())
    assert done.returncode == status
    assert files() == before
    return done.stderr.decode()


def limit_file_size(daemon, size):
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_a_hundred_kills_under_load_count_each_acknowledged_record_once(weir):
    size = 50
    daemon = weir(
        "CREATE STREAM d AS SELECT batch FROM s",
        *(
            f"CREATE QUERY in_{name} AS SELECT batch, count(*) AS n FROM {name} GROUP BY batch"
            " WITH (max_groups = 200000)"
            for name in "sd"
        ),
        stream={"archive": "1d", "recent": "256KiB", "profile": False},
        snapshot_every="100ms",
    )
    chance = random.Random(1)
    batches = itertools.count()
    acknowledged = []

    def load(client, progress):
        with client:
            try:
                for batch in itertools.islice(batches, 200):
                    if client.ask(op="ingest", stream="s", records=[{"batch": batch}] * size)["ok"]:
                        acknowledged.append(batch)
                    if batch % 97 == 0:
                        client.ask(op="snapshot")
                    progress.release()
            except (OSError, TypeError, ValueError):
                return  # The daemon is gone.

    for turn in range(100):
        progress = threading.Semaphore(0)
        senders = [
            threading.Thread(target=load, args=(daemon.client(), progress)) for _ in range(3)
        ]
        for sender in senders:
            sender.start()
        for _ in range(chance.randrange(1, 60)):
            assert progress.acquire(timeout=60)
        daemon.stop(signal.SIGKILL)
        for sender in senders:
            sender.join()
        daemon.config["durability"] = "fsync" if turn % 4 == 0 else "journal"
        daemon.start()

    counts = {row["batch"]: row["n"] for row in daemon.rows("SELECT * FROM in_s LIMIT 200000")}
    assert len(acknowledged) >= 100
    assert set(acknowledged) <= set(counts)
    assert set(counts.values()) == {size}
    derived = daemon.query("SELECT * FROM in_d LIMIT 200000")
    assert {row["batch"]: row["n"] for row in derived["rows"]} == counts
    assert derived["covered"]["complete"]

    assert daemon.stop() == 0
    done = run("scan", "--output=csv", "SELECT batch FROM s", state_dir(daemon))
    assert collections.Counter(map(int, done.stdout.split()[1:])) == counts


@pytest.mark.parametrize("durability", ["journal", "fsync", "snapshot"])
def test_statements_are_durable_when_they_return(weir, durability):
    daemon = weir(durability=durability)
    daemon.send(numbered(5))
    for sql in (
        "CREATE SET keys WITH (method = 'exact')",
        "INSERT INTO keys VALUES (1), (3)",
        "CREATE QUERY gone AS SELECT max(i) FROM s",
        "CREATE QUERY hits AS SELECT count(*) AS n FROM t WHERE i IN SET keys",
        "CREATE QUERY last AS SELECT count(*) AS n FROM s LAST 3 ROWS",
        "DROP QUERY gone",
    ):
        daemon.query(sql)
    restart(daemon)
    assert daemon.ask(op="ingest", stream="t", records=numbered(5))["ok"]
    assert daemon.value("SELECT n FROM hits") == 2
    assert daemon.value("SELECT n FROM last") == (0 if durability == "snapshot" else 3)
    assert error_code(daemon.ask(sql="SELECT * FROM gone")) == "unknown_name"


def test_sigterm_saves_in_every_mode_but_none_and_the_mode_may_change(weir):
    daemon = weir(COUNT, durability="snapshot")
    for turn, durability in enumerate(["fsync", "snapshot", "journal"], start=1):
        daemon.send(numbered(10))
        daemon.config["durability"] = durability
        reply = restart(daemon, signal.SIGTERM).query("SELECT n FROM q")
        assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 10 * turn}], True)

    fresh = weir(COUNT, durability="none")
    fresh.send(numbered(10))
    assert error_code(fresh.ask(op="snapshot")) == "invalid"
    assert restart(fresh, signal.SIGTERM).value("SELECT n FROM q") == 0
    assert not stored(fresh, "*-*")


def test_under_snapshot_a_crash_makes_answers_over_the_lost_span_incomplete(weir):
    daemon = weir(COUNT, durability="snapshot")
    daemon.send(numbered(10))
    assert daemon.ask(op="snapshot")["ok"]
    daemon.send(numbered(5))
    reply = restart(daemon).query("SELECT n FROM q")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 10}], False)
    assert "dropped" in [warning["code"] for warning in reply["warnings"]]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_records_keep_their_time_and_windows_drain_over_downtime(weir, how):
    daemon = weir("CREATE QUERY q AS SELECT count(*) AS n FROM s LAST 1 SECOND")
    daemon.send(numbered(3))
    before = daemon.rows("SELECT _time, _peer, _raw FROM s")
    daemon.stop(how)
    time.sleep(2.1)
    assert daemon.start().value("SELECT n FROM q") == 0
    assert daemon.rows("SELECT _time, _peer, _raw FROM s") == before


def test_losses_survive_a_kill(weir):
    daemon = weir(COUNT, limits={"line": "1KiB"})
    daemon.send(b"{bad\n" + b"x" * 2000 + b"\n")
    assert not restart(daemon).query("SELECT n FROM q")["covered"]["complete"]
    assert (daemon.stream()["dropped"], daemon.stream()["malformed"]) == (1, 1)


def test_a_changed_config_keeps_what_is_unchanged(weir):
    daemon = weir(COUNT, "CREATE QUERY old AS SELECT max(i) FROM s", stream={"recent": 0})
    daemon.send(numbered(10))
    daemon.config["sql"] = [COUNT]
    daemon.config["streams"]["s"] = {"recent": "1MiB"}
    restart(daemon).send(numbered(2))
    assert restart(daemon).value("SELECT n FROM q") == 12
    assert len(daemon.rows("SELECT i FROM s LAST 2 ROWS")) == 2
    assert error_code(daemon.ask(sql="SELECT * FROM old")) == "unknown_name"


def test_the_seed_stays_with_the_state(weir):
    daemon = weir("CREATE QUERY q AS SELECT count(DISTINCT i) AS n FROM s")
    daemon.send(numbered(50_000))
    before = daemon.value("SELECT n FROM q")
    del daemon.config["seed"]
    restart(daemon, signal.SIGTERM).send(numbered(50_000))
    assert daemon.value("SELECT n FROM q") == before
    daemon.stop()
    daemon.config["seed"] = 2
    assert "was made with 1" in refusal(daemon, status=2)


def test_snapshots_come_by_time_and_only_after_a_change(weir):
    daemon = weir(COUNT, snapshot_every="100ms")
    for _ in range(3):
        daemon.send(numbered(1))
        eventually(lambda: storage(daemon)["journal_bytes"] == 0)
    taken = storage(daemon)["snapshots"]
    time.sleep(0.6)
    assert storage(daemon)["snapshots"] <= taken + 1
    assert len(stored(daemon, "snapshot-*")) == len(stored(daemon, "journal-*")) == 2


def test_the_state_is_private_and_locked(weir, folder):
    path = Path(folder, "new", "state")
    sockets = {"listen": "127.0.0.1:0"}
    daemon = weir()
    daemon.stop()
    daemon.config |= {"state_dir": str(path), "streams": {"s": {"archive": "1d"}}}
    daemon.config["control"] = sockets | {"socket": str(daemon.socket_path)}
    daemon.start().send(numbered(1))
    assert daemon.ask(op="snapshot")["ok"]
    for each in [path, *path.rglob("*")]:
        assert stat.S_IMODE(each.stat().st_mode) == (0o700 if each.is_dir() else 0o600), each

    daemon.config["control"] = sockets | {"socket": f"{folder}/other.sock"}
    assert "another daemon is using it" in refusal(daemon)


def test_a_full_disk_stops_acknowledgements_until_there_is_room(weir):
    daemon = weir(COUNT)
    records = [{"text": "x" * 1000}] * 100
    assert daemon.ask(op="ingest", stream="s", records=records)["ok"]
    limit_file_size(daemon, stored(daemon, "journal-*")[-1].stat().st_size + 1000)

    assert error_code(daemon.ask(op="ingest", stream="s", records=records)) == "unavailable"
    assert daemon.http("/v1/ingest/s", lines(records))[0] == 503
    assert error_code(daemon.ask(sql="CREATE MATCHER m")) == "unavailable"
    assert not storage(daemon)["writable"]
    assert f"{stored(daemon, 'journal-*')[-1]}: File too large" in storage(daemon)["error"]
    dropped = daemon.stream()["dropped"]
    daemon.send_udp(b"one\n", b"two\n")
    eventually(lambda: sum(daemon.input("udp")["dropped"].values()) == 2)
    eventually(lambda: daemon.stream()["dropped"] == dropped + 2)
    assert daemon.value("SELECT n FROM q") == 100

    limit_file_size(daemon, resource.RLIM_INFINITY)
    eventually(lambda: storage(daemon)["writable"])
    assert daemon.ask(op="ingest", stream="s", records=records)["ok"]
    reply = restart(daemon).query("SELECT n FROM q")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 200}], False)
    assert daemon.rows("SHOW MATCHERS") == []


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_what_a_full_disk_dropped_is_remembered_through_a_restart(weir, how):
    daemon = weir(COUNT)
    daemon.send(numbered(1000))
    limit_file_size(daemon, stored(daemon, "journal-*")[-1].stat().st_size)
    daemon.send_udp(b"lost\n")
    eventually(lambda: daemon.stream()["dropped"] == 1)
    reply = restart(daemon, how).query("SELECT n FROM q")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 1000}], False)
    assert storage(restart(daemon))["recovery"] == []


def test_once_a_full_disk_has_room_only_the_streams_that_lost_records_say_so(weir):
    daemon = weir(COUNT, "CREATE QUERY other AS SELECT count(*) AS n FROM t")
    daemon.send(numbered(1000))
    limit_file_size(daemon, stored(daemon, "journal-*")[-1].stat().st_size)
    daemon.send_udp(b"lost\n")
    eventually(lambda: stored(daemon, "unrecorded-loss"))
    limit_file_size(daemon, resource.RLIM_INFINITY)
    eventually(lambda: not stored(daemon, "unrecorded-loss"))
    assert not restart(daemon).query("SELECT n FROM q")["covered"]["complete"]
    assert daemon.query("SELECT n FROM other")["covered"]["complete"]


def test_an_idle_daemon_sleeps(weir):
    daemon = weir(COUNT, stream={"archive": "1d"})
    daemon.send(numbered(10))

    def wakings():
        threads = Path(f"/proc/{daemon.process.pid}/task").glob("*/status")
        statuses = [status.read_text() for status in threads]
        return [
            re.findall(r"\nvoluntary_ctxt_switches:\s*(\d+)", status)
            for status in statuses
            if re.match(r"Name:\s*(s/s|sync|chores)\n", status)
        ]

    def sleeps_through(seconds):
        before = wakings()
        time.sleep(seconds)
        return len(before) == 3 and wakings() == before

    eventually(lambda: sleeps_through(1.5))


def test_under_snapshot_a_failed_snapshot_stops_acknowledgements(weir):
    daemon = weir(COUNT, durability="snapshot")
    daemon.send(numbered(20_000))
    limit_file_size(daemon, 10_000)
    assert error_code(daemon.ask(op="snapshot")) == "unavailable"
    assert error_code(daemon.ask(op="ingest", stream="s", records=["a"])) == "unavailable"
    limit_file_size(daemon, resource.RLIM_INFINITY)
    eventually(lambda: storage(daemon)["writable"])
    assert restart(daemon).value("SELECT n FROM q") == 20_000


def killed_with_a_tail(weir):
    """10 records in the snapshot, and three batches of 10 in the journal."""
    daemon = weir(COUNT)
    daemon.send(numbered(10))
    assert daemon.ask(op="snapshot")["ok"]
    for _ in range(3):
        assert daemon.ask(op="ingest", stream="s", records=numbered(10))["ok"]
    daemon.stop(signal.SIGKILL)
    return daemon


def test_a_torn_tail_is_cut_off_and_reported(weir):
    daemon = killed_with_a_tail(weir)
    with stored(daemon, "journal-*")[-1].open("ab") as journal:
        journal.write(b"half an entry" * 10)
    reply = daemon.start().query("SELECT n FROM q")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 40}], True)
    assert "torn tail of 130 bytes" in daemon.log()
    assert "torn" in storage(daemon)["recovery"][0]


def test_damage_within_the_journal_is_refused_and_the_remedy_works(weir):
    daemon = killed_with_a_tail(weir)
    journal = stored(daemon, "journal-*")[-1]
    flip_middle(journal)
    mark = Path(refusal(daemon).partition("'touch ")[2].partition("'")[0])
    mark.touch()
    reply = restart(daemon.start()).query("SELECT n FROM q")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 20}], False)
    assert not mark.exists()


def test_the_configs_streams_own_up_to_a_lost_journal_that_held_all_of_them(weir):
    daemon = weir(COUNT, "CREATE QUERY other AS SELECT count(*) AS n FROM t")
    for name in "st":
        assert daemon.ask(op="ingest", stream=name, records=numbered(10))["ok"]
    daemon.stop(signal.SIGKILL)
    stored(daemon, "journal-*")[-1].write_bytes(b"")
    daemon.start()
    for _ in range(2):
        for name in ("q", "other"):
            reply = daemon.query(f"SELECT n FROM {name}")
            assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 0}], False)
        restart(daemon)


def test_a_start_with_too_little_memory_for_the_state_evicts_nothing(weir):
    daemon = weir("CREATE QUERY g AS SELECT i, count(*) FROM s GROUP BY i")
    daemon.query("CREATE SET big WITH (capacity = 2e7)")
    daemon.send(numbered(1000))
    daemon.stop()
    done = run("serve", "--config", daemon.config_path, "--memory", "16MiB")
    assert (done.returncode, b"a budget of 16 MiB" in done.stderr) == (2, True)
    assert daemon.start().value("SELECT count(*) FROM g") == 1000


def test_a_damaged_snapshot_falls_back_and_two_are_refused(weir):
    daemon = killed_with_a_tail(weir)
    older, newer = stored(daemon, "snapshot-*")
    flip_middle(newer)
    assert daemon.start().value("SELECT n FROM q") == 40
    assert "fell back" in daemon.log()
    daemon.stop(signal.SIGKILL)
    flip_middle(older)
    assert "cannot be recovered" in refusal(daemon)
