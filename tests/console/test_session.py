"""Signing in, the keyboard, and a daemon or a viewer that goes away."""

from browsers import run_sql
from playwright.sync_api import expect

TOKENS = {"admin": "admin-secret", "read": "read-secret", "ingest": "ingest-secret"}


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def set_hidden(page, hidden):
    """A headless browser never hides a page by itself."""
    page.evaluate(
        """value => {
            Object.defineProperty(document, "hidden", {value, configurable: true});
            document.dispatchEvent(new Event("visibilitychange"));
        }""",
        hidden,
    )


def test_a_link_waits_for_a_token_that_reads(weir, console):
    daemon = weir(auth=TOKENS)
    page = console(daemon, "query", sql="SELECT 42 AS a")
    urls = []
    page.on("request", lambda request: urls.append(request.url))
    for token, complaint in [("wrong", "token"), ("æ ø", "ASCII"), (TOKENS["ingest"], "read")]:
        sign_in(page, token)
        expect(page.get_by_role("alert")).to_contain_text(complaint)
    sign_in(page, TOKENS["read"])
    expect(page.get_by_role("cell")).to_have_text("42")
    page.reload()
    expect(page.get_by_role("cell")).to_have_text("42")

    run_sql(page, "CREATE MATCHER m")
    expect(page.get_by_role("alert")).to_contain_text("admin")
    page.get_by_role("link", name="Tail").click()
    expect(page.locator(".summary")).to_contain_text("following")
    assert not any("secret" in url for url in [*urls, page.url])
    expect(console(daemon).get_by_label("Token")).to_be_visible()


def test_a_token_is_kept_until_signing_out_or_its_withdrawal(weir, console):
    daemon = weir(auth=TOKENS)
    page = console(daemon)
    page.get_by_label("Stay signed in").check()
    sign_in(page, TOKENS["admin"])
    expect(page.locator(".welcome")).to_contain_text("$WEIR_TOKEN")
    other = console(daemon)
    other.get_by_role("button", name="Sign out").click()
    assert "secret" not in other.evaluate("JSON.stringify([localStorage, sessionStorage])")

    sign_in(other, TOKENS["read"])
    expect(other.locator(".welcome")).to_be_visible()
    assert daemon.reload(auth={"admin": TOKENS["admin"]})["ok"]
    expect(other.get_by_label("Token")).to_be_visible()


def test_the_keyboard_is_enough(weir, console):
    page = console(weir())
    expect(page.locator(".welcome")).to_be_visible()
    keys = page.keyboard
    keys.press("/")
    expect(page.get_by_label("SQL")).to_be_focused()
    keys.type("SELECT 12 / 3 AS t")
    keys.press("Control+Enter")
    expect(page.get_by_role("cell")).to_have_text("4")
    keys.press("Tab")
    expect(page.get_by_role("button", name="Run", exact=True)).to_be_focused()
    for key, name in zip("13452", ["Streams", "Standing", "Tail", "Wall", "Query"], strict=True):
        keys.press(key)
        expect(page.locator("nav [aria-current=page]")).to_have_text(name)
    expect(page.get_by_label("SQL")).to_have_value("SELECT 12 / 3 AS t")
    keys.press("?")
    expect(page.get_by_role("dialog")).to_be_visible()
    keys.press("Escape")
    expect(page.get_by_role("dialog")).to_be_hidden()


def test_the_theme_follows_the_system_until_one_is_chosen(weir, console):
    light, dark = "rgb(243, 245, 247)", "rgb(10, 15, 22)"
    page = console(weir())
    body = page.locator("body")
    expect(body).to_have_css("background-color", light)
    page.emulate_media(color_scheme="dark")
    expect(body).to_have_css("background-color", dark)
    page.keyboard.press("t")
    page.reload()
    expect(body).to_have_css("background-color", light)


def test_the_console_says_that_the_daemon_is_away_and_carries_on_when_it_is_back(weir, console):
    daemon = weir("CREATE QUERY total AS SELECT count(*) AS n FROM s")
    daemon.send([{"n": 1}])
    wall, tail = console(daemon, "wall"), console(daemon, "tail", name="s")
    expect(wall.locator(".figure dd")).to_have_text("1")
    expect(tail.locator(".summary")).to_contain_text("following")

    assert daemon.stop() == 0
    expect(wall.get_by_role("alert")).to_contain_text("weir cannot be reached")
    expect(wall.locator("main.stale .figure dd")).to_have_text("1")
    expect(tail.locator(".summary")).to_contain_text("waiting")

    daemon.config["http"] = {"listen": "{}:{}".format(*daemon.addresses["http"])}
    daemon.start()
    expect(tail.locator(".lines")).to_contain_text("is not shown")
    daemon.send([{"n": 2}])
    expect(tail.locator(".lines li").first).to_contain_text("n=2")
    expect(wall.locator("main:not(.stale) .figure dd")).to_have_text("2")
    expect(wall.get_by_role("alert")).to_have_count(0)


def test_a_hidden_tab_asks_nothing(weir, console):
    daemon = weir("CREATE QUERY total AS SELECT count(*) AS n FROM s")
    page = console(daemon, "tail", name="s")
    expect(page.locator(".summary")).to_contain_text("following")
    with page.expect_event("requestfailed", lambda request: "subscribe" in request.url):
        set_hidden(page, True)

    page.clock.install()
    page.goto(page.url.split("#")[0] + "?again#/wall")
    expect(page.locator(".figure dd")).to_have_text("0")
    set_hidden(page, True)
    page.evaluate("""() => {
        const fetch = window.fetch;
        window.asked = 0;
        window.fetch = (...request) => (++window.asked, fetch(...request));
    }""")
    daemon.send([{"n": 1}])
    page.clock.run_for("10:00")
    assert page.evaluate("window.asked") == 0
    set_hidden(page, False)
    expect(page.locator(".figure dd")).to_have_text("1")
    assert page.evaluate("window.asked") > 0
