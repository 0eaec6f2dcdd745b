"""The commands, their options and their help. Each imports what it needs only when called."""

import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from moran_pipeline.errors import ComputationError, InputError, print_errors
from moran_pipeline.model.parameters import PARAMETERS
from moran_pipeline.run.shipped import EXAMPLES
from moran_pipeline.version import PACKAGE_VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    # Plain help starts twice as fast, and keeps the examples' brackets and line breaks.
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="The sweep's configuration, a YAML or JSON file.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--config", metavar="KEY=VALUE", help="Override a key, as in grid.n=50."),
]
Resources = Annotated[
    list[str] | None,
    typer.Option(
        metavar="mem_mb=MB", help="The memory that a job may use. Default: this machine's."
    ),
]
Profile = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The Snakemake profile of the run, such as slurm."),
]


def _examples(*lines: str) -> str:
    title = "Example:" if len(lines) == 1 else "Examples:"
    # Click does not refill a paragraph that starts with \b.
    return "\n  ".join([f"\b\n{title}", *lines])


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"moran-pipeline {PACKAGE_VERSION}")
        raise typer.Exit


@app.callback(
    epilog=_examples(
        "moran run                     reproduce the paper in results/paper",
        "moran init sweep.yaml         start a sweep of your own",
        "moran plan sweep.yaml         check it, and see what it will cost",
        "moran run sweep.yaml          compute it in results/sweep",
    )
)
def moran(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Parameter sweeps over Moran models with selection at copying, mate choice or death.

    A sweep computes the stationary law of a model at many values of its parameters. Each set of
    values is a point, and each number computed from a law, such as its mean, is a measure.

    The exit status is 0 for success, 1 if a run failed or a result is damaged, and 2 for bad input.
    """
    if sys.platform == "win32" and context.invoked_subcommand not in ("point", "init", "export"):
        raise InputError(
            "workflows need Linux or macOS; on Windows, use WSL, or `mp.sweep` in Python"
        )


@app.command(
    context_settings={"ignore_unknown_options": True},
    epilog=_examples(
        "moran run sweep.yaml --cores 4",
        "moran run sweep.yaml --config name=trial 'grid.n=[10, 20]'",
        "moran run sweep.yaml --report report.html",
        "moran run sweep.yaml --profile slurm",
    ),
)
def run(
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE] [SNAKEMAKE OPTIONS]", show_default=False)
    ] = None,
    no_figures: Annotated[bool, typer.Option("--no-figures", help="Draw no figures.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="HTML", help="Also write a report, as one HTML file.")
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show Snakemake's own output instead of progress.")
    ] = False,
    unlock: Annotated[
        bool,
        typer.Option(
            "--unlock", help="Remove the lock left by a run that died on another machine."
        ),
    ] = False,
) -> None:
    """Run a sweep, or finish one that was interrupted.

    FILE is the sweep's configuration. Without it, this runs the paper's sweep. All cores are used
    unless you give --cores N, and --config KEY=VALUE overrides a key of the file. Options that are
    not listed here are passed to Snakemake.
    """
    from moran_pipeline.cli.options import read_options
    from moran_pipeline.cli.run_command import run_command, unlock_command

    request = read_options(arguments or [])
    if unlock:
        unlock_command(request)
        return
    status = run_command(request, figures=not no_figures, report=report, verbose=verbose)
    raise typer.Exit(status)


@app.command(epilog=_examples("moran plan sweep.yaml"))
def plan(
    file: File,
    config: Overrides = None,
    resources: Resources = None,
    profile: Profile = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the plan as JSON.")] = False,
) -> None:
    """Check a configuration, and estimate its time and memory.

    Nothing is computed or written.
    """
    from moran_pipeline.cli.options import request_from
    from moran_pipeline.cli.plan_command import plan_command

    plan_command(request_from(file, config, resources, profile).plan(), as_json)


def _with_model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command an option for each parameter of a model, in place of its `**parameters`."""
    options = []
    for name, parameter in PARAMETERS.items():
        flags = [f"--{name.replace('_', '-')}"]
        default: Any = None
        if name == "n":
            flags.append("-n")
            default = inspect.Parameter.empty
        placeholder, help_text = parameter.usage
        option = typer.Option(*flags, metavar=placeholder, help=help_text)
        annotation = Annotated[str | None, option]
        keyword = inspect.Parameter.KEYWORD_ONLY
        options.append(inspect.Parameter(name, keyword, default=default, annotation=annotation))
    *own, _ = inspect.signature(command).parameters.values()
    vars(command)["__signature__"] = inspect.Signature(options + own)
    return command


@app.command(
    # An option may also be spelt like its key, as in --n_epsilon.
    context_settings={"token_normalize_func": lambda option: option.replace("_", "-")},
    epilog=_examples(
        "moran point --scheme I --n 100 --alpha 2 --epsilon 0.1",
        "moran point --scheme II --n 30 --alpha 1 --fitness 1.2,1,0.9 --measures dynamics --json",
        "moran point --scheme III --n 50 --u 0.01 --beta 1 --payoff '5,0;3,1.8'",
    ),
)
@_with_model_options
def point(
    *,
    measures: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[,NAME…]", help="More measures to print, by name or .py file."),
    ] = None,
    reference: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SCHEME[,SCHEME…]",
            help="Also print the distance from the law of each of these schemes.",
        ),
    ] = None,
    no_joint: Annotated[
        bool,
        typer.Option(
            "--no-joint", help="Compute only each allele's own law. This reaches many more alleles."
        ),
    ] = False,
    updates: Annotated[
        str | None,
        typer.Option(
            metavar="N",
            help="With --no-joint, simulate N updates if the model is too large to solve.",
        ),
    ] = None,
    seed: Annotated[
        str | None, typer.Option(metavar="N", help="The simulation's seed. Default: 0.")
    ] = None,
    replicates: Annotated[
        str | None,
        typer.Option(metavar="N", help="The number of populations to simulate. Default: 16."),
    ] = None,
    no_law: Annotated[
        bool,
        typer.Option(
            "--no-law", help="Print only the --measures that need no law, such as rare_mutation."
        ),
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with null for NaN.")] = False,
    **parameters: str | None,
) -> None:
    """Print the measures of one model.

    The paper's model needs only --scheme, --n, --alpha and --epsilon. Separate the entries of a
    vector by commas, and the rows of a matrix by semicolons.
    """
    from moran_pipeline.cli.point_command import point_command

    written = {"updates": updates, "seed": seed, "replicates": replicates}
    simulation = {key: text for key, text in written.items() if text is not None}
    extent = {"joint": not no_joint, "law": not no_law, "simulation": simulation or None}
    point_command(parameters, measures or [], reference or [], extent, as_json)


