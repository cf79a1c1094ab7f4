"""What the daemon tells a service manager, and the user of a container."""

import os
import re
import signal
import socket
import time
from pathlib import Path

import pytest

from harness import PATIENCE_SECONDS


@pytest.fixture(params=["path", "abstract"])
def hear(request, folder, monkeypatch):
    """`hear()` gives the assignments in the next message to $NOTIFY_SOCKET."""
    name = f"{folder}/notify" if request.param == "path" else f"@{folder}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(name.replace("@", "\0", 1))
        manager.settimeout(PATIENCE_SECONDS)
        monkeypatch.setenv("NOTIFY_SOCKET", name)
        yield lambda: dict(line.split("=", 1) for line in manager.recv(4096).decode().split("\n"))


def hang_up(daemon, **settings):
    daemon.config.update(settings)
    daemon.write_config()
    daemon.process.send_signal(signal.SIGHUP)


def test_a_manager_hears_of_the_start_a_reload_and_the_stop(weir, hear):
    daemon = weir()
    assert hear() == {"READY": "1", "STATUS": "serving"}

    before_us = time.monotonic_ns() // 1000
    hang_up(daemon, sql=["CREATE QUERY q AS SELECT count(*) FROM s"])
    reloading = hear()
    assert reloading["RELOADING"] == "1"
    assert before_us <= int(reloading["MONOTONIC_USEC"]) <= time.monotonic_ns() // 1000
    assert hear() == {"READY": "1", "STATUS": "serving"}
    assert daemon.value("SELECT * FROM q") == 0

    assert daemon.stop() == 0
    assert hear()["STOPPING"] == "1"


def test_a_refused_reload_ends_ready_and_says_why(weir, hear):
    daemon = weir()
    hear()
    hang_up(daemon, **{"memroy\nSTOPPING=1" + "é" * 100: "1GiB"})
    assert hear()["RELOADING"] == "1"
    after = hear()
    assert after.keys() == {"READY", "STATUS"}
    assert re.match("serving; the last SIGHUP changed nothing: .*memroy", after["STATUS"])


@pytest.mark.parametrize("name", ["{}/absent", "{}/" + "long" * 30, "neither"])
def test_a_manager_that_cannot_be_reached_costs_a_warning(weir, folder, monkeypatch, name):
    monkeypatch.setenv("NOTIFY_SOCKET", name.format(folder))
    daemon = weir()
    assert daemon.status()["ok"]
    assert daemon.stop() == 0
    assert f"cannot notify the service manager at {os.environ['NOTIFY_SOCKET']}" in daemon.log()


def test_in_a_container_the_log_says_how_to_get_the_token(weir, monkeypatch):
    monkeypatch.setenv("WEIR_IN_CONTAINER", "1")
    assert "the token" not in weir().log()
    daemon = weir(http={"listen": "0.0.0.0:0"})
    (path,) = re.findall(r"try: docker exec \w+ cat (\S+)", daemon.log())
    bearer = {"Authorization": f"Bearer {Path(path).read_text().strip()}"}
    assert daemon.http("/v1/status", headers=bearer)[0] == 200
    assert re.search(r"try: docker exec \w+ weir query", daemon.log())
