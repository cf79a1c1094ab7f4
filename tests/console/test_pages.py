"""Streams, what is registered, the tail and the wall."""

import os
import re
import subprocess
from pathlib import Path

from browsers import link
from playwright.sync_api import expect

from harness import BINARY, PATIENCE_SECONDS, run


def cells(page, name):
    return (
        page.get_by_role("row").filter(has=page.get_by_text(name, exact=True)).get_by_role("cell")
    )


def panel(page, name):
    return page.locator(".panel").filter(has=page.get_by_role("heading", name=name, exact=True))


def test_the_commands_that_an_empty_daemon_offers_work(weir, console, folder):
    daemon = weir()
    page = console(daemon)
    expect(page.get_by_role("heading", name="Waiting for the first record")).to_be_visible()
    demo, send, curl, pipe = page.locator(".command code").all_text_contents()
    assert pipe.endswith("nc {} {}".format(*daemon.addresses["tcp"]))
    Path(folder, "access.log").write_text("a line\n")
    path = f"{BINARY.parent}:{os.environ['PATH']}"
    options = {"cwd": folder, "env": {"PATH": path}, "timeout": PATIENCE_SECONDS}
    for command in (f"{demo} --count 5", send, curl):
        subprocess.run(command, shell=True, check=True, **options)
    expect(cells(page, "logs").nth(2)).to_have_text("7")
    expect(page.locator(".welcome")).to_have_count(0)


def test_streams_show_their_counts_and_drops_as_they_change(weir, console):
    daemon = weir(limits={"line": "1KiB"})
    daemon.send([{"a": 1}])
    page = console(daemon)
    stream = page.locator("tr:has(.whole-row) td")
    expect(stream.nth(2)).to_have_text("1")
    page.get_by_role("link", name="s", exact=True).focus()
    daemon.send(b"{broken\n" + b"x" * 2000 + b"\n")
    expect(stream).to_have_text(["s", re.compile("/s"), "2", "1", "1", "0", "0", re.compile("B")])
    expect(page.get_by_role("cell", name="oversize 1")).to_be_visible()
    expect(page.get_by_role("link", name="s", exact=True)).to_be_focused()


def test_a_stream_shows_its_fields(weir, console):
    daemon = weir()
    daemon.send([{"who": "o'hara" if i % 4 else "bo", "from": i} for i in range(1000)])
    page = console(daemon)
    page.get_by_role("link", name="s", exact=True).click()
    who, number = (page.locator(".field", has_text=name) for name in ("who", "from"))
    expect(who.locator(".facts dd")).to_have_text(["2", "1000"])
    expect(who.locator("li")).to_have_text(["o'hara750", "bo250"])
    expect(number.locator(".quantiles dd")).to_have_text(["499", "899", "989"])
    bars = number.locator(".histogram > span").all()
    assert sum(int(bar.get_attribute("title").split(": ")[1]) for bar in bars) == 1000
    page.get_by_label("Field").fill("WH")
    expect(page.locator(".field")).to_have_count(1)
    who.get_by_role("link", name="o'hara").click()
    expect(page.get_by_role("cell", name="o'hara")).to_have_count(100)


def test_what_is_registered_is_listed_with_its_memory_and_can_be_dropped(weir, console):
    daemon = weir(
        "CREATE SET blocked WITH (bits = 8192, hashes = 3)",
        "CREATE MATCHER topics",
        "CREATE STREAM large AS SELECT * FROM s WHERE a > 1",
    )
    daemon.query("CREATE QUERY total AS SELECT count(*) FROM s")
    page = console(daemon, "standing")
    expect(cells(page, "blocked").nth(-2)).to_have_text("1 KiB")
    for name in ("topics", "large", "total"):
        expect(cells(page, name).nth(-2)).to_have_text(re.compile(r"[\d.]+ (Ki)?B"))
    cells(page, "total").get_by_role("link", name="Drop").click()
    expect(page.get_by_label("SQL")).to_have_value("DROP QUERY total")
    assert len(daemon.rows("SHOW QUERIES")) == 1


def test_the_tail_follows_filters_and_pauses(weir, console):
    daemon = weir()
    page = console(daemon, "tail", name="s")
    lines, state = page.locator(".lines li > span"), page.locator(".summary")
    expect(state).to_contain_text("following")
    daemon.send([{"n": 1}, {"n": 2**63 - 1}])
    expect(lines).to_have_text([f"n={2**63 - 1}", "n=1"])
    daemon.send([{"n": n} for n in range(1000)])
    expect(state).to_contain_text("1,002 events")
    expect(lines).to_have_count(100)
    expect(lines.first).to_have_text("n=999")

    page.get_by_label("Filter").fill("LEVEL=err")
    daemon.send([{"level": "info"}, {"level": "error"}])
    expect(lines).to_have_text(["level=error"])
    assert page.url.endswith(link("tail", name="s", find="LEVEL=err"))

    page.keyboard.press("Escape")
    page.keyboard.press("p")
    expect(state).to_contain_text("paused")
    daemon.send([{"level": "error", "unseen": True}])
    page.keyboard.press("p")
    expect(lines).to_have_text([re.compile("is not shown"), "level=error"])


