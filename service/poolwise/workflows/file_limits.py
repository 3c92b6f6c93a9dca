"""The operator's limits, as the file readers take them."""

from poolwise.lab.readers.limits import FileLimits
from poolwise.settings import Settings


def file_limits(settings: Settings) -> FileLimits:
    return FileLimits(settings.max_body_bytes, settings.max_unpacked_bytes, settings.max_file_rows)
