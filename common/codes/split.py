"""U as a pair (V, W): what Node 2 needs in order to act, and what Node 1 needs in order to send."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polarcoord.common.arrays import Floats, Indices, Mask, Symbols
from polarcoord.common.model.model import FORBIDDING
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import cells_of, entropy, mutual_information, normalised

Rules = NDArray[np.uint16]  # for each place, a row of `Split.rules`

_ROUNDING = 1e-5  # of a law that is written with six decimals


@dataclass(frozen=True, eq=False)
class Split:
    """V names a rule of action, and W a strategy in Shannon's sense (IBM J. Res. Dev., 1958).

    Only a share of the places may be described by a V. The others are idle, which is the last row
    of `u` and of `rule_of`. Y is all that Node 2 hears, its sensor included.
    """

    scenario: Scenario
    rules: Floats  # [rule, y, shat]; the last is for a Node 2 that has decoded nothing
    strategies: Floats  # [w, s, x]
    law: Floats  # the joint law [s, v, w] of the described places
    u: Symbols  # [v, w]; a pair that the scenario lacks gets a likely U that is like it
    rule_of: Rules  # [v, w]; it depends on w only if Node 1 is in real time
    share: float

    @classmethod
    def of(cls, scenario: Scenario, share: float = 1.0) -> "Split":
        """Split any scenario's U. Two symbols share a rule, or a W, if their tables are equal."""
        scenario = scenario.folded
        us, strategies, w = _signalling(scenario)
        rules, rule = _classes(scenario.p_shat_given_uy[us])
        mass, idle = scenario.p_us[us], np.zeros(len(strategies), np.intp)
        idle[w] = np.arange(len(us))  # the likeliest U of each W
        if 0 < share < 1:
            idle, p_w = _idle(mass, w)[0], np.bincount(w, mass.sum(axis=1))
            mass[idle] -= (1 - share) * np.outer(p_w, scenario.p_s)
            mass[idle] *= mass[idle].sum(axis=1, keepdims=True) > _ROUNDING
            mass = mass.clip(0) / share
        used = np.flatnonzero(mass.any(axis=1))
        pairs = np.zeros((len(rules), len(strategies), len(scenario.p_s)))
        np.add.at(pairs, (rule, w), mass)
        real_time = scenario.node1_sees != "all"
        v = (
            _aligned(pairs)[rule, w][used]
            if real_time
            else np.unique(rule[used], return_inverse=True)[1]
        )
        law = np.zeros((v.max() + 1, *pairs.shape[1:]))
        np.add.at(law, (v, w[used]), mass[used])
        like = np.tile(idle, (len(law) + 1, 1))
        if not real_time:
            like[v] = used[:, None]
        like[v, w[used]] = used
        rule_of, unaided = rule[like], [scenario.blind_actions]
        if share == 1:  # Node 2 does its best by W, if it knows that, and by Y
            unaided = _actions_by_w(scenario, us, w) * real_time + unaided
            rule_of[-1] = len(rules) + np.arange(len(strategies)) * real_time
        u, rules = us[like].astype(np.uint8), np.concatenate([rules, unaided])
        law = law.transpose(2, 0, 1)
        return cls(scenario, rules, strategies, law, u, rule_of.astype(np.uint16), share)

    @property
    def blind(self) -> int:
        return len(self.rules) - 1

    @property
    def heeds_y(self) -> bool:
        """Whether an action that Node 2 trusts can depend on what it hears."""
        used = self.rule_of[: -1 if self.share == 1 else None]
        return bool(np.ptp(self.rules[np.unique(used)], axis=1).any())

    def u_at(self, v: Symbols, w: Symbols) -> Symbols:
        """Return a block's U. The places beyond the end of `v` are idle."""
        return self._at(self.u, v, w)

    def rules_at(self, v: Symbols, w: Symbols) -> Rules:
        return self._at(self.rule_of, v, w)

    @cached_property
    def losses(self) -> Floats:
        """The mean loss [rule, s, x] where that is forbidden or the signal is, and else zero."""
        scenario, law = self.scenario, self.scenario.target
        banned = scenario.loss * (scenario.forbidden & (law == 0))
        losses = np.einsum("sxy,sxyt,ryt->rsx", scenario.noise, banned, self.rules, optimize=True)
        costs = scenario.costs - scenario.costs.min()
        dear = costs > FORBIDDING * costs[law.any(axis=(2, 3))].max()
        return np.asarray((losses * (losses >= 1) + 1e9 * dear) * (scenario.p_s > 0)[:, None])

    @cached_property
    def sends(self) -> Floats:
        """The strategies [rule, w, s, x], with a permitted signal in place of a forbidden one.

        Frozen bits can force any W on any S. The first axis has one row, unless the rule matters.
        """
        losses, sees = self.losses, self.scenario.node1_sees
        if sees != "all":  # the rule is not yet chosen
            losses = losses.min(axis=0, keepdims=True)
        barred = losses > 2 * losses.min(axis=2, keepdims=True)
        if sees == "past" or not barred.any():  # a W that is free of S is safe for every S
            return self.strategies[None]
        liked = np.where(barred, -1, self.scenario.target.sum(axis=(2, 3))).argmax(axis=2)
        lost = self.strategies * barred[:, None]
        refuge = np.eye(losses.shape[2])[liked][:, None] * lost.sum(axis=3, keepdims=True)
        return np.asarray(self.strategies - lost + refuge)

    @cached_property
    def remedies(self) -> Indices:
        """For each [rule, w, s], the rule to follow instead if that one is forbidden; else −1."""
        losses = (self.sends * self.losses[:, None]).sum(axis=3)
        return np.where(losses > 2 * losses.min(axis=0), losses.argmin(axis=0), -1)

    @cached_property
    def is_perilous(self) -> bool:
        """Whether frozen bits could force a forbidden action that another rule avoids."""
        if not self.losses.any():
            return False
        return bool((self.remedies[self.rule_of[:-1], np.arange(self.law.shape[2])] >= 0).any())

    @property
    def is_exposed(self) -> bool:
        """Whether frozen bits could force anything that is forbidden."""
        return self.is_perilous or bool((self.sends != self.strategies).any())

    def heard(self, law: Floats) -> Floats:
        """Return the joint law [y, v, w] under a law [s, v, w]."""
        sends = self.sends[self.rule_of[:-1, 0]] if len(self.sends) > 1 else self.sends
        channel = np.einsum("vwsx,sxy->svwy", sends, self.scenario.noise)
        return np.asarray(np.einsum("svw,svwy->yvw", law, channel))

    def outcome(self, acts: Floats) -> Floats:
        """Return the law [s, x, y, shat] under a law [s, rule, w]."""
        sent = np.einsum("srw,rwsx->srx", acts, self.sends)
        return np.asarray(np.einsum("srx,sxy,ryt->sxyt", sent, self.scenario.noise, self.rules))

    def unaided(self, law: Floats) -> Floats:
        """Return the outcome of a law [s, v, w] in a block that has no description."""
        idle = np.eye(len(self.rules))[self.rule_of[-1]]
        return self.outcome(np.einsum("svw,wr->srw", law, idle))

    def informations(self, knows_v: bool, binned: bool = False) -> tuple[float, float]:
        """Return the bits that the layers need and those that they get, which must be more.

        That is I(S;V) + I(W;S,V) and I(W;Y). A Node 2 that knows V gets I(W;Y,V), and binning
        saves I(V;W,Y).
        """
        law, heard = self.law, self.heard(self.law)
        h_s, h_v, h_w = (entropy(law.sum(axis=axes)) for axes in ((1, 2), (0, 2), (0, 1)))
        needed = h_s + h_v + h_w - entropy(law)
        if binned:
            needed -= mutual_information(heard.swapaxes(0, 1).reshape(law.shape[1], -1))
        heard = heard if knows_v else heard.sum(axis=1)
        return needed * (self.share or 1), mutual_information(heard.reshape(-1, law.shape[2]))

    def _at(self, table: NDArray[Any], v: Symbols, w: Symbols) -> NDArray[Any]:
        found = table.take(cells_of([v, w[: len(v)]], table.shape))
        return found if len(v) == len(w) else np.concatenate([found, table[-1].take(w[len(v) :])])


