"""Log text stays text."""

import pytest
from browsers import address_of, link
from playwright.sync_api import Error, expect

MARKUP = (
    """<img src=x onerror="document.title='run'"><b class=planted>&amp;</b><script>1</script>"""
)
NAME = '"' + MARKUP.replace('"', '""') + '"'
TEXT = "'" + MARKUP.replace("'", "''") + "'"
RECORD = {"message": MARKUP, MARKUP: 1}


def assert_is_text(page, *selectors):
    for selector in selectors:
        expect(page.locator(selector).filter(has_text=MARKUP).first).to_be_visible()
    assert page.locator("main :is(img, b, script), .planted").count() == 0
    assert page.title() != "run"


def test_markup_is_text_in_every_place(weir, console):
    series = f"SELECT message, count(*) AS {NAME} FROM s LAST 5m EVERY 1m GROUP BY message"
    daemon = weir(
        f"CREATE QUERY lines AS SELECT * FROM s WHERE message = {TEXT}",
        f"CREATE QUERY top AS SELECT top_k(message, 3) AS {NAME} FROM s",
        f"CREATE QUERY series AS {series}",
        "CREATE ALERT any AS SELECT message, count(*) AS n FROM s LAST 1h GROUP BY message",
    )
    page = console(daemon, "tail", name="s")
    expect(page.locator(".summary")).to_contain_text("following")
    daemon.send([RECORD, RECORD])
    daemon.send(f"{MARKUP}\n".encode())
    assert_is_text(page, ".lines .key", ".lines bdi:not(.key)")

    for address, *selectors in [
        (link("stream", name="s"), ".field h3", ".field .label"),
        (link("stream", name=MARKUP), "h1", ".notice"),
        (link("wall"), ".panel th", ".panel dt", ".panel .label", "figcaption .key", ".firing td"),
        (link("tail", name=MARKUP, find=MARKUP), ".notice"),
        (link("query", sql="SELECT * FROM s"), "th", "td"),
        (link("query", sql=f"-- {MARKUP}"), ".editor pre"),
        (link("query", sql=f"SELECT * FROM {NAME}"), ".notice.bad"),
        (link("query", sql=f'SELECT count({NAME[:-1]}x") FROM s'), ".notice.warn"),
        (link("query", sql=series), "figcaption .name", "figcaption .key"),
    ]:
        page.evaluate("address => location.hash = address", address)
        assert_is_text(page, *selectors)
    page.locator("weir-chart").hover()
    assert_is_text(page, ".tip")

    page.get_by_role("link", name="Standing").click()
    expect(page.locator(".sql").filter(has_text=TEXT)).to_be_visible()
    assert_is_text(page)


def test_text_can_neither_hide_nor_pass_for_the_pages_own(weir, console):
    daemon = weir()
    daemon.send([{"a": "\x1b[2J\u202eabc", "constructor": 1, "__proto__": 2}, {"a": "x" * 2500}])
    page = console(daemon, "query", sql="SELECT * FROM s")
    expect(page.get_by_role("cell")).to_have_text(
        [r"\u001b[2J\u202eabc", "1", "2", "x" * 2000 + "… (500 more)", "NULL", "NULL"]
    )


def test_the_policy_stops_what_a_mistake_would_let_in(weir, browser):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(address_of(weir()))
        expect(page.locator(".welcome")).to_be_visible()
        page.locator("main").evaluate("(main, markup) => main.innerHTML = markup", MARKUP)
        assert_is_text(page, "main")
        with pytest.raises(Error, match="TrustedScript"):
            page.evaluate("document.createElement('script').text = '1'")
