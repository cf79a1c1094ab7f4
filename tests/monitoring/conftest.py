"""Needs the servers that scripts/monitoring.sh unpacks, and is run by that script."""

import runpy
import sys
import tempfile
from pathlib import Path

import pytest

E2E = Path(__file__).resolve().parents[1] / "e2e"
sys.path.append(str(E2E))
pytest.register_assert_rewrite("servers")

_fixtures = runpy.run_path(str(E2E / "conftest.py"))
folder, weir = _fixtures["folder"], _fixtures["weir"]

from servers import Server  # noqa: E402


@pytest.fixture
def server(folder):
    """`server(program, config, *flags)` gives a Server to start, which ends with the test."""
    made = []

    def make(program, config, *flags):
        made.append(Server(tempfile.mkdtemp(dir=folder), program, config, flags))
        return made[-1]

    yield make
    for each in made:
        each.stop()
