"""A link shared by two threads: the role's work in one, and the network in the other.

The work is plain blocking code. However long it computes, the heartbeats go on.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from polarcoord.common.errors import InputError, RunError
from polarcoord.common.network.link import Link

L = TypeVar("L", bound=Link)
T = TypeVar("T")


class Ended(Exception):
    """The run ended while the work was waiting."""


class Session(Generic[L]):
    def __init__(self, link: L) -> None:
        self.link = link
        self.on_change: Callable[[], object] = lambda: None  # the transport's alarm bell
        self._lock = threading.RLock()
        self._woken = threading.Condition(self._lock)
        self._awaited: Callable[[], object] | None = None
        self._error: Exception | None = None

    def start(self, work: Callable[[], None]) -> None:
        """Run the work in a thread that cannot keep the process alive."""
        self.link.busy = True
        threading.Thread(target=self._run, args=(work,), name="work", daemon=True).start()

    @contextmanager
    def for_network(self) -> Iterator[L]:
        """Lend the link to the network's thread, then wake the work if its wait is over."""
        with self._lock:
            yield self.link
            if self._awaited is not None and (self.link.ended or _holds(self._awaited())):
                self._awaited = None
                self._woken.notify()

    @contextmanager
    def for_work(self) -> Iterator[L]:
        """Lend the link to the work's thread, then wake the network."""
        with self._lock:
            yield self.link
            self.on_change()

    def wait(self, condition: Callable[[], T | None]) -> T:
        """Block the work until the condition gives anything but None or False, and return that."""
        with self._lock:
            while not self.link.ended:
                value = condition()
                if value is not None and value is not False:
                    self.link.busy = True
                    return value
                self.link.busy, self._awaited = False, condition
                self._woken.wait()
        raise Ended

    def raise_failure(self) -> None:
        """Raise what made the run fail, if it did."""
        if self.link.phase == "failed":
            raise self._error or RunError(self.link.failure)

    def _run(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Ended:
            pass
        except Exception as error:
            with self.for_work() as link:
                if not link.ended:
                    self._error = error
                    link.fail(_public_reason(link.role, error))
        finally:
            self.link.busy = False


def _holds(value: object) -> bool:
    return value is not None and value is not False


def _public_reason(role: str, error: Exception) -> str:
    """Word an error for the other roles, which must not see what Node 1 quotes from its source."""
    if isinstance(error, InputError) and role == "node1":
        return "its input was refused"
    if isinstance(error, InputError | RunError):
        return str(error)
    return f"{type(error).__name__} in {role}"
