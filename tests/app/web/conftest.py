import pytest

from tests.app.web.browsing import Visitor, chromium, chromium_path, laptop


@pytest.fixture(scope="module")
def profile():
    """Not for the whole session: Playwright holds an event loop, and other tests start their own."""
    if not chromium_path():
        pytest.skip("Chromium is not installed (apt-get install chromium)")
    with chromium("--disable-gpu") as browser:  # an emulated one is slower than none
        yield laptop(browser)


@pytest.fixture
def visit(profile):
    """Opens tabs. The test fails if any of them logs an error or asks another host for anything."""
    visitors = []

    def new_visitor(home):
        visitors.append(Visitor(profile, home))
        return visitors[-1]

    yield new_visitor
    for visitor in visitors:
        visitor.page.close()
    assert [trouble for visitor in visitors for trouble in visitor.trouble()] == []


@pytest.fixture
def planner(visit, embedded):
    return visit(embedded.url)
