"""A scenario: the five tables of the target law, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.keys import (
    CHANNEL_KEYS,
    SHARED_KEYS,
    as_model,
    noise_law,
    read_causal,
    read_channel,
    read_settings,
)
from polarcoord.common.model.labels import Labels
from polarcoord.common.model.tables import TableReader, read_title
from polarcoord.common.probability import mutual_information
from polarcoord.common.values import known_keys, number

LAWS = ("p_s", "p_u_given_s", "p_x_given_us", "p_y_given_x", "p_shat_given_uy")
GOALS = ("payoff", "distortion", "cost")
REQUIRED_KEYS = tuple(key for key in LAWS if key not in CHANNEL_KEYS)
OPTIONAL_KEYS = (*SHARED_KEYS, "title", "labels", *GOALS, "max_cost")
_LEFT_OUT: Any = None  # the default of a table that is an array once the scenario is made


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """The law P_S · P_U|S · P_X|US · P_Y|X · P_Ŝ|UY, checked when it is made.

    In each table the last index is the outcome, and the others are the conditions in the order of
    its name. Nested lists do for the tables, and a dict of lists for the labels.

    In place of `p_y_given_x`, give `p_y_given_xs` for a channel that depends on the source, or
    `channel`: a name such as "bsc:0.06", or what `load_channel` returns. With `causal`, Node 2 acts
    on the past alone. `settings` holds defaults for a run, such as `n` and `k`.

    `labels` names the symbols of "s", "u", "x", "y" and "shat", and `title` the scenario. A run
    reports the mean of `payoff[s][x][y][shat]`, `distortion[s][shat]` and `cost[x]`, where given,
    and says if the cost passes `max_cost`. A table of the wrong shape, or a row that is no
    probability law, raises `InputError`.

    >>> is_u = [[[1, 0], [1, 0]], [[0, 1], [0, 1]]]  # whatever the second condition
    >>> coin = Scenario(
    ...     p_s=[0.5, 0.5],
    ...     p_u_given_s=[[0.75, 0.25], [0.25, 0.75]],
    ...     p_x_given_us=is_u,
    ...     channel="bsc:0.11",
    ...     p_shat_given_uy=is_u,
    ... )
    >>> round(coin.i_us, 2), round(coin.i_uy, 2)
    (0.19, 0.5)
    """

    p_s: Floats
    p_u_given_s: Floats
    p_x_given_us: Floats
    p_y_given_x: Floats = _LEFT_OUT  # where the channel depends on S, the mean over p_s
    p_shat_given_uy: Floats = _LEFT_OUT
    title: str = ""
    labels: Labels = field(default_factory=Labels)
    payoff: Floats | None = None  # [s, x, y, shat]
    distortion: Floats | None = None  # [s, shat]
    cost: Floats | None = None  # [x]
    max_cost: float | None = None
    name: str = ""  # what the user typed for it: a bundled name or a path
    p_y_given_xs: Floats | None = None  # [x, s, y]
    channel: ChannelModel | None = None
    causal: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        reader = TableReader(self.labels)
        checked: dict[str, Any] = {key: reader.law(key, getattr(self, key)) for key in LAWS[:3]}
        channel_keys = (getattr(self, key) for key in CHANNEL_KEYS)
        checked |= read_channel(reader, checked["p_s"], *channel_keys)._asdict()
        checked["p_shat_given_uy"] = actions = reader.law("p_shat_given_uy", self.p_shat_given_uy)
        checked |= {"causal": read_causal(self.causal), "settings": read_settings(self.settings)}
        if checked["causal"] and (spread := np.ptp(actions, axis=1).max(axis=1)).max() > 1e-9:
            raise InputError(
                f"p_shat_given_uy[{spread.argmax()}] depends on Y, but a causal Node 2 acts before "
                "it hears Y; give the same row for every Y"
            )
        checked |= {key: reader.numbers(key, table) for key, table in self._goals.items()}
        checked |= {"labels": reader.labels(), "title": read_title(self.title)}
        if self.max_cost is not None:
            if self.cost is None:
                raise InputError("max_cost is given, but cost is missing")
            with naming("max_cost"):
                checked["max_cost"] = number(self.max_cost)
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    @cached_property
    def channel_model(self) -> ChannelModel:
        """The channel as a model, whichever key gave it."""
        return self.channel or ChannelModel(self._table)

    @cached_property
    def noise(self) -> Floats:
        """The law of Y given S and X, indexed [s, x, y], whether or not it depends on S."""
        return noise_law(self._table, len(self.p_s))

    @cached_property
    def p_y_given_us(self) -> Floats:
        """The law of Y given U and S, indexed [u, s, y]."""
        if self.p_y_given_xs is None:
            return _fixed(self.p_x_given_us @ self.p_y_given_x)
        return _fixed(np.einsum("usx,sxy->usy", self.p_x_given_us, self.noise))

    @cached_property
    def p_us(self) -> Floats:
        """The joint law of U and S."""
        return _fixed(np.einsum("s,su->us", self.p_s, self.p_u_given_s))

    @cached_property
    def p_uy(self) -> Floats:
        """The joint law of U and Y."""
        return _fixed(self._through_channel("->uy"))

    @cached_property
    def p_xy(self) -> Floats:
        """The joint law of X and Y."""
        return _fixed(self._through_channel("->xy"))

    @cached_property
    def target(self) -> Floats:
        """The joint law of S, X, Y and Ŝ, which the histogram should approach."""
        return _fixed(self._through_channel(",uyt->sxyt", self.p_shat_given_uy))

    @cached_property
    def i_us(self) -> float:
        """I(U;S) in bits: the rate that it takes to describe U."""
        return mutual_information(self.p_us)

    @cached_property
    def i_uy(self) -> float:
        """I(U;Y) in bits: the rate that the channel carries."""
        return mutual_information(self.p_uy)

    @property
    def _table(self) -> Floats:
        return self.p_y_given_x if self.p_y_given_xs is None else self.p_y_given_xs

    def _through_channel(self, rest: str, *tables: Floats) -> Floats:
        p_usx = self.p_us[:, :, None] * self.p_x_given_us
        axes = "xy" if self.p_y_given_xs is None else "xsy"
        return np.asarray(np.einsum(f"usx,{axes}{rest}", p_usx, self._table, *tables))

    @property
    def _goals(self) -> dict[str, Floats]:
        return {key: getattr(self, key) for key in GOALS if getattr(self, key) is not None}

    def goal_values(self, law: Floats) -> dict[str, float]:
        """Return the mean payoff, distortion and cost, where given, under `law[s, x, y, shat]`."""
        axes = {"payoff": "sxyt", "distortion": "st", "cost": "x"}
        return {
            key: float(np.einsum(f"sxyt,{axes[key]}->", law, table))
            for key, table in self._goals.items()
        }

    def with_source(self, p_s: ArrayLike) -> Self:
        """Return the same scenario with another law of the source."""
        return replace(self, p_s=np.asarray(p_s))

    def with_channel(self, channel: ChannelModel | str) -> Self:
        """Return the same scenario, designed for another channel.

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
        return replace(self, p_y_given_x=_LEFT_OUT, p_y_given_xs=None, channel=model, labels=labels)

    def to_document(self) -> dict[str, Any]:
        """Return what a scenario file holds, as plain lists and dicts."""
        document: dict[str, Any] = {"title": self.title} if self.title else {}
        if self.causal:
            document["causal"] = True
        for key in (*LAWS, *self._goals):
            if key != "p_y_given_x":
                document[key] = getattr(self, key).tolist()
            elif self.channel:
                document["channel"] = self.channel.to_document()
            else:
                document[self.channel_model.key] = self._table.tolist()
        if self.max_cost is not None:
            document["max_cost"] = self.max_cost
        if labels := self.labels.to_dict():
            document["labels"] = labels
        if self.settings:
            document["settings"] = dict(self.settings)
        return document

    def to_dict(self) -> dict[str, Any]:
        """Return the document with the name and `p_y_given_x`. `from_dict` gives it all back."""
        return self.to_document() | {"p_y_given_x": self.p_y_given_x.tolist(), "name": self.name}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Return the scenario with the keys of a scenario file, and perhaps a `name`."""
        entries = known_keys(data, REQUIRED_KEYS, (*OPTIONAL_KEYS, "name"))
        entries["name"] = str(entries.get("name", ""))
        return cls(**entries)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.to_document() == other.to_document()

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, key).tobytes() for key in LAWS))

    def __repr__(self) -> str:
        informations = f"I(U;S) = {self.i_us:.4f}, I(U;Y) = {self.i_uy:.4f}"
        return f"<Scenario {self.name or self.title!r}: {informations}>"


def _fixed(table: Floats) -> Floats:
    table.flags.writeable = False
    return table
