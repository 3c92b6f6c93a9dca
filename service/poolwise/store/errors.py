"""Refusals that concern what is stored."""

from poolwise.core.errors import Refusal


class NotFound(Refusal):
    """Nothing is stored under that name."""

    code = "not_found"


class Conflict(Refusal):
    """The request contradicts what is stored."""

    code = "conflict"


class StorageUnavailable(Refusal):
    """The database is full, locked or out of reach."""

    code = "storage_unavailable"


class UnusableDatabase(Refusal):
    """The database's URL or version does not suit this release. Raised at start, never by a request."""

    code = "unusable_database"
