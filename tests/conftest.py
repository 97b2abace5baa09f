"""Which packages the tests may do without, and the browser in which reports are tested."""

import shutil
from importlib import import_module

import pytest


def pytest_addoption(parser):
    parser.addoption(
        "--may-lack",
        type=lambda names: names.split(","),
        metavar="MODULE,...",
        help="a test that needs any other missing module, or chromium, fails and does not skip",
    )


def may_lack(config, name):
    allowed = config.getoption("may_lack")
    return allowed is None or name.partition(".")[0] in allowed


def pytest_configure(config):
    import_or_skip = pytest.importorskip

    def import_or_fail(name, *more, **options):
        __tracebackhide__ = True  # A skip is then reported at the test's own line.
        if not may_lack(config, name):
            import_module(name)
        return import_or_skip(name, *more, **options)

    pytest.importorskip = import_or_fail


@pytest.fixture(scope="module")
def chromium(pytestconfig):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright drives the browser")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        give_up = pytest.skip if may_lack(pytestconfig, "chromium") else pytest.fail
        give_up("Chromium is not installed (on Debian: apt-get install chromium)")
    with playwright.sync_playwright() as driver:
        yield lambda flags: driver.chromium.launch(executable_path=path, args=flags)


@pytest.fixture(scope="module")
def browser_without_webgl(chromium):
    with chromium(["--disable-3d-apis", "--disable-gpu"]) as browser:
        yield browser
