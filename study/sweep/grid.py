"""What a sweep covers: a grid of points, and a seed for each trial at each of them."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from polarcoord.common import limits
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings
from polarcoord.study.choosing import Named, design_for, load_subject
from polarcoord.study.sweep.channels import read_channels

SWEPT = ("n", "k", "list_size", "beta")  # the settings that shape a point's design
AUTO = "auto"
GOALS = ("payoff", "distortion")


class Point(NamedTuple):
    """One combination of the swept settings. Without a beta, the default rule chooses the sets."""

    n: int
    k: int
    list_size: int | str  # or AUTO
    beta: float | None
    channel: str | None = None  # the name of the one that is really there, if another

    def describe(self, name: str) -> str:
        """Return one of the settings in words."""
        value = getattr(self, name)
        if name == "channel":
            return str(value)
        if name == "beta":
            return "default rule" if value is None else f"β = {value}"
        return f"list {value}" if name == "list_size" else f"{name} = {value}"


@dataclass(frozen=True)
class Grid:
    """Everything that shapes a sweep's rows, but for the seed and the number of trials."""

    scenario: Scenario
    n: tuple[int, ...]
    k: tuple[int, ...]
    list_size: tuple[int | str, ...]
    beta: tuple[float | None, ...]
    error_budget: float
    force: bool
    channels: tuple[ChannelModel, ...] = ()

    @classmethod
    def asked(
        cls, subject: Named, error_budget: float | None, force: bool, channel: Any, **lists: Any
    ) -> "Grid":
        """Return the grid of these values or lists, with the usual value for each that is None."""
        scenario = _scenario_of(subject)
        usual = usual_settings(scenario)
        n, k, list_size, beta = (
            as_tuple(usual[name] if lists[name] is None else lists[name]) for name in SWEPT
        )
        channels = read_channels(() if channel is None else as_tuple(channel), scenario)
        budget = usual["error_budget"] if error_budget is None else error_budget
        return cls(scenario, n, k, list_size, beta, budget, force, channels)

    def __post_init__(self) -> None:
        """Check each value, and sort the lists, so that their order makes no other sweep."""
        for name in SWEPT:
            checked = {self._checked(name, value) for value in getattr(self, name)}
            if not checked:
                raise InputError(f"{name} needs at least one value")
            object.__setattr__(self, name, tuple(sorted(checked, key=rank)))
        self.constraints(
            Point(self.n[-1], self.k[-1], self.list_size[-1], None)
        )  # limits on products
        count = math.prod(len(getattr(self, name)) for name in Point._fields)
        if count > limits.MAX_SWEEP_POINTS:
            raise InputError(
                f"the lists make {count:,} points, and the limit is {limits.MAX_SWEEP_POINTS:,}"
            )

    def _checked(self, name: str, value: object) -> Any:
        if name == "list_size":
            return list_size_of(value) or AUTO
        values: dict[str, Any] = {"n": limits.MIN_N, "k": 1, name: value}
        return getattr(Settings(**values, error_budget=self.error_budget), name)

    @property
    def channel(self) -> tuple[str | None, ...]:
        """The names of the channels, where None is the one that was designed for."""
        return tuple(model.name for model in self.channels) or (None,)

    @property
    def goals(self) -> list[str]:
        """Which of a payoff and a distortion the scenario has."""
        return [goal for goal in GOALS if getattr(self.scenario, goal) is not None]

    @property
    def points(self) -> list[Point]:
        """Every combination, in the order of the rows."""
        lists = self.n, self.k, self.list_size, self.beta, self.channel
        return [Point(*values) for values in itertools.product(*lists)]

    def constraints(self, point: Point) -> Constraints:
        """Return what the point's design must keep to."""
        size = list_size_of(point.list_size)
        return Constraints(point.n, point.k, size, self.error_budget, point.beta, force=self.force)

    def noise(self, point: Point) -> ChannelModel | None:
        """Return the channel that the point's trials meet, unless it is the designed one."""
        return next((model for model in self.channels if model.name == point.channel), None)

    def to_dict(self) -> dict[str, Any]:
        """Return the grid as JSON holds it."""
        lists = {name: list(getattr(self, name)) for name in SWEPT}
        if self.channels:
            lists["channels"] = [model.to_document() for model in self.channels]
        others = {"error_budget": float(self.error_budget), "force": bool(self.force)}
        return lists | others | {"scenario": self.scenario.to_dict()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Grid":
        """Return the grid that `to_dict` wrote."""
        scenario: Any = Scenario.from_dict(data["scenario"])
        channels: Any = tuple(map(ChannelModel.from_document, data.get("channels", ())))
        return cls(**data | {"scenario": scenario, "channels": channels})

    def differences(self, other: "Grid") -> list[str]:
        """Say what this grid has where the other differs. A renamed scenario is the same one."""
        found = [
            f"{option(name)} {option_text(getattr(self, name))}"
            for name in (*SWEPT, "error_budget")
            if getattr(self, name) != getattr(other, name)
        ]
        if self.channel != other.channel:
            found.append(
                f"--channel {option_text(self.channel)}" if self.channels else "no --channel"
            )
        elif self.channels != other.channels:
            found.append("an earlier version of a channel file")
        if self.force != other.force:
            found.append("--force" if self.force else "no --force")
        if self.scenario != other.scenario:
            found.append("another scenario, or an earlier version of it")
        return found


def _scenario_of(named: Named) -> Scenario:
    """Return the scenario. A problem is solved once, so that every point has the same target."""
    subject = load_subject(named)
    if isinstance(subject, Scenario):
        return subject
    plan = design_for(subject, Constraints()).plan
    chosen = {name: getattr(plan.settings, name) for name in (*SWEPT[:3], "error_budget", "scheme")}
    return replace(plan.scenario, settings=chosen)


def usual_settings(scenario: Scenario) -> dict[str, Any]:
    """Return what a sweep takes where it is told nothing: the scenario's own, or the defaults."""
    settings = Constraints().over(scenario.settings).settings()
    return {name: getattr(settings, name) for name in (*SWEPT, "error_budget")}


def rank(value: float | str | None) -> float:
    """Order the values of a setting, with those that are no number first."""
    return value if isinstance(value, int | float) else 0


def as_tuple(values: Any) -> tuple[Any, ...]:
    """Return a list of values, or a single one, as a tuple."""
    many = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(itertools.islice(values, limits.MAX_SWEEP_POINTS + 1)) if many else (values,)


def option(name: str) -> str:
    """Return the command line's name for a setting."""
    return "--" + name.replace("_", "-")


def option_text(values: object) -> str:
    """Return a value, or a list of them, as the command line takes it."""
    return ",".join("default" if value is None else str(value) for value in as_tuple(values))


def digest(*values: object) -> int:
    """Return 48 bits that depend on the values alone: few enough to survive a spreadsheet."""
    return int.from_bytes(hashlib.sha256(json.dumps(values).encode()).digest()[:6])


def trial_seed(seed: int, point: Point, trial: int) -> int:
    """Return the seed of a trial, which is the same in any grid that has its point."""
    return digest(seed, *(point if point.channel else point[:-1]), trial)
