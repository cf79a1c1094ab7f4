"""Tokens and their roles, and what keeps web pages out."""

import base64
import json
import os
import socket
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from harness import BINARY, Client, Daemon, error_code, finish, lines, read_to_end, run

TOKENS = {role: f"{role}-5ecret" for role in ("admin", "read", "ingest")}
COUNT = "CREATE QUERY q AS SELECT count(*) AS n FROM s"
REQUESTS = [
    ({"sql": "SELECT * FROM q"}, "read"),
    ({"sql": "/* DROP */ show queries"}, "read"),
    ({"sql": "DESCRIBE s"}, "read"),
    ({"sql": "EXPLAIN CREATE QUERY x AS SELECT count(*) FROM s"}, "read"),
    ({"op": "status"}, "read"),
    ({"op": "ingest", "stream": "s", "records": [{"a": 1}]}, "ingest"),
    ({"sql": "/* SELECT */ create OR REPLACE query r AS SELECT count(*) FROM s"}, "admin"),
    ({"sql": "INSERT INTO keys VALUES (1)"}, "admin"),
    ({"sql": "-- SELECT\nDROP QUERY IF EXISTS r"}, "admin"),
    ({"op": "snapshot"}, "admin"),
    ({"op": "reload"}, "admin"),
]


def bearer(role):
    return {"Authorization": f"Bearer {TOKENS[role]}"} if role else {}


@pytest.mark.parametrize("role", [None, *TOKENS])
def test_a_token_does_what_its_role_may(weir, role):
    daemon = weir(COUNT, auth=TOKENS)
    daemon.query("CREATE SET keys WITH (method = 'exact')")
    for address in (daemon.addresses["control"], daemon.socket_path):
        with Client(address) as client:
            assert not role or client.ask(op="auth", token=TOKENS[role]) == {"ok": True}
            for request, needed in [*REQUESTS, ({"op": "subscribe", "name": "s"}, "read")]:
                reply = client.ask(**request)
                assert reply["ok"] == (role in (needed, "admin")), (request, reply)
                assert reply["ok"] or error_code(reply) == "unauthorized"

    def expected(needed):
        return 200 if role in (needed, "admin") else 403 if role else 401

    for request, needed in REQUESTS:
        assert daemon.http("/v1/query", json.dumps(request), bearer(role))[0] == expected(needed)
    assert daemon.http("/v1/status", None, bearer(role))[0] == expected("read")
    assert daemon.http("/v1/%69ngest/s", b"{}", bearer(role))[0] == expected("ingest")
    assert daemon.http("/nothing", None, bearer(role))[0] == (404 if role else 401)
    assert daemon.http("/healthz")[0] == daemon.http("/readyz")[0] == 200
    assert daemon.stream()["records"] == (4 if role in ("ingest", "admin") else 0)
    assert "5ecret" not in daemon.log() + json.dumps(daemon.status())


def test_a_wrong_token_is_counted_and_takes_the_place_of_a_right_one(weir):
    daemon = weir(auth=TOKENS)
    wrong = [TOKENS["admin"][:-1], TOKENS["admin"] + "x", TOKENS["admin"].upper()]
    with daemon.client() as client:
        for token in wrong:
            assert client.ask(op="auth", token=TOKENS["admin"])["ok"]
            assert error_code(client.ask(op="auth", token=token)) == "unauthorized"
            assert error_code(client.ask(op="status")) == "unauthorized"
    assert daemon.input("control")["refused"] == 2 * len(wrong)
    assert daemon.log().count("refused") == 1


def test_a_token_can_be_the_password_of_basic_authentication(weir):
    daemon = weir(auth=TOKENS)
    for user in ("", "a", "ab"):
        pair = base64.b64encode(f"{user}:{TOKENS['read']}".encode()).decode()
        assert daemon.http("/v1/status", None, {"Authorization": f"Basic {pair}"})[0] == 200


def test_a_stranger_is_refused_before_it_has_sent_much(weir):
    daemon = weir(auth=TOKENS)
    for path in (b"POST /v1/ingest/s", b"GET /healthz"):
        with daemon.connect("http") as link:
            link.sendall(path + b" HTTP/1.1\r\nContent-Length: 9999999\r\n\r\n")
            assert read_to_end(link).startswith(b"HTTP/1.1 401 ")
    with daemon.client() as client:
        client.link.sendall(b'{"sql":"' + b"x" * 20_000)
        assert error_code(client.read()) == "unauthorized"
        assert client.read() is None


def test_a_large_request_may_follow_its_token_at_once(weir):
    daemon = weir(auth=TOKENS)
    ingest = {"op": "ingest", "stream": "s", "records": [{"a": 1}] * 20_000}
    with daemon.client() as client:
        client.link.sendall(lines([{"op": "auth", "token": TOKENS["ingest"]}, ingest]))
        assert client.read()["ok"]
        assert client.read()["records"] == 20_000


def test_commands_take_a_token_from_the_environment_or_a_file(weir, folder):
    daemon = weir(auth=TOKENS)
    status = ("status", "--connect", daemon.socket_path)
    refused = run(*status)
    assert (refused.returncode, b"WEIR_TOKEN" in refused.stderr) == (1, True)
    assert run(*status, env={"WEIR_TOKEN": TOKENS["read"]}).returncode == 0
    wrong = run(*status, env={"WEIR_TOKEN": "other-5ecret"})
    assert (wrong.returncode, b"5ecret" in wrong.stderr) == (1, False)

    file = Path(folder, "saved")
    file.write_text(TOKENS["read"] + "\r\n", encoding="utf-16")
    assert run(*status, "--token-file", file, env={"WEIR_TOKEN": "other"}).returncode == 0
    assert run(*status, "--token-file", Path(folder, "missing")).returncode == 2


