"""The triangle of three-allele states: allele 1 at the top, 2 on the left and 3 on the right."""

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.model.states import all_states, count_states, state_index

HEIGHT = math.sqrt(3) / 2
_MOST_CELLS_ALONG_SIDE = 120


def position(x_1: ArrayLike, x_2: ArrayLike) -> Floats:
    """Return where the frequencies of alleles 1 and 2 lie, with (x, y) along the last axis."""
    x_1, x_2 = np.asarray(x_1), np.asarray(x_2)
    return np.stack([1 - x_2 - x_1 / 2, HEIGHT * x_1], axis=-1)


def hexagons(probability: Floats, n: int) -> tuple[Floats, Floats]:
    """Return the corners and the value of each cell.

    A cell is a state. Where states would be too small to see, it is the likeliest of several.
    """
    size = min(n, _MOST_CELLS_ALONG_SIDE)
    states, values = all_states(n, 3), np.zeros(count_states(size, 3))
    for part in chunks(len(states)):
        cells = state_index(_nearest_state(states[part].astype(np.float64) * size / n, size), size)
        np.maximum.at(values, cells, probability[part])
    centres = position(*(all_states(size, 3)[:, :2].T / size))
    angles = np.pi / 6 + np.pi / 3 * np.arange(6)
    outline = np.column_stack([np.cos(angles), np.sin(angles)]) / (math.sqrt(3) * size)
    return centres[:, None] + outline, values


def frame(ax: Axes, n: int, footnote: str) -> None:
    """Replace the axes' frame by the names of the corners, clear of the cells, and a footnote."""
    cell = 1 / (math.sqrt(3) * min(n, _MOST_CELLS_ALONG_SIDE))
    for text, x, y, points_above in (
        ("$k_1=n$", 0.5, HEIGHT + cell, 2),
        ("$k_2=n$", 0, -cell, -2),
        ("$k_3=n$", 1, -cell, -2),
        (footnote, 0.5, -cell, -14),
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
    ax.set(xlim=(-0.09 - cell, 1.09 + cell), ylim=(-0.14 - cell, HEIGHT + 0.09 + cell), aspect=1)
    ax.set_axis_off()


def _nearest_state(counts: Floats, size: int) -> Integers:
    """Round each count, and let the one that moved furthest restore their sum."""
    rounded = np.rint(counts).astype(np.int64)
    furthest = np.abs(rounded - counts).argmax(axis=1)
    rounded[np.arange(len(rounded)), furthest] += size - rounded.sum(axis=1)
    return rounded
