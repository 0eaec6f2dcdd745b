"""Measures of a user's own: functions of one law, given directly or in a file.

The plan holds a file's text, so that every job runs the code with which its run began. Only the
jobs that compute its measures execute it.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError, InputError, error_line
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.markov.progress import listening
from moran_pipeline.measures.declaration import Description, Measure, Per
from moran_pipeline.measures.user.return_values import checked_values
from moran_pipeline.user_code.source_file import SourceFile, keeping_folder, last_line, load

Function = Callable[[Any], Any]

# The attribute in which `mp.measure` leaves a `Declared`.
MARK = "_moran_measure"
# The group of functions that are given directly.
GROUP = "own"


class Declared(NamedTuple):
    """What a user says of a measure."""

    label: str = ""
    units: str = "1"
    per: Per = "point"


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(Measure):
    """A user's function, whose `compute` takes one `Law` or `Marginals` after another.

    The `version` is that of its `file`. A function that is given directly has neither.
    """

    file: SourceFile | None
    version: str


def _apply(
    description: Description,
    function: Function,
    explain: Callable[[BaseException], str],
    laws: Iterable[Any],
) -> Floats:
    """Return a function's checked values. `explain` gives the message for whatever it raises."""
    values = []
    # Our progress must not be written from another folder, or by the workers of a pool.
    with listening(lambda share: None):
        for law in laws:
            try:
                with keeping_folder():
                    values.append(checked_values(description, function(law), law.model.block))
            except KeyboardInterrupt:
                raise
            except BaseException as error:
                raise ComputationError(explain(error)) from error
    return np.array(values)


def _apply_from_file(description: Description, file: SourceFile, laws: Iterable[Any]) -> Floats:
    loaded = load(file)

    def explain(error: BaseException) -> str:
        function = getattr(loaded.module, description.name)
        return file.as_written(_explain(function, error, loaded.locate(error)), loaded.copies)

    with loaded.watching():
        return _apply(description, partial(loaded.call, description.name), explain, laws)


def _explain(function: Function, error: BaseException, place: str | None = None) -> str:
    """Return an error's message after its `place`, or else after the line where it arose."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code and not place:
        place = last_line(error, code.co_filename) or f"{code.co_filename}:{code.co_firstlineno}"
    return f"{place}: {error_line(error)}" if place else error_line(error)


def measure_of_function(function: Function) -> Measure:
    """Return the measure of a function, whether or not it is decorated."""
    name = getattr(function, "__name__", "")
    if not name.isidentifier():
        raise InputError(
            f"a measure takes its function's name, and {name or function!r} has none; use `def`"
        )
    description = _described(function, name, GROUP)
    compute = partial(_apply, description, function, partial(_explain, function))
    return _measure(description, compute)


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
        yield _measure(description, partial(_apply_from_file, description, file), file, version)


def _described(function: Function, name: str, group: str) -> Description:
    label, units, per = getattr(function, MARK, Declared())
    return Description(name, group, label or name.replace("_", " ").strip() or name, "", units, per)


def _measure(
    description: Description, compute: Function, file: SourceFile | None = None, version: str = ""
) -> OwnMeasure:
    return OwnMeasure(
        **vars(description),
        needs="marginals",
        compute=compute,
        cost=_cost,
        file=file,
        version=version,
    )


def _cost(workload: Workload) -> Cost:
    """Return the cost of a few passes over the law, as that of a user's function is unknown."""
    values = workload.states if workload.needs == "joint" else workload.n
    return Cost(1e-4 + 2e-8 * workload.alleles * values, (24.0 + 8 * workload.alleles) * values)
