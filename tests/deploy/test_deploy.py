"""deploy/ against the formats' schemas, against itself, and against weir and Prometheus."""

import json
import os
import re
import socket
import subprocess
import urllib.parse
import urllib.request
from pathlib import Path

import pytest
import yaml

from harness import HOST, ROOT, eventually, run

COMPOSE = ROOT / "deploy/compose"
KUBERNETES = ROOT / "deploy/kubernetes"
SHIPPERS = ROOT / "deploy/shippers"
TOKENS = {"WEIR_ADMIN": "admin", "WEIR_READ": "read", "WEIR_INGEST": "ingest"}


def load(path):
    return yaml.safe_load(path.read_text())


def succeeds(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def ports_of(config):
    """Those that a config opens, as in (5140, "UDP")."""
    urls = [each["listen"] for each in config["inputs"]] + ["tcp://:7070", "tcp://:7080"]
    return {(int(url.rpartition(":")[2]), url[:3].upper()) for url in urls}


@pytest.fixture
def deployed(weir, monkeypatch):
    """`deployed(folder)` starts a daemon with that folder's config, on other ports."""
    for name, token in TOKENS.items():
        monkeypatch.setenv(name, token)

    def start(place):
        assert run("check", place / "weir.yaml").returncode == 0
        text = os.path.expandvars((place / "weir.yaml").read_text())
        config = yaml.safe_load(re.sub(r"0\.0\.0\.0:\d+", f"{HOST}:0", text))
        return weir(*config.pop("sql", []), **config)

    return start


@pytest.mark.parametrize("place", [COMPOSE, ROOT / "deploy/cluster"], ids=lambda path: path.name)
def test_the_compose_file_fits_its_schema(place):
    succeeds("check-jsonschema", "--builtin-schema", "compose-spec", place / "compose.yaml")


def test_the_compose_services_find_their_files_and_each_other():
    services = load(COMPOSE / "compose.yaml")["services"]
    for service in services.values():
        for source in (each.split(":")[0] for each in service.get("volumes", [])):
            assert not source.startswith(".") or (COMPOSE / source).is_file()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))

    variables = re.findall(r"\$\{(\w+)\}", (COMPOSE / "weir.yaml").read_text())
    assert set(variables) <= services["weir"]["environment"].keys()
    output = (COMPOSE / "fluent-bit.conf").read_text().partition("[OUTPUT]")[2]
    host, port = (re.search(rf"{key} +(\S+)", output)[1] for key in ("Host", "Port"))
    assert host == "weir"
    assert (int(port), "TCP") in ports_of(load(COMPOSE / "weir.yaml"))


@pytest.fixture
def prometheus(folder):
    """`prometheus(daemon)` starts one with the Compose config, and gives a way to ask it."""
    started = []

    def start(daemon):
        config, token, log = (Path(folder, name) for name in ("prometheus.yml", "token", "log"))
        token.write_text(TOKENS["WEIR_READ"])
        text = (COMPOSE / "prometheus.yml").read_text()
        text = text.replace("/run/secrets/weir_read", str(token))
        config.write_text(text.replace("weir:7080", f"{HOST}:{daemon.addresses['http'][1]}"))
        with socket.create_server((HOST, 0)) as free:
            address = f"{HOST}:{free.getsockname()[1]}"
        command = ["prometheus", f"--config.file={config}", f"--web.listen-address={address}"]
        with log.open("wb") as output:
            command.append(f"--storage.tsdb.path={folder}/data")
            started.append(subprocess.Popen(command, stderr=output))
        eventually(lambda: "Server is ready" in log.read_text())

        def ask(expression):
            body = urllib.parse.urlencode({"query": expression}).encode()
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(f"http://{address}/api/v1/query", body) as response:
                return [float(each["value"][1]) for each in json.load(response)["data"]["result"]]

        return ask

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_prometheus_scrapes_the_compose_daemon(deployed, prometheus):
    daemon = deployed(COMPOSE)
    records = run("demo", "--print", "--count", 500).stdout.decode().splitlines()
    # As Docker's log driver wraps them, in the Forward protocol's JSON form.
    entries = (json.dumps(["logs", 1, {"log": line, "source": "stdout"}]) for line in records)
    daemon.send("".join(entries).encode())
    assert daemon.value("SELECT requests FROM traffic") == 500
    assert daemon.value("SELECT visitors FROM traffic") > 1

    ask = prometheus(daemon)
    assert eventually(lambda: ask('up{job="weir"}')) == [1]
    assert 500 in ask('{query="traffic"}')


def manifests():
    files = load(KUBERNETES / "kustomization.yaml")["resources"]
    return [each for file in files for each in yaml.safe_load_all((KUBERNETES / file).read_text())]


def of_kind(kind):
    return [each for each in manifests() if each["kind"] == kind]


def test_the_manifests_fit_their_schemas():
    files = [KUBERNETES / file for file in load(KUBERNETES / "kustomization.yaml")["resources"]]
    assert succeeds("kubernetes-validate", "--strict", *files).count("passed") == len(manifests())


def test_the_services_the_pod_and_the_config_agree(deployed):
    (stateful,) = of_kind("StatefulSet")
    pod = stateful["spec"]["template"]
    (container,) = pod["spec"]["containers"]
    ports = {p["name"]: (p["containerPort"], p.get("protocol", "TCP")) for p in container["ports"]}
    assert set(ports.values()) == ports_of(load(KUBERNETES / "weir.yaml"))
    assert stateful["spec"]["serviceName"] in [
        each["metadata"]["name"] for each in of_kind("Service")
    ]
    for service in of_kind("Service"):
        assert service["spec"]["selector"] == pod["metadata"]["labels"]
        for port in service["spec"]["ports"]:
            assert ports[port["targetPort"]] == (port["port"], port.get("protocol", "TCP"))
    user = pod["spec"]["securityContext"]["runAsUser"]
    assert f"USER {user}:" in (ROOT / "Dockerfile").read_text()

    daemon = deployed(KUBERNETES)
    for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
        request = container[probe]["httpGet"]
        assert ports[request["port"]] == (7080, "TCP")
        assert daemon.http(request["path"], headers={"Host": "10.1.2.3:7080"})[0] == 200
    limit_bytes = int(container["resources"]["limits"]["memory"].removesuffix("Mi")) << 20
    assert daemon.status()["memory"]["budget"] + (64 << 20) <= limit_bytes


def test_weir_does_not_start_until_the_secret_is_filled_in():
    (secret,) = of_kind("Secret")
    assert secret["stringData"].keys() == TOKENS.keys()
    for name, unfilled in secret["stringData"].items():
        done = run("check", KUBERNETES / "weir.yaml", env=os.environ | TOKENS | {name: unfilled})
        assert done.returncode == 2
        assert b"auth." in done.stderr


@pytest.mark.parametrize("path", sorted(SHIPPERS.iterdir()), ids=lambda path: path.name)
def test_each_shippers_file_is_in_the_manual_and_sends_to_an_open_port(path):
    assert f"(../deploy/shippers/{path.name})" in (ROOT / "docs/shippers.md").read_text()
    ports = {port for port, _ in ports_of(load(SHIPPERS / "weir.yaml"))}
    assert ports & set(map(int, re.findall(r"\d+", path.read_text())))
    if path.suffix in (".yaml", ".yml"):
        assert isinstance(load(path), dict)


def test_the_shippers_inputs_are_valid():
    assert run("check", SHIPPERS / "weir.yaml").returncode == 0
