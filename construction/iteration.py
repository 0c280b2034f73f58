"""The Blahut–Arimoto iteration for a reward or a payload, on many starts at once.

U is a pair. W names Node 1's strategy, an x for each s (Shannon, 1958), and V names Node 2's
rule, an ŝ for each y. In every region the margin is the greatest H(V,W|S) + E log r over Node 2's
models r, and the regions differ only in the form that r may take. So each step fits r to the law,
and then takes the best law that has the margin under that r (Blahut, 1972; with strategies,
Dupuis, Yu and Willems, 2004). Information is in nats here, and reward in units of `model.scale`.

A Node 1 that cannot see ahead must pick W before it knows S (Cuff and Schieler, 2011; Choudhuri,
Kim and Mitra, 2013). If it sees only the past, its strategies are constants too.
"""

from dataclasses import dataclass, fields, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Floats
from polarcoord.common.model.model import Model

Region = Literal["joint", "layered", "binned", "causal"]
Choices = NDArray[np.intp]

# What a unit of reward may be worth in nats. At the low end only the margin counts. At the high
# end the margin is slack, and only decides between laws of equal reward.
_WORTHS = 1e-3, 1e4
_RAREST = -50.0  # the log of a probability that is as good as zero, yet can grow again
_CHOOSE_EVERY = 5  # steps; choosing costs about as much as two of them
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


