"""Tables as pandas' `to_string` and R's `print` write them: each cell ends where its title does.

Cells may then hold spaces. An index stands on the left, without the values that repeat.
"""

import re
from itertools import pairwise

from moran_pipeline.config.tables.sheet import Row, Sheet

_WORD = re.compile(r"\S+")


def read_fixed_width(sheet: Sheet, lines: list[str]) -> Sheet:
    """Return the sheet with its lines cut anew by position, or as it is if they are not aligned."""
    titles = list(_WORD.finditer(lines[sheet.header.line - 1]))
    margin = titles[0].start()
    ends = [title.end() for title in titles]
    texts = {row.line: lines[row.line - 1].rstrip() for row in sheet.rows}

    index_names = [""]
    index_starts = [0]
    first_line = sheet.rows[0].line
    if len(texts[first_line]) < margin:
        # A line that ends before the titles begin names the levels of the index.
        text = texts.pop(first_line)
        index_names = text.split()
        index_starts = [word.start() for word in _WORD.finditer(text)]
    if not all(_is_aligned(text, ends) for text in texts.values()):
        return sheet

    index_end = _index_width([text[:margin] for text in texts.values()])
    cuts = [*index_starts, index_end, *ends]
    rows: list[Row] = []
    for line, text in texts.items():
        cells = [text[start:end].strip() for start, end in pairwise(cuts)]
        for level in range(len(index_names)):
            if rows and not cells[level]:
                cells[level] = rows[-1].cells[level]
        rows.append(Row(line, cells))
    header = Row(sheet.header.line, index_names + [title[0] for title in titles])
    return sheet._replace(header=header, rows=rows)


def _is_aligned(text: str, ends: list[int]) -> bool:
    """Whether a line ends with the last title, and has a gap after each of the others."""
    return len(text) == ends[-1] and all(text[end].isspace() for end in ends[:-1])


def _index_width(margins: list[str]) -> int:
    """Return where the index ends, given what stands to the left of the first title."""
    # An x marks each position at which some line has a character.
    used = "".join(" " if "".join(stack).isspace() else "x" for stack in zip(*margins, strict=True))
    if "  " in used.lstrip():
        return used.rfind("  ") + 1
    # R leaves a single space after its row numbers.
    width = max(used.find(" "), 0)
    are_row_numbers = all(margin[:width].strip().isdecimal() for margin in margins)
    return width if are_row_numbers else 0
