"""Reads a page of the manual, and does what its examples say. test_manual.py runs this program in a
network of its own, so they are run as written, on the default ports.

A page begins with a daemon whose streams `logs` and `web` hold the demo's traffic, unless it has a
`weir serve` of its own. What happens to a block depends on its language:

    sh      each command must succeed; one that runs until it is stopped must not fail meanwhile
    sql     each statement must succeed
    yaml    must pass `weir check`; the daemon is then started again with it, as weir.yaml
    json    must parse; a reply or an event must fit the schema
    output  must be what the command before printed, but for times, estimates and `…`
    (none)  is not an example

`<!-- not run: REASON -->` before a block leaves it out, as does an entry in NOT_RUN.
"""

import fcntl
import gzip
import json
import os
import re
import shlex
import shutil
import socket
import struct
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import protocol
from harness import BINARY, PATIENCE_SECONDS, ROOT, eventually

NOT_RUN = {
    r"scripts/|build/test/|python3 bench/": "builds, tests or benchmarks the project",
    r"docker ": "needs an engine; scripts/container.sh tests the image",
    r"sudo |cpack ": "changes the machine; scripts/package.sh tests the package",
    r"kubectl ": "needs a cluster",
    r"fluent-bit ": "is not in Debian 12",
    r"weir shell$": "needs a terminal",
    r".*weir completions (zsh|fish)": "is for another shell",
    r"weir manual \| man ": "needs a pager; test_help.py checks the page",
    r"scrape_configs:": "is Prometheus's config; scripts/deploy.sh tests its like",
}
"""How the commands and blocks that are left out begin, and why they are."""
ENDLESS = r"weir (serve|tail)|weir demo(?!.*--count)|weir .*--watch|tail -F|curl .*/v1/subscribe"
TOOLS = "bash cat cp curl cut grep gzip head ls mkdir nc openssl seq sh sort tail tar wc zstdcat"
"""All that is on PATH beside weir, so that a new example which installs something fails instead."""

FENCE = re.compile(r"(?:<!-- not run: (.+) -->\n+)?^( *)```(\w*)\n((?s:.*?))^ *```$", re.M)
SYSTEM_FOLDERS = re.compile(r"(?<![\w.])/(var/lib|var/log|run)/weir")


@dataclass
class Block:
    line: int
    language: str
    text: str
    excuse: str | None


def blocks_of(page):
    text = page.read_text()
    for found in FENCE.finditer(text):
        excuse, indent, language, body = found.groups()
        line = text.count("\n", 0, found.start(4))
        yield Block(line, language, re.sub(f"(?m)^{indent}", "", body), excuse)


def is_left_out(text):
    return any(re.match(pattern, text) for pattern in NOT_RUN)


def commands_in(script):
    command = ""
    for line in script.splitlines(keepends=True):
        command += line
        parsed = subprocess.run(["bash", "-n"], input=command.encode(), capture_output=True)
        if not parsed.stderr and not line.endswith("\\\n"):
            if command.strip() and not command.startswith("#"):
                yield command.strip()
            command = ""
    assert not command, f"this is not a whole command: {command}"


def statements_in(sql):
    statements = re.findall(r"(?:'[^']*'|\"[^\"]*\"|--.*|[^;])+", sql)
    return [each.strip() for each in statements if re.sub("--.*", "", each).strip()]


def gist(output):
    """Without what differs between runs."""
    output = re.sub(r"\d{4}-\d\d-\d\dT[\d:.]+Z", "TIME", output)
    output = re.sub(r"[\d.]+ \([\d.]+ to [\d.]+\)", "ESTIMATE", output)
    return "\n".join(" ".join(re.sub("-+", "-", line).split()) for line in output.splitlines())


