"""Makes the README's picture: the wall of a real daemon, fed by `weir demo`."""

import json
import math
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from itertools import islice

from browsers import address_of, chromium

from harness import BINARY, Daemon, run

RATE = 200
HISTORY_SECONDS = 1800
STEPS = "FROM web LAST 30 MINUTES EVERY 1 MINUTE"
QUERIES = {
    "last_hour": "SELECT count(*) AS requests, count(DISTINCT user) AS users,"
    " median(bytes) AS median_bytes, round(quantile(latency_ms, 0.99)) AS p99_ms FROM web LAST 1h",
    "pages": "SELECT top_k(path, 6) AS hits FROM web LAST 5 MINUTES",
    "visitors": f"SELECT count(DISTINCT ip, error => 0.08) AS addresses {STEPS}",
    "errors": f"SELECT status, count(*) AS requests {STEPS} WHERE status >= 403 GROUP BY status",
}
ALERT = (
    "CREATE ALERT failing_hosts AS SELECT host, count_if(status >= 500) AS errors, count(*) AS"
    " requests FROM web LAST 5m GROUP BY host HAVING errors > 20 ORDER BY errors DESC LIMIT 5"
)


def send_history(daemon):
    """The demo's records, stamped with the time just past. Their rate comes in waves."""
    lines = run("demo", "--print", "--count", 2 * RATE * HISTORY_SECONDS).stdout.splitlines()
    records, end = map(json.loads, lines), int(time.time())
    second = end - HISTORY_SECONDS
    while second < time.time():
        age = end - second
        count = round(RATE * (1 + 0.3 * math.sin(age / 130) - 0.25 * math.sin(age / 410)))
        daemon.send({**record, "time": second} for record in islice(records, count))
        second += 1


@contextmanager
def busy_daemon():
    sql = [f"CREATE QUERY {name} AS {select}" for name, select in QUERIES.items()]
    inputs = [{"listen": "tcp://127.0.0.1:0", "stream": "web"}]
    streams = {"web": {"time_field": "time"}}
    with tempfile.TemporaryDirectory(prefix="weir") as folder:
        daemon = Daemon(folder, [*sql, ALERT], inputs=inputs, streams=streams).start()
        try:
            send_history(daemon)
            rate = str(RATE)
            options = [
                "--stream",
                "web",
                "--rate",
                rate,
                "--seed",
                "2",
                "--connect",
                daemon.socket_path,
            ]
            with subprocess.Popen([BINARY, "demo", *options], stderr=subprocess.DEVNULL) as demo:
                try:
                    yield daemon
                finally:
                    demo.terminate()
        finally:
            daemon.stop()


def main(path):
    with busy_daemon() as daemon, chromium() as browser:
        time.sleep(20)  # The rate forgets the history's arrival.
        daemon.query("DROP ALERT IF EXISTS demo_failing")  # It comes and goes.
        size = {"width": 1360, "height": 800}
        page = browser.new_page(viewport=size, device_scale_factor=1.2, color_scheme="dark")
        page.goto(address_of(daemon) + "#/wall?" + "&".join(f"show={name}" for name in QUERIES))
        page.wait_for_selector("weir-chart canvas")
        page.wait_for_timeout(20_000)  # The rate's line grows.
        panels = page.locator(".panels").bounding_box()
        clip = {
            "x": 0,
            "y": 0,
            "width": size["width"],
            "height": panels["y"] + panels["height"] + 13,
        }
        page.screenshot(path=path, full_page=True, clip=clip)


if __name__ == "__main__":
    main(sys.argv[1])
