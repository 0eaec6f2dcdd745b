"""`moran init --example`."""

import re

import pytest

from moran_pipeline.config.load import load_sweep
from tests.support.project import CHECKOUT, Project

STUDIES = sorted({file.stem for file in CHECKOUT.glob("config/*.yaml")} - {"config"})


@pytest.fixture
def empty(tmp_path):
    return Project(tmp_path / "empty")


def contents(project):
    return {file.name: file.read_bytes() for file in project.path.iterdir()}


@pytest.mark.parametrize(
    ("name", "original"), [("paper", "config"), *((name, name) for name in STUDIES)]
)
def test_example_is_the_sweep_of_the_checkout(empty, name, original):
    assert empty.moran("init", "--example", name).endswith(f"moran run {name}.yaml\n")
    copy = load_sweep(empty.path / f"{name}.yaml")
    expected = load_sweep(CHECKOUT / "config" / f"{original}.yaml")
    assert (copy.name, copy.inputs) == (name, expected.inputs)
    assert b"../" not in contents(empty)[f"{name}.yaml"]


def test_help_lists_the_examples_and_an_unknown_name_leads_there(empty):
    assert {"paper", *STUDIES} <= set(re.findall(r"\w+", empty.moran("init", "--help")))
    assert "`moran init --help`" in empty.moran("init", "--example=", status=2)
    assert "mean `waiting`?" in empty.moran("init", "--example", "waiting.yaml", status=2)
    assert contents(empty) == {}


@pytest.mark.parametrize("name", ["waiting.yaml", "waits.py"])
def test_nothing_is_written_if_one_file_is_in_the_way(empty, name):
    empty.write(name, "mine")
    assert f"{name} already exists" in empty.moran("init", "--example", "waiting", status=2)
    assert contents(empty) == {name: b"mine"}


def test_copies_in_a_named_folder_share_their_measures(empty):
    for name in ("a", "b"):
        empty.moran("init", f"new/{name}.yaml", "--example", "waiting")
    assert contents(Project(empty.path / "new")).keys() == {"a.yaml", "b.yaml", "waits.py"}
