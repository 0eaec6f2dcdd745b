"""`moran init`."""

import shlex
from pathlib import Path

from moran_pipeline.errors import InputError
from moran_pipeline.run.shipped import TEMPLATE_CONFIG


def init_command(file: Path) -> None:
    """Write the commented template to a file that does not exist yet."""
    if file.suffix.lower() == ".json":
        raise InputError(f"{file}: JSON has no comments; choose a name that ends in .yaml")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("xb") as target:
            target.write(TEMPLATE_CONFIG.read_bytes())
    except FileExistsError as error:
        raise InputError(f"{error.filename} already exists; choose another name") from None
    print(f"Wrote {file}. Edit it, then: moran run {shlex.quote(str(file))}")
