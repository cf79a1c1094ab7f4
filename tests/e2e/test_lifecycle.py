"""Starting, idling and stopping."""

import contextlib
import re
import signal
import socket
import stat
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import BINARY, HOST, SANITIZERS, Daemon, eventually, lines, read_to_end, run


def refusal(folder, **settings):
    """The exit status and the words of a daemon that does not start."""
    done = run("serve", "--config", Daemon(folder, **settings).write_config())
    return done.returncode, done.stderr.decode()


def test_the_lines_to_try_work(weir):
    daemon = weir()
    send, ask = re.findall(r"try: (.*)", daemon.log())
    script = f'weir() {{ "{BINARY}" "$@"; }}; {send} && {ask} --output csv'
    assert subprocess.check_output(["sh", "-c", script]).split()[-1] == b"1"


@pytest.mark.parametrize("kind", ["tcp", "udp", "control", "http"])
def test_a_port_in_use_is_one_line(weir, folder, kind):
    endpoint = f"{HOST}:{weir().addresses[kind][1]}"
    if kind in ("tcp", "udp"):
        settings = {"inputs": [{"listen": f"{kind}://{endpoint}"}]}
    else:
        settings = {kind: {"listen": endpoint}}
    status, words = refusal(folder, **settings)
    assert status == 1
    assert re.fullmatch(rf".*{endpoint}: Address already in use\n", words)
    assert not Path(folder, "control.sock").exists()


def test_a_bad_statement_in_the_config_is_placed(folder):
    status, words = refusal(folder, sql=["CREATE QUERY q AS SELECT count(* FROM s"])
    assert status == 2
    assert re.search(r"weir\.yaml:\d+", words)


def test_the_unix_socket_is_private_and_has_one_owner(weir, folder):
    daemon = weir()
    assert stat.S_IMODE(daemon.socket_path.stat().st_mode) == 0o600
    assert "another daemon" in refusal(folder, state_dir=str(daemon.folder))[1]
    assert daemon.status()["ok"]

    daemon.stop(signal.SIGKILL)
    assert daemon.start().stop() == 0
    assert not daemon.socket_path.exists()

    daemon.socket_path.write_text("precious")
    assert "in the way" in refusal(folder, state_dir=str(daemon.folder))[1]
    assert daemon.socket_path.read_text() == "precious"


def test_a_hangup_costs_nothing(weir):
    daemon = weir()
    daemon.send([{"a": 1}])
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: "SIGHUP" in daemon.log())
    assert daemon.value("SELECT count(*) FROM s") == 1


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_drain_applies_what_has_arrived(weir, how):
    daemon = weir()
    with daemon.subscribe("s") as follower, daemon.connect("http"):
        daemon.process.send_signal(signal.SIGSTOP)
        with daemon.connect("tcp") as finished, daemon.connect("tcp") as unfinished:
            finished.sendall(lines({"a": a} for a in range(1000)))
            finished.shutdown(socket.SHUT_WR)
            unfinished.sendall(b'{"a":1000}\n')
            daemon.send_udp(b'{"a":1001}')
            daemon.process.send_signal(how)
            assert daemon.stop(signal.SIGCONT) == 0

            assert read_to_end(finished) == b""
            with pytest.raises(ConnectionResetError):
                read_to_end(unfinished)
        assert sorted(event["row"]["a"] for event in iter(follower.read, None)) == list(range(1002))


def test_neither_an_endless_sender_nor_a_deaf_subscriber_holds_up_the_stop(weir):
    daemon = weir()

    def send_until_cut():
        block = lines([{"pad": "x" * 1000}]) * 100
        with daemon.connect("tcp") as link, contextlib.suppress(ConnectionError):
            while daemon.process.returncode is None:
                link.sendall(block)

    with daemon.subscribe("s"), ThreadPoolExecutor(1) as pool:
        pool.submit(send_until_cut)
        try:
            eventually(lambda: daemon.stream()["records"] > 30_000)
        finally:
            assert daemon.stop() == 0


def test_a_daemon_that_dies_acknowledges_nothing(weir):
    daemon = weir()
    with daemon.connect("tcp") as link:
        link.sendall(b"one\n")
        eventually(lambda: daemon.stream()["records"])
        daemon.stop(signal.SIGKILL)
        with pytest.raises(ConnectionResetError):
            read_to_end(link)


@pytest.mark.skipif("tsan" in SANITIZERS, reason="it adds a thread that never rests")
def test_an_idle_daemon_sleeps(weir):
    daemon = weir("CREATE QUERY q AS SELECT count(*) FROM s LAST 1 MINUTE")
    daemon.send([{"a": 1}])

    def wake_ups():
        threads = Path(f"/proc/{daemon.process.pid}/task").glob("*/status")
        return [re.findall(r"ctxt_switches:\s*(\d+)", path.read_text()) for path in threads]

    def sleeps_undisturbed():
        before = wake_ups()
        time.sleep(1.2)
        return wake_ups() == before

    with daemon.connect("tcp"), daemon.subscribe("s"):
        eventually(sleeps_undisturbed)
