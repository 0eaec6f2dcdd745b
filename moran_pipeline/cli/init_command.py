"""`moran init`."""

import re
import shlex
from contextlib import ExitStack
from pathlib import Path

import yaml

from moran_pipeline.errors import InputError, did_you_mean, naming
from moran_pipeline.run.shipped import EXAMPLES, TEMPLATE_CONFIG
from moran_pipeline.wording import quoted

# This line tells an editor where the schema is, by a relative path that is wrong for a copy.
_SCHEMA_LINE = re.compile(rb"# yaml-language-server:.*\n")


def init_command(file: Path | None, example: str | None) -> None:
    """Write the template, or an example together with the Python files that it names."""
    if example is not None and example not in EXAMPLES:
        advice = did_you_mean(example, EXAMPLES)
        raise InputError(
            f"--example: {quoted(example)} is not among those in `moran init --help`; {advice}"
        )
    original = EXAMPLES[example] if example else TEMPLATE_CONFIG
    file = file or Path(f"{example or 'sweep'}.yaml")
    if file.suffix.lower() == ".json":
        raise InputError(f"{file}: JSON has no comments; choose a name that ends in .yaml")
    files = {file: _SCHEMA_LINE.sub(b"", original.read_bytes())}
    for name in _files_of_code(original):
        copy = file.parent / name
        code = original.with_name(name).read_bytes()
        if copy == file:
            raise InputError(f"{file} is the name of the example's code; choose another name")
        # Two copies of one example can share their code.
        if not (copy.is_file() and copy.read_bytes() == code):
            files[copy] = code
    _write_all_or_none(files)
    then = "Run it with" if example else "Edit it, then"
    print(f"Wrote {' and '.join(map(str, files))}. {then}: moran run {shlex.quote(str(file))}")


def _files_of_code(config: Path) -> list[str]:
    keys = yaml.safe_load(config.read_bytes())
    names = [*keys.get("measures", []), str(keys.get("payoff")).partition(":")[0]]
    return [name for name in dict.fromkeys(names) if name.endswith(".py")]


def _write_all_or_none(files: dict[Path, bytes]) -> None:
    with ExitStack() as undoing:
        for path, data in files.items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                target = path.open("xb")
            except FileExistsError as error:
                raise InputError(
                    f"{error.filename} already exists, so nothing was written; "
                    "move it away, or give another path, as in `moran init new/sweep.yaml`"
                ) from None
            undoing.callback(path.unlink)
            with naming(path), target:
                target.write(data)
        undoing.pop_all()
