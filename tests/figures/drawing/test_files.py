"""A figure's files depend on nothing but its entry and the results."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from moran_pipeline import __version__
from moran_pipeline.figures.drawing.figure import save_figure
from tests.support.sweeps import paper, source_of

ENTRY = {"kind": "distribution", "hue": "scheme", "at": {"n": 25, "alpha": 2, "epsilon": 0.1}}
JOB = f"""
import sys
from pathlib import Path
from moran_pipeline.figures.drawing.figure import save_figure
from tests.support.sweeps import source_of, paper
save_figure({ENTRY}, source_of(paper()), dict(pdf=Path("figure.pdf"), png=Path("figure.png")))
assert not {{"matplotlib.pyplot", "numba", "pandas", "scipy"}} & set(sys.modules)
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    paths = [folder / "figure.png", folder / "figure.pdf"]
    save_figure(ENTRY, source_of(paper()), {path.suffix[1:]: path for path in paths})
    return paths


def test_another_process_with_other_settings_writes_the_same_bytes(files, tmp_path):
    (tmp_path / "matplotlibrc").write_text(
        "backend: svg\ntext.usetex: True\nfont.size: 30\npdf.fonttype: 3\nsavefig.bbox: tight\n"
    )
    settings = {"MPLBACKEND": "svg", "PYTHONPATH": str(Path(__file__).parents[3])}
    subprocess.run([sys.executable, "-c", JOB], cwd=tmp_path, env=os.environ | settings, check=True)
    for path in files:
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()


def test_fonts_are_embedded_as_truetype(files):
    pdf = files[1].read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_both_files_record_the_versions(files):
    with Image.open(files[0]) as image:
        assert (image.text["format_version"], image.text["package_version"]) == ("2", __version__)
    assert f"format_version=2 package_version={__version__}".encode() in files[1].read_bytes()
