"""Which interpreter the Makefile builds its environment with."""

import shutil
import sys

import pytest

from tests.support.project import CHECKOUT, Project

# A Python that claims a version, builds an environment of only itself, and installs nothing.
STAND_IN = """#!/bin/sh
case "$1 $2" in
"-m venv")
  for venv; do :; done
  [ "$3" != --clear ] || rm -r "$venv"
  mkdir -p "$venv/bin"
  touch "$venv/pyvenv.cfg"
  [ -e "$venv/bin/python" ] || ln -s "{path}" "$venv/bin/python" ;;
"-m pip") echo "installing with {minor}" ;;
"-m moran_pipeline") echo "running with {minor}" ;;
*) exec "{python}" -S -c "import sys, types
sys.modules['ensurepip'] = types
sys.version_info, sys._base_executable = (3, {minor}, 0), '{path}'
$2" ;;
esac
"""


@pytest.fixture
def checkout(tmp_path):
    project = Project(tmp_path / "a checkout")
    project.environment = {"PATH": str(tmp_path), "HOME": str(tmp_path)}
    for program in ("make", "cksum", "echo", "ln", "mkdir", "rm", "touch"):
        (tmp_path / program).symlink_to(shutil.which(program))
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(CHECKOUT / name, project.path)
    return project


def install(checkout, name, minor):
    path = checkout.path.parent / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(STAND_IN.format(path=path, minor=minor, python=sys.executable))
    path.chmod(0o755)


@pytest.mark.parametrize(
    ("pythons", "chosen"),
    [
        ({"python3": 12, "python3.13": 13}, 12),
        ({"python3": 15, "python3.13": 13}, 13),
        ({"python3": 9, ".pyenv/versions/3.12.1/bin/python": 12}, 12),
        ({"python3": 15, "python": 9}, 15),
    ],
)
def test_python_that_has_wheels_is_preferred(checkout, pythons, chosen):
    for name, minor in pythons.items():
        install(checkout, name, minor)
    assert f"running with {chosen}" in checkout.call(["make", "run"])


@pytest.mark.parametrize("first", [["make", "run"], ["python3", "-m", "venv", ".venv"]])
def test_named_python_replaces_another_and_then_stays(checkout, first):
    for name, minor in {"python3": 13, "mine": 12, "old": 9}.items():
        install(checkout, name, minor)
    checkout.call(first)
    assert "installing with 12" in checkout.call(["make", "run", "PYTHON=mine"])
    for unfit in ("old", "absent"):
        assert "3.11 or later" in checkout.call(["make", "run", f"PYTHON={unfit}"], status=2)
    for again in ([], ["PYTHON=mine"]):
        assert checkout.call(["make", "run", *again]) == "running with 12\n"
