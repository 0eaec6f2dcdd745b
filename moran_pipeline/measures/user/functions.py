"""Measures of a user's own: functions of one law or model, given directly or in a file.

The plan holds a file's text, so that every job runs the code with which its run began. Only the
jobs that compute its measures execute it.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError, InputError, did_you_mean
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.progress import listening
from moran_pipeline.measures.declaration import Description, Measure, Per
from moran_pipeline.measures.user.return_values import checked_values
from moran_pipeline.model.parameters import AXIS_NAMES, form_of
from moran_pipeline.model.reading.formula import axis_name
from moran_pipeline.user_code.calls import arguments_of, as_arguments, explain
from moran_pipeline.user_code.source_file import SourceFile, keeping_folder, load

Subject = Literal["law", "model"]
Function = Callable[..., Any]

# The attribute in which `mp.measure` leaves a `Declared`.
MARK = "_moran_measure"
# The group of functions that are given directly.
GROUP = "own"


class Declared(NamedTuple):
    """What a user says of a measure."""

    label: str = ""
    units: str = "1"
    per: Per = "point"
    needs: Subject = "law"


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(Measure):
    """A user's function, whose `compute` takes one `Law`, `Marginals` or `Model` after another.

    The `version` is that of its `file`. A function that is given directly has neither. Its
    `arguments` are all that it could take, until `with_arguments` keeps those that have values.
    """

    file: SourceFile | None
    version: str
    required: tuple[str, ...]


def with_arguments(measures: Iterable[Measure], names: Collection[str]) -> tuple[Measure, ...]:
    """Return the measures with those arguments that some names give, or refuse a lack of one."""
    found = []
    for entry in measures:
        for name in entry.required if isinstance(entry, OwnMeasure) else ():
            if name not in names:
                advice = did_you_mean(name, names) if names else "give it a default, or an axis"
                raise InputError(f"the argument `{name}` of `{entry.name}` has no value; {advice}")
        arguments = tuple(name for name in entry.arguments if name in names)
        found.append(entry if arguments == entry.arguments else replace(entry, arguments=arguments))
    return tuple(found)


def with_subjects(measures: Iterable[Measure], subject_of: Function) -> list[Measure]:
    """Return the measures, with a user's own wrapped so that they take a block, as ours do.

    `subject_of` turns the laws or the model of one row into what the user's function takes.
    """

    def compute(own: Function, block: Any, **values: Any) -> Any:
        return own((subject_of(block[row : row + 1]) for row in range(len(block))), **values)

    return [
        replace(entry, compute=partial(compute, entry.compute))
        if isinstance(entry, OwnMeasure)
        else entry
        for entry in measures
    ]


def _apply(
    description: Description,
    function: Function,
    describe: Callable[[Function, BaseException], str],
    subjects: Iterable[Any],
    values: Mapping[str, Any] | None = None,
) -> Floats:
    """Return a function's checked results. `describe` gives the message for whatever it raises."""
    keywords = {}
    if values:
        names = {argument: axis_name(argument) for argument in arguments_of(function, skipped=1)}
        given = {key: values[name] for key, name in names.items() if name in values}
        keywords = as_arguments(function, given)
    results = []
    # Our progress must not be written from another folder, or by the workers of a pool.
    with listening(lambda share: None):
        for subject in subjects:
            model = getattr(subject, "model", subject).block
            try:
                with keeping_folder():
                    result = function(subject, **keywords)
                    results.append(checked_values(description, result, model))
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                raise ComputationError(describe(function, error)) from error
    return np.array(results)


def _apply_from_file(
    description: Description, file: SourceFile, subjects: Iterable[Any], **values: Any
) -> Floats:
    loaded = load(file)
    function = getattr(loaded.module, description.name)
    with loaded.watching():
        return _apply(description, function, partial(loaded.explain, file=file), subjects, **values)


def measure_of_function(function: Function) -> Measure:
    """Return the measure of a function, whether or not it is decorated."""
    name = getattr(function, "__name__", "")
    if not name.isidentifier():
        raise InputError(
            f"a measure takes its function's name, and {name or function!r} has none; use `def`"
        )
    description = _described(function, name, GROUP)
    return _measure(description, function, partial(_apply, description, function, explain))


def measures_in(file: SourceFile) -> Iterator[Measure]:
    """Yield the measures that a file declares. This executes it."""
    names = vars(load(file).module)
    found = {
        name: value
        for name, value in names.items()
        if isinstance(getattr(value, MARK, None), Declared)
    }
    if not found:
        raise InputError(f"{file.name} declares no measure; put @mp.measure above a function")
    version = file.version
    for name, function in found.items():
        description = _described(function, name, Path(file.name).stem)
        compute = partial(_apply_from_file, description, file)
        yield replace(_measure(description, function, compute), file=file, version=version)


def _described(function: Function, name: str, group: str) -> Description:
    label, units, per, _ = getattr(function, MARK, Declared())
    return Description(name, group, label or name.replace("_", " ").strip() or name, "", units, per)


def _measure(description: Description, function: Function, compute: Function) -> OwnMeasure:
    is_of_model = getattr(function, MARK, Declared()).needs == "model"
    arguments = {}
    for argument, is_required in arguments_of(function, skipped=1).items():
        name = axis_name(argument)
        if name not in AXIS_NAMES:
            arguments[name] = is_required
        elif is_required:
            model = "model" if is_of_model else "law.model"
            raise InputError(
                f"the argument `{argument}` of `{description.name}` is named like a parameter, "
                f"which a measure does not take; use `{model}.{form_of(name)}`, or another name"
            )
    return OwnMeasure(
        **vars(description),
        needs="model" if is_of_model else "marginals",
        compute=compute,
        cost=_cost,
        arguments=tuple(arguments),
        required=tuple(filter(arguments.get, arguments)),
        file=None,
        version="",
    )


def _cost(workload: Workload) -> Cost:
    """Return the cost of a few passes over the law, as that of a user's function is unknown."""
    values = workload.states if workload.needs == "joint" else workload.n
    return Cost(1e-4 + 2e-8 * workload.alleles * values, (24.0 + 8 * workload.alleles) * values)
