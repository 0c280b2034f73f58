"""A problem: a source, a channel and a goal, with U still to be found."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.keys import (
    CHANNEL_KEYS,
    noise_law,
    read_causal,
    read_channel,
    read_settings,
)
from polarcoord.common.model.labels import Labels
from polarcoord.common.model.model import Game
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.model.tables import TableReader, read_title
from polarcoord.common.probability import total_variation
from polarcoord.common.values import integer, number

GOALS = ("target", "payoff", "distortion")
REACHED = 1e-4  # the distance within which a target counts as met
MAX_MAGNITUDE = 1e100  # of a payoff, a distortion or a cost: their squares must not overflow
_LEFT_OUT: Any = None


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Game):
    """The keys of a problem file, checked when it is made. Nested lists do for the tables."""

    p_s: Floats = _LEFT_OUT  # until a source supplies it
    p_y_given_x: Floats = _LEFT_OUT  # where the channel depends on S, the mean over p_s
    target: Floats | None = None  # [s, x, y, shat]
    payoff: Floats | None = None  # [s, x, y, shat]
    distortion: Floats | None = None  # [s, shat]
    cost: Floats | None = None  # [x]
    max_cost: float | None = None
    u_size: int | None = None  # the most symbols that U may have
    margin: float | None = None  # the least I(U;Y) − I(U;S), in bits
    title: str = ""
    labels: Labels = field(default_factory=Labels)
    name: str = ""  # what the user typed for it: a bundled name or a path
    p_y_given_xs: Floats | None = None  # [x, s, y]
    channel: ChannelModel | None = None
    causal: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, value in (self._read_tables() | self._read_limits()).items():
            object.__setattr__(self, key, value)

    def _read_tables(self) -> dict[str, object]:
        goals = [key for key in GOALS if getattr(self, key) is not None]
        if len(goals) != 1:
            has = " and ".join(goals) or "none"
            raise InputError(f"give one goal, a target, a payoff or a distortion; this has {has}")
        reader = TableReader(self.labels)
        tables: dict[str, Any] = {"p_s": reader.law("p_s", self.p_s)} if self.has_source else {}
        keys = (getattr(self, key) for key in CHANNEL_KEYS)
        tables |= read_channel(reader, tables.get("p_s", np.ones(1)), *keys)._asdict()
        for key in (*goals, "cost"):
            if (value := getattr(self, key)) is not None:
                tables[key] = (reader.joint_law if key == "target" else reader.numbers)(key, value)
                if np.abs(tables[key]).max() > MAX_MAGNITUDE:
                    raise InputError(f"{key}: an entry is beyond ±{MAX_MAGNITUDE:g}, the limit")
        return {**tables, "labels": reader.labels(), "title": read_title(self.title)}

    def _read_limits(self) -> dict[str, object]:
        if (self.cost is None) != (self.max_cost is None):
            missing = "cost" if self.cost is None else "max_cost"
            raise InputError(f"cost and max_cost go together, but {missing} is missing")
        checked: dict[str, object] = {"causal": read_causal(self.causal)}
        checked["settings"] = read_settings(self.settings)
        if self.max_cost is not None:
            with naming("max_cost"):
                checked["max_cost"] = number(self.max_cost)
        if self.u_size is not None:
            with naming("u_size"):
                checked["u_size"] = integer(self.u_size, 1, limits.MAX_ALPHABET)
        if self.margin is not None:
            with naming("margin"):
                checked["margin"] = margin = number(self.margin)
                if margin < 0:
                    raise InputError(f"{margin:g} is negative, and I(U;Y) must be at least I(U;S)")
        return checked

    @property
    def goal(self) -> str:
        """The key that holds the goal: "target", "payoff" or "distortion"."""
        return next(key for key in GOALS if getattr(self, key) is not None)

    @property
    def measure(self) -> str:
        """What an answer's figure is: "distance", "payoff" or "distortion"."""
        return "distance" if self.target is not None else self.goal

    @cached_property
    def noise(self) -> Floats:
        """The channel P(y | s, x), indexed [s, x, y]."""
        table = self.p_y_given_x if self.p_y_given_xs is None else self.p_y_given_xs
        return noise_law(table, len(self.labels.s))

    @property
    def has_source(self) -> bool:
        """Whether `p_s` is known. If not, `with_source` supplies it."""
        return self.p_s is not _LEFT_OUT

    def with_source(self, p_s: ArrayLike) -> Self:
        """Return the same problem with this law of the source."""
        return replace(self, p_s=np.asarray(p_s))

    def require_source(self) -> None:
        """Raise InputError if `p_s` was left out and nothing has supplied it."""
        if not self.has_source:
            where = f"{self.name}: " if self.name else ""
            raise InputError(f"{where}p_s is missing; give it, or a source to count it from")

    def score(self, law: Floats) -> float:
        """Return the mean payoff, or minus the mean distortion, or minus the distance."""
        return super().score(law) if self.target is None else -total_variation(law, self.target)

    def scenario(self, p_u_given_s: Floats, p_x_given_us: Floats, acts: Floats) -> Scenario:
        """Return the scenario of these tables, with the problem's labels, goal and costs."""
        labels = self.labels
        return Scenario(
            self.p_s,
            p_u_given_s,
            p_x_given_us,
            self.p_y_given_x,
            acts,
            title=self.title,
            labels=labels if len(labels.u) == len(acts) else labels._replace(u=()),
            payoff=self.payoff,
            distortion=self.distortion,
            cost=self.cost,
            max_cost=self.max_cost,
            p_y_given_xs=self.p_y_given_xs,
            channel=self.channel,
            causal=self.causal,
            settings=self.settings,
        )

    def __repr__(self) -> str:
        return f"<Problem {self.name or self.title!r}: {self.goal}>"