def idle_share(scenario: Scenario) -> float:
    """Return the share of the places whose U says nothing of S, if Node 2 can be left alone there.

    That is time sharing, on which Wyner and Ziv's optimum rests at low rates (1976).
    """
    us, _, w = _signalling(scenario := scenario.folded)
    mass, acts = scenario.p_us[us], scenario.p_shat_given_uy[us]
    idle, shares = _idle(mass, w)
    if scenario.node1_sees == "all":  # V comes first, so W must be free of it and of S
        rule = _classes(acts)[1]
        law = np.zeros((rule.max() + 1, len(idle), mass.shape[1]))
        np.add.at(law, (rule, w), mass)
        apart = law.sum(axis=1, keepdims=True) * law.sum(axis=(0, 2))[:, None]
        if np.ptp(rule[idle]) or abs(law - apart).max() > _ROUNDING:
            return 0.0
    return float(shares.min())


def breach_of_sight(scenario: Scenario) -> str | None:
    """Say how the tables need more of S than a Node 1 in real time has seen, if they do."""
    if scenario.node1_sees == "all":
        return None
    us, strategies, w = _signalling(scenario)
    spread = np.ptp(strategies[:, scenario.p_s > 0], axis=1).max(axis=1)
    if scenario.node1_sees == "past" and spread.max() > _ROUNDING:
        return (
            f"p_x_given_us[{us[w == spread.argmax()].min()}] depends on S, which Node 1 has not "
            "yet seen; give the same row for every S"
        )
    given_s = np.zeros((len(strategies), len(scenario.p_s)))
    np.add.at(given_s, w, scenario.p_u_given_s.T[us])
    spread = np.ptp(given_s[:, scenario.p_s > 0], axis=1)
    if spread.max() > 10 * _ROUNDING:
        named = ", ".join(map(str, np.sort(us[w == spread.argmax()])))
        return (
            f"the chance that U is one of {named}, which share a table in p_x_given_us, depends on "
            "S. Node 1 chooses that table before the block, so in p_u_given_s these columns must "
            "have the same sum for every S"
        )
    return None


