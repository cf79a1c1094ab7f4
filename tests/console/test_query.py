"""The query box and its answers."""

import re
import time

import pytest
from browsers import run_sql
from playwright.sync_api import expect

from harness import run

NOTHING_KEPT = {"recent": 0, "profile": False}


def names(daemon):
    return [row["name"] for row in daemon.rows("SHOW QUERIES")]


def test_integers_of_64_bits_are_whole(weir, console):
    daemon = weir()
    ids = [2**63 - 1, -(2**63), 2**53 + 1]
    decoy = '":12345678901234567890,\\'
    daemon.send([{"id": each, "list": [each], "text": decoy, "f": 0.1 + 0.2} for each in ids])
    page = console(daemon, "query", sql="SELECT id, list, text, f FROM s")
    cells = [[str(each), f"[{each}]", decoy, "0.30000000000000004"] for each in ids]
    expect(page.get_by_role("cell")).to_have_text([cell for row in cells for cell in row])
    run_sql(page, "SELECT max(id) AS most FROM s")
    expect(page.locator(".figure dd")).to_have_text(str(2**63 - 1))


@pytest.mark.parametrize(
    ("sql", "marked"),
    [
        ("SELECT 'æø😀😀' AS a,\n  count(*) FORM s", "FORM"),
        ("SELECT '😀' AS a FROM nowhere", "nowhere"),
        ("SELECT '😀' AS a FROM", " "),
    ],
)
def test_an_error_is_marked_where_it_is_until_the_text_changes(weir, console, sql, marked):
    daemon = weir()
    page = console(daemon, "query")
    run_sql(page, sql)
    expect(page.get_by_role("alert")).to_contain_text(daemon.ask(sql=sql)["error"]["message"])
    assert page.locator(".editor mark").text_content() == marked
    page.get_by_label("SQL").press("x")
    expect(page.locator(".editor mark")).to_have_count(0)


def test_an_estimate_shows_its_range_and_an_exact_number_none(weir, console):
    select = "SELECT count(*) AS n, count(DISTINCT k) AS keys FROM s"
    daemon = weir(f"CREATE QUERY q AS {select}")
    daemon.send([{"k": i} for i in range(20_000)])
    reply = daemon.query("SELECT * FROM q")
    low, high = reply["bounds"][0]["keys"]
    page = console(daemon, "query", sql="SELECT * FROM q")
    estimate = f"{reply['rows'][0]['keys']} {low} to {high}"
    expect(page.locator(".figure dd")).to_have_text(["20000", estimate])
    expect(page.locator(".provenance")).to_contain_text("95% confidence")


def test_warnings_are_shown(weir, console):
    daemon = weir()
    daemon.send([{"status": 200}])
    page = console(daemon, "query", sql="SELECT count(stauts) FROM s")
    expect(page.locator(".notice.warn")).to_contain_text(re.compile("unknown_field.*stauts"))


def test_one_click_makes_a_refused_question_answerable(weir, console):
    daemon = weir(stream=NOTHING_KEPT)
    daemon.send([{"a": 1}])
    page = console(daemon, "query", sql="SELECT sum(a) AS total FROM s", live=1)
    button = page.get_by_role("button", name="Create this standing query")
    expect(button).to_be_visible()
    assert names(daemon) == []
    button.click()
    expect(page.locator(".notice.warn")).to_contain_text("Incomplete")
    assert names(daemon) == ["s_1"]
    daemon.send([{"a": 20}, {"a": 22}])
    expect(page.locator(".figure dd")).to_have_text("42")


def painted_share(page):
    return page.locator("weir-chart canvas").first.evaluate("""canvas => {
        const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
        copy.drawImage(canvas, 0, 0);
        const {data} = copy.getImageData(0, 0, canvas.width, canvas.height);
        const isGreen = (i) => data[i + 3] > 0 && data[i + 1] > data[i] + 80;
        return data.filter((_, i) => i % 4 === 0 && isGreen(i)).length / (data.length / 4);
    }""")


def test_a_series_is_a_chart_with_its_bounds_as_a_band(weir, console):
    steps = "FROM s LAST 5 MINUTES EVERY 1 MINUTE"
    daemon = weir(
        f"CREATE QUERY rough AS SELECT count(DISTINCT k, error => 0.3) AS n {steps}",
        stream={"time_field": "t"},
    )
    start = time.time() - 300
    daemon.send([{"t": start + i / 20, "k": i, "odd": i % 2} for i in range(6000)])
    page = console(daemon, "query", sql="SELECT * FROM rough")
    expect(page.locator("figcaption")).to_contain_text("band: 95% bounds")
    with_band = painted_share(page)
    page.locator("weir-chart").hover()
    expect(page.locator(".tip")).to_contain_text(re.compile(r"\d+ \d+ to \d+"))

    run_sql(page, f"SELECT count(*) AS exactly {steps}")
    expect(page.locator("figcaption")).to_have_text(re.compile("exactly(?!.*band)"))
    assert 0 < painted_share(page) < with_band / 5

    run_sql(page, f"SELECT odd, count(*) AS n, max(k) AS most {steps} GROUP BY odd")
    expect(page.locator("figcaption .key")).to_have_text(["0", "1"] * 2)

    run_sql(page, "SELECT _time, k FROM s LIMIT 450")
    expect(page.locator("tbody tr")).to_have_count(200)
    expect(page.locator("weir-chart")).to_have_count(0)
    for rows in (400, 450):
        page.get_by_role("button", name="Show more").click()
        expect(page.locator("tbody tr")).to_have_count(rows)


def test_every_example_runs(weir, console):
    daemon = weir()
    daemon.send(run("demo", "--print", "--count", 500).stdout)
    page = console(daemon, "query")
    examples = page.get_by_label("Examples").get_by_role("button")
    expect(examples).to_have_count(8)
    for example in examples.all():
        example.click()
        with page.expect_response(lambda r: r.request.method == "POST") as caught:
            page.get_by_label("SQL").press("Control+Enter")
        assert caught.value.ok, caught.value.text()


def test_a_copied_link_shows_the_same_and_back_goes_to_the_question_before(weir, console):
    daemon = weir()
    page = console(daemon, "query", sql="SELECT 'first' AS a")
    expect(page.get_by_role("cell")).to_have_text("first")
    run_sql(page, "SELECT 'a&b=c #+%20 é' AS a")
    page.get_by_role("button", name="Copy link").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    address = page.evaluate("navigator.clipboard.readText()")
    page.go_back()
    expect(page.get_by_role("cell")).to_have_text("first")
    other = console(daemon)
    other.goto(address)
    expect(other.get_by_role("cell")).to_have_text("a&b=c #+%20 é")


@pytest.mark.parametrize(
    "sql", ["DROP QUERY q", "/* SELECT */ drop query q", "-- SHOW \nDROP QUERY q"]
)
def test_a_link_changes_nothing_without_a_click(weir, console, sql):
    daemon = weir()
    daemon.query("CREATE QUERY q AS SELECT count(*) FROM s")
    page = console(daemon, "query", sql=sql, live=1)
    expect(page.get_by_text("This statement may change something")).to_be_visible()
    page.get_by_label("Live").uncheck()
    page.get_by_label("Live").check()
    expect(page.get_by_label("Examples")).to_contain_text("Traffic")
    assert names(daemon) == ["q"]
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.get_by_text("dropped query q")).to_be_visible()
    assert names(daemon) == []
