"""The triangle of three-allele states: allele 1 at the top, 2 on the left and 3 on the right."""

import math

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from moran_pipeline.arrays import Floats, Integers, chunks
from moran_pipeline.model.states import all_states, count_states, state_index

HEIGHT = math.sqrt(3) / 2
_CORNERS = np.array([(0.5, HEIGHT), (0, 0), (1, 0)])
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
        cells = state_index(_nearest_state(states[part] * (size / n), size), size)
        np.maximum.at(values, cells, probability[part])
    centres = position(*(all_states(size, 3)[:, :2].T / size))
    angles = np.pi / 6 + np.pi / 3 * np.arange(6)
    outline = np.column_stack([np.cos(angles), np.sin(angles)]) / (math.sqrt(3) * size)
    return centres[:, None] + outline, values


def frame(ax: Axes, n: int) -> None:
    """Replace the axes' frame by the names of the corners, clear of the cells there."""
    cell = 1 / (math.sqrt(3) * min(n, _MOST_CELLS_ALONG_SIDE))
    for allele, (x, y) in enumerate(_CORNERS, start=1):
        side = 1 if allele == 1 else -1
        ax.annotate(
            f"$k_{allele}=n$",
            (x, y + side * cell),
            xytext=(0, 2 * side),
            textcoords="offset points",
            ha="center",
            va="bottom" if allele == 1 else "top",
            fontsize="small",
        )
    ax.set(xlim=(-0.09 - cell, 1.09 + cell), ylim=(-0.17 - cell, HEIGHT + 0.09 + cell), aspect=1)
    ax.set_axis_off()


def _nearest_state(counts: Floats, size: int) -> Integers:
    """Round each count, and let the one that moved furthest restore their sum."""
    rounded = np.rint(counts).astype(np.int64)
    furthest = np.abs(rounded - counts).argmax(axis=1)
    rounded[np.arange(len(rounded)), furthest] += size - rounded.sum(axis=1)
    return rounded
