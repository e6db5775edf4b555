import pytest


@pytest.fixture
def site(embedded):
    return embedded.client


@pytest.mark.parametrize(
    ("path", "kind"),
    [("/", "text/html"), ("/static/page/main.js", "text/javascript"), ("/static/plotly.min.js", "text/javascript")],
)
def test_files_carry_the_policy_and_are_sent_again_only_when_changed(site, path, kind):
    reply = site.get(path)
    assert reply.headers["content-type"].startswith(kind)
    assert "default-src 'none'; script-src 'self';" in reply.headers["content-security-policy"]
    assert site.get(path, headers={"If-None-Match": reply.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("path", ["/static/missing.js", "/static/%2e%2e/serving.py", "/static/page", "/static/%00"])
def test_nothing_else_is_served(site, path):
    assert site.get(path).status_code == 404
