"""Condenses pydantic's errors to one entry for each cause, however many rows share it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from poolwise.core.errors import Refusal
from poolwise.schemas.problems import Cause

MOST_CAUSES = 20

_PLAIN_WORDS = {
    "extra_forbidden": "This field is unknown; check its spelling against /docs",
    "missing": "This field is required",
}

Location = Sequence[str | int]


class InvalidFields(Refusal):
    """A request does not fit its schema."""

    def __init__(self, errors: Iterable[Mapping[str, Any]]) -> None:
        self.causes = _causes(errors)
        super().__init__(" ".join(_sentence(cause) for cause in self.causes[:3]))


def _causes(errors: Iterable[Mapping[str, Any]]) -> list[Cause]:
    places: dict[tuple[str, Location], list[Location]] = defaultdict(list)
    for error in errors:
        message = _PLAIN_WORDS.get(error["type"], error["msg"]).removeprefix("Value error, ")
        places[message, _column(error["loc"][1:], error["type"])].append(error["loc"][1:])
    return [_cause(message, found) for (message, _), found in list(places.items())[:MOST_CAUSES]]


def _column(location: Location, kind: str) -> Location:
    """What the rows of a list, or the entries of a mapping such as `priors`, have in common."""
    if len(location) > 1 and isinstance(location[1], str) and kind not in _PLAIN_WORDS:
        return tuple(location[:1])
    return tuple(step for step in location if isinstance(step, str))


def _cause(message: str, locations: list[Location]) -> Cause:
    steps = (str(step)[:100].replace("~", "~0").replace("/", "~1") for step in locations[0])
    others = f" (and in {len(locations) - 1:,} more places)" if len(locations) > 1 else ""
    return Cause(pointer="".join(f"/{step}" for step in steps), detail=f"{message.rstrip('.')}{others}.")


def _sentence(cause: Cause) -> str:
    return f"{cause.pointer[1:]}: {cause.detail}" if cause.pointer else cause.detail
