"""The panels of a figure: making or taking their axes, and what is written around them."""

from collections.abc import Callable, Iterator
from itertools import product
from string import ascii_lowercase
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.text import Text

from moran_pipeline.errors import InputError
from moran_pipeline.figures.data.source import FigureSource
from moran_pipeline.figures.drawing.text.labels import Labeller, comma_separated, wrapped
from moran_pipeline.figures.entries.entry import FigureEntry
from moran_pipeline.figures.entries.kinds import refusal

NO_VALUE = "No finite value"
NO_SUCH_ROW = "No such row"
FAILED = "Could not be computed"
MILLIMETRES_PER_INCH = 25.4

# In inches, with the panel's labels. Three panels fill the width of a journal's page.
_ONLY_PANEL = (4.8, 3.5)
_ONE_OF_TWO = (3.3, 2.6)
_ONE_OF_MANY = (2.45, 2.2)
_TITLE_HEIGHT = 0.25
# In points. Panels grow with text that is larger.
_USUAL_TEXT_SIZE = 10
_USUAL_TICK_WIDTH = 0.5
_USUAL_TICK_HEIGHT = 0.2
# The least and most height of a panel in a figure of a given width.
_HEIGHTS = (1.8, 3.9)
_MOST_LAYOUTS = 6
_LETTERS = [*ascii_lowercase, *(letter * 2 for letter in ascii_lowercase)]


class Panels:
    """The matplotlib axes of one figure, with the results that they are to show.

    Attributes
    ----------
    axes
        One for each panel, in reading order, in a grid of `rows` by `columns`.
    owns_figure
        False if a user gave the axes. The figure's size and layout are then left alone.
    notices
        What the user should be told about the figure.
    """

    def __init__(
        self, entry: FigureEntry, source: FigureSource, ax: Any, make_figure: Callable[..., Figure]
    ) -> None:
        if problems := list(entry.problems(source)):
            raise refusal(problems)
        self.entry = entry
        self.selection = entry.select(source)
        self.labeller = Labeller(entry, self.selection)
        self.notices: list[str] = []
        self.owns_figure = ax is None
        self.fixed_width = self.owns_figure and entry.width
        self.rows, self.columns = self.selection.shape[:2]
        if self.owns_figure:
            count = self.rows * self.columns
            self.rows, self.columns = entry.grid_of_panels(self.selection)
            self.axes = self._new_axes(count, make_figure)
        else:
            self.axes = _given_axes(ax, self.rows, self.columns)
        self.figure = cast(Figure, self.axes[0].get_figure(root=True))
        self._fixed = [*self.labeller.fixed(), *source.notes]
        named = product(self.labeller.role("row"), self.labeller.role("col"))
        self._names = [comma_separated(*parts) for parts in named]
        self.titles: list[Text] = []
        # The legend below all panels, and the inches by which the figure has grown for a legend.
        self.page_legend: Legend | None = None
        self._legend_room = np.zeros(2)

    def _new_axes(self, count: int, make_figure: Callable[..., Figure]) -> list[Axes]:
        if self.entry.width:
            width = self.entry.width / MILLIMETRES_PER_INCH / self.columns
            height = np.clip(0.78 * width, *_HEIGHTS)
        else:
            usual = _ONE_OF_TWO if self.columns < 3 else _ONE_OF_MANY
            scale = max(1, _text_size() / _USUAL_TEXT_SIZE)
            width, height = np.multiply(scale, usual if count > 1 else _ONLY_PANEL)
        height *= self.rows
        if self.entry.height:
            height = self.entry.height / MILLIMETRES_PER_INCH
        elif count > 1:
            height += _TITLE_HEIGHT
        figure = make_figure(figsize=(width * self.columns, height), layout="constrained")
        grid = figure.add_gridspec(self.rows, self.columns)
        return [figure.add_subplot(grid[index]) for index in range(count)]

    def paired(self, *arrays: Any) -> Iterator[tuple[Any, ...]]:
        """Yield each panel with its part of arrays whose first two axes are `row` and `col`."""
        parts = (array.reshape(-1, *array.shape[2:]) for array in np.broadcast_arrays(*arrays))
        return zip(self.axes, *parts, strict=True)

    def label(self, x: str, y: str) -> None:
        """Label the panels at the bottom and on the left, or all panels if a user gave them."""
        x = self.labeller.given_or("xlabel", x)
        y = self.labeller.given_or("ylabel", y)
        # At a given width, a label for each row would leave little for the panels.
        is_shared = self.fixed_width and len(self.axes) > self.columns > 1
        if is_shared:
            text = wrapped(y, characters_in(0.85 * self.figure.get_figheight()))
            self.figure.supylabel(text, size=rcParams["axes.labelsize"], multialignment="center")
        for index, ax in enumerate(self.axes):
            width, height = room_in(ax)
            is_lowest = index + self.columns >= len(self.axes)
            if is_lowest or not self.owns_figure:
                ax.set_xlabel(wrapped(x, width))
            is_leftmost = index % self.columns == 0
            if (is_leftmost and not is_shared) or not self.owns_figure:
                ax.set_ylabel(wrapped(y, height))
        if self.owns_figure:
            self._make_room_for_ticks()

    def grow(self, width: float = 0, height: float = 0) -> None:
        """Enlarge the figure by some inches, except in a direction whose size the user has set."""
        if self.owns_figure:
            if not self.entry.width:
                self.figure.set_figwidth(self.figure.get_figwidth() + width)
            if not self.entry.height:
                self.figure.set_figheight(self.figure.get_figheight() + height)

    def grow_for_legend(self, width: float = 0, height: float = 0) -> None:
        """Enlarge the figure for a legend, less the room that the legend before it was given."""
        self.grow(*np.subtract((width, height), self._legend_room))
        self._legend_room[:] = width, height

    def settle(self) -> None:
        """Repeat the layout until the panels stop moving.

        Text reaches further past a panel of fixed shape as that shrinks, so one layout leaves it
        too little room.
        """
        engine = self.figure.get_layout_engine()
        if not (self.owns_figure and engine):
            return
        for _ in range(_MOST_LAYOUTS):
            before = [ax.bbox.bounds for ax in self.axes]
            engine.execute(self.figure)
            if np.allclose([ax.bbox.bounds for ax in self.axes], before, atol=0.5):
                return

    def lay_out(self) -> None:
        """Put the panels in their places. Only a user's figure must be drawn for that."""
        engine = self.figure.get_layout_engine()
        if self.owns_figure and engine:
            engine.execute(self.figure)
        else:
            self.figure.draw_without_rendering()

    def add_titles(self) -> None:
        """Give each panel its letter and name, and the figure its title."""
        heading = self.labeller.given_or("title", comma_separated(*self._fixed))
        if len(self.axes) == 1:
            heading = comma_separated(heading, *self._names)
        else:
            for ax, letter, name in zip(self.axes, _LETTERS, self._names, strict=False):
                title = wrapped(f"({letter}) {name}", room_in(ax).width)
                self.titles.append(ax.set_title(title, loc="left"))
        self.grow(height=0.17 * self.set_heading(heading).count("\n"))

    @property
    def settings(self) -> list[str]:
        """The settings that all curves share, such as `n = 100`."""
        names = self._names if len(self.axes) == 1 else []
        return [*self._fixed, *filter(None, names)]

    def set_heading(self, heading: str) -> str:
        """Write a title over all panels, and return it with its line breaks."""
        if len(self.axes) == 1:
            heading = wrapped(heading, room_in(self.axes[0]).width)
            self.titles = [self.axes[0].set_title(heading)]
        elif (self.owns_figure or self.entry.title) and (heading or self.figure.get_suptitle()):
            heading = wrapped(heading, characters_in(0.9 * self.figure.get_figwidth()))
            self.figure.suptitle(heading)
        return heading

    def _make_room_for_ticks(self) -> None:
        """Keep long names along an axis from squeezing the panels."""
        ax = self.axes[0]
        widths = [tick.get_window_extent().width for tick in ax.get_yticklabels()]
        heights = [tick.get_window_extent().height for tick in ax.get_xticklabels()]
        wider = max(widths, default=0) / ax.figure.dpi - _USUAL_TICK_WIDTH
        higher = max(heights, default=0) / ax.figure.dpi - _USUAL_TICK_HEIGHT
        self.grow(self.columns * max(wider, 0), self.rows * max(higher, 0))


