"""What the iteration moves: many laws of a pair (W, V), side by side."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Floats

Choices = NDArray[np.intp]
_IDLE = 1e-7  # a symbol that is rarer would be rounded away


@dataclass(frozen=True)
class Batch:
    """Laws of equal sizes, one for each first index."""

    strategies: Choices  # x [law, s, w]
    rules: Choices  # ŝ [law, v, y]
    log_p: Floats  # log P(w, v | s) [law, s, w, v]; a pair that is −∞ for every s stays so
    worth: Floats  # of a unit of reward, in nats
    price: Floats  # of a unit of overspend, in nats
    merit: Floats  # the reward, less a fine for any constraint that is broken

    def __getitem__(self, laws: slice | Choices | list[int]) -> Self:
        return type(self)(*(getattr(self, f.name)[laws] for f in fields(self)))

    @classmethod
    def joined(cls, batches: list[Self]) -> Self:
        """Return one batch with the laws of all."""
        return cls(*(np.concatenate([getattr(b, f.name) for b in batches]) for f in fields(cls)))

    def best(self, count: int = 1) -> Self:
        """Return the laws of greatest merit, the best first."""
        return self[np.argsort(-self.merit, kind="stable")[:count]]

    def keeping(self, w: Choices, v: Choices) -> Self:
        """Return the laws with only these symbols of W and V."""
        log_p = self.log_p[:, :, w][..., v]
        return replace(
            self, strategies=self.strategies[..., w], rules=self.rules[:, v], log_p=log_p
        )

    def barring(self, pairs: Choices) -> Self:
        """Return the first law without these pairs, each numbered w·|V| + v."""
        log_p = self.log_p[:1].copy()
        w, v = np.divmod(pairs, log_p.shape[3])
        log_p[:, :, w, v] = -np.inf
        return replace(self[:1], log_p=log_p)

    def shares(self, p_s: Floats) -> tuple[Floats, Floats]:
        """Return the first law's P(w) and P(v)."""
        p = np.tensordot(p_s, np.exp(self.log_p[0]), axes=1)
        return p.sum(axis=1), p.sum(axis=0)

    def tidied(self, p_s: Floats) -> Self:
        """Return the first law with no idle symbols, and equal ones merged: no margin is lost."""
        law = self[:1].keeping(*(np.flatnonzero(p > _IDLE) for p in self.shares(p_s)))
        strategies, w = np.unique(law.strategies[0], axis=1, return_inverse=True)
        rules, v = np.unique(law.rules[0], axis=0, return_inverse=True)
        p = np.eye(w.max() + 1)[w.ravel()].T @ np.exp(law.log_p) @ np.eye(len(rules))[v.ravel()]
        with np.errstate(divide="ignore"):
            return replace(law, strategies=strategies[None], rules=rules[None], log_p=np.log(p))
