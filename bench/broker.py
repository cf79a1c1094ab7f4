"""One Apache Kafka broker in KRaft mode, on loopback, for the tests and the benchmark."""

import os
import socket
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path

from confluent_kafka import KafkaException, Producer
from confluent_kafka.admin import AdminClient, NewTopic  # type: ignore[attr-defined]

LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 120


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return int(listener.getsockname()[1])


class Broker:
    """`$KAFKA_JARS` is the folder that scripts/kafka.sh fills."""

    def __init__(self, folder: Path, secure: Mapping[str, str] | None = None) -> None:
        """`secure` has the settings of a second listener, which speaks SASL over TLS."""
        self.folder = folder
        self.address, self.secure_address, controller = (
            f"{LOOPBACK}:{free_port()}" for _ in range(3)
        )
        listeners = f"PLAINTEXT://{self.address}"
        if secure:
            listeners += f",SASL_SSL://{self.secure_address}"
        settings = {
            "process.roles": "broker,controller",
            "node.id": "1",
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": (
                "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT"
            ),
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": str(folder / "data"),
            "auto.create.topics.enable": "false",
            "group.initial.rebalance.delay.ms": "0",
            "log.cleaner.backoff.ms": "500",
            "log.cleaner.dedupe.buffer.size": "8388608",
            "offsets.topic.num.partitions": "1",
            "offsets.topic.replication.factor": "1",
            "transaction.state.log.num.partitions": "1",
            "transaction.state.log.replication.factor": "1",
            "transaction.state.log.min.isr": "1",
            **(secure or {}),
        }
        self._config = folder / "server.properties"
        self._config.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        tool = self._java("kafka.tools.StorageTool", "format", "-t", "d2Vpci10ZXN0LWJyb2tlcg", "-c")
        if tool.wait(PATIENCE_SECONDS) != 0:
            raise RuntimeError(self.log())
        self.start()

    def _java(self, *words: str) -> "subprocess.Popen[bytes]":
        frugal = ["-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"]
        quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
        jars = f"{os.environ['KAFKA_JARS']}/*"
        with (self.folder / "log").open("ab") as log:
            command = ["java", *frugal, quiet, "-cp", jars, *words, str(self._config)]
            return subprocess.Popen(command, stdout=log, stderr=log)

    def log(self) -> str:
        return (self.folder / "log").read_text(errors="replace")

    def start(self) -> None:
        self.process = self._java("kafka.Kafka")
        self.admin = AdminClient(self.client_settings())
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                if self.admin.list_topics(timeout=1).brokers:
                    return
            except KafkaException:
                continue
        self.kill()
        raise RuntimeError(self.log())

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait(PATIENCE_SECONDS)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def client_settings(self) -> dict[str, str | int | float | bool]:
        return {"bootstrap.servers": self.address, "log_level": 0, "reconnect.backoff.max.ms": 500}

    def create(self, topic: str, partitions: int, config: Mapping[str, str] | None = None) -> None:
        wanted = NewTopic(topic, partitions, 1, config=dict(config or {}))
        self.admin.create_topics([wanted])[topic].result(PATIENCE_SECONDS)
        while (
            len(self.admin.list_topics(topic, PATIENCE_SECONDS).topics[topic].partitions)
            < partitions
        ):
            time.sleep(0.05)

    def producer(self, settings: Mapping[str, str | int] | None = None) -> Producer:
        """It writes each message once, however often it has to try."""
        return Producer({**self.client_settings(), "enable.idempotence": True, **(settings or {})})
