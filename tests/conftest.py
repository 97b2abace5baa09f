"""The browser in which reports are tested."""

import shutil

import pytest


@pytest.fixture(scope="module")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright drives the browser")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("Chromium is not installed (on Debian: apt-get install chromium)")
    with playwright.sync_playwright() as driver:
        yield lambda flags: driver.chromium.launch(executable_path=path, args=flags)


@pytest.fixture(scope="module")
def browser_without_webgl(chromium):
    with chromium(["--disable-3d-apis", "--disable-gpu"]) as browser:
        yield browser
