"""The digests of the code: what changes them, and that they cover all that a job uses."""

import sys
from itertools import product
from pathlib import Path

import pytest

import moran_pipeline as mp
from moran_pipeline.api.computing import evaluate_sweep
from moran_pipeline.config.load import resolve_sweep
from moran_pipeline.laws.marginals.lumping import laws_of
from moran_pipeline.laws.solvers.choice import stationary_laws
from moran_pipeline.notation.keys import Findings
from moran_pipeline.store.code_digests import CodeDigests, read_sources
from moran_pipeline.store.formats.law_files import write_point
from moran_pipeline.syntax import syntax_digest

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
    assert (syntax_digest(SOURCE.replace(old, new)) == syntax_digest(SOURCE)) == is_same


def test_every_version_of_python_gives_one_digest():
    """Otherwise a laptop could not go on with a cluster's results."""
    assert syntax_digest(SOURCE) == "8578f8cd7c219582"


@pytest.fixture(scope="module")
def outdated_by():
    """Map each module to the digests that change when a statement is added to it."""
    sources = read_sources()
    modules = {name: syntax_digest(source) for name, source in sources.items()}
    before = CodeDigests.of(modules)
    found = {}
    for name, source in sources.items():
        after = CodeDigests.of(modules | {name: syntax_digest(source + b"\nCHANGED = 1\n")})
        found[name.removesuffix(".__init__")] = {
            kind for kind in CodeDigests._fields if getattr(after, kind) != getattr(before, kind)
        }
    return found


def modules_that_run(work):
    """Return the modules in which some function is called during `work`."""
    called = set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_globals.get("__name__", "")))
    try:
        work()
    finally:
        sys.setprofile(None)
    return {name.partition(".")[2] for name in called if name.startswith("moran_pipeline.")}


def test_each_module_but_the_command_line_outdates_figures_and_users_measures(outdated_by):
    files = [file for file in Path(mp.__file__).parent.rglob("*.py") if "shipped" not in file.parts]
    assert len(outdated_by) == len(files)
    spared = {name.split(".")[0] for name, kinds in outdated_by.items() if "library" not in kinds}
    assert spared == {"__main__", "cli"}


def test_each_module_that_computes_a_measure_outdates_the_measures(outdated_by):
    def mine(law):
        return law.sample(2).marginal()[0]

    names = ["approximations", "dynamics", "mixing", mine]
    grid = {"scheme": ["I", "III"], "n": 5, "alleles": [2, 3], "alpha": 1, "epsilon": 1e-12}
    keys = {"grid": grid, "measures": names, "reference": "II"}
    sweep = resolve_sweep(keys, Findings(), "sweep")
    used = modules_that_run(lambda: evaluate_sweep(sweep, progress=False, keep_going=False))
    assert used >= {
        "measures.distance",
        "measures.user.functions",
        "laws.marginals.sampling",
        "markov.direct.elimination",
    }
    assert [name for name in used if "measures" not in outdated_by[name]] == []


def test_each_module_that_writes_a_law_outdates_the_point_files(outdated_by, tmp_path):
    def write_laws():
        for scheme, alleles in product(["I", "III"], [2, 3]):
            model = mp.Model(scheme, 5, alpha=1, epsilon=0.1, alleles=alleles).block
            for needs in ("joint", "marginals"):
                laws = laws_of(model, needs, stationary_laws)
                write_point(tmp_path / "file", "0" * 16, laws, 0, code="")

    used = modules_that_run(write_laws)
    assert used >= {
        "model.kernels.constant_fitness",
        "laws.solvers.birth_death",
        "store.formats.law_files",
    }
    assert [name for name in used if "laws" not in outdated_by[name]] == []


def test_solves_do_not_depend_on_measures_nor_measures_on_figures(outdated_by):
    assert outdated_by["measures.moments"] == {"measures", "library"}
    assert outdated_by["figures.drawing.kinds.line"] == {"library"}
