"""What a design must keep: lengths, a latency, a key rate, a payload, and any settings given.

Whatever the user leaves open is chosen by the search. A cost limit belongs to the model.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from polarcoord.common import limits
from polarcoord.common.errors import InputError, naming
from polarcoord.common.settings import (
    DEFAULT_ERROR_BUDGET,
    DEFAULT_K,
    DEFAULT_LATENCY,
    DEFAULT_N,
    Settings,
    whole_number,
)
from polarcoord.common.values import number

_PADDING = 1 / 8  # of the length asked for: the most that whole blocks may add to it
_LONGEST = 2**17  # longer blocks gain under 0.005 bits for each doubling, and take twice the time
_BEST_LIST, _QUICK_LIST = 128, 32  # the first gains 0.007 bits, and takes five times as long
_LONG_RUN = 2**22  # symbols that take some ten seconds with the best list
_HORIZON = 2**18  # symbols over which a causal link is judged, as its first block is lost
_FEWEST_BLOCKS = 16  # that are tried in real time, where the last one gets no description
_CAUSAL_TRIES = 3  # block lengths: longer ones code better, but a causal node loses one block


@dataclass(frozen=True)
class Constraints:
    """The options of an experiment. None is left open."""

    n: int | None = None
    k: int | None = None
    list_size: int | None = None
    error_budget: float | None = None
    beta: float | None = None
    scheme: str | None = None
    force: bool = False
    symbols: int | None = None
    latency: int | None = None  # if given, the design is one window of a live link
    source_length: int | None = None
    payload_length: int | None = None
    key_rate: float | None = None  # bits of common randomness a symbol
    longest: int = limits.MAX_N  # block that may be chosen

    def __post_init__(self) -> None:
        for name in ("symbols", "latency"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, 1, limits.MAX_SYMBOLS))
        if self.key_rate is not None:
            with naming("the key rate"):
                object.__setattr__(self, "key_rate", rate := number(self.key_rate))
                if rate < 0:
                    raise InputError(f"it cannot be negative, as {rate:g} is")
        if self.source_length == 0:
            raise InputError("the source has no symbols")
        if self.source_length and self.symbols not in (None, self.source_length):
            raise InputError(
                f"the source has {self.source_length:,} symbols, not {self.symbols:,}; "
                "leave --symbols out"
            )
        given = {"n": self.n, "k": self.k, "list_size": self.list_size, "beta": self.beta}
        given = {name: value for name, value in given.items() if value is not None}
        checked = Settings(**{"n": limits.MIN_N, "k": 1, **given}, error_budget=self._budget)  # type: ignore[arg-type]
        for name in given:
            object.__setattr__(self, name, getattr(checked, name))
        self.settings()

    @property
    def length(self) -> int | None:
        """How many source symbols the run must hold, if the user has said."""
        return self.source_length or self.symbols

    @property
    def by_hand(self) -> bool:
        """Whether the list size or β is given, so that all else keeps its plain default."""
        return self.list_size is not None or self.beta is not None

    @property
    def has_payload(self) -> bool:
        return self.payload_length is not None

    def key_bits(self, symbols: int) -> float:
        """Return the longest key that a run may have. A live link shares 32 bytes for all time."""
        return math.inf if self.key_rate is None or self.latency else self.key_rate * symbols

    def within(self, longest: int) -> Self | None:
        """Return the same with no block longer than this, or None if the blocks are not open."""
        fewest = max(limits.MIN_N, (self.length or 0) / limits.MAX_K)
        return None if self.n or self.k or longest < 2 * fewest else replace(self, longest=longest)

    def over(self, stored: Mapping[str, Any]) -> Self:
        """Fill what is open from a file's `[settings]`, as far as those still apply."""
        stored = {name: value for name, value in stored.items() if value != "auto"}
        dropped = {"scheme", "list_size"} if self.beta is not None else set()
        # A link needs check bits, and a payload needs room.
        unfit = ("paper", "list") * bool(self.latency) + ("uncoded", "unchained") * self.has_payload
        if stored.get("scheme") in unfit:
            dropped.add("scheme")
        too_long = not self.n and stored.get("n", 0) > self.longest
        if {"n", "k"} <= stored.keys() and (self.n or too_long):  # the run keeps its length
            stored["symbols"] = stored["n"] * stored.pop("k")
        if self.length or self.k or self.latency:
            dropped.add("symbols")
        if self.length or self.latency:
            dropped.add("k")
            if "n" in stored and not (self.n or self._suits(stored["n"])):
                dropped |= {"n", "list_size"}
        dropped |= {"n", "k"} if too_long else set()
        left = {name for name in stored if name not in dropped and getattr(self, name) is None}
        return replace(self, **{name: stored[name] for name in left})

    def block_lengths(self) -> list[int]:
        """Return the n that the run allows, rising."""
        if self.n or self.k:
            return [self._usual_n()]
        every = [1 << power for power in range(3, self.longest.bit_length())]
        if self.latency:
            return [n for n in every if n <= self.latency] or every[:1]
        length = self.length or DEFAULT_N * DEFAULT_K
        # A short source is filled up with drawn symbols, which cost the user nothing.
        free = DEFAULT_N if self.source_length else limits.MIN_N
        allowed = [n for n in every if n <= free or -length % n <= _PADDING * length]
        return [n for n in allowed if length <= n * limits.MAX_K] or every[-1:]

    def settings(self, n: int | None = None, list_size: int | None = None) -> Settings:
        """Return the settings with this n and list size, where those are open."""
        n = self.n or n or self._usual_n()
        k = self.k or (1 if self.latency else DEFAULT_K)
        if not (self.n or self.k or self.latency or self.length):
            k = max(1, DEFAULT_N * DEFAULT_K // n)
        if self.length and not self.latency:
            k = self._blocks_for(self.length, n)
        return Settings(
            n,
            k,
            self.beta,
            self._budget,
            self.list_size or list_size or 1,
            self.force,
            self.source_length,
            self.payload_length,
            scheme=self.scheme or "",
            interleave=self.latency is not None,
        )

    def strongest(self, scheme: str, causal: bool) -> list[Settings]:
        """Return the settings that lose least, as far as they are open and the time is bearable.

        That is the longest block. But a causal node loses one, so shorter ones follow.
        """
        if self.by_hand and not self.latency:
            return [replace(self.settings(), scheme=scheme)]
        longest = (self.latency or DEFAULT_LATENCY) // 2 if causal else _LONGEST
        if scheme == "real-time" and not self.latency:
            longest = min(_LONGEST, (self.length or DEFAULT_N * DEFAULT_K) // _FEWEST_BLOCKS)
        allowed, found = self.block_lengths(), []
        for n in ([n for n in allowed if n <= longest] or allowed[:1])[::-1]:
            quick = (self.length or 0) > _LONG_RUN or n > _LONGEST
            settings = replace(
                self.settings(n, _QUICK_LIST if quick else _BEST_LIST), scheme=scheme
            )
            if causal and self.latency:
                settings = replace(settings, k=min(max(2, _HORIZON // n), 1024))
            found.append(settings)
            if len(found) == (_CAUSAL_TRIES if causal else 1):
                break
        return found

    @property
    def _budget(self) -> float:
        return DEFAULT_ERROR_BUDGET if self.error_budget is None else self.error_budget

    def _suits(self, n: int) -> bool:
        """Tell whether a stored n is still fit for the length. A latency is always chosen for."""
        if self.latency or self.k or not self.length:
            return False
        return n in self.block_lengths() or n < 2 * self.length <= n * limits.MAX_K

    def _usual_n(self) -> int:
        if self.n:
            return self.n
        if self.k and self.symbols and not self.source_length:
            return max(limits.MIN_N, 1 << (-(-self.symbols // self.k) - 1).bit_length())
        if self.k:
            return DEFAULT_N
        lengths = self.block_lengths()
        return max((n for n in lengths if n <= DEFAULT_N), default=lengths[0])

    def _blocks_for(self, length: int, n: int) -> int:
        k = -(-length // n)
        if k > limits.MAX_K:
            raise InputError(
                f"{length:,} symbols need {k:,} blocks at n = {n}, "
                f"and the limit is {limits.MAX_K:,}: choose a larger n"
            )
        if self.k in (None, k):
            return k
        if self.k and not (self.n or self.source_length):  # n was rounded up to suit it
            return self.k
        raise InputError(f"{length:,} symbols make k = {k} at n = {n}, not {self.k}; leave --k out")


def list_size_of(value: object) -> int | None:
    """Read a list size as a user gives it: a number, or "auto"."""
    if value is None or (isinstance(value, str) and value.strip().lower() == "auto"):
        return None
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 20:
        value = int(value)
    try:
        return whole_number("list size", value, 1, limits.MAX_LIST_SIZE)
    except InputError as error:
        raise InputError(f"{error}; or leave it at auto") from None
