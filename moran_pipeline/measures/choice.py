"""From the names, files and functions that a user lists to the measures to compute."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, cast

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.measures import distance
from moran_pipeline.measures.declaration import ALLELE_DIMENSIONS, MEASURES, Measure, groups
from moran_pipeline.measures.own import OwnFunction, SourceFile, measure_of_function, measures_in
from moran_pipeline.model.parameters import AXIS_NAMES, canonical_key
from moran_pipeline.wording import is_sequence, quoted

# What results and figures call something other than a measure.
RESERVED = ("point", "path", "method", "file_size", "reference", "measure", *ALLELE_DIMENSIONS)


def read_source(path: str) -> SourceFile:
    """Return a file of measures, from the working directory."""
    try:
        return SourceFile(path, str(Path(path).absolute()), Path(path).expanduser().read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def select_measures(
    listed: Any,
    *,
    joint: bool = True,
    references: Sequence[str] = (),
    read_file: Callable[[str], SourceFile] = read_source,
) -> tuple[Measure, ...]:
    """Return what groups, single measures, files and functions ask for. Ours have a fixed order."""
    names, own, causes, files = set(), list[Measure](), [], dict[str, SourceFile]()
    for item in dict.fromkeys(map(_readable, listed if is_sequence(listed) else [listed])):
        try:
            if callable(item):
                own.append(measure_of_function(item))
            elif item.lower().endswith(".py"):
                file = read_file(item)
                if files.setdefault(stem := Path(file.name).stem.lower(), file) is file:
                    own += _checked_file(file)
                elif files[stem].source != file.source:
                    raise InputError(
                        f"{file.name} and {files[stem].name} would share a dataset; rename one"
                    )
            else:
                names.add(_known_name(item, joint, references))
        except InputError as error:
            causes.append(str(error))
    if causes:
        raise InputError("\n".join(causes))
    ours = [
        entry
        for entry in MEASURES.values()
        if entry.name in names or (entry.group in names and _is_default(entry, joint))
    ]
    divergences = [
        entry
        for entry in MEASURES.values()
        if entry.group == "divergence" and (entry in ours or entry.name + distance.SUFFIX in names)
    ]
    others = (distance.against_reference(m, name) for m in divergences for name in references)
    _check_names(own)
    return (*ours, *others, *own)


def shortest_names(measures: Sequence[Measure], *, joint: bool) -> list[str]:
    """Return the list that asks for some measures, given their references."""
    whole = {
        group: members
        for group in groups()
        if (members := [m for m in MEASURES.values() if m.group == group and _is_default(m, joint)])
        and all(member in measures for member in members)
    }
    names = list(whole)
    for entry in measures:
        if isinstance(own := entry.compute, OwnFunction):
            names.append(own.file.name if own.file else entry.name)
        elif entry.reference:
            names += [entry.variable] * (
                MEASURES[entry.variable.removesuffix(distance.SUFFIX)] not in measures
            )
        elif entry not in whole.get(entry.group, ()):
            names.append(entry.name)
    return list(dict.fromkeys(names))


def stem_of(column: str) -> str:
    """Return a column's name without the numbers of its alleles."""
    return re.sub(r"(_[0-9]+){1,2}$", "", column)


def _readable(item: Any) -> str | Callable[[Any], Any]:
    if isinstance(item, str | PathLike):
        return str(item).strip()
    if not callable(item):
        raise InputError(f"the name of a measure or group is needed, not {quoted(item)}")
    return cast(Callable[[Any], Any], item)


def _is_default(entry: Measure, joint: bool) -> bool:
    return not entry.stand_in if joint else entry.needs != "joint"


def _known_name(written: str, joint: bool, references: Sequence[str]) -> str:
    name, known = written.lower(), [*groups(), *MEASURES]
    plain = MEASURES.get(name.removesuffix(distance.SUFFIX))
    if name == distance.GROUP or (plain and plain.name != name and plain.group == "divergence"):
        if not references:
            raise InputError(f"`{name}` needs a scheme to compare with, as in `reference: III`")
    elif name not in known:
        raise InputError(f"unknown measure `{written}`; {did_you_mean(written, known)}")
    members = [plain] if plain else [m for m in MEASURES.values() if m.group == name]
    if members and not joint and all(entry.needs == "joint" for entry in members):
        raise InputError(f"`{name}` needs the joint law, and only the marginals are computed")
    return name


def _checked_file(file: SourceFile) -> Iterator[Measure]:
    stem = Path(file.name).stem
    if stem.lower() in (*groups(), distance.GROUP):
        raise InputError(f"{file.name} would give the group `{stem}`, which is taken; rename it")
    if not re.fullmatch(r"\w[\w .+-]*", stem):
        raise InputError(f"{file.name} names a dataset, so keep to letters, digits and _ - . +")
    return measures_in(file)


def _check_names(own: Iterable[Measure]) -> None:
    """Refuse a name that results would confuse with another, in any spelling or with alleles."""
    taken = {*RESERVED, *AXIS_NAMES, *MEASURES, *groups(), distance.GROUP, "advantage"}
    seen: set[str] = set()
    for entry in own:
        name = canonical_key(entry.name)
        rivals = {name, stem_of(name), re.sub(r"_vs(_.*)?$|_by_allele$", "", name)}
        if not rivals.isdisjoint(taken | seen) or name in map(stem_of, seen):
            raise InputError(f"the name `{entry.name}` is taken; rename the function")
        seen.add(name)
