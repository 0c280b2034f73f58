"""What each role did and when: the raw material of a run's timeline."""

from typing import Literal, NamedTuple

Action = Literal["received", "sent", "decoded", "acted"]


class Event(NamedTuple):
    """One step of one role."""

    role: str
    action: str  # an Action
    block: int | None  # None stands for the keys
    time: float  # seconds from the experiment's start