class Iteration:
    """The steps for one problem, in one region, at one margin in bits."""

    def __init__(self, model: Model, region: Region, margin: float, thrift: float = 0) -> None:
        """`thrift` is how far to stay below the cost limit, in the units of `overspend`."""
        self.region, self.margin, self.sees = region, margin * np.log(2), model.node1_sees
        self.p_s, self.noise = model.p_s, model.noise
        self.worths = (1.0, 1.0) if model.payload else _WORTHS  # a payload is the slack itself
        overspend = np.where(model.barred, 0, model.overspend)  # the loss forbids those
        self.has_cost = bool(overspend.any())
        self.overspend = overspend + thrift * self.has_cost
        self.reward = -model.loss * self.noise[..., None]
        self.sources = np.arange(len(self.p_s))[:, None]

    def run(self, batch: Batch, steps: int, *, choose: bool = True) -> Batch:
        """Return the laws after these steps. With `choose`, strategies and rules change too."""
        strategies, rules, log_p = batch.strategies, batch.rules, batch.log_p
        prices, merit = _Prices(batch.worth, batch.price), batch.merit
        ahead, streak = log_p, np.zeros(len(merit))
        noise, reward, overspend = self._tables(strategies, rules)
        barred = np.isneginf(log_p).all(axis=1, keepdims=True)
        for step in range(1, steps + 1):
            p = self._law(ahead)[0] * self.p_s[:, None, None]
            model = self._model(p, noise)
            if choose and step % _CHOOSE_EVERY == 0 and step <= steps - 2 * _CHOOSE_EVERY:
                rules = self._best_rules(p, strategies, rules)
                strategies = self._best_strategies(model, prices, strategies, rules)
                noise, reward, overspend = self._tables(strategies, rules)
            heard = _expected(model, noise) - 1e15 * barred
            prices = self._adjusted(prices, heard, reward, overspend)
            before, last = log_p, merit
            log_p, merit = self._best_law(prices, heard, reward, overspend)
            # Nesterov's momentum, restarted when the merit falls (O'Donoghue and Candès, 2015).
            streak = np.where(merit >= last - 1e-9, streak + 1, 0)
            ahead = log_p + _each(streak / (streak + 3)) * np.clip(log_p - before, -1, 1)
        log_p = np.where(barred, -np.inf, log_p)
        return Batch(strategies, rules, log_p, prices.worth, prices.price, merit)

    def ceiling(self, batch: Batch, steps: int) -> float:
        """Return a reward, or a payload in nats, that no law on the first one's symbols can pass.

        The margin is concave in the law, so at any prices its tangent bounds the Lagrangian. Steps
        at fixed prices tighten that; symbols that are out of use take part, at a floor.
        """
        noise, reward, overspend = self._tables(batch.strategies, batch.rules)
        tilt = _Prices(batch.worth, batch.price).tilt(reward, overspend)
        log_p, least = batch.log_p, np.inf
        for _ in range(steps):
            log_p = log_p - np.minimum(log_p.max(axis=1, keepdims=True) - _RAREST / 2, 0)
            p = self._law(log_p)[0]
            logits = _expected(self._model(p * self.p_s[:, None, None], noise), noise) + tilt
            by_w = (logits - np.log(p))[0].max(axis=2)
            top = self.p_s @ by_w.max(axis=1) if self.sees == "all" else (self.p_s @ by_w).max()
            least, log_p = min(least, top), np.log(self._law(logits)[0])
        return float((least + 1e-12 - self.margin) / batch.worth[0])

    def heard(self, p: Floats, strategies: Choices) -> Floats:
        """Return E log r [law, s, w, v], with r fitted to `p[law, s, w, v]` = P(w, v | s)."""
        noise = self.noise[self.sources, strategies]
        return _expected(self._model(p * self.p_s[:, None, None], noise), noise)

    def margins(self, p: Floats, strategies: Choices) -> Floats:
        """Return each law's margin, in bits."""
        density = self.heard(p, strategies) - np.log(p + 1e-300)
        return np.asarray(_mean(p, density) @ self.p_s / np.log(2))

    def _tables(self, strategies: Choices, rules: Choices) -> tuple[Floats, Floats, Floats]:
        """Return the channel [law, s, w, y], and the reward and the overspend [law, s, w, v]."""
        laws = np.arange(len(rules))[:, None, None]
        reward = self._rewards(rules)[laws, self.sources, strategies]
        sent = self.sources, strategies
        return self.noise[sent], reward, self.overspend[sent][..., None]

    def _rewards(self, rules: Choices) -> Floats:
        """Return the mean reward [law, s, x, v]."""
        acts = np.eye(self.reward.shape[-1])[rules]
        return np.tensordot(acts, self.reward, axes=([2, 3], [2, 3])).transpose(0, 2, 3, 1)

    def _law(self, logits: Floats) -> tuple[Floats, Floats]:
        """Return the P(w, v | s) of greatest entropy plus mean logit, and that sum [law, s]."""
        if self.sees == "all":
            p, total = _softmax(logits, (2, 3))
            return p, total[..., 0, 0]
        p_v, by_w = _softmax(logits, (3,))
        p_w, total = _softmax((self.p_s @ by_w[..., 0])[:, None, :, None], (2,))
        return p_w * p_v, total[..., 0, 0].repeat(len(self.p_s), axis=1)

    def _centred(self, p: Floats, values: Floats, mean: Floats) -> Floats:
        """Return how fast log P(w, v | s) grows as the values are added to its logits."""
        if self.sees == "all":
            return values - mean[..., None, None]
        given_w = (p * values).sum(axis=3) / p.sum(axis=3)
        by_w = self.p_s @ given_w - (mean @ self.p_s)[:, None]
        return np.asarray(values + (by_w[:, None] - given_w)[..., None])

    def _model(self, p: Floats, noise: Floats) -> Floats:
        """Return log r [law, w, v, y]: r(v,w|y), q(v)·r(w|y), q(v|y)·r(w|y) or q(v)·r(w|v,y)."""
        seen = p.transpose(0, 2, 3, 1) @ noise.swapaxes(1, 2) + 1e-100
        if self.region == "joint":
            return np.asarray(np.log(seen / seen.sum(axis=(1, 2), keepdims=True)))
        log_q = np.log(seen.sum(axis=(1, 3), keepdims=True))
        if self.region == "binned":
            log_q = np.log(seen.sum(axis=1, keepdims=True) / seen.sum(axis=(1, 2), keepdims=True))
        if self.region != "causal":
            seen = seen.sum(axis=2, keepdims=True)
        return np.asarray(log_q + np.log(seen / seen.sum(axis=1, keepdims=True)))

    def _best_law(
        self, prices: "_Prices", heard: Floats, reward: Floats, overspend: Floats
    ) -> tuple[Floats, Floats]:
        """Return log P(w, v | s) at these prices, and its merit."""
        tilt = prices.tilt(reward, overspend)
        p, log_total = self._law(heard + tilt)
        slack = (log_total - _mean(p, tilt)) @ self.p_s - self.margin
        fine = 2 * np.maximum(-slack, 0) / prices.worth
        if self.has_cost:
            over = np.maximum(_mean(p, overspend) @ self.p_s, 0)
            fine += over * (1 + 2 * prices.price / prices.worth)
        merit = _mean(p, reward) @ self.p_s + slack / self.worths[1] - fine
        return np.maximum(np.log(p), _RAREST), merit

    def _adjusted(
        self, prices: "_Prices", heard: Floats, reward: Floats, overspend: Floats
    ) -> "_Prices":
        """Return the prices after one damped Newton step towards the margin and the cost limit."""
        tilt = prices.tilt(reward, overspend)
        p, log_total = self._law(heard + tilt)
        mean = _mean(p, tilt)
        slack = (log_total - mean) @ self.p_s - self.margin
        tilt = self._centred(p, tilt, mean)
        spread = _mean(p * tilt, tilt) @ self.p_s
        rise = follow = np.zeros(len(p))
        if self.has_cost:
            spent = _mean(p, overspend)
            over, centred = spent @ self.p_s, self._centred(p, overspend, spent)
            variance = _mean(p * centred, centred) @ self.p_s + 1e-12
            shared = _mean(p * centred, tilt) @ self.p_s
            rise = np.maximum(np.clip(over / variance, -prices.reach, prices.reach), -prices.price)
            follow = np.where(prices.price + rise > 0, shared / variance, 0)
            slack, spread = slack + shared * rise, spread - shared * follow
        growth = 1 + np.clip(slack / np.maximum(spread, 1e-12), -0.25, 0.4)
        worth = np.clip(prices.worth * growth, *self.worths)
        growth = worth / prices.worth
        price = prices.price * growth + rise + np.clip(follow * (growth - 1), -1, 1)
        return _Prices(worth, np.clip(price, 0, 1e9), rise, prices.next_reach(rise))

    def _best_rules(self, p: Floats, strategies: Choices, rules: Choices) -> Choices:
        p_sxv = np.eye(self.noise.shape[1])[strategies].swapaxes(2, 3) @ p
        p_sxv /= p_sxv.sum(axis=(1, 2), keepdims=True) + 1e-300
        gains = np.tensordot(p_sxv, self.reward, axes=([1, 2], [0, 1]))  # [law, v, y, shat]
        always = gains.sum(axis=2, keepdims=True)
        # Y is heeded only where that gains more than rounding does.
        gains = always + 0 * gains if self.region == "causal" else gains + 1e-7 * always.clip(-10)
        return _unless_alike(gains.argmax(axis=-1), rules)

    def _best_strategies(
        self, model: Floats, prices: "_Prices", strategies: Choices, rules: Choices
    ) -> Choices:
        heard = np.tensordot(model, self.noise, axes=(3, 2)).transpose(1, 2, 0, 3, 4)
        tilt = prices.tilt(self._rewards(rules), self.overspend[..., None])
        logits = heard + tilt.transpose(3, 0, 1, 2)  # [w, v, law, s, x]
        top = logits.max(axis=1)
        gains = top + np.log(np.exp(np.maximum(logits - top[:, None], _RAREST)).sum(axis=1))
        if self.sees == "past":
            gains[:] = (self.p_s @ gains)[:, :, None]
        held = strategies.swapaxes(1, 2)
        gains = gains.swapaxes(0, 1) + 1e-6 * np.eye(gains.shape[-1])[held]
        return _unless_alike(gains.argmax(axis=-1), held).swapaxes(1, 2)


