"""Measures of a user's own: functions of one law, given directly or in a file.

A file travels as its text, so that every job runs the code with which its run began. Only the jobs
that compute its measures execute it.
"""

import inspect
import linecache
import reprlib
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import decode_source
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from moran_pipeline.arrays import Floats
from moran_pipeline.errors import ComputationError, InputError, error_text
from moran_pipeline.laws.workload import Cost, Workload
from moran_pipeline.measures.declaration import Description, Measure, Per
from moran_pipeline.syntax import digest, syntax_digest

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


@dataclass(frozen=True)
class SourceFile:
    """A file of measures, under the `name` that messages give it."""

    name: str
    location: str
    source: bytes


@dataclass(frozen=True, kw_only=True)
class OwnMeasure(Measure):
    """A user's function, whose `compute` takes one `Law` or `Marginals` after another.

    The `version` changes with the code in its `file`. A function that is given directly has none.
    """

    file: SourceFile | None
    version: str


def _apply(description: Description, function: Function, laws: Iterable[Any]) -> Floats:
    """Return a function's checked values. An error names the line of the user's code."""
    values = []
    for law in laws:
        try:
            values.append(_checked(description, function(law), law.model.alleles))
        except (Exception, SystemExit) as error:
            code = getattr(inspect.unwrap(function), "__code__", None)
            if code is None:
                raise
            message = _located(error, code.co_filename, code.co_firstlineno)
            raise ComputationError(message) from error
    return np.array(values)


def _apply_from_file(description: Description, file: SourceFile, laws: Iterable[Any]) -> Floats:
    return _apply(description, getattr(_execute(file), description.name), laws)


def _checked(description: Description, result: Any, alleles: int) -> Floats:
    name, per = description.name, description.per
    values = np.asarray(result)
    is_number = values.dtype == object and all(isinstance(v, Real) for v in values.flat)
    if not (is_number or values.dtype.kind in "biuf"):
        raise InputError(f"`{name}` must return real numbers, not {reprlib.repr(result)}")
    shape = (alleles,) * len(description.dimensions)
    if values.shape != shape:
        needed = f"an array of shape {shape}" if shape else "one number"
        found = f"one of shape {values.shape}" if values.shape else "one number"
        raise InputError(f'`{name}` has per="{per}", so {needed} is needed, not {found}')
    values = values.astype(np.float64)
    if per == "ordered_pair":
        np.fill_diagonal(values, np.nan)
    if per == "pair":
        rounding = 1e-12 * np.nan_to_num(abs(values)).max()
        if not np.allclose(values, values.T, rtol=1e-9, atol=rounding, equal_nan=True):
            raise InputError(f'`{name}` is not symmetric, so give it per="ordered_pair"')
        values = np.where(np.tri(alleles, dtype=bool), values.T, values)
    return values


def measure_of_function(function: Function) -> Measure:
    """Return the measure of a function, whether or not it is decorated."""
    name = getattr(function, "__name__", "")
    if not name.isidentifier():
        raise InputError(
            f"a measure takes its function's name, and {name or function!r} has none; use `def`"
        )
    description = _described(function, name, GROUP)
    return _measure(description, partial(_apply, description, function))


def measures_in(file: SourceFile) -> Iterator[Measure]:
    """Yield the measures that a file declares. This executes it."""
    names = vars(_execute(file))
    found = {
        name: value
        for name, value in names.items()
        if isinstance(getattr(value, MARK, None), Declared)
    }
    if not found:
        raise InputError(f"{file.name} declares no measure; put @mp.measure above a function")
    version = syntax_digest(file.source)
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
    """Return a guess, which suits a few passes over the law."""
    values = workload.states if workload.needs == "joint" else workload.n
    return Cost(1e-4 + 2e-8 * workload.alleles * values, (24.0 + 8 * workload.alleles) * values)


@cache
def _execute(file: SourceFile) -> ModuleType:
    module = ModuleType(f"moran_measures_{digest(file.source)}")
    module.__file__, sys.modules[module.__name__] = file.location, module
    try:
        code = compile(file.source, file.name, "exec", dont_inherit=True)
        # Tracebacks then show this text, whatever the file holds by now.
        lines = decode_source(file.source).splitlines(keepends=True)
        linecache.cache[file.name] = len(file.source), None, lines, file.name
        exec(code, vars(module))
    except SyntaxError as error:
        raise InputError(f"{file.name}:{error.lineno or 1}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        raise InputError(_located(error, file.name, 1)) from None
    return module


def _located(error: BaseException, file: str, line: int) -> str:
    """Name the last line of the user's file that an error passed through, or else `line`."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [line, *(frame.lineno for frame in frames if frame.filename == file)]
    return f"{file}:{lines[-1]}: {error_text(error)}"
