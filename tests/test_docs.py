"""The commands and Python that the docs show do run, and their links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from stockpaper.cli import _parser

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
TEXT = "\n".join(re.findall(r"^```\w+\n(.*?)^```", "\n".join(PAGES.values()), re.DOTALL | re.M))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("data", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "_toc.yml", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("line", re.findall(r"^\$ stockpaper (.*)", TEXT, re.MULTILINE))
def test_a_shown_command_runs(command, checkout, line):
    done = command(*shlex.split(line, comments=True))
    assert done.code == 0, done.err


@pytest.mark.parametrize("line", re.findall(r"^stockpaper ([a-z]+\b.*)", TEXT, re.MULTILINE))
def test_a_command_that_needs_the_users_files_is_well_formed(line):
    assert _parser().parse_args(shlex.split(line, comments=True)).run


def test_the_python_example_runs(checkout):
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGES[ROOT / "docs/commands.md"], re.DOTALL)[1], names)
    assert set(names["matrices"]["tac"]) == {0, 500, 1000}
    assert names["limit"] % 100 == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", PAGES[page])
    assert [link for link in links if not (page.parent / link).exists()] == []
