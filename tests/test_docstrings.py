"""Every public function, class and method has a NumPy-style docstring, and all examples hold."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

import moran_pipeline as mp
from tests.support.project import CHECKOUT


def public_objects():
    for module in (mp, mp.plot, mp.theory):
        for name in module.__all__:
            if callable(found := getattr(module, name)):
                yield found
                members = vars(found).items() if inspect.isclass(found) else ()
                yield from (m for name, m in members if inspect.isfunction(m) and name[0] != "_")


PUBLIC = list(public_objects())
WITH_EXAMPLES = sorted(
    ".".join(file.relative_to(CHECKOUT).with_suffix("").parts)
    for file in CHECKOUT.glob("moran_pipeline/**/*.py")
    if ">>>" in file.read_text(encoding="utf-8")
)


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__qualname__)
def test_docstring_has_the_parameters_the_result_and_an_example(public):
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(public), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert sections["Examples"].startswith(">>> import moran_pipeline as mp\n")
    if inspect.isclass(public) and public is not mp.Model:
        assert sections.keys() & {"Attributes", "Parameters"}
        return
    heads = re.findall(r"^\**(\w[\w, ]*?)(?: :|$)", sections.get("Parameters", ""), re.M)
    documented = [name for head in heads for name in head.split(", ")]
    assert documented == [name for name in inspect.signature(public).parameters if name != "self"]
    assert "Returns" in sections or public is mp.Model


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_examples_hold(module, request, monkeypatch):
    for example in doctest.DocTestFinder().find(import_module(module)):
        if "import moran_pipeline" in example.docstring:
            example.globs = {}
        if "results/paper" in example.docstring:
            monkeypatch.chdir(request.getfixturevalue("paper").parents[1])
        assert not doctest.DocTestRunner().run(example).failed
