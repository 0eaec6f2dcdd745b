"""Read the Snakemake options that `moran` itself needs, such as --config and --resources."""

import argparse
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from moran_pipeline.api.progress_bar import PLANNING, showing_shares
from moran_pipeline.config.load import load_sweep
from moran_pipeline.errors import InputError, print_notes
from moran_pipeline.memory import requested_limit
from moran_pipeline.run.plan import Plan, make_plan
from moran_pipeline.run.shipped import PAPER_CONFIG, PROFILES, SNAKEFILE
from moran_pipeline.run.snakemake_options import Intent, read_intent

_CONFIG_SUFFIXES = (".yaml", ".yml", ".json", ".csv", ".tsv", ".xlsx")
_RESULT_SUFFIXES = (".parquet", ".nc", ".png", ".pdf")
_TAKES_A_FILE = ("--profile", "--workflow-profile", "--configfile", "--configfiles")
_ONLY_CORES = re.compile(r"((--cores[ =]|-c ?)([0-9]+|all))?")
_BYTES_IN = {"mem_mb": 1e6, "mem_mib": 2.0**20}


@dataclass(frozen=True)
class Request:
    """A command's file and options. `passed_on` are the options that only Snakemake reads."""

    file: Path
    overrides: Sequence[str] = ()
    resources: Sequence[str] = ()
    passed_on: Sequence[str] = ()

    @property
    def is_plain(self) -> bool:
        """Whether no option but --cores is passed to Snakemake, and no profile applies."""
        only_cores = _ONLY_CORES.fullmatch(" ".join(self.passed_on))
        return bool(only_cores) and "SNAKEMAKE_PROFILE" not in os.environ

    @cached_property
    def intent(self) -> Intent:
        """What the options ask of Snakemake."""
        memory = _memory_limit(self.resources)
        # Importing Snakemake takes a second or two, so it is not asked about our own options.
        if self.is_plain:
            return Intent(sets_cores=bool(self.passed_on), memory=memory)
        intent = read_intent(self._options())
        return intent._replace(memory=memory or intent.memory)

    @property
    def snakemake_options(self) -> list[str]:
        """Snakemake's whole command line."""
        if self.intent.sets_cores:
            return self._options()
        return [*self._options(), "--cores", "all"]

    def plan(self, *, figures: bool = True) -> Plan:
        """Check the configuration, print its notices, and return its plan."""
        memory = requested_limit(self.intent.memory, on_cluster=self.intent.on_cluster)
        with showing_shares(PLANNING):
            sweep = load_sweep(self.file, self.overrides)
        print_notes(*sweep.notices)
        return make_plan(sweep, memory, draws_figures=figures)

    def _options(self) -> list[str]:
        options = [*self.passed_on, "--snakefile", str(SNAKEFILE)]
        if not any(option.startswith("--workflow-profile") for option in options):
            options += ["--workflow-profile", str(PROFILES / "default")]
        if self.resources:
            options += ["--resources", *self.resources]
        return options


def request_from(
    file: Path, overrides: list[str] | None, resources: list[str] | None, profile: str | None
) -> Request:
    """Return the request of a command other than `moran run`."""
    passed_on = ["--profile", _find_profile(profile)] if profile else []
    return Request(file, overrides or (), resources or (), passed_on)


def read_options(arguments: Sequence[str]) -> Request:
    """Sort the arguments of `moran run`, and move to `--directory` if it is given."""
    files, options = [], []
    for before, argument in pairwise(["", *arguments]):
        if _is_configuration(argument, before):
            files.append(argument)
        else:
            options.append(argument)
    parser = argparse.ArgumentParser(prog="moran run", add_help=False, allow_abbrev=False)
    for names in (("--config", "-C"), ("--resources", "--res"), ("--configfile", "--configfiles")):
        parser.add_argument(*names, nargs="+", action="extend", default=[])
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--directory", "-d", type=Path)
    known, others = parser.parse_known_args(options)

    files += known.configfile
    if len(files) > 1:
        raise InputError(f"one file describes one sweep; give one of {', '.join(files)}")
    file = Path(files[0]) if files else PAPER_CONFIG
    for profile in known.profile:
        others += ["--profile", _find_profile(profile)]
    if known.directory:
        file = file.absolute()
        known.directory.mkdir(parents=True, exist_ok=True)
        os.chdir(known.directory)
    return Request(file, known.config, known.resources, others)


def _is_configuration(argument: str, before: str) -> bool:
    """Whether an argument is FILE, and not an option, an option's value or a target."""
    if argument.startswith("-") or before in _TAKES_A_FILE:
        return False
    suffix = Path(argument).suffix.lower()
    if suffix in _RESULT_SUFFIXES:
        return False
    if not before or (suffix in _CONFIG_SUFFIXES and "=" not in argument):
        return True
    return os.path.isfile(argument) and not before.startswith("-")


def _memory_limit(resources: Sequence[str]) -> float | None:
    limit = None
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
