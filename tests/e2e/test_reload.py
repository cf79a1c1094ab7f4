"""Changing the config of a running daemon, and checking one without."""

import copy
import signal
import socket
import threading
from pathlib import Path

import pytest

from harness import HOST, Client, Daemon, error_code, eventually, finish, run

COUNT = "CREATE QUERY q AS SELECT count(*) AS n FROM s"
LARGE = "CREATE QUERY large AS SELECT a FROM s WHERE a > 1"
NO_STORE = {"recent": 0, "profile": False}


def queries(daemon):
    return sorted(row["name"] for row in daemon.rows("SHOW QUERIES"))


def test_unchanged_queries_and_connections_carry_on(weir):
    daemon = weir(COUNT, LARGE, stream=NO_STORE)
    daemon.send([{"a": 1}])
    with daemon.connect("tcp") as sender, daemon.subscribe("large") as subscriber:
        daemon.config["sql"] = [COUNT, "CREATE QUERY most AS SELECT max(a) FROM s"]
        daemon.write_config()
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: "reloaded" in daemon.log())
        assert subscriber.read()["event"] == "error"
        assert subscriber.ask(op="status")["ok"]
        sender.sendall(b'{"a":2}\n')
        assert finish(sender) == b""
    assert queries(daemon) == ["most", "q"]
    assert daemon.value("SELECT n FROM q") == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sql": [LARGE, "CREATE QUERY bad AS SELECT nope(a) FROM s"]}, "weir.yaml:"),
        ({"memroy": "1GiB"}, "memroy"),
        ({"seed": 2, "durability": "fsync"}, "durability, seed cannot change"),
        ({"http": {"listen": "127.0.0.2:0"}}, "http.listen cannot change"),
        (None, "Address already in use"),
    ],
)
def test_a_refused_reload_changes_nothing(weir, change, words):
    daemon = weir(COUNT)
    before = [each["listen"] for each in daemon.status()["inputs"]]
    taken = {"inputs": [{"listen": f"tcp://{HOST}:{daemon.addresses['http'][1]}"}]}
    good = {"sql": [LARGE], "auth": {"read": "r"}, "inputs": [], "memory": "99MiB"}
    reply = daemon.reload(**{**good, **(change or taken)})
    assert words in reply["error"]["message"]
    assert words in daemon.log()

    daemon.send([{"a": 1}])
    assert queries(daemon) == ["q"]
    assert [each["listen"] for each in daemon.status()["inputs"]] == before
    assert daemon.status()["memory"]["budget"] != 99 << 20


def test_a_refused_reload_with_less_memory_evicts_nothing(weir):
    groups = 100_000
    daemon = weir(
        "CREATE QUERY g AS SELECT i, count(*) FROM s GROUP BY i"
        " WITH (max_groups = 1e6, memory = '200MiB')",
        stream=NO_STORE,
    )
    daemon.send({"i": i} for i in range(groups))
    done = threading.Event()

    def trickle():
        with daemon.connect("tcp") as link:
            while not done.wait(0.0005):
                link.sendall(b'{"i":1}\n')

    sender = threading.Thread(target=trickle)
    sender.start()
    try:
        # The last is refused only once it is compared with what exists.
        sql = [f"CREATE QUERY {name} AS SELECT count(*) FROM t" for name in "abcdefghijklmnop"]
        assert daemon.ask(op="ingest", stream="taken", records=["a"])["ok"]
        for last in ("CREATE nonsense", "CREATE SET taken WITH (method = 'exact')") * 5:
            assert not daemon.reload(memory="16MiB", sql=[*sql, last])["ok"]
    finally:
        done.set()
        sender.join()
    assert daemon.value("SELECT count(*) FROM g") == groups


def test_memory_cannot_be_lowered_past_what_clients_have_made(weir):
    big = "WITH (capacity = 2e7)"
    daemon = weir(f"CREATE SET listed {big}")
    daemon.query(f"CREATE SET made {big}")
    assert error_code(daemon.reload(memory="16MiB", sql=[])) == "limit"
    assert len(daemon.rows("SHOW SETS")) == 2
    daemon.query("DROP SET made")
    assert daemon.reload()["ok"]
    assert daemon.status()["memory"]["budget"] == 16 << 20


def test_a_file_that_is_being_saved_is_not_taken_for_the_defaults(weir):
    daemon = weir(COUNT)
    daemon.config_path.write_text("")
    assert "weir.yaml is empty" in daemon.ask(op="reload")["error"]["message"]


def test_limits_and_memory_apply_to_open_connections(weir):
    daemon = weir()
    with daemon.client() as client:
        assert daemon.reload(memory="99MiB", limits={"request": 100, "sql": 30})["ok"]
        assert client.ask(op="status")["memory"]["budget"] == 99 << 20
        assert error_code(client.ask(op="status", id="x" * 100)) == "limit"
        assert error_code(client.ask(sql="SHOW STREAMS" + " " * 30)) == "limit"


