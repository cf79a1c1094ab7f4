"""Needs the senders that scripts/shippers.sh installs, and is run by that script."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

E2E = Path(__file__).resolve().parents[1] / "e2e"
sys.path.append(str(E2E))
pytest.register_assert_rewrite("senders")
_fixtures = runpy.run_path(str(E2E / "conftest.py"))
folder, weir = _fixtures["folder"], _fixtures["weir"]


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(scope="session")
def peers():
    return Path(os.environ["WEIR_PEERS"])


@pytest.fixture
def server(peers, folder):
    """`server(name, config, *flags)` runs a program, with its config's path after the flags."""
    started = []
    places = [*peers.glob("root/**/lib/*-linux-*"), peers / "root/usr/lib/syslog-ng"]
    libraries = {"LD_LIBRARY_PATH": ":".join(map(str, places))}

    def start(name, config, *flags):
        path = Path(folder, f"{name}.conf")
        path.write_text(config)
        command = [peers / "root/usr/sbin" / name, *flags, path]
        started.append(subprocess.Popen(command, cwd=folder, env=os.environ | libraries))

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def tls(tmp_path_factory):
    """The `tls` of an input, with a certificate for 127.0.0.1 that signs itself."""
    place = tmp_path_factory.mktemp("tls")
    files = {"cert": str(place / "cert.pem"), "key": str(place / "key.pem")}
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -days 1"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    paths = ["-out", files["cert"], "-keyout", files["key"]]
    subprocess.run([*request.split(), *names, *paths], check=True, capture_output=True)
    return files
