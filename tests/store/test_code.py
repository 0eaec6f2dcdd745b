"""The digests of the code: what changes them, and that they cover all that a job uses."""

import sys

import pytest

from moran_pipeline.store.code import WRITERS, dependencies
from moran_pipeline.syntax import read_syntax
from tests.project import Project

SOURCE = '''
"""A module."""
from moran_pipeline.model import kernel

def half(x: float, *, name="a") -> str:
    """Halve."""
    import moran_pipeline.arrays
    return f"{name!r}: {x / 2:.{3}f}" + "".join(y for y in name if y)
'''


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ('"""Halve."""', "# Nothing.", True),
        ('"""A module."""', "", True),
        ('name="a"', "\n    name='a',\n", True),
        ('name="a"', 'name="b"', False),
        ("x / 2", "x // 2", False),
        ("x / 2", "x / 2.0", False),
        (" if y)", ")", False),
        ("*, ", "", False),
    ],
)
def test_only_syntax_counts(old, new, is_same):
    assert old in SOURCE
    assert (read_syntax(SOURCE.replace(old, new)) == read_syntax(SOURCE)) == is_same


def test_every_version_of_python_gives_one_digest():
    """CI runs this on two versions. Otherwise a laptop could not go on with a cluster's results."""
    assert read_syntax(SOURCE) == ("8578f8cd7c219582", {"model.kernel", "arrays"})


@pytest.mark.parametrize(
    ("kind", "work"),
    [
        ("laws", "stationary_laws(block)"),
        ("measures", "[m.of(block, stationary_laws(block)) for m in MEASURES.values()]"),
    ],
)
def test_dependencies_hold_every_module_that_the_work_loads(kind, work, tmp_path):
    program = f"""
import sys
from moran_pipeline.{WRITERS[kind][0]} import *
from moran_pipeline.laws.solving import stationary_laws
from moran_pipeline.model.model import Model
if "{kind}" == "measures":
    from moran_pipeline.measures.declaration import MEASURES
for alleles in (2, 3):
    block = Model("I", 5, alpha=1, epsilon=1e-12, alleles=alleles).block
    {work}
print(*(name[15:] for name in sys.modules if name.startswith("moran_pipeline.")))
"""
    loaded = set(Project(tmp_path).call([sys.executable, "-c", program]).split())
    assert {"model.kernel", "markov.elimination"} <= loaded <= set(dependencies(WRITERS[kind]))


def test_solves_do_not_depend_on_measures_nor_measures_on_figures():
    layers = {
        kind: {name.split(".")[0] for name in dependencies(WRITERS[kind])} for kind in WRITERS
    }
    assert "measures" not in layers["laws"]
    assert layers["measures"].isdisjoint({"figures", "config", "cli", "api"})