def test_the_tail_of_an_aggregate_is_its_answer_until_it_is_dropped(weir, console):
    daemon = weir()
    daemon.query("CREATE QUERY total AS SELECT count(*) FROM s")
    page = console(daemon, "tail")
    page.get_by_label("What to follow").select_option("total")
    daemon.send([{"a": 1}] * 3)
    expect(page.locator(".figure dd")).to_have_text("3")
    daemon.query("DROP QUERY total")
    expect(page.get_by_role("alert")).to_contain_text("total")


def test_the_wall_shows_each_query_in_its_own_way(weir, console):
    daemon = weir(
        "CREATE QUERY total AS SELECT count(*) AS n FROM s",
        "CREATE QUERY steps AS SELECT count(*) AS n FROM s LAST 5m EVERY 1m",
        "CREATE QUERY sums AS SELECT k, sum(i) AS n FROM s GROUP BY k",
        "CREATE QUERY newest AS SELECT i FROM s",
    )
    daemon.send([{"i": 0, "k": 0}] * 1000)
    page = console(daemon, "wall")
    expect(panel(page, "total").locator("dd")).to_have_text("1000")
    daemon.send([{"i": i, "k": i} for i in range(20)])
    expect(panel(page, "total").locator("dd")).to_have_text("1020")
    largest = [str(i) for i in range(19, 13, -1)]
    expect(panel(page, "sums").locator("td:first-child")).to_have_text(largest)
    daemon.send([{"i": -1}])
    expect(panel(page, "newest").locator("td").first).to_have_text("-1")
    expect(panel(page, "newest").locator(".notice")).to_have_count(0)
    expect(panel(page, "steps").locator("weir-chart")).to_be_visible()
    page.locator(".chips").get_by_role("link", name="sums").click()
    expect(page.locator(".panel h2")).to_have_text(["newest", "steps", "total"])
    assert page.url.endswith(link("wall", show=["newest", "steps", "total"]))


def test_an_alert_shows_everywhere_while_it_fires(weir, console, folder):
    daemon = weir(
        "CREATE ALERT hot AS SELECT room, max(t) AS t FROM s LAST 1 ROWS PER GROUP"
        " GROUP BY room HAVING max(t) > 25 TO kept",
        sinks={"kept": {"file": f"{folder}/kept.jsonl"}},
    )
    page = console(daemon, "tail", name="hot")
    expect(page.locator(".summary")).to_contain_text("following")
    daemon.send([{"room": "attic", "t": 30}])
    expect(page.locator(".lines li")).to_contain_text(["firing room=attic t=30"])
    page.get_by_role("link", name="1 alert firing").click()
    expect(cells(page, "hot").nth(1)).to_have_text("1 firing")
    expect(cells(page, "hot").nth(4)).to_have_text("1")
    page.get_by_role("link", name="Streams").click()
    expect(cells(page, "kept")).to_have_text(["kept", "file", "ok", "1", "0", "0", "0"])
    page.get_by_role("link", name="Wall").click()
    expect(panel(page, "hot").get_by_role("cell")).to_have_text(["attic", "30"])
    daemon.send([{"room": "attic", "t": 20}])
    expect(panel(page, "hot")).to_have_count(0)
    expect(page.locator("#firing")).to_be_hidden()


def test_the_tail_of_an_alert_keeps_its_bounds(weir, console):
    daemon = weir("CREATE ALERT many AS SELECT count(DISTINCT k) AS n FROM s HAVING n > 15000")
    page = console(daemon, "tail", name="many")
    expect(page.locator(".summary")).to_contain_text("following")
    daemon.send([{"k": k} for k in range(20_000)])
    expect(page.locator(".lines li").last).to_contain_text(re.compile(r"n=\d+ \d+ to \d+"))


def test_the_tail_counts_what_it_missed(weir, console):
    page = console(weir())
    gap = '{"name":"s","event":"gap","missed":1234}\n'
    page.route("**/v1/subscribe/s", lambda route: route.fulfill(body=gap), times=1)
    page.get_by_role("link", name="Tail").click()
    expect(page.locator(".summary")).to_contain_text("1,234 missed")
    expect(page.locator(".lines")).to_contain_text("1,234 events came too fast")


def test_no_page_is_wider_than_a_phone(weir, console):
    daemon = weir("CREATE QUERY steps AS SELECT count(*) AS n FROM s LAST 5m EVERY 1m")
    page = console(daemon)
    page.set_viewport_size({"width": 360, "height": 700})
    expect(page.locator(".welcome")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    daemon.send(run("demo", "--print", "--count", 200).stdout)
    for address, last_drawn in [
        (link("stream", name="s"), ".histogram"),
        (link(""), ".whole-row"),
        (link("query", sql="SELECT * FROM s LIMIT 5"), "td"),
        (link("standing"), "td"),
        (link("tail"), ".summary .good"),
        (link("wall"), "weir-chart"),
    ]:
        page.evaluate("address => location.hash = address", address)
        expect(page.locator(last_drawn).first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 360, address
