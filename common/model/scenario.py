"""A scenario: the five tables of the target law, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from polarcoord.common.arrays import Floats, Mask
from polarcoord.common.errors import InputError
from polarcoord.common.model.channel import ChannelModel
from polarcoord.common.model.keys import read_truth
from polarcoord.common.model.labels import Labels
from polarcoord.common.model.model import FORBIDDING, LEFT_OUT, MODEL_KEYS, Model
from polarcoord.common.probability import mutual_information, normalised
from polarcoord.common.values import known_keys

LAWS = ("p_s", "p_u_given_s", "p_x_given_us", "p_y_given_x", "p_shat_given_uy")
REQUIRED_KEYS = LAWS[:3]
OPTIONAL_KEYS = ("p_shat_given_uy", "p_shat_given_uyz", *MODEL_KEYS, "free_signals")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario(Model):
    """The law P_S · P_U|S · P_X|US · P_Y|X · P_Ŝ|UY, checked when it is made.

    In each table the last index is the outcome, and the others are the conditions in the order of
    its name. Nested lists do for the tables, and a dict of lists for the labels.

    In place of `p_y_given_x`, give `p_y_given_xs` for a channel that depends on the source, or
    `channel`: a name such as "bsc:0.06", or what `load_channel` returns. With `p_z_given_s` Node 2
    has a sensor, and may act by `p_shat_given_uyz`. With `causal`, Node 2 acts on the past alone;
    `node1_sees` says the like of Node 1. `settings` holds defaults for a run, such as `n` and `k`.

    The law is the target, or with `free_signals` its marginal on S and Ŝ. With a
    `payoff[s][x][y][shat]` or a `distortion[s][shat]`, the law is only a means to that. A run
    reports the mean of `cost[x]` or `cost[s][x]`, and says if it passes `max_cost`. `labels` names
    the symbols of "s", "u", "x", "y", "z" and "shat", and `title` the scenario. A table of the
    wrong shape, or a row that is no probability law, raises `InputError`.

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
    p_u_given_s: Floats  # type: ignore[misc]  # mypy alone sees the model's defaults
    p_x_given_us: Floats  # type: ignore[misc]
    p_y_given_x: Floats = LEFT_OUT
    p_shat_given_uy: Floats = LEFT_OUT  # where the action depends on Z, the mean over Z
    title: str = ""
    labels: Labels = field(default_factory=Labels)
    payoff: Floats | None = None
    distortion: Floats | None = None
    cost: Floats | None = None
    max_cost: float | None = None
    name: str = ""
    p_y_given_xs: Floats | None = None
    channel: ChannelModel | None = None
    causal: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    p_shat_given_uyz: Floats | None = field(default=None, kw_only=True)
    free_signals: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.p_s is None:
            raise InputError("p_s is missing")
        reader = self._read_source()
        self._set(**{key: reader.law(key, getattr(self, key)) for key in LAWS[1:3]})
        self._read_world(reader)
        if self.p_shat_given_uyz is not None:
            if self.p_z_given_s is None:
                raise InputError("p_shat_given_uyz is given, but p_z_given_s is missing")
            self._set(
                p_shat_given_uyz=(acts := reader.law("p_shat_given_uyz", self.p_shat_given_uyz))
            )
            p_z = normalised(self._through_channel(",sz->uyz", self.p_z_given_s))
            self._set(p_shat_given_uy=_fixed(np.einsum("uyz,uyzt->uyt", p_z, acts)))
        elif self.p_shat_given_uy is None:
            raise InputError("p_shat_given_uy is missing")
        else:
            self._set(p_shat_given_uy=reader.law("p_shat_given_uy", self.p_shat_given_uy))
        if (
            self.causal
            and (spread := np.ptp(self.p_shat_given_uy, axis=1).max(axis=1)).max() > 1e-9
        ):
            raise InputError(
                f"p_shat_given_uy[{spread.argmax()}] depends on Y, but a causal Node 2 acts before "
                "it hears Y; give the same row for every Y"
            )
        self._set(free_signals=read_truth("free_signals", self.free_signals))
        self._read_goal(reader)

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
        if self.p_z_given_s is None or self.p_shat_given_uyz is None:
            return _fixed(self._through_channel(",uyt->sxyt", self.p_shat_given_uy))
        acts = np.einsum("sz,uyzt->usyt", self.p_z_given_s, self.p_shat_given_uyz)
        return _fixed(self._through_channel(",usyt->sxyt", acts))

    @cached_property
    def blind_actions(self) -> Floats:
        """The best P(Ŝ|Y) for a Node 2 that has lost the code, while Node 1 goes on coding."""
        return self.actions_without_code(self.target)

    @cached_property
    def forbidden(self) -> Mask:
        """The cells [s, x, y, shat] that lose so much that a single one would spoil a run."""
        return self.loss >= FORBIDDING

    def actions_without_code(self, law: Floats) -> Floats:
        """Return the best P(Ŝ|Y) under a law [s, x, y, shat].

        When the code has failed, the law may have too. So if some action is never forbidden,
        whatever S is, then no other is taken.
        """
        forbidden = self.forbidden & ~self.forbidden.all(axis=3, keepdims=True)
        risky = forbidden[self.p_s > 0][:, law.any(axis=(0, 2, 3))].sum(axis=(0, 1)) > 0
        risky |= self.causal & risky.any(axis=0)
        return self.objective.blind_actions(law, self.causal, risky & ~risky.all(axis=1)[:, None])

    def blind_change(self, law: Floats) -> Floats:
        """Return what acting without the code adds to each cell of this law [s, x, y, shat]."""
        return np.asarray(law.sum(axis=3, keepdims=True) * self.blind_actions - law)

    @cached_property
    def i_us(self) -> float:
        """I(U;S) in bits: the rate that it takes to describe U."""
        return mutual_information(self.p_us)

    @cached_property
    def i_uy(self) -> float:
        """I(U;Y) in bits: the rate that the channel carries."""
        return mutual_information(self.p_uy)

    def _through_channel(self, rest: str, *tables: Floats) -> Floats:
        p_usx = self.p_us[:, :, None] * self.p_x_given_us
        axes = "xy" if self.p_y_given_xs is None else "xsy"
        return np.asarray(np.einsum(f"usx,{axes}{rest}", p_usx, self._table, *tables))

    def judged(self, law: Floats) -> Floats:
        """Return the marginal of a law [s, x, y, shat] whose distance from the target counts."""
        return np.asarray(law.sum(axis=(1, 2))) if self.free_signals else law

    def goal_values(self, law: Floats) -> dict[str, float]:
        """Return the mean payoff, distortion and cost, where given, under `law[s, x, y, shat]`."""
        tables = {"payoff": self.payoff, "distortion": self.distortion, "cost": self.cost}
        axes = {
            "payoff": "sxyt",
            "distortion": "st",
            "cost": "sx" if self.cost_follows_source else "x",
        }
        return {
            key: float(np.einsum(f"sxyt,{axes[key]}->", law, table))
            for key, table in tables.items()
            if table is not None
        }

    def _own_keys(self) -> tuple[str, ...]:
        acts = "p_shat_given_uy" if self.p_shat_given_uyz is None else "p_shat_given_uyz"
        return "free_signals", *LAWS[:4], acts

    def _wanted(self) -> Floats:
        return self.judged(self.target)

    def _folded_tables(self) -> dict[str, Any]:
        acts = self.p_shat_given_uy.repeat(len(self.labels.z), axis=1)
        if self.p_shat_given_uyz is not None:
            acts = self.p_shat_given_uyz.reshape(acts.shape)
        return {"p_shat_given_uy": acts, "p_shat_given_uyz": None}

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
