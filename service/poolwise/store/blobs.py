"""A plan's large values, stored under their SHA-256, and a cache of what they unpack to."""

import hashlib
import io
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any, TypeVar, cast

import numpy as np
import sqlalchemy as sa
from cachetools import LRUCache
from numpy.typing import NDArray

from poolwise.store.database import Database
from poolwise.store.errors import NotFound
from poolwise.store.tables import blobs

T = TypeVar("T")

_CACHE_BYTES = 256 << 20
_IS_ASKED = sa.and_(blobs.c.plan == sa.bindparam("plan"), blobs.c.checksum == sa.bindparam("checksum"))
_EXISTS = sa.select(blobs.c.plan).where(_IS_ASKED)
_DATA = sa.select(blobs.c.data).where(_IS_ASKED)

# The key is a checksum, so an entry cannot go stale, whatever other processes do.
_cache: LRUCache[str, tuple[object, int]] = LRUCache(_CACHE_BYTES, getsizeof=itemgetter(1))
_cache_lock = threading.Lock()


class DamagedBlob(Exception):
    """Stored bytes no longer match their checksum."""


@dataclass(frozen=True)
class Blob:
    """Make it before the transaction: hashing a large design takes a while."""

    data: bytes = field(repr=False)
    checksum: str

    @classmethod
    def of(cls, data: bytes) -> "Blob":
        return cls(data, hashlib.sha256(data).hexdigest())

    @classmethod
    def of_arrays(cls, arrays: Mapping[str, Any], *, compress: bool) -> "Blob":
        """NumPy's npz format, which names each array's type and byte order."""
        buffer = io.BytesIO()
        (np.savez_compressed if compress else np.savez)(buffer, allow_pickle=False, **arrays)
        return cls.of(buffer.getvalue())


def unpack_arrays(data: bytes) -> dict[str, NDArray[Any]]:
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        return dict(arrays)


def insert_blob(connection: sa.Connection, plan: int, blob: Blob) -> None:
    """The caller holds the plan's row, so nobody else can insert the same blob meanwhile."""
    key = {"plan": plan, "checksum": blob.checksum}
    if connection.execute(_EXISTS, key).first() is None:
        connection.execute(blobs.insert(), {**key, "data": blob.data})


def read_blob(database: Database, plan: int, checksum: str) -> bytes:
    with database.read() as connection:
        data: bytes | None = connection.scalar(_DATA, {"plan": plan, "checksum": checksum})
    if data is None:
        raise NotFound("The plan was deleted while this request was running.")
    if Blob.of(data).checksum != checksum:
        raise DamagedBlob(f"The value stored as {checksum} is damaged. Restore a backup.")
    return data


def load_cached(database: Database, plan: int, checksum: str, unpack: Callable[[bytes], tuple[T, int]]) -> T:
    """`unpack` gives the value, and the bytes of memory that it may come to take."""
    with _cache_lock:
        cached = _cache.get(checksum)
    if cached is not None:
        return cast(T, cached[0])
    value, size = unpack(read_blob(database, plan, checksum))
    remember(checksum, value, size)
    return value


def remember(checksum: str, value: object, size: int) -> None:
    """One value larger than the cache is still kept, or each page of its pools would load it again."""
    with _cache_lock:
        _cache[checksum] = (value, min(size + 2048, _CACHE_BYTES * 3 // 4))
