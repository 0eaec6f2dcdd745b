"""Drawing an entry, and reading back what was drawn."""

from matplotlib.backends.backend_agg import RendererAgg

from moran_pipeline.figures.drawing.figure import draw
from moran_pipeline.figures.entries.kinds import read_entry


def drawn(source, kind, **keys):
    """Return the panels of a new figure."""
    return draw(read_entry({"kind": kind, **keys}), source).axes


def curves(ax):
    return {line.get_label(): line for line in ax.lines}


def legend_of(ax):
    (legend,) = filter(None, [*ax.figure.legends, *(each.get_legend() for each in ax.figure.axes)])
    return legend


def legend_texts(ax):
    return [text.get_text() for text in legend_of(ax).get_texts()]


def shown_texts(figure):
    """Return the strings that reach a renderer as plain text, and so are not read as formulas."""
    texts = []

    class Reader(RendererAgg):
        def draw_text(self, gc, x, y, s, prop, angle, ismath=False, mtext=None):
            if not ismath:
                texts.append(s)

    figure.draw(Reader(*map(int, figure.bbox.size), figure.dpi))
    return texts