@dataclass(frozen=True)
class _Prices:
    """The Lagrange multipliers, with the price's last step and the longest that it may take."""

    worth: Floats
    price: Floats
    rise: Floats | float = 0.0
    reach: Floats | float = 1.0

    def tilt(self, reward: Floats, overspend: Floats) -> Floats:
        return _each(self.worth) * reward - _each(self.price) * overspend

    def next_reach(self, rise: Floats) -> Floats:
        """Double the reach while the price keeps going one way at full stride; else halve it."""
        onward = (rise * self.rise > 0) & (np.abs(rise) >= self.reach)
        return np.clip(self.reach * np.where(onward, 2, 0.5), 1, 1e9)


def _unless_alike(new: Choices, old: Choices) -> Choices:
    """Return the new rows [law, symbol, :], but the old where two symbols would become one."""
    alike = (new[:, :, None] == new[:, None]).all(axis=-1).sum(axis=-1) > 1
    return np.where(alike[..., None], old, new)


def _expected(model: Floats, noise: Floats) -> Floats:
    """Return the mean of `model[law, w, v, y]` over the channel `noise[law, s, w, y]`."""
    return (noise.swapaxes(1, 2) @ model.swapaxes(2, 3)).swapaxes(1, 2)


def _softmax(logits: Floats, axes: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return the law over these axes, and the log of the weights' total."""
    top = logits.max(axis=axes, keepdims=True)
    weights = np.exp(np.maximum(logits - top, 2 * _RAREST))
    total = weights.sum(axis=axes, keepdims=True)
    return weights / total, top + np.log(total)


def _mean(p: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("bswv,bswv->bs", p, values))


def _each(values: Floats) -> Floats:
    return values[:, None, None, None]
