"""The model: the world and the goal, which a problem and a scenario state alike."""

import copy
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common import limits
from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import ChannelModel, read_thresholds
from polarcoord.common.model.keys import (
    CHANNEL_KEYS,
    as_model,
    noise_law,
    read_channel,
    read_choice,
    read_settings,
    read_truth,
)
from polarcoord.common.model.labels import Labels, index_labels
from polarcoord.common.model.objective import MostPayload, Objective, Reward, Target
from polarcoord.common.model.tables import TableReader, read_title
from polarcoord.common.values import number

LEFT_OUT: Any = None  # the default of a table that is an array once the model is made
_HUGE = 1e6  # of a loss or a cost: probabilities have six decimals, so this forbids
FORBIDDING = 100  # times an ordinary loss, or the dearest signal in use: no good law pays that
SIGHTS = ("all", "present", "past")
# The keys of a file that a problem and a scenario share.
MODEL_KEYS = (
    *CHANNEL_KEYS,
    *("p_z_given_s", "z_thresholds", "causal", "node1_sees", "signals_per_symbol"),
    *("payoff", "distortion", "payload", "cost", "max_cost", "title", "labels", "settings"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model:
    """A source, a channel, a sensor, what each node sees in time, a goal and a cost limit.

    `Problem` and `Scenario` are its public faces. They declare the older fields themselves, each in
    its own order.
    """

    p_z_given_s: Floats | None = None  # [s, z]: Node 2's own sensor
    z_thresholds: Floats | None = None  # a real Z is the symbol `searchsorted(z_thresholds, z)`
    node1_sees: str = "all"  # one of SIGHTS
    signals_per_symbol: float = 1.0
    payload: str | None = None  # "most", as the goal
    readings: bool = False  # from `distortion = "squared"`; S and Ŝ then have one symbol each

    if TYPE_CHECKING:
        p_s: Floats = LEFT_OUT
        p_y_given_x: Floats = LEFT_OUT  # where the channel depends on S, the mean over p_s
        p_y_given_xs: Floats | None = None  # [x, s, y]
        channel: ChannelModel | None = None
        causal: bool = False  # whether Node 2 acts before it hears
        payoff: Floats | None = None  # [s, x, y, shat]
        distortion: Floats | None = None  # [s, shat]
        cost: Floats | None = None  # [x], or [s, x]
        max_cost: float | None = None
        title: str = ""
        labels: Labels = LEFT_OUT
        name: str = ""  # what the user typed for it: a bundled name or a path
        settings: Mapping[str, Any] = LEFT_OUT

    @cached_property
    def objective(self) -> Objective:
        """What the user wants. A payoff counts before a distortion, and either before a target."""
        if self.payload:
            return MostPayload()
        if self.payoff is not None:
            return Reward("payoff", self.payoff)
        if self.distortion is not None:
            return Reward(
                "distortion", np.broadcast_to(-self.distortion[:, None, None], self.shape)
            )
        return Target(self._wanted())

    @property
    def measure(self) -> str:
        """What an answer's figure is: "distance", "payoff", "distortion" or "payload"."""
        return self.objective.measure

    def score(self, law: Floats) -> float:
        """Return the mean payoff, or minus the mean distortion, or minus the distance."""
        return self.objective.score(law)

    def value(self, score: float) -> float:
        """Return the payoff, the distortion or the distance that has this score."""
        return self.objective.value(score)

    @cached_property
    def shape(self) -> tuple[int, int, int, int]:
        """The sizes of the alphabets of S, X, Y and Ŝ."""
        return len(self.labels.s), len(self.labels.x), len(self.labels.y), len(self.labels.shat)

    @cached_property
    def channel_model(self) -> ChannelModel:
        """The channel as a model, whichever key gave it."""
        return self.channel or ChannelModel(self._table)

    @cached_property
    def noise(self) -> Floats:
        """The law of Y given S and X, indexed [s, x, y], whether or not it depends on S."""
        return noise_law(self._table, len(self.labels.s))

    @cached_property
    def state_dependent(self) -> bool:
        """Whether the channel depends on the source."""
        return bool((self.noise != self.noise[0]).any())

    @property
    def is_symbolwise(self) -> bool:
        """Whether each step has one source symbol and one signal, so that they have a joint law."""
        return not self.readings and self.signals_per_symbol == 1

    @property
    def is_timed(self) -> bool:
        """Whether either node works in real time, and so cannot wait for a block."""
        return self.causal or self.node1_sees != "all"

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's setting: a joint law, and nodes that wait for a block."""
        return self.is_symbolwise and not (self.is_timed or self.payload)

    @property
    def cost_follows_source(self) -> bool:
        """Whether the cost is given as `cost[s][x]`."""
        return self.cost is not None and self.cost.ndim == 2

    @cached_property
    def costs(self) -> Floats:
        """The cost of each [s, x], whether or not it depends on S. Zero if none is given."""
        return np.broadcast_to(0.0 if self.cost is None else self.cost, self.shape[:2])

    @cached_property
    def reward(self) -> Floats:
        """The payoff, or minus the distortion, indexed [s, x, y, shat]; zero for other goals."""
        return self.objective.table if isinstance(self.objective, Reward) else np.zeros(self.shape)

    @cached_property
    def regret(self) -> Floats:
        """How far each reward is below the best for its s."""
        return self.objective.regret if isinstance(self.objective, Reward) else self.reward

    @cached_property
    def scale(self) -> float:
        """The size of an ordinary difference in score. Huge penalties do not set it."""
        regret = self._open_regret
        steps = regret[(regret > 1e-13 * np.abs(self.reward)) & ~self.barred[..., None, None]]
        if not steps.size:
            return 1.0
        blind = (regret * self.noise[..., None]).sum(axis=2).mean(axis=0).min()  # of fixed moves
        finite = steps[steps <= max(limits.NEVER / 2, steps.min())]
        huge = 1e3 * min(np.quantile(finite, 0.25, method="lower"), blind or np.inf)
        steps = steps[steps <= max(huge, steps.min())]
        return min(float(steps.max()), 4 * float(np.quantile(steps, 0.25)))

    @cached_property
    def ideal(self) -> float:
        """The mean reward if every s had its best x, y and ŝ."""
        return float(self.p_s @ self._open_reward.max(axis=(1, 2, 3)))

    @cached_property
    def loss(self) -> Floats:
        """How far each reward is below the ideal, in units of `scale`.

        A million forbids as well as more, and rounds less. A rare cell needs more to weigh as much.
        """
        chance = np.maximum(self.p_s[:, None, None] * self.noise, 1e-60)[..., None]
        most = _HUGE / chance
        loss = np.minimum(self._open_regret, most * self.scale) / self.scale
        return np.where(self.barred[..., None, None], most, loss)

    @cached_property
    def overspend(self) -> Floats:
        """Each cost [s, x] less the limit, whatever their unit. Its mean must be ≤ 0.

        The unit is the least step up from the cheapest x that passes the limit.
        """
        extra, budget = self._budget
        dear = extra[(extra > budget) & ~self.barred]
        over = (extra - budget) / dear.min() if dear.size else np.zeros(extra.shape)
        return np.where(self.barred, _HUGE, over)

    @cached_property
    def barred(self) -> Mask:
        """The [s, x] that cost so much that the limit leaves no room for them."""
        extra, budget = self._budget
        return np.asarray(extra > min(_HUGE * budget, limits.NEVER / 2))

    @property
    def link_follows_source(self) -> bool:
        """Whether S has a say in the channel's noise, or in what the cost limit allows."""
        return bool(self.state_dependent or (self.overspend != self.overspend[0]).any())

    @property
    def separates(self) -> bool:
        """Whether the goal is a distortion, and neither the channel nor the cost follows S."""
        return self.measure == "distortion" and not self.link_follows_source

    @cached_property
    def least_cost(self) -> float:
        """The mean cost if Node 1 always sends its cheapest x."""
        return float(self.p_s @ self._faced_costs.min(axis=1))

    @property
    def _faced_costs(self) -> Floats:
        """The costs as Node 1 can tell them apart. If it sees only the past, that is their mean."""
        if self.node1_sees != "past":
            return self.costs
        never = (self.costs[self.p_s > 0] >= limits.NEVER).any(axis=0)
        return np.broadcast_to(np.where(never, limits.NEVER, self.p_s @ self.costs), self.shape[:2])

    @cached_property
    def _budget(self) -> tuple[Floats, float]:
        """What each [s, x] costs beyond the cheapest x, and how much of that the limit allows."""
        if self.max_cost is None:
            return np.zeros(self.shape[:2]), np.inf
        costs, spare = self._faced_costs, self.max_cost - self.least_cost
        spare *= spare > 1e-14 * abs(self.max_cost)
        return costs - costs.min(axis=1, keepdims=True), spare

    @property
    def _open_reward(self) -> Floats:
        return np.where(self.barred[..., None, None], -2 * limits.NEVER, self.reward)

    @property
    def _open_regret(self) -> Floats:
        return np.asarray(self._open_reward.max(axis=(1, 2, 3), keepdims=True) - self._open_reward)

    @cached_property
    def folded(self) -> Self:
        """The same model with no sensor, whose channel gives the pair y·|Z| + z.

        That is all that Node 2 hears, so laws, bounds and codes are all made for this one.
        """
        if (sensor := self.p_z_given_s) is None:
            return self
        s, x, y, _ = self.shape
        table = np.einsum("sxy,sz->xsyz", self.noise, sensor).reshape(x, s, -1)
        return self._unchecked(
            p_z_given_s=None,
            z_thresholds=None,
            channel=None,
            p_y_given_xs=table,
            p_y_given_x=np.einsum("s,xsy->xy", self.p_s, table),
            payoff=None if self.payoff is None else self.payoff.repeat(sensor.shape[1], axis=2),
            labels=self.labels._replace(y=index_labels(y * sensor.shape[1]), z=()),
            **self._folded_tables(),
        )

    def unfolded(self, law: Floats) -> Floats:
        """Return a law of `folded` with Z summed out, indexed [s, x, y, shat]."""
        s, x, y, shat = self.shape
        return np.asarray(law.reshape(s, x, y, -1, shat).sum(axis=3))

    def with_source(self, p_s: ArrayLike) -> Self:
        """Return the same with another law of the source."""
        return replace(self, p_s=np.asarray(p_s))

    def with_channel(self, channel: ChannelModel | str) -> Self:
        """Return the same, designed for another channel.

        `channel` is a name such as "bsc:0.1", or what `load_channel` returns. If its alphabets do
        not fit the other tables, this raises `InputError`.

        >>> import polarcoord
        >>> polarcoord.load_scenario("lanes").with_channel("bec:0.25").i_uy
        0.75
        """
        model = as_model(channel)
        outputs = set(model.labels.y or range(model.table.shape[-1]))
        fits = len(outputs) == len(self.labels.y) or outputs < set(self.labels.y)
        labels = self.labels if fits else self.labels._replace(y=())
        return replace(self, p_y_given_x=LEFT_OUT, p_y_given_xs=None, channel=model, labels=labels)

    def with_sensor(
        self, p_z_given_s: ArrayLike, labels: tuple[str, ...] = (), thresholds: Floats | None = None
    ) -> Self:
        """Return the same with this sensor at Node 2. `thresholds` cut a real Z into its levels."""
        table, named = np.asarray(p_z_given_s), self.labels._replace(z=labels)
        return replace(self, p_z_given_s=table, z_thresholds=thresholds, labels=named)

    def to_document(self) -> dict[str, Any]:
        """Return what a file holds, as plain lists and dicts. Defaults are left out."""
        document: dict[str, Any] = {}
        for key in self._document_keys():
            value = getattr(self, key)
            if key == "p_y_given_x" and self.channel:
                document["channel"] = self.channel.to_document()
            elif key == "p_y_given_x":
                document[self.channel_model.key] = self._table.tolist()
            elif key == "distortion" and self.readings:
                document[key] = "squared"
            elif isinstance(value, np.ndarray):
                document[key] = value.tolist()
            elif value not in (None, getattr(type(self), key, None)):
                document[key] = value
        tables = {"labels": self.labels.to_dict(), "settings": dict(self.settings)}
        return document | {key: table for key, table in tables.items() if table}

    def _document_keys(self) -> tuple[str, ...]:
        """Return the keys of `to_document` in their order, but for the labels and the settings."""
        head = "title", "causal", "node1_sees", "signals_per_symbol", "payload"
        goals = "payoff", "distortion", "cost", "max_cost"
        return *head, *self._own_keys(), "p_z_given_s", "z_thresholds", *goals

    def _own_keys(self) -> tuple[str, ...]:
        raise NotImplementedError

    def _wanted(self) -> Floats:
        """Return the target, where that is the goal."""
        raise NotImplementedError

    def _folded_tables(self) -> dict[str, Any]:
        return {}

    @property
    def _table(self) -> Floats:
        return self.p_y_given_x if self.p_y_given_xs is None else self.p_y_given_xs

    def _unchecked(self, **changes: object) -> Self:
        other = copy.copy(self)
        kept = {each.name: getattr(self, each.name) for each in fields(self)}
        object.__setattr__(other, "__dict__", kept | changes)
        return other

    def _set(self, **values: object) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def _read_source(self) -> TableReader:
        """Check `p_s`, and return the reader of the tables that follow."""
        reader = TableReader(self.labels)
        if isinstance(self.distortion, str):
            read_choice("distortion", self.distortion, ("squared",), "a table, or ")
            if self.p_s is not None and np.size(self.p_s) != 1:
                raise InputError('distortion = "squared" is for real readings; leave p_s out')
            self._set(readings=True, p_s=[1], distortion=[[0]])
        if self.p_s is not None:
            self._set(p_s=reader.law("p_s", self.p_s))
        return reader

    def _read_world(self, reader: TableReader) -> None:
        """Check the channel, the sensor and the timing. Read them before other tables with a Y."""
        p_s = np.ones(1) if self.p_s is None else self.p_s
        self._set(**read_channel(reader, p_s, *(getattr(self, k) for k in CHANNEL_KEYS))._asdict())
        if self.p_z_given_s is not None and not self.readings:  # `_clashes` refuses the two
            self._set(p_z_given_s=(sensor := reader.law("p_z_given_s", self.p_z_given_s)))
            if self.z_thresholds is not None:
                with naming("z_thresholds"):
                    self._set(z_thresholds=read_thresholds(self.z_thresholds, sensor.shape[1]))
        elif self.z_thresholds is not None:
            raise InputError("z_thresholds is given, but p_z_given_s is missing")
        self._set(
            causal=read_truth("causal", self.causal),
            node1_sees=read_choice("node1_sees", self.node1_sees, SIGHTS),
        )
        with naming("signals_per_symbol"):
            self._set(signals_per_symbol=(ratio := number(self.signals_per_symbol)))
            if not 0 < ratio <= limits.MAX_SIGNALS_PER_SYMBOL:
                most = limits.MAX_SIGNALS_PER_SYMBOL
                raise InputError(f"it must be above 0 and at most {most}, not {ratio:g}")

    def _read_goal(self, reader: TableReader) -> None:
        """Check all that is left, and refuse what does not go together."""
        for key in ("payoff", "distortion", "cost"):
            if (table := getattr(self, key)) is not None:
                self._set(**{key: reader.numbers(key, table)})
        if self.payload is not None:
            self._set(payload=read_choice("payload", self.payload, ("most",)))
        if self.max_cost is not None:
            if self.cost is None:
                raise InputError("max_cost is given, but cost is missing")
            with naming("max_cost"):
                self._set(max_cost=number(self.max_cost))
        labels = reader.labels()
        if self.payload:  # Node 2 needs no actions, and only a cost or a channel may speak of S
            labels = labels._replace(s=labels.s or ("0",), shat=labels.shat or ("0",))
        self._set(labels=labels, title=read_title(self.title))
        self._set(settings=read_settings(self.settings))
        if (pairs := len(labels.y) * len(labels.z)) > limits.MAX_HEARD:
            raise InputError(f"|Y|·|Z| is {pairs}, and the limit is {limits.MAX_HEARD}")
        for one, other in self._clashes():
            raise InputError(f"{one} does not go with {other}; no scheme does both")

    def _clashes(self) -> Iterator[tuple[str, str]]:
        """Yield the pairs of features that are both asked for, and that no scheme combines."""
        asked = {
            "readings": 'distortion = "squared"' * self.readings,
            "ratio": "signals_per_symbol" * (self.signals_per_symbol != 1),
            "most": 'payload = "most"' * bool(self.payload),
            "causal": "causal = true" * self.causal,
            "sight": f'node1_sees = "{self.node1_sees}"' * (self.node1_sees != "all"),
            "sensor": "a sensor (p_z_given_s)" * (self.p_z_given_s is not None),
            "state": "a channel that depends on the source" * (self.p_y_given_xs is not None),
            "state cost": "a cost that depends on the source" * self.cost_follows_source,
            "payoff": "a payoff" * (self.payoff is not None),
            "distortion": "a distortion" * (self.distortion is not None),
            "target": "a target" * (self.payoff is None and self.distortion is None),
        }
        apart = "causal", "sight", "sensor", "state", "state cost", "payoff"
        for one, others in {
            "readings": apart,
            "most": ("causal", "sight", "sensor", "ratio", "payoff", "distortion"),
            "ratio": (*apart, "target"),
            "causal": ("sight", "sensor"),
        }.items():
            yield from ((asked[one], asked[each]) for each in others if asked[one] and asked[each])
