"""The Snakemake options that `moran` must understand itself, and the plan that they lead to."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from moran_pipeline.config.load import load_sweep
from moran_pipeline.errors import InputError
from moran_pipeline.run.plan import Plan, make_plan
from moran_pipeline.run.shipped import PAPER_CONFIG, PROFILES, SNAKEFILE

_CONFIG_SUFFIXES = (".yaml", ".yml", ".json", ".csv", ".tsv", ".xlsx")
_RESULT_SUFFIXES = (".parquet", ".nc", ".png", ".pdf")
_TAKES_A_FILE = ("--profile", "--workflow-profile", "--configfile", "--configfiles")
_ONLY_CORES = re.compile(r"((--cores[ =]|-c ?)([0-9]+|all))?")
_BYTES_IN = {"mem_mb": 1e6, "mem_mib": 2.0**20}


class RunOptions(NamedTuple):
    """What `moran run` was asked. `snakemake` is passed on as it stands."""

    file: Path
    overrides: list[str]
    resources: list[str]
    snakemake: list[str]


def read_options(arguments: Sequence[str]) -> RunOptions:
    """Sort the arguments of `moran run`, and move to `--directory` if it is given."""
    is_file = list(map(_is_configuration, arguments, ["", *arguments]))
    parser = argparse.ArgumentParser(prog="moran run", add_help=False, allow_abbrev=False)
    for names in (("--config", "-C"), ("--resources", "--res"), ("--configfile", "--configfiles")):
        parser.add_argument(*names, nargs="+", action="extend", default=[])
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--directory", "-d", type=Path)
    known, others = parser.parse_known_args(
        [a for a, f in zip(arguments, is_file, strict=True) if not f]
    )

    files = [a for a, f in zip(arguments, is_file, strict=True) if f] + known.configfile
    if len(files) > 1:
        raise InputError(f"one file describes one sweep; give one of {', '.join(files)}")
    file = Path(files[0]) if files else PAPER_CONFIG
    for profile in known.profile:
        others += ["--profile", _find_profile(profile)]
    if known.directory:
        file = file.absolute()
        known.directory.mkdir(parents=True, exist_ok=True)
        os.chdir(known.directory)
    return RunOptions(file, known.config, known.resources, others)


def snakemake_options(
    options: Sequence[str], resources: Sequence[str]
) -> tuple[list[str], bool, float | None]:
    """Return the options with our defaults, whether they only describe, and their memory limit."""
    command = [*options, "--snakefile", str(SNAKEFILE)]
    if not any(option.startswith("--workflow-profile") for option in options):
        command += ["--workflow-profile", str(PROFILES / "default")]
    # Importing Snakemake takes a second or two, so it is not asked about our own options.
    only_describes, sets_cores, memory = False, bool(options), None
    if "SNAKEMAKE_PROFILE" in os.environ or not _ONLY_CORES.fullmatch(" ".join(options)):
        from moran_pipeline.run.adapter import read_intent

        only_describes, sets_cores, memory = read_intent(command)
    command += ["--cores", "all"] * (not sets_cores) + ["--resources", *resources] * bool(resources)
    return command, only_describes, memory


def plan_from(
    file: Path,
    overrides: list[str] | None,
    resources: list[str] | None,
    *,
    figures: bool = True,
    memory: float | None = None,
) -> Plan:
    """Check the configuration, print its notices, and return its plan."""
    sweep = load_sweep(file, overrides or [], _memory_limit(resources or [], memory))
    for notice in sweep.notices:
        print(f"Note: {notice}", file=sys.stderr)
    return make_plan(sweep, draws_figures=figures)


def _is_configuration(argument: str, before: str) -> bool:
    """Whether an argument is FILE, and not an option, an option's value or a target."""
    if argument.startswith("-") or before in _TAKES_A_FILE:
        return False
    suffix = Path(argument).suffix.lower()
    if not before or (suffix in _CONFIG_SUFFIXES and "=" not in argument):
        return True
    return (
        os.path.isfile(argument) and suffix not in _RESULT_SUFFIXES and not before.startswith("-")
    )


def _memory_limit(resources: Sequence[str], limit: float | None) -> float | None:
    for name, _, amount in (resource.partition("=") for resource in resources):
        if name == "mem" or (name in _BYTES_IN and not amount.isdecimal()):
            raise InputError(
                f"--resources: write a whole number, as in mem_mb=8000, not {name}={amount}"
            )
        if name in _BYTES_IN:
            limit = int(amount) * _BYTES_IN[name]
    return limit


def _find_profile(name: str) -> str:
    if Path(name).exists():
        return str(Path(name).absolute())
    if name != "slurm":
        return name
    from importlib.util import find_spec

    if find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError('the profile `slurm` needs the extra of that name: pip install ".[slurm]"')
    return str(PROFILES / name)
