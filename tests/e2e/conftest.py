import tempfile

import pytest

pytest.register_assert_rewrite("harness", "protocol")

from harness import Daemon  # noqa: E402


@pytest.fixture
def folder():
    """Shorter than `tmp_path`, which can be too long for a Unix socket."""
    with tempfile.TemporaryDirectory(prefix="weir") as path:
        yield path


@pytest.fixture
def weir(folder):
    """`weir(*sql, stream={...}, **config)` starts a daemon, which must later stop cleanly."""
    started = []

    def start(*sql, **settings):
        daemon = Daemon(tempfile.mkdtemp(dir=folder), sql, **settings)
        started.append(daemon)
        return daemon.start()

    yield start
    # A daemon whose exit the test has not waited for must still be running, and drain.
    running = [daemon for daemon in started if daemon.process.returncode is None]
    statuses = [daemon.stop() for daemon in running]
    assert not any(statuses), [daemon.log() for daemon in running]
    for daemon in started:
        assert "ended on an error" not in daemon.log()
