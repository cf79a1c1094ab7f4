"""Streams and queries that come and go while records flow and clients follow them."""

import random
from concurrent.futures import ThreadPoolExecutor

from harness import lines

CHANGES = [
    "CREATE STREAM a AS SELECT * FROM s WHERE n % 2 = 0",
    "CREATE STREAM b AS SELECT * FROM a",
    "CREATE STREAM a AS SELECT * FROM b",
    "CREATE OR REPLACE QUERY q AS SELECT count(*) FROM b",
    "CREATE OR REPLACE QUERY q AS SELECT n FROM a WHERE n < 100",
    "DROP QUERY q",
    "DROP STREAM a",
    "DROP STREAM b",
    "SELECT * FROM q LIMIT 1",
    "SELECT sum(n) FROM a",
    "SHOW STREAMS",
]
TURNS = 150


def test_nothing_hangs_and_nothing_is_lost(weir):
    daemon = weir("CREATE QUERY total AS SELECT count(*) AS n FROM s", memory="64MiB")
    block = lines({"n": n} for n in range(3000))

    def send(_):
        daemon.send(block)

    def change(rng):
        daemon.ask(sql=rng.choice(CHANGES))

    def feed(rng):
        daemon.http(f"/v1/ingest/{rng.choice('ab')}", block[:100])

    def follow(rng):
        with daemon.client() as client:
            client.ask(op="subscribe", name=rng.choice("abqs"))
            assert daemon.status()["ok"]

    def repeat(seed, action):
        rng = random.Random(seed)
        for _ in range(TURNS):
            action(rng)

    actions = [send, send, change, change, change, feed, follow, follow]
    with ThreadPoolExecutor(len(actions)) as pool:
        list(pool.map(repeat, range(len(actions)), actions))
    assert daemon.value("SELECT n FROM total") == 2 * TURNS * 3000
