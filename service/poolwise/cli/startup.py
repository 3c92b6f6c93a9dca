"""What a command does before its own work."""

from pydantic import ValidationError

from poolwise.core.errors import Refusal
from poolwise.settings import Settings
from poolwise.store.errors import StorageUnavailable, UnusableDatabase
from poolwise.store.migrate import migrate
from poolwise.workflows.context import Context


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as invalid:
        faults = (f"POOLWISE_{str(error['loc'][0]).upper()}: {error['msg']}." for error in invalid.errors())
        raise Refusal(" ".join(faults)) from None


def open_context() -> Context:
    """A context on the configured database, migrated to this release."""
    context = Context.open(read_settings())
    try:
        migrate(context.database)
    except StorageUnavailable:
        raise UnusableDatabase(
            f"Cannot use the database {context.database.url}. Check POOLWISE_DATABASE_URL, "
            "that the database is running, and that its disk has room."
        ) from None
    return context
