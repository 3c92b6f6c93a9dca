"""What every writer returns."""

from collections.abc import Iterator
from dataclasses import dataclass

from poolwise.core.errors import Notice

CSV = "text/csv; charset=utf-8"


@dataclass(frozen=True)
class Document:
    """A file to stream. A writer raises its refusals before it returns one, so a download is never cut."""

    name: str
    media_type: str
    chunks: Iterator[bytes]
    warnings: tuple[Notice, ...] = ()
