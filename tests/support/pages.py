"""Opens a report in a browser."""

from contextlib import contextmanager

from bldopt import report

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<b>bold</b> &amp; %{x} {{ 7*7 }}",
    '"><img src=x onerror="window.hacked=1"><!--',
    "__proto__",
]


@contextmanager
def opened(browser, result, folder):
    """Open a result's report. The page must raise no error, and ask for nothing but itself."""
    path, errors, requests = folder / "report.html", [], []
    report.write(result, path)
    page = browser.new_page(viewport={"width": 1000, "height": 1000})
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error.message))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-drawn]")
    yield page
    page.close()
    assert errors == []
    assert requests == [path.as_uri()]


def cells(page, section, column):
    return page.locator(f"#{section} td:nth-child({column})").all_text_contents()