@app.command(epilog=_examples("moran init sweep.yaml", "moran init --example waiting"))
def init(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="The file to write. Default: sweep.yaml, or NAME.yaml."
        ),
    ] = None,
    example: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"Write one of these examples, with its Python files: {', '.join(EXAMPLES)}.",
        ),
    ] = None,
) -> None:
    """Write a commented configuration to start from.

    An existing file is never overwritten.
    """
    from moran_pipeline.cli.init_command import init_command

    init_command(file, example)


@app.command(epilog=_examples("moran verify sweep.yaml --repair"))
def verify(
    file: File,
    repair: Annotated[bool, typer.Option("--repair", help="Recompute what is damaged.")] = False,
    config: Overrides = None,
    resources: Resources = None,
    profile: Profile = None,
) -> None:
    """Check that the stored results are complete and undamaged.

    This checks each file's checksum, and that each law sums to 1 and is stationary. The law of a
    game is also solved again.
    """
    from moran_pipeline.cli.maintenance_commands import verify_command
    from moran_pipeline.cli.options import request_from

    request = request_from(file, config, resources, profile)
    raise typer.Exit(verify_command(request, repair))


@app.command(epilog=_examples("moran clean sweep.yaml"))
def clean(
    file: File, config: Overrides = None, resources: Resources = None, profile: Profile = None
) -> None:
    """Remove the results that the configuration no longer asks for."""
    from moran_pipeline.cli.maintenance_commands import clean_command
    from moran_pipeline.cli.options import request_from

    clean_command(request_from(file, config, resources, profile).plan())


@app.command(epilog=_examples("moran export results/paper", "moran export sweep.yaml -o all.csv"))
def export(
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="A results folder, or its configuration.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write. Default: summary.csv in the results folder.",
        ),
    ] = None,
    config: Overrides = None,
) -> None:
    """Write the measures of all points as CSV, for Excel or R."""
    from moran_pipeline.cli.export_command import export_command

    export_command(results, output, config or [])


def main() -> None:
    """Run the command line, and turn the package's errors into messages and exit statuses."""
    for stream in (sys.stdout, sys.stderr):
        # A terminal that lacks α should still get the rest of a message.
        stream.reconfigure(errors="backslashreplace", line_buffering=True)  # type: ignore[union-attr]
    # No command opens a window, and a notebook exports a backend that we may not have.
    os.environ["MPLBACKEND"] = "agg"
    try:
        app(prog_name="moran")
    except (InputError, ComputationError, OSError) as error:
        print_errors(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
