import contextlib
import http.client
import re
import subprocess
from pathlib import Path

import pytest
from senders import COUNT, check_arrival, check_time, listening

from harness import HOST, PATIENCE_SECONDS, ROOT, connect, eventually

LOGGED = {"app": "shop", "facility": "local3", "severity": "warning", "city": "Tromsø"}


@pytest.fixture(autouse=True)
def _utc(monkeypatch):
    monkeypatch.setenv("TZ", "UTC")


def logger(*flags):
    text = "".join(f'{{"n":{n},"city":"Tromsø"}}\n' for n in range(COUNT))
    command = ["logger", "-t", "shop", "-p", "local3.warning", *map(str, flags)]
    subprocess.run(command, input=text.encode(), check=True, timeout=PATIENCE_SECONDS)


def recipe(name, port, changes=None):
    """That file of deploy/shippers/, for this port and with each of `changes` made."""
    text = re.sub(r"(?m)^#.*\n", "", (ROOT / "deploy/shippers" / name).read_text())
    for old, new in {"5140": str(port), **(changes or {})}.items():
        assert old in text
        text = text.replace(old, new)
    return text


def tls_advice(name, tls):
    """What that file's comment says to write for TLS."""
    text = (ROOT / "deploy/shippers" / name).read_text()
    advice = re.search(r"For TLS, .*?:[\s#]*(.*)", text)[1]
    return advice.replace("ca.pem", tls["cert"])


def relay(daemon, path):
    """Logs to a syslog daemon's own socket, and checks what it passes on."""
    eventually(path.exists)
    logger("--socket", path, "--id=42")
    check_arrival(daemon, LOGGED | {"pid": 42})
    check_time(daemon)


@pytest.mark.parametrize("form", ["--rfc3164", "--rfc5424"])
@pytest.mark.parametrize("way", ["--udp", "--tcp", "--tcp --octet-count"])
def test_logger(weir, way, form):
    daemon, port = listening(weir, way[2:5])
    logger("-n", HOST, "-P", port, form, *way.split())
    check_arrival(daemon, LOGGED)
    check_time(daemon)


@pytest.mark.parametrize("template", ["TraditionalForwardFormat", "SyslogProtocol23Format"])
@pytest.mark.parametrize("way", ["udp", "tcp", "tcp octet-counted", "tcp octet-counted tls"])
def test_rsyslog(weir, server, peers, folder, tls, way, template):
    secure = "tls" in way
    daemon, port = listening(weir, way[:3], tls if secure else None)
    path = Path(folder, "log")
    changes = {'"tcp"': f'"{way[:3]}"', "SyslogProtocol23Format": template, "*.*": "local3.*"}
    if "counted" not in way:
        changes['TCP_Framing="octet-counted"'] = ""
    if secure:
        changes["action("] = f"action({tls_advice('rsyslog.conf', tls)} "
    config = f"""
        global(workDirectory="{folder}" localHostname="web1")
        module(load="imuxsock" SysSock.Use="off")
        input(type="imuxsock" Socket="{path}")
        {recipe("rsyslog.conf", port, changes)}
    """
    (modules,) = peers.glob("root/usr/lib/*/rsyslog")
    server("rsyslogd", config, "-n", "-iNONE", f"-M{modules}", "-f")
    relay(daemon, path)
    assert daemon.value("SELECT host FROM s LAST 1 ROWS") == "web1"


@pytest.mark.parametrize("driver", ["network", "syslog"])
@pytest.mark.parametrize("way", ["udp", "tcp", "tls"])
def test_syslog_ng(weir, server, peers, folder, tls, way, driver):
    daemon, port = listening(weir, way.replace("tls", "tcp"), tls if way == "tls" else None)
    path = Path(folder, "log")
    transport = tls_advice("syslog-ng.conf", tls) if way == "tls" else f'transport("{way}")'
    changes = {"syslog(": f"{driver}(", 'transport("tcp")': transport}
    config = f"""@version: 3.38
        options {{ use-dns(no); dns-cache(no); }};
        source s_src {{ unix-dgram("{path}" so-passcred(no)); }};
        {recipe("syslog-ng.conf", port, changes)}
    """
    state = [f"--{name}={folder}/ng.{name}" for name in ("persist-file", "pidfile", "control")]
    modules = f"--module-path={peers}/root/usr/lib/syslog-ng/3.38"
    server("syslog-ng", config, "--foreground", "--no-caps", modules, *state, "--cfgfile")
    relay(daemon, path)


def reach(path):
    """A connection, or None while the server is starting. Its socket exists before it listens."""
    with contextlib.suppress(FileNotFoundError, ConnectionRefusedError):
        return connect(path)


def browse(path):
    """Asks a web server on a Unix socket for COUNT pages."""
    for n in range(COUNT):
        client = http.client.HTTPConnection("shop")
        client.sock = eventually(lambda: reach(path))
        client.request("GET", f"/pay?{n}", headers={"User-Agent": 'a "b"'})
        assert client.getresponse().read() == b"paid"
        client.close()


def browse_nginx(server, folder, logging):
    path = Path(folder, "web")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    config = f"""
        daemon off; master_process off; pid {folder}/nginx.pid; events {{}}
        http {{
          {"".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)}
          {logging}
          server {{ listen unix:{path}; return 200 paid; }}
        }}
    """
    server("nginx", config, "-e", "stderr", "-p", folder, "-c")
    browse(path)


def test_nginx(weir, server, folder):
    daemon, port = listening(weir, "udp")
    browse_nginx(server, folder, recipe("nginx.conf", port))
    expected = {"host": "shop", "path": "/pay", "status": 200, "bytes": 4, "agent": 'a "b"'}
    check_arrival(daemon, expected, numbered_by="query")
    check_time(daemon)


def test_nginx_with_its_own_format(weir, server, folder):
    daemon, port = listening(weir, "udp")
    browse_nginx(server, folder, f"access_log syslog:server={HOST}:{port},tag=web combined;")
    expected = {"app": "web", "method": "GET", "path": "/pay", "status": 200, "bytes": 4}
    check_arrival(
        daemon, expected | {"agent": r"a \x22b\x22", "referer": None}, numbered_by="query"
    )
    check_time(daemon)


@pytest.mark.parametrize("form", ["local", "rfc5424"])
@pytest.mark.parametrize("way", ["udp", "tcp"])
def test_haproxy(weir, server, folder, way, form):
    daemon, port = listening(weir, way)
    path = Path(folder, "web")
    config = f"""
        frontend shop
          mode http
          timeout client 1m
          bind unix@{path}
          {recipe("haproxy.cfg", port, {"tcp@": f"{way}@", "rfc5424": form})}
          http-request return status 200 content-type text/plain string paid
    """
    server("haproxy", config.rstrip() + "\n", "-db", "-n", "100", "-f")
    browse(path)
    expected = {"app": "haproxy", "facility": "local0", "path": "/pay", "status": 200}
    check_arrival(daemon, expected, numbered_by="query")
    assert daemon.value("SELECT count(latency_ms) FROM s WHERE latency_ms >= 0") == COUNT
    check_time(daemon)
