"""CSV that a spreadsheet opens without running any of it, and the way back to the same text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from poolwise.lab.chunks import encode_in_chunks

Cell = str | int | float | None

# Text that already has apostrophes before a formula gets one more, which makes the guard reversible.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])")
# Semicolons and tabs are quoted too: many spreadsheets are set to split on them.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    """The exact inverse of `guard`. Any other cell is returned as it is."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def text_cell(text: str) -> str:
    """Text as it stands in the file: guarded, and quoted if need be."""
    guarded = guard(text)
    return '"' + guarded.replace('"', '""') + '"' if _NEEDS_QUOTES.search(guarded) else guarded


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Iterator[bytes]:
    """Stream a table as RFC 4180 CSV in UTF-8. None is an empty cell."""
    return encode_in_chunks(map(_line, chain([header], rows)))


def _line(row: Sequence[Cell]) -> str:
    cells = [text_cell(cell) if isinstance(cell, str) else "" if cell is None else str(cell) for cell in row]
    return ",".join(cells) + "\r\n"
