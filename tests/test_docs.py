import re
import runpy
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
OTHERS = ["CONTRIBUTING.md", "benchmarks/*.md", "docs/api/*.md", "vignettes/*.md"]
PAGES = MANUAL + sorted(page for pattern in OTHERS for page in ROOT.glob(pattern))


def name(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """The headings of a page, as GitHub spells them in a link."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
    repeats = [slugs[:k].count(slug) for k, slug in enumerate(slugs)]
    return {f"{slug}-{n}" if n else slug for slug, n in zip(slugs, repeats, strict=True)}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


def test_a_missing_page_or_heading_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    good = "[x](#initauto) [x](a.md#initauto-1)"
    bad = "[x](b.md) [x](a.md#gone) [x](#comment)"
    page.write_text(f'# `init="auto"`\n## initauto\n```sh\n# comment\n```\n{good} {bad}')
    assert list(broken_links(page)) == ["b.md", "a.md#gone", "#comment"]


@pytest.mark.manual
@pytest.mark.filterwarnings("ignore::smacofpy.errors.SmacofWarning")
@pytest.mark.parametrize("page", MANUAL, ids=name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    # A block marked "python skip" needs a file, a cluster or R.
    code = "".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    exec(compile("import smacofpy\n" + code, page.name, "exec"), {})


def test_the_readme_lists_every_page():
    readme = MANUAL[0].read_text("utf-8")
    assert [page.name for page in MANUAL[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_benchmark_is_listed():
    listed = (ROOT / "benchmarks" / "README.md").read_text("utf-8")
    assert [s.name for s in ROOT.glob("benchmarks/*.py") if f"`{s.name}`" not in listed] == []


def test_the_reference_is_that_of_the_docstrings():
    expected = runpy.run_path(str(ROOT / "docs" / "build_api.py"))["pages"]()
    written = {page.name: page.read_text("utf-8") for page in ROOT.glob("docs/api/*.md")}
    assert written == expected, "Run: python docs/build_api.py"
