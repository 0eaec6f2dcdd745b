"""The triangle of three-allele states, with allele 1 at the top, 2 on the left and 3 on the right.

As much probability enters each state as leaves it. So the current is a sum of loops, one around
each small triangle of neighbouring states, and the strength ψ of those loops is a stream function:
the current follows its contours, and the same amount passes between any two neighbouring ones.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.figures.drawing.arrows import add_arrow
from moran_pipeline.figures.drawing.layout.panels import room_in
from moran_pipeline.figures.drawing.text.labels import longest_line, wrapped
from moran_pipeline.model.states import all_states, count_states, state_index

if TYPE_CHECKING:
    from scipy.sparse import csr_array

INK = "#111111"
_LINES = 5
# With so few states, contours would be too angular to read, and each step has room for an arrow.
LARGEST_N_WITH_ARROWS = 9
# In units of the triangle's side.
_ARROW_SPACING = 0.3
_ARROW_CLEARANCE = 0.07
# A shorter loop would only blot out the peak that it surrounds.
_SHORTEST_LOOP = 0.1
HEIGHT = math.sqrt(3) / 2
_MOST_CELLS_ALONG_SIDE = 120


def draw_steps(ax: Axes, currents: "csr_array[np.float64]", n: int) -> float:
    """Draw an arrow between neighbours, as wide as its current. Return the largest current."""
    steps = currents.tocoo()
    centres = _centres(n)
    largest = float(steps.data.max())
    for source, target, share in zip(steps.row, steps.col, steps.data / largest, strict=True):
        if share > 0.02:
            start = centres[source]
            step = centres[target] - start
            tail, tip = start + 0.12 * step, start + 0.88 * step
            add_arrow(ax, tail, tip, 1.3 + 2.4 * share, color=INK, lw=0.2 + 1.4 * share, zorder=3)
    return largest


def draw_streamlines(ax: Axes, loops: Floats, n: int) -> None:
    """Draw evenly spaced contours of ψ with arrows, given the `loop_strengths`."""
    psi = _stream_function(loops, n)
    levels = np.abs(psi).max() * (np.arange(-_LINES, _LINES) + 0.5) / _LINES
    # This algorithm keeps the higher values on a line's left, as the flow does.
    x, y = position(*(np.indices(psi.shape) / n)).T
    contours = ax.contour(x, y, psi.T, levels, algorithm="mpl2014")
    contours.remove()
    heads: list[Floats] = []
    # Short loops have the least room for an arrow, so they choose first.
    for loop in sorted(chain(*contours.allsegs), key=len):
        draw_line_with_arrows(ax, loop, heads)


def draw_line_with_arrows(ax: Axes, line: Floats, heads: list[Floats]) -> None:
    """Draw a line, with arrows that are clear of other `heads` and are added to those."""
    distances = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    length = distances[-1]
    if length < _SHORTEST_LOOP:
        return
    ax.plot(*line.T, color=INK, linewidth=0.55, linestyle="-", marker="")
    spacing = length / math.ceil(length / _ARROW_SPACING)
    for middle in np.arange(spacing / 2, length, spacing):
        stretch = [middle - 0.012, middle + 0.012]
        tail, head = np.transpose([np.interp(stretch, distances, side) for side in line.T])
        if all(math.dist(head, other) > _ARROW_CLEARANCE for other in heads):
            heads.append(head)
            add_arrow(ax, tail, head, 3.5, color=INK, linewidth=0, zorder=3)


def loop_strengths(currents: "csr_array[np.float64]", n: int) -> Floats:
    """Return the loops around upright and around inverted triangles, positive if anticlockwise."""
    bases = all_states(n - 1, 3)
    # Adding one individual of each allele in turn gives the corners of an upright triangle.
    top, left, right = (state_index(bases + one, n) for one in np.eye(3, dtype=bases.dtype))
    rising, falling = np.zeros((2, n, n))
    rising[bases[:, 0], bases[:, 1]] = currents[right, top]
    falling[bases[:, 0], bases[:, 1]] = currents[top, left]
    # The current on a side is the difference of the two loops that share it.
    inverted = np.cumsum(rising - falling, axis=1)
    return np.stack([inverted + falling, inverted])


def _stream_function(loops: Floats, n: int) -> Floats:
    """Return ψ[k_1, k_2], the mean of the six loops around a state.

    It is 0 on the edges of the triangle and beyond them.
    """
    upright, inverted = loops
    psi = np.zeros((n + 1, n + 1))
    psi[1:-1, 1:-1] = upright[1:, 1:] + upright[:-1, 1:] + upright[1:, :-1]
    psi[1:-1, 1:-1] += inverted[:-1, :-1] + inverted[:-1, 1:] + inverted[1:, :-1]
    psi[np.indices(psi.shape).sum(axis=0) >= n] = 0
    return psi / 6


def position(x_1: ArrayLike, x_2: ArrayLike) -> Floats:
    """Return where the frequencies of alleles 1 and 2 lie, with (x, y) along the last axis."""
    x_1, x_2 = np.asarray(x_1), np.asarray(x_2)
    return np.stack([1 - x_2 - x_1 / 2, HEIGHT * x_1], axis=-1)


def _centres(n: int) -> Floats:
    """Return where each state lies."""
    return position(*(all_states(n, 3)[:, :2].T / n))


def hexagons(values: Floats, n: int) -> tuple[Floats, Integers, Floats]:
    """Return the corners, the state and the value of each cell.

    A cell is a state. Where states would be too small to see, it is the one of several with
    the largest value.
    """
    size = min(n, _MOST_CELLS_ALONG_SIDE)
    states = all_states(n, 3)
    largest = np.zeros(count_states(size, 3))
    chosen = np.zeros(len(largest), dtype=int)
    for part in chunks(len(states)):
        scaled = states[part].astype(np.float64) * size / n
        cells = state_index(_nearest_state(scaled, size), size)
        magnitudes = np.abs(values[part])
        np.maximum.at(largest, cells, magnitudes)
        leads = np.flatnonzero(magnitudes == largest[cells])
        chosen[cells[leads]] = part.start + leads
    angles = np.pi / 6 + np.pi / 3 * np.arange(6)
    outline = np.column_stack([np.cos(angles), np.sin(angles)]) / (math.sqrt(3) * size)
    return _centres(size)[:, None] + outline, states[chosen], values[chosen]


def draw_outline(ax: Axes, n: int) -> None:
    """Draw a line around the cells, which may have the colour of the page."""
    # In frequency, a hexagon reaches this far past the triangle's side.
    near = -2 / (3 * min(n, _MOST_CELLS_ALONG_SIDE))
    far = 1 - 2 * near
    corners = position([far, near, near], [near, far, near])
    ax.add_artist(Polygon(corners, fill=False, edgecolor="0.5", linewidth=0.4, in_layout=False))


def frame(ax: Axes, n: int, names: Sequence[str], footnote: str) -> None:
    """Replace the axes' frame by the names of the corners, clear of the cells, and a footnote."""
    cell = 1 / (math.sqrt(3) * min(n, _MOST_CELLS_ALONG_SIDE))
    characters = room_in(ax).width
    names = [wrapped(name, 0.45 * characters) for name in names]
    top, left, right = names or ("$k_1=n$", "$k_2=n$", "$k_3=n$")
    # A long name moves inwards, so as not to narrow the triangle.
    inwards = [max(0.4 * longest_line(name) / characters - 0.09, 0) for name in (left, right)]
    more_lines = max(left.count("\n"), right.count("\n"))
    for text, x, y, points_above in (
        (top, 0.5, HEIGHT + cell, 2),
        (left, inwards[0] if names else 0, -cell, -2),
        (right, 1 - inwards[1] if names else 1, -cell, -2),
        (footnote, 0.5, -cell, -14 - 1.2 * rcParams["font.size"] * more_lines),
    ):
        ax.annotate(
            text,
            (x, y),
            xytext=(0, points_above),
            textcoords="offset points",
            ha="center",
            va="bottom" if points_above > 0 else "top",
            fontsize="small",
        )
    highest = HEIGHT + 0.09 * (1 + top.count("\n")) + cell
    ax.set(xlim=(-0.09 - cell, 1.09 + cell), ylim=(-0.14 - cell, highest), aspect=1)
    ax.set_axis_off()


def _nearest_state(counts: Floats, size: int) -> Integers:
    """Round each count, and let the one that moved furthest restore their sum."""
    rounded = np.rint(counts).astype(np.int64)
    furthest = np.abs(rounded - counts).argmax(axis=1)
    rounded[np.arange(len(rounded)), furthest] += size - rounded.sum(axis=1)
    return rounded
