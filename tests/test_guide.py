"""The contributors' guide names files that exist, and no folder outgrows a glance."""

import re
from collections import Counter

import pytest

from tests.support.project import CHECKOUT

GUIDE = sorted([CHECKOUT / "CONTRIBUTING.md", *CHECKOUT.glob("docs/contributing/*.md")])
PACKAGE = CHECKOUT / "moran_pipeline"


@pytest.mark.parametrize("page", GUIDE, ids=lambda page: page.name)
def test_modules_that_a_page_names_exist(page):
    sources = [file for top in (PACKAGE, CHECKOUT / "tests") for file in top.rglob("*.py")]
    named = set(re.findall(r"`([\w/]+\.py)`", page.read_text(encoding="utf-8")))
    assert [name for name in named if not any(file.match(name) for file in sources)] == []


def test_no_folder_of_code_holds_more_than_twenty_files():
    folders = Counter(
        file.parent for top in (PACKAGE, CHECKOUT / "tests") for file in top.rglob("*.py")
    )
    assert {folder: count for folder, count in folders.items() if count > 20} == {}
