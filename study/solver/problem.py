"""A problem: a source, a channel and a goal, with U still to be found."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.probability import total_variation
from polarcoord.common.scenario.labels import Labels
from polarcoord.common.scenario.tables import TableReader, read_title
from polarcoord.common.values import integer, number

GOALS = ("target", "payoff", "distortion")
REACHED = 1e-4  # the distance within which a target counts as met
MAX_MAGNITUDE = 1e100  # of a payoff, a distortion or a cost: their squares must not overflow


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """The keys of a problem file, checked when it is made. Nested lists do for the tables."""

    p_s: Floats
    p_y_given_x: Floats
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

    def __post_init__(self) -> None:
        for key, value in (self._read_tables() | self._read_limits()).items():
            object.__setattr__(self, key, value)

    def _read_tables(self) -> dict[str, object]:
        goals = [key for key in GOALS if getattr(self, key) is not None]
        if len(goals) != 1:
            has = " and ".join(goals) or "none"
            raise InputError(f"give one goal, a target, a payoff or a distortion; this has {has}")
        reader = TableReader(self.labels)
        tables = {key: reader.law(key, getattr(self, key)) for key in ("p_s", "p_y_given_x")}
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
        checked: dict[str, object] = {}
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
    def shape(self) -> tuple[int, int, int, int]:
        """The sizes of the alphabets of S, X, Y and Ŝ."""
        return len(self.labels.s), len(self.labels.x), len(self.labels.y), len(self.labels.shat)

    @cached_property
    def reward(self) -> Floats:
        """The payoff, or minus the distortion, indexed [s, x, y, shat]; zero for a target."""
        if self.distortion is not None:
            return np.broadcast_to(-self.distortion[:, None, None, :], self.shape)
        return np.zeros(self.shape) if self.payoff is None else self.payoff

    @cached_property
    def regret(self) -> Floats:
        """How far each reward is below the best for its s. No constant offset is left in it."""
        return np.asarray(self.reward.max(axis=(1, 2, 3), keepdims=True) - self.reward)

    @cached_property
    def scale(self) -> float:
        """The size of an ordinary difference in score. A few huge penalties do not set it."""
        regret = self.regret[self.regret > 1e-9 * self.regret.max()]
        return (
            min(float(regret.max()), 4 * float(np.quantile(regret, 0.25))) if regret.size else 1.0
        )

    @cached_property
    def overspend(self) -> Floats:
        """Each x's cost less the limit, as a share of the costs' range. Its mean must be ≤ 0."""
        if self.cost is None or self.max_cost is None or self.cost.max() <= self.max_cost:
            return np.zeros(self.shape[1])
        return (self.cost - self.max_cost) / (np.ptp(self.cost) or 1.0)

    def score(self, law: Floats) -> float:
        """Return the mean payoff, or minus the mean distortion, or minus the distance."""
        if self.target is not None:
            return -total_variation(law, self.target)
        return float(np.vdot(law, self.reward))

    def value(self, score: float) -> float:
        """Return the payoff, the distortion or the distance that has this score."""
        score = float(f"{score:.13g}")  # or the noise of a sum could lift an answer past its bound
        return score if self.payoff is not None else 0.0 - score

    def __repr__(self) -> str:
        return f"<Problem {self.name or self.title!r}: {self.goal}>"
