"""Streams text as bytes, in pieces large enough that sending them costs little."""

from collections.abc import Iterator
from itertools import islice

_PARTS_PER_CHUNK = 4096


def encode_in_chunks(parts: Iterator[str], encoding: str = "utf-8") -> Iterator[bytes]:
    while chunk := "".join(islice(parts, _PARTS_PER_CHUNK)):
        yield chunk.encode(encoding)
