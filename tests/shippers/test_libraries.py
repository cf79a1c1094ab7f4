import functools
import logging
import os
import random
import socket
import subprocess
from logging.handlers import SysLogHandler
from pathlib import Path

import pygelf
import pytest
from fluent.sender import FluentSender
from opentelemetry.exporter.otlp.proto.http import Compression
from opentelemetry.exporter.otlp.proto.http._log_exporter import OTLPLogExporter
from opentelemetry.sdk._logs import LoggerProvider, LoggingHandler
from opentelemetry.sdk._logs.export import BatchLogRecordProcessor
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from pylogbeat import PyLogBeatClient
from senders import COUNT, TIMED, check_arrival, check_time, listening

from harness import HOST, PATIENCE_SECONDS, eventually


def log_through(handler, text="paid", numbers=range(COUNT), **extra):
    logger = logging.Logger("shop")
    logger.addHandler(handler)
    for n in numbers:
        logger.warning(text, extra={"n": n, **extra})


def url_of(daemon):
    return "http://{}:{}".format(*daemon.addresses["http"])


def node(script, *args):
    """Has one of the scripts in node/ send COUNT records, and gives its exit status."""
    command = ["node", Path(os.environ["WEIR_NODE_SENDERS"], script), *map(str, args), str(COUNT)]
    return subprocess.run(command, timeout=PATIENCE_SECONDS).returncode


@pytest.mark.parametrize("nanoseconds", [False, True])
def test_fluent_logger(weir, nanoseconds):
    daemon, port = listening(weir, "tcp", timed="shop.paid", protocol="forward", stream_field="tag")
    with FluentSender(
        "shop", HOST, port, PATIENCE_SECONDS, nanosecond_precision=nanoseconds
    ) as sender:
        for n in range(COUNT):
            assert sender.emit("paid", {"n": n, "user": {"city": "Tromsø"}, "sums": [1.5, -2]})
    expected = {"tag": "shop.paid", "user.city": "Tromsø", "sums": [1.5, -2]}
    check_arrival(daemon, expected, "shop.paid")
    check_time(daemon, stream="shop.paid")


@pytest.mark.parametrize("mode", ["Message", "Forward", "PackedForward", "CompressedPackedForward"])
def test_fluent_for_node_with_acks_and_a_shared_key(weir, mode):
    daemon, port = listening(weir, "tcp", protocol="forward", shared_key="right")
    assert node("fluent.mjs", port, mode, "right") == 0
    assert daemon.stream()["records"] == COUNT
    check_arrival(daemon, {"tag": "shop.paid", "user.city": "Tromsø", "sums": [1.5, -2]})
    check_time(daemon)


def test_fluent_for_node_with_the_wrong_key(weir):
    daemon, port = listening(weir, "tcp", protocol="forward", shared_key="right")
    assert node("fluent.mjs", port, "Forward", "wrong") != 0
    eventually(lambda: daemon.input("tcp")["refused"] == 1)
    assert daemon.stream()["records"] == 0


@pytest.mark.parametrize("secure", [False, True])
def test_pylogbeat(weir, tls, secure):
    daemon, port = listening(weir, "tcp", tls if secure else None, protocol="beats")
    trust = {"ssl_enable": True, "ca_certs": tls["cert"]} if secure else {}
    with PyLogBeatClient(HOST, port, PATIENCE_SECONDS, **trust) as client:
        for first in range(0, COUNT, 20):
            numbers = range(first, first + 20)
            client.send([{"message": f"n={n} ok=yes", "host": {"name": "web1"}} for n in numbers])
            assert daemon.stream()["records"] == first + 20
    check_arrival(daemon, {"ok": "yes", "host.name": "web1"})


