"""The options that Snakemake was given. Only this module uses its undocumented parts.

Its documentation gives a workflow no way to learn its `--configfile`, its resources, or whether it
is a module or a dry run. So these are read from the `workflow` object, and from Snakemake's own
parser. Nothing there is replaced, and whatever a later version lacks is a clear error.
"""

import io
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

from moran_pipeline.errors import InputError

# With any of these, Snakemake only describes the work.
_DESCRIBING = re.compile(r"dryrun|lint|list_.*|(d3)?dag|(rule|file)graph|(detailed_)?summary")


class Intent(NamedTuple):
    """What a command line asks for, profiles included. `memory` is in bytes."""

    only_describes: bool = False
    sets_cores: bool = False
    on_cluster: bool = False
    memory: float | None = None


class Parsing(NamedTuple):
    """What is known while a Snakefile is parsed.

    A job on a cluster parses it again, in a process that is not the main one.
    """

    is_module: bool
    is_main_process: bool
    config_files: Sequence[Path]
    overrides: Sequence[str]
    memory: float | None
    on_cluster: bool


class Execution(NamedTuple):
    """What is known once jobs are to be run."""

    is_local: bool
    uses_conda: bool
    retries: int


def read_intent(options: Sequence[str]) -> Intent:
    """Ask Snakemake's own parser what a command line means, or refuse it with that one's reason."""
    with _reading():
        from snakemake.cli import parse_args

    with redirect_stderr(io.StringIO()) as errors, redirect_stdout(io.StringIO()):
        try:
            _, given = parse_args(list(options))
        except SystemExit as stop:
            if not stop.code:  # As after --version.
                return Intent(only_describes=True, sets_cores=True)
            message = errors.getvalue().strip() or str(stop)
            raise InputError(message.splitlines()[-1]) from None
        except Exception as error:
            raise InputError(str(error)) from None
    with _reading():
        asked = [name for name, value in vars(given).items() if value]
        on_cluster = given.executor not in (None, "local")
        return Intent(
            only_describes=any(map(_DESCRIBING.fullmatch, [*asked, str(given.executor)])),
            sets_cores=bool(given.cores or given.jobs or on_cluster),
            on_cluster=on_cluster,
            memory=_memory_limit(given.resources),
        )


def read_parsing(workflow: Any) -> Parsing:
    """Return the options with which a Snakefile is being parsed."""
    with _reading():
        resources = workflow.resource_settings
        return Parsing(
            is_module=not workflow.modifier.is_main_snakefile(),
            is_main_process=workflow.is_main_process,
            config_files=workflow.config_settings.configfiles,
            overrides=workflow.config_settings.config_args or (),
            memory=_memory_limit(workflow.global_resources),
            on_cluster=resources.nodes not in (None, resources.cores),
        )


def read_execution(workflow: Any) -> Execution | None:
    """Return how jobs are run, or None if they are only described."""
    with _reading():
        if workflow.executor_plugin is None or workflow.dryrun:
            return None
        methods = workflow.deployment_settings.deployment_method
        return Execution(
            is_local=workflow.local_exec,
            uses_conda=any(method.name == "CONDA" for method in methods),
            retries=workflow.execution_settings.retries,
        )


def limit_memory(workflow: Any, megabytes: int) -> None:
    """Do what `--resources mem_mb=…` does."""
    with _reading():
        workflow.register_resource("mem_mb", megabytes)


def _memory_limit(resources: Any) -> float | None:
    if "mem_mb" not in set(resources or ()):
        return None
    return float(resources["mem_mb"].value * 1e6)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (AttributeError, ImportError) as error:
        raise InputError(
            f"this version of Snakemake does not give its options as 9.27 does ({error}); "
            'upgrade moran-pipeline, or `pip install "snakemake==9.27.*"`'
        ) from None
