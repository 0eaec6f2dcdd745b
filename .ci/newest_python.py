"""Print the path of the newest Python on this machine, if it is newer than the one running."""

import os
import subprocess
import sys
from pathlib import Path

_ASK = "import ensurepip, sys; print(sys.version_info[1] * (sys.version_info[3] == 'final'))"


def minor_version(python: Path) -> int:
    """Return 13 for a released Python 3.13 that can build an environment, and otherwise 0."""
    answer = subprocess.run([python, "-c", _ASK], capture_output=True, text=True).stdout
    return int(answer or 0)


# Version managers keep their other Pythons beside the active one, and off the PATH.
folders = [*map(Path, os.get_exec_path()), *Path(sys.base_prefix).parent.glob("*/bin")]
found = {
    python: minor_version(python) for bin_ in folders for python in bin_.glob("python3.[1-9][0-9]")
}
newest = max(found, key=found.__getitem__, default=None)
if newest and found[newest] > sys.version_info.minor:
    print(newest)