@pytest.mark.parametrize("way", ["udp", "udp plain", "tcp", "tls", "http"])
def test_pygelf(weir, tls, way):
    transport = "udp" if "udp" in way else "tcp"
    daemon, port = listening(weir, transport, tls if way == "tls" else None, protocol="gelf")
    options = {"include_extra_fields": True, "_city": "Tromsø"}
    if way == "http":
        handler = pygelf.GelfHttpHandler(
            *daemon.addresses["http"], path="/gelf?stream=s", timeout=PATIENCE_SECONDS, **options
        )
    elif way == "tls":
        handler = pygelf.GelfTlsHandler(True, tls["cert"], host=HOST, port=port, **options)
    elif way == "tcp":
        handler = pygelf.GelfTcpHandler(HOST, port, **options)
    else:
        handler = pygelf.GelfUdpHandler(HOST, port, way == "udp", chunk_size=400, **options)
    if way in ("tcp", "tls"):
        # By itself it drops a record after waiting one second.
        handler.makeSocket = functools.partial(handler.makeSocket, PATIENCE_SECONDS)
    several_chunks = random.Random(1).randbytes(400).hex()
    # In rounds, since all the chunks together would overflow a UDP socket of the usual size.
    for first in range(0, COUNT, 20):
        log_through(handler, several_chunks, range(first, first + 20))
        daemon.wait_for(first + 20)
    check_arrival(daemon, {"message": several_chunks, "severity": "warning", "city": "Tromsø"})
    check_time(daemon)
    handler.close()


@pytest.mark.parametrize("compression", list(Compression))
def test_opentelemetry(weir, compression):
    daemon = weir(stream=TIMED)
    exporter = OTLPLogExporter(
        url_of(daemon) + "/v1/logs",
        headers={"X-Weir-Stream": "s"},
        timeout=PATIENCE_SECONDS,
        compression=compression,
    )
    provider = LoggerProvider(Resource({"service.name": "shop"}))
    provider.add_log_record_processor(BatchLogRecordProcessor(exporter))
    with TracerProvider().get_tracer("shop").start_as_current_span("pay") as span:
        log_through(LoggingHandler(logger_provider=provider), sums=[1.5, 2.5], city="Tromsø")
    provider.shutdown()

    trace = f"{span.get_span_context().trace_id:032x}"
    expected = {"message": "paid", "service.name": "shop", "severity": "WARN", "trace_id": trace}
    check_arrival(daemon, expected | {"sums": [1.5, 2.5], "city": "Tromsø"})
    check_time(daemon)


@pytest.mark.parametrize("compression", ["none", "gzip"])
def test_opentelemetry_for_node(weir, compression):
    daemon = weir(stream=TIMED)
    assert node("otlp.mjs", url_of(daemon) + "/v1/logs?stream=s", compression) == 0
    expected = {"message": "paid", "service.name": "shop", "scope.name": "till", "severity": "WARN"}
    check_arrival(daemon, expected | {"sums": [1.5, 2], "city": "Tromsø"})
    check_time(daemon)


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_pythons_syslog_handler(weir, transport):
    daemon, port = listening(weir, transport)
    kind = socket.SOCK_DGRAM if transport == "udp" else socket.SOCK_STREAM
    handler = SysLogHandler((HOST, port), SysLogHandler.LOG_LOCAL3, kind)
    handler.setFormatter(logging.Formatter("n=%(n)d city=%(message)s"))
    log_through(handler, "Tromsø")
    check_arrival(daemon, {"facility": "local3", "severity": "warning", "city": "Tromsø"})
    handler.close()


@pytest.mark.parametrize("encoding", ["json", "protobuf"])
def test_winston_loki(weir, encoding):
    daemon = weir(streams={"logs": TIMED})
    assert node("loki.mjs", url_of(daemon), encoding) == 0
    metadata = {"user": "ann"} if encoding == "json" else {}  # Its protobuf has no field for this.
    check_arrival(daemon, {"job": "shop", "level": "warn", "city": "Tromsø"} | metadata, "logs")
    check_time(daemon, stream="logs")
