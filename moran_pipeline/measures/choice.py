"""From the names, files and functions that a user lists to the measures to compute."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.laws.workload import Needs
from moran_pipeline.measures import distance
from moran_pipeline.measures.declaration import MEASURES, Measure, groups
from moran_pipeline.measures.distance import DISTANCE_FOR, DISTANCES
from moran_pipeline.measures.names import RESERVED, stem_of
from moran_pipeline.measures.standard_error import StandardError, standard_error_of
from moran_pipeline.measures.user.functions import OwnMeasure, measure_of_function, measures_in
from moran_pipeline.model.parameters import PER_ALLELE, canonical_key
from moran_pipeline.user_code.source_file import SourceFile
from moran_pipeline.wording import is_sequence, quoted

# The parameters that a summary may list although they are no axes. Others are taken only as axes.
_IN_EVERY_MODEL = ("scheme", "n", "alleles", *PER_ALLELE, "epsilon", "n_epsilon", "advantage")


def select_measures(
    listed: Any,
    *,
    computed: Needs = "joint",
    references: Sequence[str] = (),
    read_file: Callable[[str], SourceFile] = SourceFile.read,
) -> tuple[Measure, ...]:
    """Return what groups, single measures, files and functions ask for. Ours have a fixed order.

    A group gives those of its measures that follow from as much of a point as is `computed`.
    """
    names: set[str] = set()
    own: list[Measure] = []
    files: dict[str, SourceFile] = {}
    causes = []
    items = listed if is_sequence(listed) else [listed]
    for item in dict.fromkeys(map(_readable, items)):
        try:
            if callable(item):
                own.append(measure_of_function(item))
            elif item.lower().endswith(".py"):
                own += _measures_of_file(read_file(item), files)
            else:
                names.add(_known_name(item, computed, references))
        except InputError as error:
            causes.append(str(error))
    for entry in own:
        if not entry.follows_from(computed):
            causes.append(f'{_lacking(entry.name, computed)}, or mark it with needs="model"')
    if causes:
        raise InputError("\n".join(causes))

    for group in names.intersection(groups()):
        names.update(entry.name for entry in _usual_members(group, computed))
    ours = [entry for entry in MEASURES.values() if entry.name in names]
    distances = [
        replace(entry, reference=reference)
        for divergence, entry in DISTANCE_FOR.items()
        if divergence in names or entry.variable in names
        for reference in references
    ]
    _check_names(own, [*ours, *distances])
    return (*ours, *distances, *own)


def with_errors(measures: Sequence[Measure]) -> tuple[Measure, ...]:
    """Return measures for laws that may be estimates, with the standard error of each."""
    # Noise spoils a whole number, and only a double can be NaN.
    values = [replace(entry, dtype=float) if entry.dtype is int else entry for entry in measures]
    errors = list(map(standard_error_of, measures))
    taken = {entry.variable for entry in errors}
    for entry in values:
        if entry.variable in taken:
            raise InputError(
                f"the name `{entry.variable}` is taken beside estimates; rename the function"
            )
    return (*values, *errors)


def shortest_names(measures: Sequence[Measure], *, computed: Needs) -> list[str]:
    """Return the list that asks for some measures, given their references."""
    measures = [entry for entry in measures if not isinstance(entry, StandardError)]
    variables = {entry.variable for entry in measures if not isinstance(entry, OwnMeasure)}
    # A divergence brings its distance with it.
    implied = {DISTANCE_FOR[name].variable for name in variables & DISTANCE_FOR.keys()}
    names = []
    for group in groups():
        members = {entry.variable for entry in _usual_members(group, computed)}
        if members and members <= variables:
            names.append(group)
            implied |= members
    for entry in measures:
        if isinstance(entry, OwnMeasure) and entry.file:
            names.append(entry.file.name)
        elif entry.variable not in implied:
            names.append(entry.variable)
    return list(dict.fromkeys(names))


def _readable(item: Any) -> str | Callable[[Any], Any]:
    if isinstance(item, str | PathLike):
        return str(item).strip()
    if not callable(item):
        raise InputError(f"the name of a measure or group is needed, not {quoted(item)}")
    return cast(Callable[[Any], Any], item)


def _usual_members(group: str, computed: Needs) -> list[Measure]:
    """Return the measures that the name of a group stands for."""
    members = [entry for entry in MEASURES.values() if entry.group == group]
    if computed == "joint":
        return [entry for entry in members if not entry.stand_in]
    return [entry for entry in members if entry.follows_from(computed)]


def _known_name(written: str, computed: Needs, references: Sequence[str]) -> str:
    name = written.lower()
    known = [*groups(), *MEASURES]
    if name == distance.GROUP or name in DISTANCES:
        if not references:
            raise InputError(f"`{name}` needs a scheme to compare with, as in `reference: III`")
    elif ".py:" in name:
        raise InputError(f"name only the file, `{written.split('.py:')[0]}.py`, for its measures")
    elif name not in known:
        raise InputError(f"unknown measure `{written}`; {did_you_mean(written, known)}")
    everything = (*MEASURES.values(), *DISTANCES.values())
    meant = [entry for entry in everything if name in (entry.variable, entry.group)]
    if not any(entry.follows_from(computed) for entry in meant):
        raise InputError(_lacking(name, computed))
    return name


def _lacking(name: str, computed: Needs) -> str:
    """Return the refusal of a measure that needs more than is computed."""
    if computed == "marginals":
        return f"`{name}` needs the joint law, and only the marginals are computed"
    return f"`{name}` needs a law, and none is computed; {choice_without_law()}"


def choice_without_law() -> str:
    """Return the end of a message, with the measures that need no law."""
    names = [entry.name for entry in MEASURES.values() if not entry.needs_laws]
    return f"choose from {', '.join(names)}"


def _measures_of_file(file: SourceFile, earlier: dict[str, SourceFile]) -> Iterable[Measure]:
    """Return the measures of a file, unless it is among the `earlier` ones, which it joins."""
    stem = Path(file.name).stem
    namesake = earlier.setdefault(stem.lower(), file)
    if namesake.version != file.version:
        raise InputError(f"{file.name} and {namesake.name} would share a dataset; rename one")
    if namesake is not file:
        return ()
    if not re.fullmatch(r"\w[\w .+-]*", stem):
        raise InputError(f"{file.name} names a dataset, so keep to letters, digits and _ - . +")
    return measures_in(file)


def _check_names(own: Iterable[Measure], ours: Sequence[Measure]) -> None:
    """Refuse a name that results would confuse with another, in any spelling or with alleles.

    Only those of our measures count that are computed, so that a new one breaks no user's sweep.
    """
    taken = {*RESERVED, *_IN_EVERY_MODEL, *groups(ours), *(entry.variable for entry in ours)}
    seen: set[str] = set()
    for entry in own:
        if entry.group.lower() in groups(ours):
            raise InputError(
                f"{entry.group}.py would give the group `{entry.group}`, which is taken; rename it"
            )
        name = canonical_key(entry.name)
        rivals = {name, stem_of(name), re.sub(r"_vs(_.*)?$|_by_allele$", "", name)}
        if not rivals.isdisjoint(taken | seen) or name in map(stem_of, seen):
            raise InputError(f"the name `{entry.name}` is taken; rename the function")
        seen.add(name)
