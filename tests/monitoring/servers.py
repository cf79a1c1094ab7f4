"""Debian's Prometheus and Alertmanager, on loopback."""

import http.client
import json
import os
import re
import subprocess
import urllib.parse
from pathlib import Path

from harness import HOST, PATIENCE_SECONDS, eventually

PROGRAMS = Path(os.environ["WEIR_PEERS"], "root/usr/bin")


def get(address, path):
    """Gives the status and the body."""
    link = http.client.HTTPConnection(*address, timeout=PATIENCE_SECONDS)
    try:
        link.request("GET", path)
        response = link.getresponse()
        return response.status, response.read()
    finally:
        link.close()


class Server:
    """The system chooses its port, which it keeps if it is started again."""

    def __init__(self, folder, program, config, flags):
        self.folder = Path(folder)
        (self.folder / "config.yaml").write_text(json.dumps(config))
        self.command = [PROGRAMS / program, "--config.file=config.yaml", *flags]
        self.port = 0
        self.process = None

    def start(self):
        path = self.folder / "log"
        with path.open("wb") as log:
            command = [*self.command, f"--web.listen-address={HOST}:{self.port}"]
            self.process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)

        def listening():
            assert self.process.poll() is None, path.read_text()
            return re.search(r'msg="Listening on" address=[\d.]+:(\d+)', path.read_text())

        self.port = int(eventually(listening)[1])
        eventually(lambda: get((HOST, self.port), "/-/ready")[0] == 200)
        return self

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def ask(self, path, **parameters):
        status, body = get((HOST, self.port), f"{path}?{urllib.parse.urlencode(parameters)}")
        assert status == 200, (parameters, body)
        return json.loads(body)
