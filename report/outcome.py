"""What a run and a live stream have in common: a design, and figures that come from counts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from polarcoord.channel.comparison import Comparison
from polarcoord.common.arrays import Floats
from polarcoord.common.display import Displayed
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.settings import Settings
from polarcoord.construction.design import Design
from polarcoord.report.tally import Tally

FORMAT = 1


class Point(NamedTuple):
    """The figures of the first so many symbols."""

    symbols: int
    tv: float
    value: float  # the payoff or else the distortion; 0 for a plain target

    @classmethod
    def of(cls, tally: Tally) -> "Point":
        goals = tally.goals
        return cls(tally.symbols, tally.tv, goals.get("payoff", goals.get("distortion", 0.0)))


class Outcome(Displayed, ABC):
    """The base of `Result` and `StreamResult`."""

    design: Design
    seed: int
    role_seeds: Mapping[str, int]
    version: str

    @property
    @abstractmethod
    def whole(self) -> Tally:
        """The counts of all symbols."""

    @property
    @abstractmethod
    def own(self) -> Tally | None:
        """The counts of the symbols that came from your own source, if there was one."""

    @property
    @abstractmethod
    def missing_symbols(self) -> int:
        """The rows of your source that had no value. No figure for your symbols counts them."""

    @property
    @abstractmethod
    def history(self) -> Sequence[Point]:
        """The figures as the symbols added up, at a few dozen points."""

    @property
    @abstractmethod
    def comparison(self) -> Comparison:
        """The channel that was met, beside the one designed for."""

    @abstractmethod
    def coordinates(self, tally: Tally) -> bool:
        """Return whether the nodes coordinated, judged by `whole` or by `own`."""

    @property
    def scenario(self) -> Scenario:
        """The scenario as it was run."""
        return self.design.plan.scenario

    @property
    def settings(self) -> Settings:
        """The settings, whether you gave them or they were picked."""
        return self.design.plan.settings

    @property
    def scheme(self) -> str:
        """The scheme's name, such as "paper", "list", "two-layer", "causal" or "uncoded"."""
        return self.design.plan.scheme

    @property
    def n(self) -> int:
        """The symbols in a block."""
        return self.settings.n

    @property
    def k(self) -> int:
        """The data blocks of the run, or of each window of a stream."""
        return self.settings.k

    @property
    def i_us(self) -> float:
        """I(U;S) in bits."""
        return self.scenario.i_us

    @property
    def i_uy(self) -> float:
        """I(U;Y) in bits."""
        return self.scenario.i_uy

    @property
    def sizes(self) -> dict[str, int]:
        """The bits of a block in each of the sets "a1" to "a4"."""
        return self.design.sizes

    @property
    def extra_symbols(self) -> int:
        """The length of the extra block, which ends a chain and is not coordinated."""
        return self.design.plan.extra_symbols

    @property
    def common_randomness_bits(self) -> int:
        """The length of the key that both nodes hold."""
        return self.design.plan.key_bits

    @property
    def histogram(self) -> Floats:
        """The share of each combination among all symbols, indexed [s, x, y, shat]."""
        return self.whole.histogram

    @property
    def tv(self) -> float:
        """Half the L1 distance from the histogram to the target."""
        return self.whole.tv

    @property
    def tv_floor(self) -> float:
        """The mean distance of as many independent draws from the target itself."""
        return self.whole.tv_floor

    @property
    def coordinated(self) -> bool:
        """Whether the run did what it promised for your goal.

        For a target: no block is known to be wrong, and chance would explain the distance. For any
        other goal: chance would explain any shortfall from the forecast, and the cost is kept.
        """
        return self.coordinates(self.whole)

    @property
    def goals(self) -> dict[str, float]:
        """The mean "payoff", "distortion" and "cost" of all symbols, where there is a table."""
        return self.whole.goals

    @property
    def gain_share(self) -> float | None:
        """The payoff or distortion of all symbols, from 0 at no coding to 1 at the bound.

        It is None for a plain target, where no coding is at the bound already, and for a source
        with memory, for which no bound is known.
        """
        return score.share if (score := self.whole.score) else None

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `result.json`. The manual's page on results explains each key."""
        names = "version", "scheme", "n", "k", "seed", "i_us", "i_uy", "sizes", "extra_symbols"
        data = {"format": FORMAT} | self._named(*names, "common_randomness_bits")
        for name in ("list_size", "error_budget", "beta", "interleave"):
            data[name] = getattr(self.settings, name)
        data |= {"expected_tv": self.design.forecast.expected_tv, "symbols": self.whole.symbols}
        if self.role_seeds:
            data["role_seeds"] = dict(self.role_seeds)
        if self.whole.symbols:
            data |= self.whole.to_dict()
            data |= {"coordinated": self.coordinated, "channel": self.comparison.to_dict()}
        if own := self.own:
            data |= {"symbols_source": own.symbols, "coordinated_source": self.coordinates(own)}
            data |= own.to_dict("_source")
        if self.design.payload_price is not None:
            data["payload_price"] = self.design.payload_price
        if own or self.missing_symbols:
            data["missing_symbols"] = self.missing_symbols
        return data

    def _named(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}
