import pytest

from tests.app.web.browsing import Visitor, chromium, chromium_path


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright holds an event loop, and other tests start their own."""
    if not chromium_path():
        pytest.skip("Chromium is not installed (apt-get install chromium)")
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens tabs. The test fails if any of them logs an error or asks another host for anything."""
    visitors = []

    def new_visitor(home, **context):
        visitors.append(Visitor(browser, home, **context))
        return visitors[-1]

    yield new_visitor
    for visitor in visitors:
        visitor.page.context.close()
    assert [trouble for visitor in visitors for trouble in visitor.trouble()] == []


@pytest.fixture
def planner(visit, embedded):
    return visit(embedded.url)
