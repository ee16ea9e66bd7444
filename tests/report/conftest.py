import pytest
from pages import Page

from smacofpy.report import explorer


@pytest.fixture
def page_of(tmp_path, monkeypatch):
    """Writes and reads a page. plotly's 5 MB are for the tests in the browser."""
    monkeypatch.setattr(explorer, "plotly_script", lambda: "// plotly")

    def page(fit, metadata=None, assess=False):
        fit.report(tmp_path / "fit.html", metadata, assess)
        return Page(tmp_path / "fit.html")

    return page