def test_a_name_that_may_be_rebound_reads_nothing_but_may_ship(weir):
    daemon = weir(http={"listen": "127.0.0.1:0", "hosts": ["Proxy.example"]})
    show = b'{"sql":"SHOW STREAMS"}'
    foreign = {"Host": "rebound.example:7080"}
    assert daemon.http("/v1/status", None, foreign)[0] == 403
    assert daemon.http("/v1/query", show, foreign)[0] == 403
    page = {**foreign, "Origin": "http://rebound.example:7080"}
    assert daemon.http("/v1/ingest/s", b"{}", page)[0] == 403
    assert daemon.input("http")["refused"] == 3

    assert daemon.http("/v1/ingest/s", b"{}", foreign)[0] == 200
    assert daemon.http("/readyz", None, foreign)[0] == 200
    assert daemon.http("/v1/query", show, {"Host": "proxy.example:8443"})[0] == 200
    assert daemon.http("/v1/query", show, {"Origin": "https://proxy.example"})[0] == 200


def test_a_token_vouches_for_any_name_but_for_no_other_page(weir):
    daemon = weir(auth=TOKENS)
    headers = {"Host": "weir.example", **bearer("admin")}
    assert daemon.http("/v1/status", None, headers)[0] == 200
    assert daemon.http("/v1/status", None, {**headers, "Origin": "http://a.example"})[0] == 403


def test_a_page_cannot_post_records_to_a_line_input(weir):
    daemon = weir()
    with daemon.connect("tcp") as link:
        link.sendall(b'POST / HTTP/1.1\r\nHost: localhost\r\n\r\n{"forged":1}\n')
        with pytest.raises(ConnectionResetError):
            link.recv(1)
    assert (daemon.stream()["records"], daemon.input("tcp")["refused"]) == (0, 1)
    daemon.send(b"GET /a HTTP/1.1\r\nGET /b HTTP/1.1\r\n")
    assert daemon.stream()["records"] == 2


@pytest.mark.parametrize("host", ["127.0.0.1", "[::ffff:127.0.0.1]"])
def test_an_allow_list_counts_those_it_leaves_out(weir, host):
    inputs = [
        {"listen": f"{kind}://{host}:0", "stream": "s", "allow": ["127.0.0.2/31", "::1"]}
        for kind in ("tcp", "udp")
    ]
    daemon = weir(inputs=inputs)
    tcp, udp = (("127.0.0.1", daemon.addresses[kind][1]) for kind in ("tcp", "udp"))
    for source in ("127.0.0.4", "127.0.0.3"):
        with socket.socket(type=socket.SOCK_DGRAM) as link:
            link.bind((source, 0))
            link.sendto(b"one", udp)
    with pytest.raises(ConnectionResetError), socket.create_connection(tcp) as link:
        link.recv(1)
    with socket.create_connection(tcp, source_address=("127.0.0.2", 0)) as link:
        link.sendall(b"two\n")
        assert finish(link) == b""
    daemon.wait_for(2)
    assert daemon.rows("SELECT _peer AS p FROM s ORDER BY p") == [
        {"p": "127.0.0.2"},
        {"p": "127.0.0.3"},
    ]
    assert daemon.input("tcp")["refused"] == daemon.input("udp")["refused"] == 1


def test_an_exposed_daemon_makes_a_token(folder):
    """It listens on every interface, so it runs where there is none but a loopback."""
    alone = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && "$@"', "sh"]
    if subprocess.run([*alone, "true"], capture_output=True).returncode != 0:
        pytest.skip("cannot make a network namespace")
    script = f"import test_tokens; test_tokens.check_exposed({folder!r})"
    environment = {**os.environ, "WEIR": str(BINARY), "PYTHONPATH": str(Path(__file__).parent)}
    subprocess.run([*alone, sys.executable, "-c", script], env=environment, check=True)


def check_exposed(folder):
    everywhere = {"listen": "0.0.0.0:0"}
    daemon = Daemon(
        folder, control=everywhere, http=everywhere, inputs=[{"listen": "tcp://[::]:0"}]
    )
    path = Path(folder, "token")
    try:
        daemon.start()
        token = path.read_text().strip()
        assert len(token) == 64
        assert stat.S_IMODE(path.stat().st_mode) == 0o600
        assert str(path) in daemon.log()
        assert "takes records from anyone" in daemon.log()
        assert token not in daemon.log()

        assert daemon.http("/v1/status")[0] == 401
        assert daemon.http("/v1/status", None, {"Authorization": f"Bearer {token}"})[0] == 200
        with daemon.client() as client:
            assert error_code(client.ask(op="status")) == "unauthorized"
            clue = client.ask(op="auth", token="")
        control = f"127.0.0.1:{daemon.addresses['control'][1]}"
        assert run("status", "--connect", control).returncode == 0
        assert token.encode() not in what_an_impostor_hears(clue)

        assert daemon.stop() == 0
        daemon.start()
        assert path.read_text().strip() == token
    finally:
        daemon.stop()


def what_an_impostor_hears(clue):
    """It repeats the real daemon's answer, as a tunnel to it would."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        command = [BINARY, "status", "--connect", str(server.getsockname()[1])]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL), server.accept()[0] as link:
            link.sendall(lines([clue]))
            return finish(link)
