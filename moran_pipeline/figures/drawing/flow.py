"""The gradient of three alleles on the triangle: its lines of flow, and its rest points.

Lines are spaced evenly, as by Jobard and Lefer (1997): each ends where it comes near another.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from scipy.ndimage import map_coordinates

from moran_pipeline.arrays import Booleans, Floats
from moran_pipeline.figures.drawing.triangle import INK, draw_line_with_arrows, position
from moran_pipeline.laws.dynamics.gradient import gradient_at
from moran_pipeline.laws.dynamics.rest_points import RestPoint, rest_points
from moran_pipeline.model.block import ModelBlock
from moran_pipeline.model.states import compositions

# The cells along a side of the lattice on which the gradient is computed.
CELLS = 120
# With this many cells along a side, names that are clear of a cell are clear of a marker too.
MARKER_SIZED_CELLS = 36
# In units of the triangle's side.
_STEP = 0.008
_SPACING = 0.062
_CLEARANCE = 0.028
_SHORTEST = 0.09
_MOST_STEPS = 360
_SEEDS_ALONG_SIDE = 26


def rest_point_look(is_stable: bool, color: Any, blank: Any = None) -> dict[str, Any]:
    """Return the look of a rest point's marker, which is filled if it is stable."""
    face = color if is_stable else blank or rcParams["figure.facecolor"]
    return {"marker": "o", "markersize": 5, "mew": 0.9, "mec": color, "mfc": face}


class Flow:
    """A model's gradient at the `nodes` of a lattice, and its rest points."""

    def __init__(self, model: ModelBlock, mutation: Floats) -> None:
        self._lattice = compositions(CELLS, 3).astype(np.int64)
        self.nodes = self._lattice * model.n / CELLS
        self.changes = gradient_at(model, self.nodes, mutation)
        self.rest_points: list[RestPoint] = rest_points(model, mutation)
        self._resting = [point.counts[:2] / model.n for point in self.rest_points]
        self._mutation = mutation

    @property
    def speeds(self) -> Floats:
        """The gradient's size at each node, where 1 is the replacement of one individual."""
        largest = np.abs(self.changes).max() or 1
        return np.asarray(largest * np.linalg.norm(self.changes / largest, axis=1) / np.sqrt(2))

    def draw(self, ax: Axes) -> None:
        """Draw the lines and the rest points."""
        heads = [position(*shares) for shares in self._resting]
        for line in (*self._along_edges(), *self._lines()):
            draw_line_with_arrows(ax, line, heads)
        for point, shares in zip(self.rest_points, self._resting, strict=True):
            look = rest_point_look(point.is_stable, INK, "white")
            ax.plot(*position(*shares), linestyle="", zorder=4, **look)

    def _along_edges(self) -> Iterator[Floats]:
        """Yield each stretch of an edge on which the flow keeps one direction."""
        for absent in np.flatnonzero(~self._mutation.any(axis=0)).tolist():
            on_edge = self._lattice[:, absent] == 0
            places = position(*(self._lattice[on_edge, :2].T / CELLS))
            # The nodes of an edge are in the order of its first allele's count.
            signs = np.sign(self.changes[on_edge, int(absent == 0)])
            for part in np.split(np.arange(len(signs)), 1 + np.flatnonzero(np.diff(signs))):
                if sign := int(signs[part[0]]):
                    yield places[part][::sign]

    def _lines(self) -> Iterator[Floats]:
        """Yield lines through the inside. The longest paths choose their place first."""
        seeds = (compositions(_SEEDS_ALONG_SIDE - 1, 3)[:, :2] + 1 / 3) / _SEEDS_ALONG_SIDE
        paths = np.concatenate([self._paths(seeds, -1)[:0:-1], self._paths(seeds, 1)])
        places = position(paths[..., 0], paths[..., 1]).swapaxes(0, 1)
        taken = np.vstack([[np.inf, np.inf], *(position(*shares) for shares in self._resting)])
        for path in sorted(places, key=lambda path: np.isnan(path).sum()):
            if _distances(path[[_MOST_STEPS]], taken).min() < _SPACING:
                continue
            is_free = _distances(path, taken).min(axis=1) > _CLEARANCE
            line = _free_stretch(path, is_free)
            if len(line) * _STEP > _SHORTEST:
                taken = np.vstack([taken, line[::2]])
                yield line

    def _paths(self, seeds: Floats, sign: int) -> Floats:
        """Return the frequencies at [step, seed, allele], which are NaN once a path has ended."""
        field = np.zeros((2, CELLS + 1, CELLS + 1))
        field[:, *self._lattice[:, :2].T] = sign * self.changes[:, :2].T / (self.speeds.max() or 1)

        def step_at(shares: Floats) -> Floats:
            at = CELLS * np.nan_to_num(shares.T)
            change = np.array([map_coordinates(part, at, order=1) for part in field])
            length = np.linalg.norm(position(*change) - position(0, 0), axis=-1)
            return np.asarray((_STEP * change / length).T)

        paths = np.full((_MOST_STEPS + 1, *seeds.shape), np.nan)
        paths[0] = seeds
        with np.errstate(invalid="ignore"):
            for index in range(_MOST_STEPS):
                first = step_at(paths[index])
                step = step_at(paths[index] + first / 2)
                shares = paths[index] + step
                # A path ends at an edge, and where it turns sharply at a rest point.
                goes_on = np.minimum(shares.min(axis=1), 1 - shares.sum(axis=1)) > _STEP
                goes_on &= np.abs(step - first).max(axis=1) < _STEP / 3
                paths[index + 1, goes_on] = shares[goes_on]
        return paths


def _distances(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - others, axis=2))


def _free_stretch(path: Floats, is_free: Booleans) -> Floats:
    """Return the stretch of a path around its seed that is free, and does not run into itself."""
    first = last = _MOST_STEPS
    # Points that are fewer steps apart than this are near each other in any case.
    apart = int(2 * _CLEARANCE / _STEP)

    def is_clear(index: int, others: Floats) -> bool:
        return bool(is_free[index] and (_distances(path[[index]], others) > _STEP).all())

    while last + 1 < len(path) and is_clear(last + 1, path[first : max(last - apart, first)]):
        last += 1
    while first > 0 and is_clear(first - 1, path[first + apart : last + 1]):
        first -= 1
    line = path[first : last + 1]
    is_closed = len(line) > apart and np.linalg.norm(line[0] - line[-1]) < 2.5 * _STEP
    return np.vstack([line, line[0]]) if is_closed else line
