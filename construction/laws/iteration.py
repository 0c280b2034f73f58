"""The Blahut–Arimoto iteration for a payoff or a distortion, on many starts at once.

U is a pair. W names Node 1's strategy, an x for each s (Shannon, 1958), and V names Node 2's
rule, an ŝ for each y. In every region the margin is the greatest H(V,W|S) + E log r over Node 2's
models r, and the regions differ only in the form that r may take. So each step fits r to the law,
and then takes the best law that has the margin under that r (Blahut, 1972; with strategies,
Dupuis, Yu and Willems, 2004). Information is in nats here, and reward in units of `problem.scale`.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import Problem
from polarcoord.construction.laws.batch import Batch, Choices

Region = Literal["joint", "layered", "causal"]

# What a unit of reward may be worth in nats. At the low end only the margin counts. At the high
# end the margin is slack, and only decides between laws of equal reward.
_LEAST_WORTH, _MOST_WORTH = 1e-3, 1e4
_RAREST = -50.0  # the log of a probability that is as good as zero, yet can grow again
_CHOOSE_EVERY = 5  # steps; choosing costs about as much as two of them


class Iteration:
    """The steps for one problem, in one region, at one margin in bits."""

    def __init__(self, problem: Problem, region: Region, margin: float, thrift: float = 0) -> None:
        """`thrift` is how far to stay below the cost limit, as a share of the costs' range."""
        self.region, self.margin = region, margin * np.log(2)
        self.p_s, self.noise = problem.p_s, problem.noise
        self.has_cost = bool(problem.overspend.any())
        self.overspend = problem.overspend + thrift * self.has_cost
        self.reward = -problem.loss * self.noise[..., None]
        self.sources = np.arange(len(self.p_s))[:, None]

    def run(self, batch: Batch, steps: int, *, choose: bool = True) -> Batch:
        """Return the laws after these steps. With `choose`, strategies and rules change too."""
        strategies, rules, log_p = batch.strategies, batch.rules, batch.log_p
        prices, merit = _Prices(batch.worth, batch.price), batch.merit
        ahead, streak = log_p, np.zeros(len(merit))
        noise, reward, overspend = self._tables(strategies, rules)
        barred = np.isneginf(log_p).all(axis=1, keepdims=True)
        for step in range(1, steps + 1):
            p = _softmax(ahead)[0] * self.p_s[:, None, None]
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
        return self.noise[self.sources, strategies], reward, self.overspend[strategies][..., None]

    def _rewards(self, rules: Choices) -> Floats:
        """Return the mean reward [law, s, x, v]."""
        acts = np.eye(self.reward.shape[-1])[rules]
        return np.tensordot(acts, self.reward, axes=([2, 3], [2, 3])).transpose(0, 2, 3, 1)

    def _model(self, p: Floats, noise: Floats) -> Floats:
        """Return log r [law, w, v, y]: r(v,w|y), q(v)·r(w|y) or q(v)·r(w|v,y), by region."""
        seen = p.transpose(0, 2, 3, 1) @ noise.swapaxes(1, 2) + 1e-30
        if self.region == "joint":
            return np.asarray(np.log(seen / seen.sum(axis=(1, 2), keepdims=True)))
        log_q = np.log(seen.sum(axis=(1, 3), keepdims=True))
        if self.region == "layered":
            seen = seen.sum(axis=2, keepdims=True)
        return np.asarray(log_q + np.log(seen / seen.sum(axis=1, keepdims=True)))

    def _best_law(
        self, prices: "_Prices", heard: Floats, reward: Floats, overspend: Floats
    ) -> tuple[Floats, Floats]:
        """Return log P(w, v | s) at these prices, and its merit."""
        tilt = prices.tilt(reward, overspend)
        p, log_total = _softmax(heard + tilt)
        slack = (log_total - _mean(p, tilt)) @ self.p_s - self.margin
        fine = 2 * np.maximum(-slack, 0) / prices.worth
        if self.has_cost:
            over = np.maximum(_mean(p, overspend) @ self.p_s, 0)
            fine += over * (1 + 2 * prices.price / prices.worth)
        merit = _mean(p, reward) @ self.p_s + slack / _MOST_WORTH - fine
        return np.maximum(heard + tilt - log_total[..., None, None], _RAREST), merit

    def _adjusted(
        self, prices: "_Prices", heard: Floats, reward: Floats, overspend: Floats
    ) -> "_Prices":
        """Return the prices after one damped Newton step towards the margin and the cost limit."""
        tilt = prices.tilt(reward, overspend)
        p, log_total = _softmax(heard + tilt)
        mean = _mean(p, tilt)
        slack = (log_total - mean) @ self.p_s - self.margin
        tilt = tilt - mean[..., None, None]
        spread = _mean(p * tilt, tilt) @ self.p_s
        rise = follow = np.zeros(len(p))
        if self.has_cost:
            spent = _mean(p, overspend)
            over, centred = spent @ self.p_s, overspend - spent[..., None, None]
            variance = _mean(p * centred, centred) @ self.p_s + 1e-12
            shared = _mean(p * centred, tilt) @ self.p_s
            rise = np.maximum(np.clip(over / variance, -prices.reach, prices.reach), -prices.price)
            follow = np.where(prices.price + rise > 0, shared / variance, 0)
            slack, spread = slack + shared * rise, spread - shared * follow
        growth = 1 + np.clip(slack / np.maximum(spread, 1e-12), -0.25, 0.4)
        worth = np.clip(prices.worth * growth, _LEAST_WORTH, _MOST_WORTH)
        growth = worth / prices.worth
        price = prices.price * growth + rise + np.clip(follow * (growth - 1), -1, 1)
        return _Prices(worth, np.clip(price, 0, 1e9), rise, prices.next_reach(rise))

    def _best_rules(self, p: Floats, strategies: Choices, rules: Choices) -> Choices:
        p_sxv = np.eye(self.noise.shape[1])[strategies].swapaxes(2, 3) @ p
        p_sxv /= p_sxv.sum(axis=(1, 2), keepdims=True) + 1e-300
        gains = np.tensordot(p_sxv, self.reward, axes=([1, 2], [0, 1]))  # [law, v, y, shat]
        always = gains.sum(axis=2, keepdims=True)
        # Y is heeded only where that gains more than rounding does.
        gains = always + 0 * gains if self.region == "causal" else gains + 1e-7 * always
        return _unless_alike(gains.argmax(axis=-1), rules)

    def _best_strategies(
        self, model: Floats, prices: "_Prices", strategies: Choices, rules: Choices
    ) -> Choices:
        heard = np.tensordot(model, self.noise, axes=(3, 2)).transpose(1, 2, 0, 3, 4)
        tilt = prices.tilt(self._rewards(rules), self.overspend[:, None])
        logits = heard + tilt.transpose(3, 0, 1, 2)  # [w, v, law, s, x]
        top = logits.max(axis=1)
        gains = top + np.log(np.exp(np.maximum(logits - top[:, None], _RAREST)).sum(axis=1))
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


def _softmax(logits: Floats) -> tuple[Floats, Floats]:
    """Return the law over the last two axes, and the log of the weights' total."""
    top = logits.max(axis=(2, 3), keepdims=True)
    weights = np.exp(np.maximum(logits - top, 2 * _RAREST))
    total = weights.sum(axis=(2, 3), keepdims=True)
    return weights / total, (top + np.log(total))[..., 0, 0]


def _mean(p: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("bswv,bswv->bs", p, values))


def _each(values: Floats) -> Floats:
    return values[:, None, None, None]