def test_a_withdrawn_token_loses_its_role_and_its_subscriptions(weir):
    daemon = weir(auth={"admin": "admin", "read": ["old", "kept"]})
    with daemon.client() as old, daemon.client() as kept:
        for client, token in ((old, "old"), (kept, "kept")):
            assert client.ask(op="auth", token=token)["ok"]
            assert client.ask(op="subscribe", name="s")["ok"]
        assert daemon.reload(auth={"admin": "admin", "read": ["kept", "new"]})["ok"]
        daemon.send([{"a": 1}])
        assert kept.read()["row"] == {"a": 1}
        assert old.read()["error"]["code"] == "unauthorized"
        assert error_code(old.ask(op="status")) == "unauthorized"
        assert old.ask(op="auth", token="new")["ok"]
        assert old.ask(op="status")["ok"]


def test_tokens_can_be_turned_on_and_off(weir):
    daemon = weir()
    with Client(daemon.socket_path) as client:
        assert daemon.reload(auth={"admin": "admin"})["ok"]
        assert error_code(client.ask(op="status")) == "unauthorized"
        del daemon.config["auth"]
        assert daemon.reload()["ok"]
        assert client.ask(op="status")["ok"]


def test_inputs_are_changed_added_and_removed(weir):
    daemon = weir()
    tcp, udp = copy.deepcopy(daemon.config["inputs"])
    before = dict(daemon.addresses)
    daemon.send_udp(b"first")
    assert daemon.reload(inputs=[{**tcp, "stream": "t"}, {**udp, "stream": "t"}])["ok"]
    assert daemon.addresses == before
    daemon.send(b"second\n")
    daemon.send_udp(b"third")
    daemon.wait_for(2, "t")
    assert daemon.stream("s")["records"] == 1

    with daemon.connect("tcp") as sender:
        sender.sendall(b"fourth\n")
        assert daemon.reload(inputs=[{"listen": "tcp://127.0.0.2:0", "stream": "u"}])["ok"]
        with pytest.raises(ConnectionResetError):
            sender.recv(1)
    assert daemon.stream("t")["records"] == 3
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(before["tcp"])
    with socket.socket(type=socket.SOCK_DGRAM) as freed:
        freed.bind(before["udp"])
    daemon.find_addresses()
    daemon.send(b"fifth\n")
    assert daemon.stream("u")["records"] == 1


def test_an_input_can_move_to_an_address_that_overlaps_its_own(weir):
    daemon = weir()
    moved = [
        {"listen": f"{kind}://[::ffff:{HOST}]:{daemon.addresses[kind][1]}", "stream": "s"}
        for kind in ("tcp", "udp")
    ]
    assert daemon.reload(inputs=moved) == {"ok": True}
    daemon.send(b"one\n")
    daemon.send_udp(b"two")
    daemon.wait_for(2)


def test_a_sender_that_is_no_longer_allowed_is_cut_off(weir):
    daemon = weir()
    address = daemon.addresses["tcp"]
    with (
        socket.create_connection(address) as banned,
        socket.create_connection(address, source_address=("127.0.0.2", 0)) as allowed,
    ):
        eventually(lambda: daemon.input("tcp")["connections"] == 2)
        inputs = [{**each, "allow": "127.0.0.2"} for each in daemon.config["inputs"]]
        assert daemon.reload(inputs=inputs)["ok"]
        with pytest.raises(ConnectionResetError):
            banned.recv(1)
        daemon.send_udp(b"banned")
        allowed.sendall(b"allowed\n")
        assert finish(allowed) == b""
    eventually(lambda: daemon.input("udp")["refused"] == 1)
    assert daemon.rows("SELECT message FROM s") == [{"message": "allowed"}]


def test_check_binds_nothing_makes_nothing_and_gives_the_memory(weir, folder):
    state = Path(folder, "state")
    taken = {"listen": f"{HOST}:{weir().addresses['http'][1]}"}
    sql = [COUNT, "CREATE SET seen WITH (bits = 83886080, hashes = 3)"]
    done = run("check", Daemon(folder, sql, http=taken, state_dir=str(state)).write_config())
    assert done.returncode == 0
    assert ["set", "seen", "10", "MiB"] in [x.split()[:4] for x in done.stdout.decode().split("\n")]
    assert not state.exists()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sql": ["CREATE QUERY q AS SELECT count(* FROM s"]}, "weir.yaml:"),
        ({"sql": [COUNT, COUNT]}, "weir.yaml:"),
        ({"sql": ["CREATE QUERY s AS SELECT count(*) FROM t"]}, "'s'"),
        ({"sql": ["CREATE SET huge WITH (capacity = 1e11, fp_rate = 0.001)"]}, "GiB"),
        ({"sql": ["CREATE QUERY q AS SELECT count(*) FROM t"], "limits": {"streams": 1}}, "limits"),
        ({"inputs": [{"listen": "tcp://0", "timezone": "Europe/Olso"}]}, "Europe/Olso"),
    ],
)
def test_check_refuses_what_serve_does(folder, settings, words):
    config = Daemon(folder, **settings).write_config()
    for done in (run("check", config), run("serve", "--config", config)):
        assert done.returncode == 2
        assert words in done.stderr.decode()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_config_reads_the_same_however_it_was_saved(folder, encoding, newline):
    text = 'memory: 99MiB  \n# café\nsql:\n  - CREATE QUERY "é" AS SELECT count(*) FROM s\n'
    plain, saved = Path(folder, "plain.yaml"), Path(folder, "saved.yaml")
    plain.write_text(text, encoding="utf-8")
    saved.write_text(text, encoding=encoding, newline=newline)
    expected = run("check", plain).stdout
    assert "é" in expected.decode()
    assert run("check", saved).stdout == expected
