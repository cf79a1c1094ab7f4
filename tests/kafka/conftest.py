"""Needs the broker that scripts/kafka.sh fetches, and is run by that script."""

import itertools
import runpy
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parents[1]
sys.path.append(str(TESTS.parent / "bench"))
pytest.register_assert_rewrite("nodes")
_shippers = runpy.run_path(str(TESTS / "shippers/conftest.py"))
folder, weir, peers, server, tls = (
    _shippers[name] for name in ("folder", "weir", "peers", "server", "tls")
)

from broker import Broker  # noqa: E402
from nodes import Cluster, Topic  # noqa: E402

_names = (f"t{number}" for number in itertools.count())


@pytest.fixture(scope="session")
def broker(tmp_path_factory, tls):
    """Its secure listener lets in the user weir, whose password is sesame."""
    place = tmp_path_factory.mktemp("kafka")
    (place / "keys.pem").write_text(Path(tls["key"]).read_text() + Path(tls["cert"]).read_text())
    login = 'org.apache.kafka.common.security.plain.PlainLoginModule required user_weir="sesame";'
    started = Broker(
        place,
        {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": str(place / "keys.pem"),
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": login,
        },
    )
    yield started
    started.kill()


@pytest.fixture
def topic(broker):
    """`topic(partitions)` makes one with a new name."""
    return lambda partitions=6: Topic(broker, next(_names), partitions)


@pytest.fixture
def cluster(weir, topic):
    """`cluster(*sql, nodes=3, partitions=6, **config)` reads a new topic into the stream `s`."""

    def start(*sql, nodes=3, partitions=6, **settings):
        made = Cluster(weir, topic(partitions), sql, settings)
        for _ in range(nodes):
            made.add_node()
        if nodes:
            made.settle()
        return made

    return start
