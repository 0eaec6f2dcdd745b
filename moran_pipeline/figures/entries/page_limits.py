"""How many panels and curves a page can hold, and how the panels are laid out on it."""

import math
from collections.abc import Iterator

from moran_pipeline.figures.data.selection import Selection
from moran_pipeline.notation.keys import Problem

_MOST_PANELS = 48
_MOST_PANELS_IN_LINE = 12
# Numbers can be read off a colour bar, whereas each name needs its own entry in a legend.
_MOST_NUMBERED_CURVES = 200
MOST_NAMED_CURVES = 20
MOST_DASHES = 8
MOST_NUMBERS_IN_LEGEND = 10
# In millimetres, with its labels.
NARROWEST_PANEL = 38
NARROWEST_TRIANGLE = 55
_LOWEST_PANEL = 35


def wrapped_grid(panels: int, most_columns: float) -> tuple[int, int]:
    """Return the rows and columns of a line of panels, which wraps if it has more than three."""
    columns = panels if panels <= 3 else math.ceil(math.sqrt(panels))
    columns = max(1, int(min(columns, most_columns)))
    return math.ceil(panels / columns), columns


def count_problems(selection: Selection) -> Iterator[Problem]:
    """Yield the roles that have more values than could be told apart."""
    rows, columns = selection.shape[:2]
    limits = [("col" if columns > 1 else "row", rows * columns, "panels", _MOST_PANELS)]
    if rows * columns <= _MOST_PANELS and "row" in selection.roles:
        limits.append(("row", rows, "rows of panels", _MOST_PANELS_IN_LINE))
        limits.append(("col", columns, "columns of panels", _MOST_PANELS_IN_LINE))
    if dash := selection.roles.get("dash"):
        limits.append(("dash", len(dash), "styles of line", MOST_DASHES))
    if hue := selection.roles.get("hue"):
        most = _MOST_NUMBERED_CURVES if hue.is_numeric else MOST_NAMED_CURVES
        limits.append(("hue", len(hue), "curves", most))
    for key, count, things, most in limits:
        if count > most:
            cause = f"{count:,} {things} are past the limit of {most}; pick fewer values under `at`"
            yield Problem((key,), cause)


def size_problems(
    rows: int, columns: int, width: float | None, height: float | None
) -> Iterator[Problem]:
    """Yield a width or height at which the panels could not be read."""
    advice = "give that, or pick fewer under `at`"
    least_width = columns * NARROWEST_PANEL
    if width and columns > 1 and width < least_width:
        yield Problem(("width",), f"{columns} columns of panels need {least_width} mm; {advice}")
    least_height = rows * _LOWEST_PANEL
    if height and rows > 1 and height < least_height:
        yield Problem(("height",), f"{rows} rows of panels need {least_height} mm; {advice}")
