"""Runs the manual's examples, page by page, and checks its links.

A block with a `title` is saved under that name, an `sh` block is run, and a `python` block is run
as a doctest or as a script. `console` blocks are only shown.
"""

import doctest
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import moran_pipeline as mp
from moran_pipeline.config.load import load_sweep
from moran_pipeline.measures.reference_page import reference_page
from tests.support.project import CHECKOUT, MORAN, Project

PAGES = sorted(
    [*CHECKOUT.glob("docs/**/*.md"), *CHECKOUT.glob("*/README.md"), *CHECKOUT.glob("*.md")]
)
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)


def read(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return str(page.relative_to(CHECKOUT))


def pages_with_examples():
    for page in PAGES:
        languages = {language for language, _, _ in BLOCK.findall(read(page))}
        if "sh" in languages:
            yield pytest.param(page, marks=pytest.mark.slow, id=name_of(page))
        elif "python" in languages:
            yield pytest.param(page, id=name_of(page))


def run_lines(project, code):
    """Run plain `moran` commands in this process, and anything else in a shell."""
    commands = [shlex.split(line, comments=True) for line in code.splitlines()]
    if all(words[0] == "moran" and "--report" not in words for words in commands):
        for _, *arguments in commands:
            project.moran(*arguments)
    else:
        project.call(["sh", "-ec", code])


@pytest.mark.parametrize("page", list(pages_with_examples()))
def test_examples_work(page, tmp_path, monkeypatch, paper):
    project = Project(tmp_path, {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"})
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "paper").symlink_to(paper)
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, code in BLOCK.findall(read(page)):
        if title:
            Path(title).write_text(code, encoding="utf-8")
            if language == "yaml":
                assert len(load_sweep(Path(title)).points) > 0
        elif language == "sh":
            run_lines(project, code)
        elif language == "python" and ">>>" in code:
            example = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif language == "python":
            exec(code, names)


def test_adding_a_measure_takes_one_file(tmp_path):
    (_, (_, file, code)) = BLOCK.findall(read(CHECKOUT / "docs/contributing/architecture.md"))
    shutil.copytree(CHECKOUT / "moran_pipeline", tmp_path / "moran_pipeline")
    (tmp_path / file).write_text(read(tmp_path / file) + code, encoding="utf-8")
    uniform = ["--scheme", "neutral", "--n", "4", "--alpha", "1"]
    assert re.search(r"majority_2 +0\.4\n", Project(tmp_path).call([*MORAN, "point", *uniform]))


def test_page_of_measures_has_not_drifted():
    assert read(CHECKOUT / "docs/reference/measures.md") == reference_page() + "\n", (
        "run `make generated`"
    )


def test_api_page_has_every_public_name():
    page = read(CHECKOUT / "docs/reference/python.md")
    assert [name for name in mp.__all__ if f"`mp.{name}" not in page] == []


def test_site_has_the_docstring_of_every_public_name():
    page = read(CHECKOUT / "docs/api/package.rst")
    listed = re.findall(r"^\.\. (?:auto\w+|data):: (\w+)$", page, re.M)
    # The two modules have pages of their own.
    assert sorted([*listed, "plot", "theory"]) == sorted(mp.__all__)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", read(page)))
    for link in re.findall(r'(?:\]\(|src=")([^)" ]+)', prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", read(target), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
