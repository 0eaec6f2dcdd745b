"""Taking this machine's folders out of a report, which is made to be passed on.

Snakemake writes each file's path into the page as the rules give it, and has no option against
that. The message of a failed cell may hold a path too.
"""

import html
import json
import os
import re
import sys
from pathlib import Path
from zipfile import ZipFile

from moran_pipeline.run.shipped import PACKAGE
from moran_pipeline.sweeps.sweep import Sweep

# The page's data, a line of JSON each. The rest of it is the code of libraries.
_DATA = re.compile(r"^ *var (?:workflow_desc|results|categories|rules) = .*$", re.M)


def copy_without_folders(report: Path, copy: Path, sweep: Sweep) -> None:
    """Copy a report, which is a page or a ZIP file, with `…` in place of each private folder."""
    folders = _folder_pattern(sweep)

    def cleared(page: bytes) -> bytes:
        return _DATA.sub(lambda data: folders.sub("…", data[0]), page.decode()).encode()

    if report.suffix == ".html":
        copy.write_bytes(cleared(report.read_bytes()))
        return
    with ZipFile(report) as source, ZipFile(copy, "w") as target:
        for member in source.infolist():
            data = source.read(member)
            target.writestr(member, cleared(data) if member.filename.endswith(".html") else data)


def _folder_pattern(sweep: Sweep) -> re.Pattern[str]:
    """Match the folders of the installation, the user and the sweep, as JSON and HTML have them."""
    own = [Path.cwd(), Path(os.path.expanduser("~")), Path(sys.prefix), Path(sys.base_prefix)]
    parents = [path.parent for path in (PACKAGE, sweep.path, Path(sweep.source), *sweep.originals)]
    spellings = set()
    for folder in [*own, *parents]:
        for path in {str(folder.absolute()), str(folder.resolve())} - {os.sep}:
            spellings |= {json.dumps(text)[1:-1] for text in (path, html.escape(path))}
    longest_first = sorted(spellings, key=len, reverse=True)
    choices = "|".join(map(re.escape, longest_first))
    # Only a whole path: no part of another name, of a closing tag or of an image in Base64.
    return re.compile(rf"(?<![\w+/<])(?:{choices})(?![\w+-]|\.\w)")
