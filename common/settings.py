"""The choices that, with a scenario, define an experiment."""

import secrets
from dataclasses import dataclass
from numbers import Integral, Real

from polarcoord.common import limits
from polarcoord.common.errors import InputError

DEFAULT_N = 4096
DEFAULT_LATENCY = 16384
DEFAULT_K = 16
DEFAULT_ERROR_BUDGET = 0.01


@dataclass(frozen=True)
class Settings:
    """Everything that shapes the design. The seed is not here: the roles do not share it."""

    n: int = DEFAULT_N
    k: int = DEFAULT_K
    beta: float | None = None
    error_budget: float = DEFAULT_ERROR_BUDGET
    list_size: int = 1
    force: bool = False
    source_length: int | None = None  # symbols of the user's own source
    payload_length: int | None = None  # bytes
    scheme: str = ""  # a name in `scheme.registry`; if empty, the other settings imply it
    interleave: bool = False  # whether the nodes permute the symbols in time

    @property
    def is_exact(self) -> bool:
        """Whether a seeded run must repeat in every version, so that estimates take no shortcut."""
        return self.list_size == 1 or self.beta is not None

    def __post_init__(self) -> None:
        for name, low, high in (
            ("n", limits.MIN_N, limits.MAX_N),
            ("k", 1, limits.MAX_K),
            ("list_size", 1, limits.MAX_LIST_SIZE),
        ):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), low, high))
        if self.n & (self.n - 1):
            below = 1 << (self.n.bit_length() - 1)
            raise InputError(f"n must be a power of two, not {self.n}: try {below} or {2 * below}")
        _at_most("n·k", self.n * self.k, limits.MAX_SYMBOLS)
        _at_most("n times the list size", self.n * self.list_size, limits.MAX_LIST_SYMBOLS)
        object.__setattr__(self, "error_budget", _between("error budget", self.error_budget, 1))
        if self.beta is not None:
            object.__setattr__(self, "beta", _between("beta", self.beta, 0.5))
            if self.list_size > 1:
                raise InputError(
                    "the paper's rule (beta) uses plain successive cancellation, "
                    f"so the list size must be 1, not {self.list_size}"
                )
        if self.source_length is not None:
            whole_number("the source's length", self.source_length, 1, self.n * self.k)
        if self.payload_length is not None:
            whole_number("the payload's length", self.payload_length, 0, limits.MAX_DATA_FILE_BYTES)


def choose_seed(seed: int | None) -> int:
    """Return the user's seed once checked, or a fresh one."""
    if seed is None:
        return secrets.randbits(48)  # exact in any JSON reader and any spreadsheet
    return whole_number("the seed", seed, 0, limits.MAX_SEED)


def whole_number(name: str, value: object, low: int, high: int) -> int:
    """Return the value as an int from low to high, or refuse it by name."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        name = name.replace("_", " ")
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def _between(name: str, value: object, high: float) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < high:
        raise InputError(f"{name} must lie strictly between 0 and {high}, not {value!r}")
    return float(value)


def _at_most(name: str, value: int, limit: int) -> None:
    if value > limit:
        raise InputError(f"{name} is {value:,}, and the limit is {limit:,}")
