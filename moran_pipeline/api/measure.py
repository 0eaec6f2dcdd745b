"""Declaring a measure of one's own."""

import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, get_args, overload

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.measures.declaration import Per
from moran_pipeline.measures.user.functions import MARK, Declared, Subject
from moran_pipeline.user_code.source_file import DATA_MARK
from moran_pipeline.wording import is_sequence

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
Function = TypeVar("Function", bound=Callable[..., Any])


@overload
def measure(function: Function, /) -> Function: ...
@overload
def measure(
    *,
    label: str = "",
    units: str = "1",
    per: Per = "point",
    needs: Subject = "law",
    data: Paths = (),
) -> Callable[[Function], Function]: ...
def measure(
    function: Any = None,
    /,
    *,
    label: str = "",
    units: str = "1",
    per: Per = "point",
    needs: Subject = "law",
    data: Paths = (),
) -> Any:
    """Mark a function of a law as a measure, which takes the function's name.

    List its file under `measures` in a configuration, or give the function itself to `sweep` or
    `Law.summary`.

    Parameters
    ----------
    function : callable
        Takes a `Law`, or the `Marginals` in a sweep without the joint law. In a sweep, any further
        argument takes the value of your own axis or formula of that name.
    label : str, optional
        What datasets and figures call it. The default is its name.
    units : str, default "1"
        Its units, with "1" for none.
    per : {"point", "allele", "pair", "ordered_pair"}, default "point"
        Whether it returns a number, one for each allele, a symmetric matrix, or any matrix. The
        diagonal of the last is not kept.
    needs : {"law", "model"}, default "law"
        With "model", the function takes the `Model`, and so works where no law is computed.
    data : path or list of paths, optional
        Files or folders that it reads, from its own file's folder or the working one. They may
        hold `*`. A file that the code names in full need not be listed.

    Returns
    -------
    callable
        The same function.

    Examples
    --------
    >>> import moran_pipeline as mp
    >>> @mp.measure(label="chance of a majority")
    ... def majority(law):
    ...     return law.marginal(allele=1)[law.size // 2 + 1 :].sum()
    >>> mp.stationary(mp.Model("neutral", 3, alpha=1)).summary([majority])
    {'majority': 0.5}
    """
    for name, value, choices in ("per", per, get_args(Per)), ("needs", needs, get_args(Subject)):
        if value not in choices:
            raise InputError(
                f"{name}: unknown value `{value}`; {did_you_mean(str(value), choices)}"
            )
    if not (isinstance(label, str) and isinstance(units, str)):
        raise InputError("`label` and `units` must be text")
    paths: Any = data if is_sequence(data) else [data]
    if not all(path and isinstance(path, str | os.PathLike) for path in paths):
        raise InputError('data: a path or a list of paths is needed, such as "tables/*.csv"')

    def mark(function: Any) -> Any:
        if not callable(function):
            raise InputError(f'name the argument, as in @mp.measure(label="{function}")')
        setattr(function, MARK, Declared(label.strip(), units, per, needs))
        setattr(function, DATA_MARK, list(map(os.fspath, paths)))
        return function

    return mark if function is None else mark(function)
