"""Reading and writing a pipe, even one that the program at its other end has made non-blocking."""

import io
import os
from select import select
from typing import Any


def read_some(pipe: int, most: int) -> bytes:
    """Wait for some bytes. There are none only at the end."""
    while True:
        try:
            return os.read(pipe, most)
        except BlockingIOError:
            select([pipe], [], [])


class Output(io.FileIO):
    """A standard stream that writes all that it is given, and whose errors name it."""

    def __init__(self, number: int, name: str) -> None:
        super().__init__(number, "w", closefd=False)
        self.name = name

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest:
                written: int | None = super().write(rest)
                if written is None:
                    select([], [self], [])
                rest = rest[written:]
        except OSError as error:
            error.filename = self.name
            raise
        return len(data)
