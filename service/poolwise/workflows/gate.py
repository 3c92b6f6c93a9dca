"""Bounds how many heavy computations run at a time, and with that the memory they take."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from poolwise.core.errors import Refusal


class Busy(Refusal):
    """The service is doing as much heavy work as it may."""

    code = "busy"


class Gate:
    def __init__(self, slots: int) -> None:
        self._free = threading.BoundedSemaphore(slots)
        self._holders: set[int] = set()

    @contextmanager
    def slot(self, while_waiting: Callable[[], None] | None = None) -> Iterator[None]:
        """Takes a slot, unless this thread has one. Waits only if given `while_waiting`, which may raise."""
        thread = threading.get_ident()
        if thread in self._holders:
            yield
            return
        self._take(while_waiting)
        self._holders.add(thread)
        try:
            yield
        finally:
            self._holders.remove(thread)
            self._free.release()

    def _take(self, while_waiting: Callable[[], None] | None) -> None:
        while not self._free.acquire(timeout=0.25):
            if while_waiting is None:
                raise Busy(
                    "The service is busy with other large batches. Send the request again shortly, "
                    "or queue it with the header 'Prefer: respond-async'."
                )
            while_waiting()
