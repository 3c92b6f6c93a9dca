"""Refusals that concern a lab's files, plates and robots."""

from poolwise.core.errors import Refusal


class UnreadableFile(Refusal):
    """A file is damaged, ambiguous, or not what it was sent as."""

    code = "unreadable_file"


class FileTooLarge(Refusal):
    """A file passes the limit on its size, its unpacked size or its rows."""

    code = "file_too_large"


class DoesNotFit(Refusal):
    """A plate, robot or message format cannot hold what was asked."""

    code = "does_not_fit"
