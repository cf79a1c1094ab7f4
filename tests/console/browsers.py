"""The system's Chromium, under Playwright."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlencode

from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    path = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert path, "there is no chromium on PATH; install it, or name a browser in CHROMIUM"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


def address_of(daemon):
    return "http://{}:{}/".format(*daemon.addresses["http"])


def link(name, /, **params):
    return f"#/{name}?{urlencode(params, doseq=True)}".removesuffix("?")


def run_sql(page, sql):
    page.get_by_label("SQL").fill(sql)
    page.get_by_role("button", name="Run", exact=True).click()
