"""Refusing, before any job runs, a figure that could not be drawn or would mislead."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from moran_pipeline.errors import InputError, did_you_mean
from moran_pipeline.figures.content_checks import content_problems, missing_schemes, without_role
from moran_pipeline.figures.entries import (
    Cartesian,
    Distribution,
    Entry,
    OfMeasure,
    Ranking,
    Simplex,
)
from moran_pipeline.figures.selection import RANKED, select
from moran_pipeline.measures.registry import MEASURES, Measure, groups
from moran_pipeline.model.numbers import describe
from moran_pipeline.sweeps.axes import read_axis
from moran_pipeline.sweeps.dimensions import (
    Dimension,
    dimension_of,
    distinct,
    find_name,
    positions_of,
)
from moran_pipeline.sweeps.keys import Problem
from moran_pipeline.sweeps.points import Grid, Points
from moran_pipeline.sweeps.spelling import AXIS_NAMES, canonical_key


def figure_problems(
    entry: Entry, points: Points | None, measures: Sequence[Measure]
) -> Iterator[Problem]:
    """Yield all that is wrong with an entry. Without `points`, only what needs none is checked."""
    if isinstance(entry, OfMeasure):
        yield from _measure_problems(entry, measures)
    if isinstance(entry, Cartesian):
        yield from _limit_problems(entry)
    if points is None:
        yield from _unreadable_picks(entry)
        return
    yield from _allele_problems(entry, points.alleles)
    faults = [*_role_problems(entry, points), *_pick_problems(entry, points)]
    if isinstance(entry, Ranking):
        faults += missing_schemes(points.axes[0], "the sweep")
    yield from faults
    if not faults:
        yield from content_problems(entry, select(entry, points))
    elif isinstance(points, Grid):
        yield from _unmentioned_axes(entry, points)


def resolved_entry(entry: Entry, points: Points) -> dict[str, Any]:
    """Return a sound entry as JSON data that is the same however the entry was spelled."""
    data = entry.model_dump(mode="json", exclude_none=True)
    data |= {key: find_name(name, points) for key, name in entry.roles.items()}
    picks = (_picked(name, written, points) for name, written in entry.at.items())
    data["at"] = dict(sorted((picked.name, picked.values.tolist()) for picked in picks))
    return data


def _picked(name: str, written: Any, points: Points) -> Dimension:
    values = dimension_of(find_name(name, points), points)
    if not isinstance(points, Grid):
        values = distinct(values)[0]
    return values.only(positions_of(written, values))


def _measure_problems(entry: OfMeasure, measures: Sequence[Measure]) -> Iterator[Problem]:
    if (measure := MEASURES.get(entry.measure)) is None:
        yield Problem(("measure",), _unknown_measure(entry.measure))
        return
    if measure not in measures:
        yield Problem(
            ("measure",),
            f"`{measure.name}` is not computed; add it, or its group `{measure.group}`, "
            "to `measures`",
        )
    if entry.other_allele and len(measure.dimensions) < 2:
        yield Problem(("other_allele",), f"`{measure.name}` is not a measure of a pair of alleles")
    if measure.per == "ordered_pair" and entry.allele == entry.other_allele:
        yield Problem(("other_allele",), f"`{measure.name}` needs two different alleles")


def _unknown_measure(name: str) -> str:
    if name in groups():
        members = [measure.name for measure in MEASURES.values() if measure.group == name]
        return f"`{name}` is a group; choose from {', '.join(members)}"
    if (stem := re.sub(r"(_[0-9]+)+$", "", name)) in MEASURES:
        return f"write `{stem}`, and give the allele under `allele`"
    return f"unknown measure {describe(name)}; {did_you_mean(name, MEASURES)}"


def _limit_problems(entry: Cartesian) -> Iterator[Problem]:
    for key, scale, ends in ("xlim", entry.xscale, entry.xlim), ("ylim", entry.yscale, entry.ylim):
        if scale == "log" and ends and ends[0] <= 0:
            yield Problem((key,), "the limits of a log scale must be positive")


def _allele_problems(entry: Entry, alleles: int) -> Iterator[Problem]:
    for key in ("allele", "other_allele"):
        if (allele := getattr(entry, key, None) or 1) > alleles:
            yield Problem((key,), f"there is no allele {allele}, as the sweep has {alleles}")
    if isinstance(entry, Simplex) and alleles != 3:
        yield Problem(("kind",), f"a simplex needs three alleles, and the sweep has {alleles}")
    if isinstance(entry, Distribution) and "diffusion" in entry.overlay and alleles != 2:
        yield Problem(("overlay",), f"`diffusion` needs two alleles, and the sweep has {alleles}")


def _unreadable_picks(entry: Entry) -> Iterator[Problem]:
    for name, written in entry.at.items():
        try:
            if canonical_key(name) in AXIS_NAMES:
                read_axis(canonical_key(name), written)
        except InputError as error:
            yield Problem(("at", name), str(error))


def _role_problems(entry: Entry, points: Points) -> Iterator[Problem]:
    taken = {"scheme": "what is ranked"} if isinstance(entry, Ranking) else {}
    for key, written in entry.roles.items():
        try:
            name = find_name(written, points)
        except InputError as error:
            yield Problem((key,), str(error))
            continue
        if name in taken:
            yield Problem((key,), f"`{name}` is already {taken[name]}, and takes only one role")
        taken[name] = f"`{key}`"


def _pick_problems(entry: Entry, points: Points) -> Iterator[Problem]:
    seen: set[str] = set()
    for key, written in entry.at.items():
        try:
            picked = _picked(key, written, points)
        except InputError as error:
            yield Problem(("at", key), str(error))
            continue
        if picked.name in seen:
            yield Problem(("at", key), f"`{picked.name}` is given twice")
        seen.add(picked.name)
        is_ranked = isinstance(entry, Ranking) and picked.name == "scheme"
        if is_ranked and set(picked.values) != set(RANKED):
            yield Problem(("at", key), "a ranking is always of I, II and III; leave this out")


def _unmentioned_axes(entry: Entry, grid: Grid) -> Iterator[Problem]:
    """Report open axes beside other faults, unless one of those is a name that may mean them."""
    mentioned = {canonical_key(name) for name in [*entry.roles.values(), *entry.at]}
    if isinstance(entry, Ranking):
        mentioned.add("scheme")
    if mentioned <= {axis.name for axis in grid.axes}:
        for axis in grid.axes:
            if len(axis) > 1 and axis.name not in mentioned:
                yield without_role(entry, axis.name)
