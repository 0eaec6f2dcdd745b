"""The report, as a browser shows it."""

import base64
import html
import os
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path
from zipfile import ZipFile

import pytest

from tests.support.project import CHECKOUT, Project

TITLE = "</script><b>$x_$</b> {{7*7}} `a`_"


def shown_by_chromium(page, profile):
    """Return the page's elements once its scripts have run, with the network out of reach."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium"
    options = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--virtual-time-budget=10000",
        f"--user-data-dir={profile}",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    command = [chromium, *options, "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout
    return re.sub(r"<(script|style)\b.*?</\1>", "", dom, flags=re.S)


def private_folders_in(data, *folders):
    """Return the folders that a file names, also in its Base64 and in what a PDF compresses."""
    encoded = re.findall(rb";base64,((?:[\w+/=]|\\n)+)", data)
    parts = [data, *(base64.b64decode(text.replace(rb"\n", b"")) for text in encoded)]
    streams = re.findall(rb"\nstream\n(x\x9c.*?)endstream", b"".join(parts), re.S)
    parts += [zlib.decompressobj().decompress(stream) for stream in streams]
    folders = [CHECKOUT, sys.prefix, sys.base_prefix, Path.home(), *folders]
    return [folder for folder in folders if os.fsencode(f"{folder}/") in b"".join(parts)]


@pytest.mark.slow
def test_zipped_report_names_no_folder_of_this_machine(tmp_path):
    figure = {"kind": "line", "measure": "mean_frequency", "x": "epsilon", "hue": "scheme"}
    keys = {"figures": {"means": figure | {"formats": ["pdf"]}}, "outdir": str(tmp_path / "é & è")}
    project = Project(tmp_path / "my 'own' project")
    project.with_measure("if chosen: open(os.path.abspath('absent.txt'))", **keys)
    project.run_in_shell("--report", "report.zip", figures=True, status=1)
    with ZipFile(project.path / "report.zip") as archive:
        files = {Path(name).name: archive.read(name) for name in archive.namelist()}
    assert files["means.pdf"] == (tmp_path / "é & è/sweep/figures/means.pdf").read_bytes()
    assert "…/absent.txt" in files["report.html"].decode()
    assert private_folders_in(b"".join(files.values()), tmp_path) == []


@pytest.mark.slow
def test_report_holds_figures_captions_and_configuration_after_the_failures(project, tmp_path):
    figure = {"kind": "distribution", "hue": "scheme", "at": {"epsilon": 0.1}, "title": TITLE}
    project.with_measure("if chosen: raise ValueError('<i>odd')", figures={"laws": figure})
    # As a notebook leaves it.
    project.environment["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    project.run_in_shell("--report", "report.html", figures=True, status=1)
    report = project.path / "report.html"

    shown = shown_by_chromium(report, tmp_path / "browser")
    assert "<b>$x_$</b>" not in shown
    text = html.unescape(shown)
    assert TITLE in text
    assert "<i>odd" not in shown
    assert text.index("1 cell could not") < text.index("<i>odd") < text.index("The sweep sweep")
    assert "scheme: [I, III]" in text
    assert "Braha" in text
    assert not re.search(r"System Message|system-message|&lt;/pre&gt;", shown)
    assert shown.count('<img src="data:image/png') == 3
    assert "The stationary law of the count of allele 1" in text
    assert "Kullback" in text

    assert private_folders_in(report.read_bytes(), project.path) == []
    source = report.read_text(encoding="utf-8")
    assert not re.findall(r'<(?:script|link|img)[^>]+(?:src|href)="https?:', source)
