import shutil

import pytest
from harness import DEADLINE
from playwright.sync_api import expect, sync_playwright

import genepool

expect.set_options(timeout=DEADLINE * 1000)

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "install chromium, as ./dev test does"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def page(browser):
    """A page whose clock the test can move on, and that must not throw or break its policy."""
    faults = []
    with browser.new_context(color_scheme="light") as context:
        context.set_default_timeout(DEADLINE * 1000)
        context.clock.install()
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        yield page
    assert faults == []


@pytest.fixture
def server(box):
    return box.serve(flags=["--http", "127.0.0.1:0"])


@pytest.fixture
def client(server):
    with genepool.connect(server.address) as client:
        yield client
