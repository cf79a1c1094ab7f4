"""TLS on each kind of listener."""

import http.client
import json
import shutil
import socket
import ssl

import pytest

from certificates import Authority
from harness import HOST, Daemon, eventually, lines, read_to_end, run

VERSIONS = [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3]
TOTAL = "CREATE QUERY total AS SELECT count(*) AS n FROM s"


@pytest.fixture
def ca(folder):
    return Authority(folder)


def everywhere(tls):
    listener = {"listen": f"{HOST}:0", "tls": tls}
    secured = {"listen": f"tcp://{HOST}:0", "stream": "s", "tls": tls}
    return {"control": listener, "http": listener, "inputs": [secured]}


def secure(daemon, kind, context):
    link = daemon.connect(kind)
    return context.wrap_socket(link, server_hostname=HOST, suppress_ragged_eofs=False)


def send(daemon, context, data):
    """Returns once the daemon has answered our close_notify with its own."""
    with secure(daemon, "tcp", context) as link:
        link.sendall(data)
        link.unwrap()


@pytest.mark.parametrize("version", VERSIONS)
def test_an_orderly_close_means_applied(weir, ca, version):
    daemon = weir(TOTAL, **everywhere(ca.issue("server")))
    context = ca.client(version=version)
    records = lines({"a": i} for i in range(60_000)) + b"unended"
    send(daemon, context, records)
    assert daemon.value("SELECT n FROM total") == 60_001

    with secure(daemon, "tcp", context) as link:
        link.sendall(records)
        socket.socket.shutdown(link, socket.SHUT_WR)  # With no close_notify.
        assert link.recv(1) == b""
    assert daemon.value("SELECT n FROM total") == 120_002


def test_a_sender_that_never_reads_loses_nothing(weir, ca):
    daemon = weir(**everywhere(ca.issue("server")))
    with secure(daemon, "tcp", ca.client()) as link:
        link.sendall(lines({"a": i} for i in range(200_000)))
    daemon.wait_for(200_000)


@pytest.mark.parametrize("size", [3, 5, 20])
def test_an_end_inside_a_tls_record_is_not_acknowledged(weir, ca, size):
    daemon = weir(**everywhere(ca.issue("server")))
    with secure(daemon, "tcp", ca.client()) as link:
        socket.socket.sendall(link, (b"\x17\x03\x03\x01\x00" + bytes(15))[:size])
        socket.socket.shutdown(link, socket.SHUT_WR)
        with pytest.raises(ConnectionResetError):
            socket.socket.recv(link, 100)


def test_control_and_http_carry_large_replies(weir, ca):
    daemon = weir(**everywhere(ca.issue("server")))
    records = [{"text": f"{i:01000}"} for i in range(3000)]
    everything = {"sql": "SELECT * FROM s"}
    with secure(daemon, "control", ca.client()) as link:
        link.sendall(lines([{"op": "ingest", "stream": "s", "records": records}, everything]))
        socket.socket.shutdown(link, socket.SHUT_WR)
        assert json.loads(read_to_end(link).splitlines()[1])["rows"] == records

    web = http.client.HTTPSConnection(*daemon.addresses["http"], context=ca.client())
    for _ in range(2):
        web.request("POST", "/v1/query", json.dumps(everything))
        assert json.load(web.getresponse())["rows"] == records
    web.close()


@pytest.mark.parametrize("version", VERSIONS)
def test_only_a_signed_client_gets_in(weir, ca, folder, version):
    daemon = weir(**everywhere({**ca.issue("server"), "client_ca": ca.cert}))

    def forge(files):
        with secure(daemon, "tcp", ca.client(files, version)) as link:
            link.sendall(b"forged\n")
            link.recv(1)  # OpenSSL's shutdown would take the daemon's alert for a goodbye.

    for files in (None, Authority(folder, "other").issue("client")):
        with pytest.raises((ssl.SSLError, ConnectionError)):
            forge(files)
    with pytest.raises(OSError):  # noqa: PT011
        daemon.send(b"not encrypted\n")
    send(daemon, ca.client(ca.issue("client"), version), b"signed\n")
    assert daemon.rows("SELECT message FROM s") == [{"message": "signed"}]
    eventually(lambda: daemon.input("tcp")["refused"] == 3)


def test_a_handshake_has_a_deadline(weir, ca):
    daemon = weir(**everywhere(ca.issue("server")), limits={"half_sent": "200ms"})
    with daemon.connect("http") as link, pytest.raises(ConnectionResetError):
        link.recv(1)


def test_commands_verify_the_daemon(weir, ca, folder):
    daemon = weir(**everywhere({**ca.issue("server", "DNS:localhost"), "client_ca": ca.cert}))
    port = daemon.addresses["control"][1]
    client = ca.issue("client")
    trusting = ["--tls-ca", ca.cert]
    signed = ["--tls-cert", client["cert"], "--tls-key", client["key"]]

    named = f"tls://localhost:{port}"
    sent = run(
        "send", "--stream", "s", "--connect", named, *trusting, *signed, stdin=b"a\n" * 99_999
    )
    assert (sent.returncode, daemon.stream()["records"]) == (0, 99_999)
    for arguments, words in [
        ([f"{HOST}:{port}", *trusting, *signed], "IP address mismatch"),
        ([named, "--tls-ca", Authority(folder, "other").cert, *signed], "verify failed"),
        ([named, *signed], "verify failed"),
        ([named, *trusting], "--tls-cert"),
        ([f"{HOST}:{port}"], "tls://"),
    ]:
        done = run("status", "--connect", *arguments)
        assert done.returncode == 3
        assert words in done.stderr.decode()


def test_a_reload_reads_the_certificates_again(weir, ca, folder):
    files = ca.issue("server")
    daemon = weir(**everywhere(files))
    renewed = Authority(folder, "renewed")
    new = renewed.issue("server")
    with secure(daemon, "tcp", ca.client()) as old:
        shutil.copy(new["cert"], files["cert"])
        assert files["key"] in daemon.reload()["error"]["message"]
        send(daemon, ca.client(), b"a\n")

        shutil.copy(new["key"], files["key"])
        assert daemon.reload()["ok"]
        send(daemon, renewed.client(), b"b\n")
        old.sendall(b"c\n")
        old.unwrap()
    assert daemon.stream()["records"] == 3


def test_a_file_that_cannot_be_used_is_named(ca, folder):
    good = ca.issue("server")
    for tls, words in [
        ({**good, "cert": f"{folder}/none"}, "none: No such file"),
        ({**good, "cert": good["key"]}, "must be in PEM"),
        ({**good, "key": ca.files["key"]}, "the certificate's key"),
        ({**good, "client_ca": good["key"]}, "cannot use the authority"),
    ]:
        config = Daemon(folder, **everywhere(tls)).write_config()
        for done in (run("check", config), run("serve", "--config", config)):
            assert done.returncode == 2
            assert words in done.stderr.decode()
