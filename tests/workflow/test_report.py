"""The report, as a browser shows it."""

import html
import os
import re
import shutil
import subprocess

import pytest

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

    source = report.read_text(encoding="utf-8")
    assert not re.findall(r'<(?:script|link|img)[^>]+(?:src|href)="https?:', source)
