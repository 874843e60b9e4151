"""The docs' commands and code run, their links lead somewhere, and they list the public names."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import antopt
from antopt import arrays
from antopt.formats.suite_file import read_suite
from marks import slow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(sh|python|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "page",
    slow(
        [page for page in PAGES if blocks(page) and page.stem != "gallery"],
        ROOT / "docs" / "fronts.md",
        ROOT / "docs" / "comparing.md",
    ),
    ids=lambda page: page.stem,
)
def test_what_a_page_shows_runs(cli, page):
    shutil.copytree(ROOT / "examples", "examples")
    for language, text in blocks(page):
        if language == "sh":
            for program, *words in (shlex.split(line, comments=True) for line in text.splitlines()):
                assert program == "antopt"
                cli(*words)
        elif language == "toml":
            Path("shown.toml").write_text(text)
            (antopt.load_problem if "[array]" in text else read_suite)(Path("shown.toml"))
        else:
            Path("mine.py").write_text(text)
            runpy.run_path("mine.py")


@pytest.mark.parametrize("page", [*PAGES, ROOT / "leaderboards" / "README.md"], ids=lambda page: page.stem)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_command_line_page_is_current():
    def flags(page):  # click's own wording and wrapping vary with its version
        return re.findall(r"^## .*|--[a-z-]+", page, re.MULTILINE)

    written = runpy.run_path(str(ROOT / "docs" / "make_pages.py"))["cli_page"]()
    assert flags((ROOT / "docs" / "cli.md").read_text(encoding="utf-8")) == flags(written)


def test_every_public_name_is_documented():
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "python.md").read_text(encoding="utf-8")))
    assert {*antopt.__all__, *arrays.__all__} - documented == set()
