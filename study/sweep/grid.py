"""What a sweep covers: a grid of points, and a seed for each trial at each of them."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from polarcoord.common import limits
from polarcoord.common.arrays import Symbols, Values
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.constraints import Constraints, list_size_of
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings, choose_seed, whole_number
from polarcoord.construction.build import check_region
from polarcoord.files.models import Subject, read_problem
from polarcoord.study.sweep.channels import read_channels

SWEPT = ("n", "k", "list_size", "beta")  # the settings that shape a point's design
RATIO = "signals_per_symbol"
AUTO = "auto"
GOALS = ("payoff", "distortion", "payload_rate")


class Point(NamedTuple):
    """One combination of the swept settings. Without a beta, the default rule chooses the sets."""

    n: int | str  # or AUTO, as are the next two
    k: int | str
    list_size: int | str
    beta: float | None
    channel: str | None = None  # the name of the one that is really there, if another
    signals_per_symbol: float | None = None  # if not the problem's own

    def describe(self, name: str) -> str:
        """Return one of the settings in words."""
        value = getattr(self, name)
        if name == "channel":
            return str(value)
        if name == RATIO:
            return f"{value:g} signal{'s' * (value != 1)} a symbol"
        if name == "beta":
            return "default rule" if value is None else f"β = {value}"
        return f"list {value}" if name == "list_size" else f"{name} = {value}"


@dataclass(frozen=True)
class Data:
    """The user's own source, and any side data. A folder keeps only their digest and options."""

    digest: int
    options: Sequence[str] = field(compare=False)  # that name them in a command
    source: Values | None = field(default=None, compare=False, repr=False)  # in its shape
    side: Symbols | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Grid:
    """Everything that shapes a sweep's rows, but for the seed and the number of trials."""

    scenario: Subject  # a problem is solved at each point
    n: tuple[int | str, ...]
    k: tuple[int | str, ...]
    list_size: tuple[int | str, ...]
    beta: tuple[float | None, ...]
    error_budget: float | None  # None leaves it to each point's design
    force: bool
    channels: tuple[ChannelModel, ...] = ()
    signals_per_symbol: tuple[float | None, ...] = (None,)
    key_rate: float | None = None
    data: Data | None = None
    problem: int | None = None  # the digest of the one that `scenario` answers

    @classmethod
    def asked(cls, subject: Subject, channel: Any, **options: Any) -> "Grid":
        """Return the grid of these values or lists, with the usual value for each that is None."""
        is_open = _is_open(subject, options["data"], options[RATIO] is not None)
        usual = usual_settings(subject, is_open)
        options |= {name: value for name, value in usual.items() if options[name] is None}
        options |= {name: as_tuple(options[name]) for name in (*SWEPT, RATIO)}
        channels = read_channels(() if channel is None else as_tuple(channel), subject)
        return cls(subject, channels=channels, **options)

    def __post_init__(self) -> None:
        """Check each value, and sort the lists, so that their order makes no other sweep."""
        object.__setattr__(self, "key_rate", Constraints(key_rate=self.key_rate).key_rate)
        for name in (*SWEPT, RATIO):
            checked = {self._checked(name, value) for value in getattr(self, name)}
            if not checked:
                raise InputError(f"{name} needs at least one value")
            object.__setattr__(self, name, tuple(sorted(checked, key=rank)))
        self.constraints(Point(self.n[-1], self.k[-1], self.list_size[-1], None))  # may be too long
        count = math.prod(len(getattr(self, name)) for name in Point._fields)
        if count > limits.MAX_SWEEP_POINTS:
            raise InputError(
                f"the lists make {count:,} points, and the limit is {limits.MAX_SWEEP_POINTS:,}"
            )

    def _checked(self, name: str, value: object) -> Any:
        if name == "list_size":
            return list_size_of(value) or AUTO
        if name == RATIO:
            return None if value is None else self._at(value).signals_per_symbol
        if name != "beta" and self.is_open and isinstance(value, str) and value == AUTO:
            return AUTO
        values: dict[str, Any] = {"n": limits.MIN_N, "k": 1, name: value}
        return getattr(Settings(**values), name)

    @property
    def channel(self) -> tuple[str | None, ...]:
        """The names of the channels, where None is the one that was designed for."""
        return tuple(model.name for model in self.channels) or (None,)

    @property
    def has_ratios(self) -> bool:
        return self.signals_per_symbol != (None,)

    @property
    def is_open(self) -> bool:
        """Whether each point gets the design that `simulate` would choose, with no common law."""
        return _is_open(self.scenario, self.data, self.has_ratios)

    @property
    def has_target(self) -> bool:
        """Whether the trials aim at one law, so that a distance from it means something."""
        is_target = self.scenario.objective.is_target
        return is_target or not (self.is_open or self.scenario.payload)

    @property
    def goals(self) -> list[str]:
        """Which of a payoff, a distortion and a payload's rate the trials have."""
        keys = zip(GOALS, ("payoff", "distortion", "payload"), strict=True)
        return [goal for goal, key in keys if getattr(self.scenario, key) is not None]

    @property
    def points(self) -> list[Point]:
        """Every combination, in the order of the rows. Those that share a design are neighbours."""
        lists = self.n, self.k, self.list_size, self.beta, self.signals_per_symbol, self.channel
        return [Point(*v[:4], v[5], v[4]) for v in itertools.product(*lists)]

    @property
    def source(self) -> Values | None:
        return self.data.source if self.data else None

    def subject(self, point: Point) -> Subject:
        """Return what the point's design is for."""
        ratio = point.signals_per_symbol
        return self.scenario if ratio is None else self._at(ratio)

    def _at(self, ratio: Any) -> Subject:
        return replace(self.scenario, signals_per_symbol=ratio)

    def constraints(self, point: Point) -> Constraints:
        """Return what the point's design must keep to."""
        n, k, size = (None if value == AUTO else int(value) for value in point[:3])
        length = None if self.source is None else self.source.size
        others: dict[str, Any] = {"force": self.force, "key_rate": self.key_rate}
        return Constraints(
            n, k, size, self.error_budget, point.beta, source_length=length, **others
        )

    def noise(self, point: Point) -> ChannelModel | None:
        """Return the channel that the point's trials meet, unless it is the designed one."""
        return next((model for model in self.channels if model.name == point.channel), None)

    def to_dict(self) -> dict[str, Any]:
        """Return the grid as JSON holds it."""
        lists = {name: list(getattr(self, name)) for name in SWEPT}
        if self.channels:
            lists["channels"] = [model.to_document() for model in self.channels]
        others = {
            "error_budget": self.error_budget and float(self.error_budget),
            "force": bool(self.force),
        }
        # These are written only if they are used, so that older folders keep their names.
        later: dict[str, Any] = {
            RATIO: list(self.signals_per_symbol) if self.has_ratios else None,
            "key_rate": self.key_rate,
            "data": self.data and {"digest": self.data.digest, "options": self.data.options},
            "problem": self.problem,
        }
        others |= {name: value for name, value in later.items() if value is not None}
        if isinstance(self.scenario, Scenario):
            return lists | others | {"scenario": self.scenario.to_dict()}
        return (
            lists | others | {"scenario": self.scenario.to_document(), "name": self.scenario.name}
        )

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Grid":
        """Return the grid that `to_dict` wrote."""
        data = dict(data)
        if (name := data.pop("name", None)) is None:
            data["scenario"] = Scenario.from_dict(data["scenario"])
        else:
            data["scenario"] = read_problem(data["scenario"], str(name))
        data["channels"] = tuple(map(ChannelModel.from_document, data.get("channels", ())))
        data[RATIO] = tuple(data.get(RATIO, [None]))
        data["data"] = Data(**data["data"]) if "data" in data else None
        return cls(**data)

    def differences(self, other: "Grid") -> list[str]:
        """Say what this grid has where the other differs. A renamed scenario is the same one."""
        found = [
            f"{option(name)} {option_text(getattr(self, name))}"
            for name in (*SWEPT, RATIO, "error_budget", "key_rate")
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
        if self.data != other.data:
            found.append("another --source or --side" if self.data else "no --source")
        if self.scenario.to_document() != other.scenario.to_document():
            found.append("another scenario, or an earlier version of it")
        return found


def _is_open(subject: Subject, data: Data | None, has_ratios: bool) -> bool:
    return isinstance(subject, Problem) or data is not None or has_ratios


def usual_settings(subject: Subject, is_open: bool) -> dict[str, Any]:
    """Return what a sweep takes where it is told nothing: the scenario's own, or the defaults."""
    settings = Constraints().over(subject.settings).settings()
    usual = {name: getattr(settings, name) for name in (*SWEPT, "error_budget")}
    return usual | dict.fromkeys(SWEPT[:3], AUTO) | {"error_budget": None} if is_open else usual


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
    return digest(seed, *point[:4], *(value for value in point[4:] if value is not None), trial)


@dataclass(frozen=True)
class Request:
    """The rows that are wanted, and the folder that keeps them, if any."""

    grid: Grid
    trials: int
    seed: int | None  # None: the folder's own, or else a fresh one
    folder: Path | None
    errors: int | None = None  # a point ends once so many of its trials have a wrong block

    def __post_init__(self) -> None:
        trials = whole_number("trials", self.trials, 1, limits.MAX_SWEEP_ROWS)
        object.__setattr__(self, "trials", trials)
        rows = trials * len(self.grid.points)
        if rows > limits.MAX_SWEEP_ROWS:
            raise InputError(
                f"points times trials is {rows:,}, and the limit is {limits.MAX_SWEEP_ROWS:,}"
            )
        if self.errors is not None:
            errors = whole_number("errors", self.errors, 1, limits.MAX_SWEEP_ROWS)
            object.__setattr__(self, "errors", errors)
        choose_seed(self.seed)
        if isinstance(self.grid.scenario, Scenario) and not self.grid.has_ratios:
            check_region(self.grid.scenario, Settings(force=self.grid.force))
