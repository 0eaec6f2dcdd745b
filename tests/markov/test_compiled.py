"""Where machine code is kept, and when it is made again."""

import os
import subprocess
import sys

import pytest

HEAD = "from moran_pipeline.markov.compiled import compiled\n"
CALLEE = HEAD + "@compiled\ndef inner():\n    return {}\n"
CALLER = (
    HEAD + "from callee import inner\n@compiled\ndef outer():\n    return inner()\n"
    "print(outer(), sum(outer.stats.cache_hits.values()))\n"
)


@pytest.fixture
def code(tmp_path):
    folder = tmp_path / "code"
    folder.mkdir()
    (folder / "callee.py").write_text(CALLEE.format(1))
    (folder / "caller.py").write_text(CALLER)
    return folder


def run(code, **settings):
    """Return the function's value, and whether it was loaded from the cache."""
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment = inherited | {name: str(value) for name, value in settings.items()}
    output = subprocess.check_output([sys.executable, "-B", "caller.py"], cwd=code, env=environment)
    assert sorted(path.name for path in code.iterdir()) == ["callee.py", "caller.py"]
    return tuple(map(int, output.split()))


@pytest.mark.slow
def test_code_is_reused_until_a_file_that_it_calls_changes(code, tmp_path):
    cache = tmp_path / "cache"
    assert run(code, NUMBA_CACHE_DIR=cache) == (1, False)
    assert run(code, NUMBA_CACHE_DIR=cache) == (1, True)
    (code / "callee.py").write_text(CALLEE.format(2))
    assert run(code, NUMBA_CACHE_DIR=cache) == (2, False)
    assert any(cache.rglob("*.nbc"))


def test_the_default_is_the_users_cache_folder(code, tmp_path):
    run(code, HOME=tmp_path, XDG_CACHE_HOME=tmp_path)
    assert any(tmp_path.rglob("moran-pipeline/**/*.nbc"))


def test_a_cache_that_cannot_be_written_is_done_without(code):
    assert run(code, NUMBA_CACHE_DIR=code / "caller.py" / "cache") == (1, False)


@pytest.mark.slow
def test_a_cache_whose_files_were_emptied_is_done_without(code, tmp_path):
    run(code, NUMBA_CACHE_DIR=tmp_path / "cache")
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(b"")
    assert run(code, NUMBA_CACHE_DIR=tmp_path / "cache") == (1, False)


@pytest.mark.soak
def test_each_kind_of_processor_has_a_folder(code, tmp_path):
    run(code, NUMBA_CACHE_DIR=tmp_path / "cache")
    run(code, NUMBA_CACHE_DIR=tmp_path / "cache", NUMBA_CPU_NAME="generic")
    # One for each of the two files, and each processor.
    folders = [path.name for path in (tmp_path / "cache").iterdir()]
    assert (len(folders), sum("-generic-" in name for name in folders)) == (4, 2)


def test_no_private_name_of_numba_is_needed(monkeypatch):
    from moran_pipeline.markov import compiled

    monkeypatch.setattr(compiled.numba, "njit", lambda **_: lambda function: function)
    assert compiled.compiled(run) is run
