"""Runs commands through pipes, and on a real pseudo-terminal as a person at a keyboard would."""

import contextlib
import fcntl
import os
import re
import select
import signal
import struct
import subprocess
import termios
import time

from harness import BINARY, PATIENCE_SECONDS

CTRL_C, CTRL_D, CTRL_R, UP, LEFT = "\x03", "\x04", "\x12", "\x1b[A", "\x1b[D"
COLOUR = re.compile(r"\x1b\[\d+m")


def printed(done):
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def complaint(done, status):
    assert done.returncode == status, done.stderr
    return done.stderr.decode()


@contextlib.contextmanager
def running(daemon, *args):
    command = [BINARY, *args, "--connect", daemon.socket_path]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def pause(daemon):
    """Returns once all its threads have stopped. SIGCONT lets it go on."""
    daemon.process.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, daemon.process.pid, os.WSTOPPED)


class Terminal:
    """`settings` are environment variables, of which None unsets one."""

    def __init__(self, *args, program=BINARY, size=(24, 100), stdin=None, cwd=None, **settings):
        self.screen, device = os.openpty()
        fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", *size, 0, 0))
        usual = {"TERM": "xterm", "LC_ALL": "C.UTF-8", "NO_COLOR": None, "EDITRC": os.devnull}
        environment = os.environ | usual | settings
        self.process = subprocess.Popen(
            [program, *map(str, args)],
            stdin=device if stdin is None else stdin,
            stdout=device,
            stderr=device,
            cwd=cwd,
            env={name: str(value) for name, value in environment.items() if value is not None},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(1, termios.TIOCSCTTY, 0),
        )
        os.close(device)
        self.written = b""
        self.seen = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        if self.process.stdin:
            self.process.stdin.close()
        os.close(self.screen)

    def type(self, keys):
        os.write(self.screen, keys.encode())

    def text(self):
        """All that it has written, with plain newlines."""
        return self.written.decode(errors="ignore").replace("\r\n", "\n")

    def read(self, seconds):
        """Takes what comes within that time. False once the program has let go of the terminal."""
        if not select.select([self.screen], [], [], seconds)[0]:
            return True
        try:
            more = os.read(self.screen, 1 << 16)
        except OSError:
            return False
        self.written += more
        return bool(more)

    def expect(self, pattern):
        """Waits for a match, and gives all from the end of the last one to the end of this."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (found := re.search(pattern, unseen := self.text()[self.seen :])):
            assert time.monotonic() < deadline, f"no {pattern!r} in {unseen!r}"
            assert self.read(1), f"it ended with no {pattern!r} in {unseen!r}"
        self.seen += found.end()
        return unseen[: found.end()]

    def wait(self):
        """Gives the exit status."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.read(1):
            assert time.monotonic() < deadline, self.text()
        return self.process.wait(PATIENCE_SECONDS)


def shown(*args, status=0, **options):
    """All that a command writes to a terminal."""
    with Terminal(*args, **options) as terminal:
        assert terminal.wait() == status, terminal.text()
        return terminal.text()
