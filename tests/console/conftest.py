"""Needs the browser and packages that scripts/console.sh installs, and is run by that script."""

import runpy
import sys
from pathlib import Path

import pytest

E2E = Path(__file__).resolve().parents[1] / "e2e"
sys.path.append(str(E2E))
_fixtures = runpy.run_path(str(E2E / "conftest.py"))
folder, weir = _fixtures["folder"], _fixtures["weir"]

from browsers import address_of, chromium, link  # noqa: E402
from playwright.sync_api import expect  # noqa: E402

from harness import PATIENCE_SECONDS  # noqa: E402

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@pytest.fixture(scope="session")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def console(browser, weir):
    """`console(daemon, "query", sql=...)` opens that page.

    The test fails if the page throws, breaks its policy, or asks anything of another host.
    """
    faults = []
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"])
    context.set_default_timeout(PATIENCE_SECONDS * 1000)

    def on_message(message):
        # Chromium logs each refusal by the daemon, which the page then shows.
        is_refusal = "Failed to load resource" in message.text and "/v1/" in message.location["url"]
        if message.type in ("error", "warning") and not is_refusal:
            faults.append(message.text)

    def visit(daemon, name="", /, **params):
        address = address_of(daemon)
        page = context.new_page()
        page.on("console", on_message)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda sent: sent.url.startswith(address) or faults.append(sent.url))
        page.goto(address + link(name, **params))
        return page

    yield visit
    context.close()
    assert faults == []
