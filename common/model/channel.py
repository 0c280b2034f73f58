"""What is known of a channel: its table, the counts behind it, and its memory."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.labels import Labels, read_labels
from polarcoord.common.model.tables import TableReader, depth, read_title
from polarcoord.common.values import known_keys, number, shown

TABLE_KEYS = ("p_y_given_x", "p_y_given_xs")
_ROUNDING = 0.001  # what a table that is written to three places may be off by


class Bursts(NamedTuple):
    """The memory of a Gilbert–Elliott channel (Gilbert 1960, Elliott 1963).

    A hidden state is good or bad, and each has its own table, of the shape of the channel's.
    """

    good: Floats
    bad: Floats
    to_bad: float  # the chance, at each step, of leaving the good state
    to_good: float

    @property
    def share(self) -> float:
        """The share of the time that is spent in the bad state."""
        return self.to_bad / (self.to_bad + self.to_good)

    @property
    def length(self) -> float:
        """The mean length of a stay in the bad state."""
        return 1 / self.to_good

    @property
    def reach(self) -> float:
        """The sum of the state's correlations with all later states."""
        return max(0.0, 1 / max(self.to_bad + self.to_good, 1e-9) - 1)

    def excess_variance(self, length: float) -> float:
        """Return what memory adds, a step, to the variance of the bad steps among so many."""
        reach = self.reach
        unfinished = (1 + reach) * (1 - (reach / (1 + reach)) ** length) / length
        return 2 * self.share * (1 - self.share) * min(reach * max(0, 1 - unfinished), length / 2)


@dataclass(frozen=True, eq=False, repr=False)
class ChannelModel:
    """A channel, checked when it is made. Lists do for the tables, and dicts for the rest."""

    table: Floats  # [x, y], or [x, s, y]; with memory, the mean over the states
    counts: Floats | None = None  # how often each cell of the table was seen, if it was measured
    bursts: Bursts | None = None
    # A real output is the symbol `searchsorted(thresholds, y)`. One more symbol is the erasure.
    thresholds: Floats | None = None
    labels: Labels = field(default_factory=Labels)  # empty for an alphabet known by order alone
    name: str = ""  # what the user typed for it: a name with its figures, or a path

    def __post_init__(self) -> None:
        key, reader = TABLE_KEYS[depth(self.table) > 2], TableReader(self.labels)
        table = reader.law(key, self.table)
        checked = {"table": table, "name": read_title(self.name)}
        if self.counts is not None:
            with naming("counts"):
                checked["counts"] = counts = reader.numbers(key, self.counts)
                if counts.min() < 0:
                    raise InputError(f"{counts.min():g} is negative, and a count cannot be")
        if self.bursts is not None:
            with naming("bursts"):
                checked["bursts"] = bursts = _read_bursts(self.bursts, reader, key)
                mean = bursts.good + bursts.share * (bursts.bad - bursts.good)
                # A fit to a short log may stray further than a writer's rounding.
                if self.counts is None and np.abs(mean - table).max() > _ROUNDING:
                    raise InputError(f"{key} must be the states' mean, {mean.round(4).tolist()}")
        if self.thresholds is not None:
            with naming("thresholds"):
                checked["thresholds"] = read_thresholds(self.thresholds, table.shape[-1])
        reader.labels()
        checked["labels"] = Labels(**read_labels(self.labels))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def axes(self) -> tuple[str, ...]:
        """What each index of the table runs over."""
        return ("x", "s", "y") if self.table.ndim == 3 else ("x", "y")

    @property
    def key(self) -> str:
        """The table's key in a file: `p_y_given_x` or `p_y_given_xs`."""
        return TABLE_KEYS[self.table.ndim == 3]

    def to_document(self) -> dict[str, Any]:
        """Return what a channel file holds, as plain lists and dicts."""
        document: dict[str, Any] = {"name": self.name} if self.name else {}
        document[self.key] = self.table.tolist()
        if self.counts is not None:
            whole = self.counts.max() < 2**53 and not (self.counts % 1).any()
            document["counts"] = self.counts.astype(int if whole else float).tolist()
        if self.thresholds is not None:
            document["thresholds"] = self.thresholds.tolist()
        if self.bursts is not None:
            document["bursts"] = {k: np.array(v).tolist() for k, v in self.bursts._asdict().items()}
        if labels := {axis: list(names) for axis, names in self.labels._asdict().items() if names}:
            document["labels"] = labels
        return document

    @classmethod
    def from_document(cls, document: object) -> Self:
        """Return the channel with the keys that `to_document` gives."""
        others = ("counts", "thresholds", "bursts", "labels", "name")
        entries = known_keys(document, (), (*TABLE_KEYS, *others))
        key = only_one(entries, TABLE_KEYS)
        table = TableReader(entries.get("labels")).law(key, entries.pop(key))
        return cls(table, **entries)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ChannelModel) and self.to_document() == other.to_document()

    def __hash__(self) -> int:
        return hash(self.table.tobytes())

    def __repr__(self) -> str:
        return f"<ChannelModel {self.name!r}: {len(self.table)} × {self.table.shape[-1]}>"


def only_one(entries: Mapping[str, object], keys: tuple[str, ...]) -> str:
    """Return which of these ways to give a channel is used, and refuse none or several."""
    given = [key for key in keys if entries.get(key) is not None]
    if not given:
        raise InputError(f"{keys[0]} is missing; give it, or {' or '.join(keys[1:])}")
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each give the channel; keep one")
    return given[0]


def _read_bursts(value: object, reader: TableReader, key: str) -> Bursts:
    entries = known_keys(value._asdict() if isinstance(value, Bursts) else value, Bursts._fields)
    for state in ("good", "bad"):
        with naming(state):
            entries[state] = reader.law(key, entries[state])
    for step in ("to_bad", "to_good"):
        with naming(step):
            entries[step] = number(entries[step])
            if not 0 < entries[step] <= 1:
                raise InputError(f"expected a chance above 0 and at most 1, not {entries[step]:g}")
    return Bursts(**entries)


def read_thresholds(value: object, outputs: int) -> Floats:
    if not depth(value) and value != []:
        raise InputError(f"expected a list of numbers, not {shown(value)}")
    listed: Any = value
    if len(listed) not in (outputs - 1, outputs - 2):
        raise InputError(f"{outputs} outputs need {outputs - 1} of them, not {len(listed)}")
    thresholds = np.array([number(entry) for entry in listed])
    if (np.diff(thresholds) <= 0).any():
        raise InputError("each must be greater than the one before")
    thresholds.flags.writeable = False
    return thresholds
