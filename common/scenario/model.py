"""A scenario: the five tables of the target law, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from polarcoord.common.arrays import Floats
from polarcoord.common.errors import InputError, naming
from polarcoord.common.probability import mutual_information
from polarcoord.common.scenario.labels import Labels
from polarcoord.common.scenario.tables import TableReader, read_title
from polarcoord.common.values import known_keys, number

LAWS = ("p_s", "p_u_given_s", "p_x_given_us", "p_y_given_x", "p_shat_given_uy")
GOALS = ("payoff", "distortion", "cost")
OPTIONAL_KEYS = ("title", "labels", *GOALS, "max_cost")


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """The law P_S · P_U|S · P_X|US · P_Y|X · P_Ŝ|UY, checked when it is made.

    In each table the last index is the outcome, and the others are the conditions in the order of
    its name. Nested lists do for the tables, and a dict of lists for the labels.
    """

    p_s: Floats
    p_u_given_s: Floats
    p_x_given_us: Floats
    p_y_given_x: Floats
    p_shat_given_uy: Floats
    title: str = ""
    labels: Labels = field(default_factory=Labels)
    payoff: Floats | None = None  # [s, x, y, shat]
    distortion: Floats | None = None  # [s, shat]
    cost: Floats | None = None  # [x]
    max_cost: float | None = None
    name: str = ""  # what the user typed for it: a bundled name or a path

    def __post_init__(self) -> None:
        reader = TableReader(self.labels)
        checked: dict[str, object] = {key: reader.law(key, getattr(self, key)) for key in LAWS}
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
    def p_us(self) -> Floats:
        """The joint law of U and S."""
        return _fixed(np.einsum("s,su->us", self.p_s, self.p_u_given_s))

    @cached_property
    def p_uy(self) -> Floats:
        """The joint law of U and Y."""
        return _fixed(np.einsum("usx,xy->uy", self._p_usx, self.p_y_given_x))

    @cached_property
    def p_xy(self) -> Floats:
        """The joint law of X and Y."""
        return _fixed(np.einsum("usx,xy->xy", self._p_usx, self.p_y_given_x))

    @cached_property
    def target(self) -> Floats:
        """The joint law of S, X, Y and Ŝ, which the histogram should approach."""
        tables = self._p_usx, self.p_y_given_x, self.p_shat_given_uy
        return _fixed(np.einsum("usx,xy,uyt->sxyt", *tables))

    @cached_property
    def i_us(self) -> float:
        """I(U;S) in bits: the rate that it takes to describe U."""
        return mutual_information(self.p_us)

    @cached_property
    def i_uy(self) -> float:
        """I(U;Y) in bits: the rate that the channel carries."""
        return mutual_information(self.p_uy)

    @property
    def _p_usx(self) -> Floats:
        return self.p_us[:, :, None] * self.p_x_given_us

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

    def to_document(self) -> dict[str, Any]:
        """Return what a scenario file holds, as plain lists and dicts."""
        document: dict[str, Any] = {"title": self.title} if self.title else {}
        document |= {key: getattr(self, key).tolist() for key in (*LAWS, *self._goals)}
        if self.max_cost is not None:
            document["max_cost"] = self.max_cost
        if labels := self.labels.to_dict():
            document["labels"] = labels
        return document

    def to_dict(self) -> dict[str, Any]:
        """Return the document with the name. `from_dict` gives every bit of it back."""
        return self.to_document() | {"name": self.name}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Return the scenario with the keys of a scenario file, and perhaps a `name`."""
        entries = known_keys(data, LAWS, (*OPTIONAL_KEYS, "name"))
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
