import contextlib
import http.client
import subprocess
from pathlib import Path

import pytest
from senders import COUNT, check_arrival, check_time, listening

from harness import HOST, PATIENCE_SECONDS, connect, eventually

LOGGED = {"app": "shop", "facility": "local3", "severity": "warning", "city": "Tromsø"}


@pytest.fixture(autouse=True)
def _utc(monkeypatch):
    monkeypatch.setenv("TZ", "UTC")


def logger(*flags):
    text = "".join(f'{{"n":{n},"city":"Tromsø"}}\n' for n in range(COUNT))
    command = ["logger", "-t", "shop", "-p", "local3.warning", *map(str, flags)]
    subprocess.run(command, input=text.encode(), check=True, timeout=PATIENCE_SECONDS)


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
    options = 'TCP_Framing="octet-counted"' if "counted" in way else ""
    if secure:
        options += f""" StreamDriver="ossl" StreamDriverMode="1" StreamDriver.CAFile="{tls["cert"]}"
                        StreamDriverAuthMode="x509/certvalid" """
    config = f"""
        global(workDirectory="{folder}" localHostname="web1")
        module(load="imuxsock" SysSock.Use="off")
        input(type="imuxsock" Socket="{path}")
        local3.* action(type="omfwd" target="{HOST}" port="{port}" protocol="{way[:3]}"
                        template="RSYSLOG_{template}" {options})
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
    trust = f'tls(ca-file("{tls["cert"]}"))' if way == "tls" else ""
    config = f"""@version: 3.38
        options {{ use-dns(no); dns-cache(no); }};
        log {{
          source {{ unix-dgram("{path}" so-passcred(no)); }};
          destination {{ {driver}("{HOST}" port({port}) transport("{way}") {trust}); }};
        }};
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


def test_nginx(weir, server, folder):
    daemon, port = listening(weir, "udp")
    path = Path(folder, "web")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    config = f"""
        daemon off; master_process off; pid {folder}/nginx.pid; events {{}}
        http {{
          {"".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)}
          access_log syslog:server={HOST}:{port},tag=web combined;
          server {{ listen unix:{path}; return 200 paid; }}
        }}
    """
    server("nginx", config, "-e", "stderr", "-p", folder, "-c")
    browse(path)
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
          log {way}@{HOST}:{port} format {form} local0
          log-format "n=%[capture.req.uri,field(2,?)] method=%HM status=%ST frontend=%f"
          http-request return status 200 content-type text/plain string paid
    """
    server("haproxy", config.rstrip() + "\n", "-db", "-n", "100", "-f")
    browse(path)
    expected = {"app": "haproxy", "facility": "local0", "status": 200, "frontend": "shop"}
    check_arrival(daemon, expected)
    check_time(daemon)
