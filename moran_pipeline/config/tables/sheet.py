"""A table as rows of text, before any cell is read as a value."""

from typing import TYPE_CHECKING, Any, NamedTuple

from moran_pipeline.model.reading.vectors import AlleleOrder, read_vector
from moran_pipeline.wording import format_bracketed, is_sequence

if TYPE_CHECKING:
    import pandas as pd

# The line number of a DataFrame's header, which tells messages to name no line.
_NO_LINE = 0


class Row(NamedTuple):
    """The cells of a row without their padding, and the line on which it starts."""

    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """A table without its title, comments and empty rows.

    `source` names it in messages, and the rows in `skipped` were commented out.
    """

    source: str
    delimiter: str
    header: Row
    rows: list[Row]
    skipped: list[Row]

    def column(self, position: int) -> list[str]:
        """Return a column's cells, which are empty where a row ends early."""
        return [cells[position] if position < len(cells) else "" for _, cells in self.rows]

    def locate(self, line: int) -> str:
        """Return how a message about one line begins."""
        return self.source if self.header.line == _NO_LINE else f"{self.source}:{line}"


def sheet_of_frame(frame: "pd.DataFrame", order: AlleleOrder) -> Sheet:
    """Return a DataFrame as the table that it stands for. Its rows are numbered from 1."""
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    records = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    header = Row(_NO_LINE, list(map(str, frame.columns)))

    def cell_text(title: str, value: Any) -> str:
        if is_sequence(value):
            return format_bracketed(read_vector(order.follow(title, value), str))
        return "" if value is None else str(value)

    rows = [
        Row(line, list(map(cell_text, header.cells, record)))
        for line, record in enumerate(records, 1)
    ]
    return Sheet("points", ",", header, rows, [])