def _signalling(scenario: Scenario) -> tuple[Indices, Floats, Indices]:
    """Return the symbols of U that occur, the likeliest last; the strategies; and each one's W."""
    us = np.flatnonzero(scenario.p_us.any(axis=1))
    us = us[np.argsort(scenario.p_us[us].sum(axis=1), kind="stable")]
    return us, *_classes(scenario.p_x_given_us[us])


def _classes(tables: NDArray[Any]) -> tuple[Floats, Indices]:
    """Return the distinct tables, those that begin with a one first, and which each table is."""
    distinct, which = np.unique(-tables, axis=0, return_inverse=True)
    return 0.0 - distinct, which.ravel()


def _idle(mass: Floats, w: Indices) -> tuple[Indices, Floats]:
    """Return for each W the likeliest row of `mass[u, s]` that is free of S, and its share."""
    p_u = mass.sum(axis=1)
    free: Mask = abs(normalised(mass) - mass.sum(axis=0)).max(axis=1) < _ROUNDING
    shares = (w == np.arange(w.max() + 1)[:, None]) * (p_u * free + 1e-12) / np.bincount(w, p_u)[w]
    return shares.round(13).argmax(axis=1), shares.max(axis=1)


def _aligned(pairs: Floats) -> Indices:
    """Return the V of each pair in `pairs[rule, w, s]`, so that it says the same of S for every W.

    Node 2 knows W, so V need only tell apart the rules that go with it.
    """
    laws = normalised(pairs, axis=(0, 2)).round(9)
    present = pairs.sum(axis=2) > 0
    widest = present.sum(axis=0).argmax()
    slots, v = laws[present[:, widest], widest], np.zeros(present.shape, np.intp)
    for w in range(pairs.shape[1]):
        rules = np.flatnonzero(present[:, w])
        apart = abs(laws[rules, w][:, None] - slots).sum(axis=2).round(8)
        for _ in rules:
            row, slot = np.unravel_index(apart.argmin(), apart.shape)
            v[rules[row], w], apart[row], apart[:, slot] = slot, np.inf, np.inf
    return v


def _actions_by_w(scenario: Scenario, us: Indices, w: Indices) -> list[Floats]:
    """Return for each W the best P(Ŝ|Y) of a Node 2 that knows it, and no V."""
    found = []
    for each in range(w.max() + 1):
        u = us[w == each]
        sent = scenario.p_us[u, :, None] * scenario.p_x_given_us[u]
        law = np.einsum("usx,sxy,uyt->sxyt", sent, scenario.noise, scenario.p_shat_given_uy[u])
        found.append(scenario.actions_without_code(law))
    return found
