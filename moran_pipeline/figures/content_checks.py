"""The checks on what a figure would hold, once its names and `at` values are known to exist."""

import math
from collections.abc import Iterator

import numpy as np

from moran_pipeline.figures.entries import Cartesian, Distribution, Entry, OverPlane, Ranking
from moran_pipeline.figures.selection import NO_ROW, RANKED, Selection
from moran_pipeline.model.numbers import format_value
from moran_pipeline.sweeps.axes import MAX_POINTS
from moran_pipeline.sweeps.keys import Problem
from moran_pipeline.sweeps.points import Axis
from moran_pipeline.theory.weak_selection import has_expansion

MOST_PANELS = 48
MOST_PANELS_IN_LINE = 12
# Numbers can be read off a colour bar, whereas each name needs its own entry in a legend.
MOST_NUMBERED_CURVES = 200
MOST_NAMED_CURVES = 20
MOST_SIMULATED_UPDATES = 10**11
# A table is a plane of cells only if it fills this share of them.
LEAST_FILLED = 0.05


def content_problems(entry: Entry, selection: Selection) -> Iterator[Problem]:
    """Yield what is wrong with the points that an entry selects."""
    schemes = selection.dimension("scheme")
    if not len(schemes):
        yield Problem(("at",), "no row of the table has all of these values")
        return
    if isinstance(entry, Ranking):
        yield from missing_schemes(schemes, "what `at` leaves")
    if isinstance(entry, Cartesian):
        yield from _axis_problems(entry, selection)
    faults = list(_size_problems(selection))
    if math.prod(selection.shape) <= 8 * MAX_POINTS:
        faults += [without_role(entry, name) for name in selection.undecided()]
    elif not faults:
        faults.append(Problem((), "the roles have too many combinations; pick fewer under `at`"))
    yield from faults
    if not faults and isinstance(entry, Distribution):
        yield from _overlay_problems(entry, selection)
    if not faults and isinstance(entry, OverPlane):
        yield from _scattered_rows(selection)


def without_role(entry: Entry, name: str) -> Problem:
    """Return the problem of a parameter that is left open."""
    free = [f"`{key}`" for key in reversed(entry.role_keys) if key not in entry.roles]
    otherwise = f", or name it as {' or '.join(free)}" if free else ""
    return Problem((), f"`{name}` has several values and no role; pick one under `at`{otherwise}")


def missing_schemes(schemes: Axis, holder: str) -> Iterator[Problem]:
    """Yield the problem of a ranking that lacks one of its schemes."""
    present = set(schemes.values)
    if missing := " and ".join(scheme for scheme in RANKED if scheme not in present):
        cause = f"a ranking needs the schemes I, II and III, and {holder} lacks {missing}"
        yield Problem(("kind",), cause)


def _size_problems(selection: Selection) -> Iterator[Problem]:
    def too_many(key: str, count: int, what: str, most: int) -> Iterator[Problem]:
        if count > most:
            cause = f"{count:,} {what} are past the limit of {most}; pick fewer values under `at`"
            yield Problem((key,), cause)

    rows, columns = selection.shape[:2]
    yield from too_many("col" if columns > 1 else "row", rows * columns, "panels", MOST_PANELS)
    if rows * columns <= MOST_PANELS and "row" in selection.roles:
        yield from too_many("row", rows, "rows of panels", MOST_PANELS_IN_LINE)
        yield from too_many("col", columns, "columns of panels", MOST_PANELS_IN_LINE)
    if hue := selection.roles.get("hue"):
        most = MOST_NUMBERED_CURVES if hue.is_numeric else MOST_NAMED_CURVES
        yield from too_many("hue", len(hue), "curves", most)


def _axis_problems(entry: Cartesian, selection: Selection) -> Iterator[Problem]:
    for side, scale, ends in ("x", entry.xscale, entry.xlim), ("y", entry.yscale, entry.ylim):
        if isinstance(entry, Distribution) and side == "x":
            values = [0, selection.dimension("n").values.max() if entry.x == "count" else 1]
        elif (dimension := selection.roles.get(side)) is None:
            continue
        elif dimension.is_numeric:
            values = [dimension.values.min(), dimension.values.max()]
        else:
            for key in [f"{side}scale"] * (scale == "log") + [f"{side}lim"] * bool(ends):
                yield Problem((key,), f"this needs numbers, and `{dimension.name}` has none")
            continue
        if ends and (ends[1] < values[0] or ends[0] > values[1]):
            span = " to ".join(format_value(value) for value in values)
            yield Problem((f"{side}lim",), f"nothing would show, as the values run from {span}")


def _overlay_problems(entry: Distribution, selection: Selection) -> Iterator[Problem]:
    points, rows = selection.points, selection.rows[selection.rows != NO_ROW].tolist()
    if "weak_selection" in entry.overlay and points.alleles > 2:
        models = (points.models(slice(row, row + 1)) for row in rows)
        if undefined := next((model for model in models if not has_expansion(model)[0]), None):
            yield Problem(
                ("overlay",),
                "`weak_selection` needs two alleles, or else the scheme neutral or III with "
                f"S2 = … = Sm (at {undefined.describe(0)})",
            )
    if "simulation" in entry.overlay and len(rows) * entry.updates > MOST_SIMULATED_UPDATES:
        yield Problem(
            ("updates",),
            f"the curves need {len(rows) * entry.updates:,} updates in all, "
            "and the limit for a figure is 10^11",
        )


def _scattered_rows(selection: Selection) -> Iterator[Problem]:
    filled = (selection.rows != NO_ROW).any(axis=(0, 1))
    if np.mean(filled) < LEAST_FILLED:
        x, y = selection.roles["x"], selection.roles["y"]
        yield Problem(
            (),
            f"the table's rows fill under {LEAST_FILLED:.0%} of the {len(x):,} by {len(y):,} cells "
            f"of `{x.name}` and `{y.name}`; a `line` figure suits scattered points",
        )