def _given_axes(ax: Any, rows: int, columns: int) -> list[Axes]:
    """Take a user's axes: one, or an array with one for each panel."""
    axes = list(np.asarray(ax, dtype=object).flat)
    for given in axes:
        if not isinstance(given, Axes):
            raise InputError(f"ax: matplotlib axes are needed, not a {type(given).__name__}")
    if len(axes) != rows * columns:
        raise InputError(
            f"ax: the figure has {rows} by {columns} panels, so it needs "
            f"{rows * columns} axes, not {len(axes)}"
        )
    return axes


class TextRoom(NamedTuple):
    """How many characters fit along a panel's sides."""

    width: float
    height: float


def room_in(ax: Axes) -> TextRoom:
    """Return about how many characters fit along a panel's width and along its height."""
    width, height = np.divide(ax.bbox.size, ax.figure.dpi)
    return TextRoom(characters_in(1.1 * width), characters_in(1.05 * height))


def add_note(ax: Axes, text: str) -> None:
    """Say why a panel is empty."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", style="italic")


def characters_in(inches: float) -> float:
    """Return about how many characters fit in a length."""
    ems = 0.43 if rcParams["font.family"][0] == "STIXGeneral" else 0.55
    return float(72 * inches / (ems * _text_size()))


def _text_size() -> float:
    """Return the size of labels in points. A style may set that and leave `font.size` alone."""
    label = FontProperties(size=rcParams["axes.labelsize"]).get_size_in_points()
    return float(max(label, rcParams["font.size"]))