class Reader:
    """Someone who follows a page from top to bottom, in the working directory."""

    def __init__(self, has_daemon):
        self.has_daemon = has_daemon
        self.daemon = None
        self.served = None
        self.followers = []
        self.variables = ""
        self.printed = ""
        self.home = Path.cwd()
        self.state = self.home / "var/lib/weir"
        self.env = {name: value for name, value in os.environ.items() if "SAN_OPTIONS" in name}
        self.env |= {"HOME": str(self.home), "PATH": str(self.home / "bin"), "LANG": "C.UTF-8"}
        self.env["XDG_STATE_HOME"] = str(self.state.parent)
        self.furnish()

    def furnish(self):
        for folder in ("bin", "build", "run/weir", "var/log/weir"):
            Path(folder).mkdir(parents=True)
        for tool in filter(shutil.which, TOOLS.split()):
            Path("bin", tool).symlink_to(shutil.which(tool))
        Path("bin/weir").symlink_to(BINARY)
        Path("build/weir").symlink_to(BINARY)
        for folder in ("config/examples", "deploy"):
            shutil.copytree(ROOT / folder, folder)
        self.shell("""
            weir demo --print --count 1000 --format combined > access.log
            weir demo --print --count 1000 > app.log
            echo 192.0.2.7 > addresses.txt
            echo 'level=error msg=timeout' >> app.log
            openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=weir \\
              -addext subjectAltName=DNS:localhost -keyout weir.key -out weir.pem
            cp weir.pem senders.pem
            cp weir.pem ca.pem
            echo 'SHOW STREAMS;' > setup.sql
            echo {} > weir.yaml""")
        Path("access.log.1.gz").write_bytes(gzip.compress(Path("access.log").read_bytes()))

    def start(self, command, **streams):
        bash = ["bash", "-e", "-o", "pipefail", "-c", self.variables + command]
        options = {"stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT, **streams}
        return subprocess.Popen(bash, env=self.env, **options)

    def shell(self, command):
        process = self.start(command, stdout=subprocess.PIPE)
        self.printed = process.communicate(timeout=PATIENCE_SECONDS)[0].decode(errors="replace")
        assert process.returncode == 0, f"status {process.returncode}: {command}\n{self.printed}"

    def serve(self, command):
        self.stop()
        log = self.home / "daemon.log"
        with log.open("wb") as output:
            self.daemon = self.start(f"exec {command}", stdout=output)
        eventually(lambda: "try: " in log.read_text() or self.daemon.poll() is not None)
        assert self.daemon.poll() is None, log.read_text()

    def stop(self):
        for command, process in self.followers:
            assert not process.poll(), f"status {process.returncode}: {command}"
        self.followers = []
        if self.daemon:
            self.daemon.terminate()
            assert self.daemon.wait(PATIENCE_SECONDS) == 0

    def keep_daemon_current(self):
        """Starts it with the config and the certificate that are there now."""
        files = [Path(name).read_bytes() for name in ("weir.yaml", "weir.pem")]
        if not self.has_daemon or files == self.served:
            return
        self.served = files
        self.serve("weir serve --config weir.yaml")
        self.as_admin("send", "--stream logs app.log")
        self.as_admin("send", "--stream web app.log access.log")
        if b"archive" in files[0]:
            self.serve("weir serve --config weir.yaml")  # The stop has written it out.

    def as_admin(self, command, arguments):
        path = re.search(r"control on \S+ and (\S+)", Path("daemon.log").read_text())[1]
        self.shell(f"WEIR_TOKEN=$WEIR_ADMIN weir {command} --connect {path} {arguments}")

    def follow_sh(self, text):
        for command in commands_in(text):
            if is_left_out(command):
                continue
            if re.match(r"(build/)?weir serve", command):
                self.has_daemon = False
                self.serve(command)
                continue
            self.keep_daemon_current()
            if re.match(f"(build/)?({ENDLESS})", command):
                self.follow_endless(command)
            else:
                self.shell(command)
            if command.startswith("export "):
                self.variables += command + "\n"

    def follow_endless(self, command):
        process = self.start(command, stdout=subprocess.DEVNULL, stderr=None)
        self.followers.append((command, process))
        # Time for most mistakes to show. One that takes longer is found when the daemon is stopped.
        try:
            assert process.wait(0.5) == 0, f"status {process.returncode}: {command}"
        except subprocess.TimeoutExpired:
            return

    def follow_sql(self, text):
        self.keep_daemon_current()
        for statement in statements_in(text):
            self.as_admin("query", f"-- {shlex.quote(statement)}")

    def follow_yaml(self, text):
        if is_left_out(text):
            return
        self.env |= {name: name.lower() for name in re.findall(r"\$\{(\w+)\}", text)}
        Path("weir.yaml").write_text(text)
        self.shell("weir check weir.yaml")
        self.keep_daemon_current()

    def follow_json(self, text):
        while text := text.strip():
            message, end = json.JSONDecoder().raw_decode(text)
            if isinstance(message, dict) and message.keys() & {"ok", "event"}:
                protocol.parse(text[:end])
            text = text[end:]

    def follow_output(self, text):
        pattern = ".*".join(map(re.escape, gist(text).split("…")))
        assert re.fullmatch(pattern, gist(self.printed), re.S), f"it printed:\n{self.printed}"

    def follow(self, block):
        action = getattr(self, f"follow_{block.language}", None)
        assert action, f"nothing runs {block.language}; say why with <!-- not run: REASON -->"
        action(SYSTEM_FOLDERS.sub(rf"{self.home}\g<0>", block.text))


def raise_loopback():
    set_flags, up = 0x8914, 1  # SIOCSIFFLAGS and IFF_UP of netdevice(7).
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, set_flags, struct.pack("16sH22x", b"lo", up))


def main(page):
    assert os.getpid() == 1, "run this through test_manual.py, which ends all that it starts"
    raise_loopback()
    examples = [block for block in blocks_of(page) if block.language and not block.excuse]
    shell = "".join(block.text for block in examples if block.language == "sh")
    first = re.search(r"(?m)^(?:build/)?weir (\w+)", shell)
    reader = Reader(has_daemon=not first or first[1] != "serve")
    for block in examples:
        try:
            reader.follow(block)
        except (AssertionError, ValueError, subprocess.TimeoutExpired) as error:
            sys.exit(f"{page.name}:{block.line}: {error}")
    reader.stop()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
