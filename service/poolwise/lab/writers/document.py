"""What every writer returns."""

from collections.abc import Iterator
from dataclasses import dataclass

from poolwise.core.errors import Notice


@dataclass(frozen=True)
class Document:
    """A file to stream. A writer raises its refusals before it returns one, so a download is never cut."""

    media_type: str
    suffix: str
    chunks: Iterator[bytes]
    warnings: tuple[Notice, ...] = ()
