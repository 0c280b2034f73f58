"""The best law for a payoff, a distortion or a payload, in one region and at one margin.

    joint     H(V,W|S) − H(V,W|Y) ≥ margin           the paper's scheme
    layered   I(W;Y) − I(W;S,V) − I(S;V) ≥ margin    a lossy code for V, a channel code for W
    binned    the same, plus I(V;Y)                  V is binned against a sensor in Y
    causal    I(W;Y|V) − I(S;V,W) ≥ margin           Ŝ = V, decoded a block ahead

The choice of strategies and rules is not convex, so the law is the best found from seeded starts.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from threadpoolctl import ThreadpoolController

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import Problem
from polarcoord.common.model.scenario import Scenario
from polarcoord.common.probability import normalised
from polarcoord.construction.iteration import Batch, Choices, Iteration, Region
from polarcoord.construction.laws.tables import Tables, on_grid

_MOST_SYMBOLS = 16  # of V and of W, so that U has at most 256
_CELLS = 2**12  # in a batch: with more, arithmetic costs more than NumPy's calls do
_STARTS = 96
_ROUNDS = 5  # of a full search; in each, the best laws so far are varied
_STEPS = 40  # in a round: enough to rank the laws
_NEGLIGIBLE = 2e-4  # nats: a symbol that gains less is dropped
_PAIR_GAIN = 1e-3  # nats: the same for a pair (v, w), in the joint region
_DUST = 1e-4  # a pair (v, w) that is rarer for every s is left out of U
_BLAS = ThreadpoolController()


@dataclass(frozen=True, eq=False, repr=False)
class Law:
    """P(w, v | s), with a strategy for each w and a rule for each v. It keeps the constraints."""

    problem: Problem
    p: Floats  # [s, w, v], with six decimals
    margin: float  # in bits, in its region: at least what was asked for
    state: Batch  # where the iteration ended
    search: tuple[Region, int, int] | None = None  # the region and the sizes it was sought in

    @classmethod
    def of(cls, problem: Problem, p: Floats, margin: float, state: Batch) -> "Law":
        """Return the law without the symbols that never occur."""
        w, v = np.flatnonzero(p.any(axis=(0, 2))), np.flatnonzero(p.any(axis=(0, 1)))
        return cls(problem, p[:, w][..., v], margin, state.keeping(w, v))

    @property
    def w_size(self) -> int:
        """The number of Node 1's strategies."""
        return int(self.p.shape[1])

    @property
    def v_size(self) -> int:
        """The number of Node 2's rules."""
        return int(self.p.shape[2])

    @cached_property
    def tables(self) -> tuple[Floats, Floats, Floats]:
        """P(u|s), P(x|u,s) and P(ŝ|u,y), where U is the pairs (v, w) that occur."""
        _, x, _, shat = self.problem.shape
        v, w = np.nonzero(self.p.any(axis=0).T)
        sends, acts = np.eye(x)[self.state.strategies[0].T], np.eye(shat)[self.state.rules[0]]
        return self.p[:, w, v], sends[w], acts[v]

    @cached_property
    def scenario(self) -> Scenario:
        """The law as a scenario, with all that the problem says of its setting and its goal."""
        return self.problem.scenario(*self.tables)

    @cached_property
    def score(self) -> float:
        """The mean payoff, or minus the mean distortion."""
        return self.as_tables().score

    def as_tables(self) -> Tables:
        """Return the law in the form that the descents use."""
        p_u, sends, acts = self.tables
        return Tables(self.problem, np.einsum("su,usx->sxu", p_u, sends), acts, self.tables)

    def __repr__(self) -> str:
        sizes = f"|V| = {self.v_size}, |W| = {self.w_size}"
        return f"<Law: score {self.score:.6g}, margin {self.margin:.4f}, {sizes}>"


def best_law(
    problem: Problem,
    region: Region,
    margin: float,
    most_v: int | None = None,
    most_w: int | None = None,
    start: Law | None = None,
) -> Law | None:
    """Return the best law found with this margin in bits, or None if none has it.

    Where the goal leaves margin to spare, the law has the widest; for `payload = "most"` that
    margin is the payload. A sensor is folded into Y. `start` is a law for the same
    problem. If only the margin differs, the search stays near it, and is quicker.
    """
    problem.require_source()
    problem = problem.folded
    s, x, y, shat = problem.shape
    rules = shat if region == "causal" else min(shat**y, shat + 2)
    v = min(most_v or _MOST_SYMBOLS, _MOST_SYMBOLS, rules)
    w = min(most_w or _MOST_SYMBOLS, _MOST_SYMBOLS, x if problem.node1_sees == "past" else x**s)
    w = min(w, max(8, 2 * x))
    count = int(np.clip(_CELLS // (max(s, y) * w * v), 12, _STARTS))
    iteration, seeds = Iteration(problem, region, margin), _Seeds(problem, region, w, v)
    with _BLAS.limit(limits=1, user_api="blas"):
        plain = iteration.run(seeds.plain(), 2 * _STEPS, choose=False)
        batch = seeds.near(start.state, 4) if start else plain
        if problem.separates and w >= x and v >= shat:  # then W = X and V = Ŝ lose nothing
            batch = plain
        elif start is None or start.search != (region, v, w):
            batch = iteration.run(Batch.joined([batch, seeds.drawn(count)]), _STEPS)
            for _ in range(_ROUNDS):
                kept = batch.best(count // 6)
                varied = [kept, seeds.near(kept, count // 2), seeds.drawn(count // 3)]
                batch = iteration.run(Batch.joined(varied), _STEPS)
            batch = batch.best(3)
        best = Batch.joined([plain, iteration.run(batch, 2 * _STEPS)]).best()
        pruned = _pruned(iteration, plain if _as_good(plain, best) else best)
        if region == "joint" and problem.node1_sees == "all":
            pruned = _sparse(iteration, pruned)
        law = _written(problem, region, margin, pruned) or _written(problem, region, margin, best)
    return law and replace(law, search=(region, v, w))


def _as_good(law: Batch, best: Batch, nats: float = _NEGLIGIBLE) -> bool:
    """Tell whether the law loses neither these nats nor 0.0001 of the reward's scale."""
    return bool(law.merit[0] >= best.merit[0] - min(1e-4, nats / best.worth[0]))


def _pruned(iteration: Iteration, best: Batch) -> Batch:
    """Return the law after dropping, one by one, the symbols of W and V that it can do without."""
    p_s = iteration.p_s
    law = best.tidied(p_s)
    for axis in (0, 1):
        while len(shares := law.shares(p_s)[axis]) > 1:
            w, v = map(np.arange, law.log_p.shape[2:])
            rarest = np.argsort(shares)[:4]
            fewer = [
                law.keeping(w, v[v != i]) if axis else law.keeping(w[w != i], v) for i in rarest
            ]
            smaller = iteration.run(Batch.joined(fewer), _STEPS // 2).best()
            if not _as_good(smaller, best):
                break
            law = smaller.tidied(p_s)
    return law


def _sparse(iteration: Iteration, best: Batch) -> Batch:
    """Return the law with few pairs (v, w): the paper's scheme pays for each bit level of U."""
    law, stride = best, best.log_p[0, 0].size
    while True:
        p = np.exp(law.log_p[0]).reshape(len(iteration.p_s), -1)
        used = np.flatnonzero(p.max(axis=0) > _DUST)
        rarest = used[np.argsort(iteration.p_s @ p[:, used])]
        if len(used) == 1:
            return law
        stride = min(stride, 1 + len(used) // 6)
        fewer = [law.barring(rarest[i : i + stride]) for i in range(min(4, len(used)))]
        smaller = iteration.run(Batch.joined(fewer), _STEPS, choose=False).best()
        if _as_good(smaller, best, _PAIR_GAIN):
            law = smaller
        elif (stride := stride // 2) == 0:
            return law


def _written(problem: Problem, region: Region, margin: float, state: Batch) -> Law | None:
    """Return the law with six decimals. It aims inside the constraints, by what rounding takes."""
    inset, thrift = 1e-6, 0.0
    for _ in range(6):
        iteration = Iteration(problem, region, margin + inset, thrift)
        for _ in range(8):
            before, state = state, iteration.run(state.tidied(problem.p_s), _STEPS, choose=False)
            if abs(state.merit[0] - before.merit[0]) < 1e-5 / max(state.worth[0], 1):
                break
        p = pairs_on_grid(np.exp(state.log_p[0]), problem.node1_sees)
        short = margin - float(iteration.margins(p[None], state.strategies)[0])
        over = overspend_of(problem, p, state.strategies[0])
        if max(short, over) <= 1e-12:
            return Law.of(problem, p, margin - short, state)
        if max(short, over) > 1e-2:
            break
        inset, thrift = 2 * (inset + max(short, 0)), 2 * (thrift + max(over, 0))
    return None


def overspend_of(problem: Problem, p: Floats, strategies: Choices) -> float:
    """Return the mean overspend of `p[s, w, v]` with `strategies[s, w]`."""
    spent = np.take_along_axis(problem.overspend, strategies, axis=1)
    return float(np.einsum("s,swv,sw->", problem.p_s, p, spent))


def pairs_on_grid(p: Floats, node1_sees: str, dust: float = _DUST) -> Floats:
    """Return `p[s, w, v]` with six decimals and no dust. A W that ignores S does so exactly."""
    if node1_sees == "all":
        p = p * ((p.max(axis=0) > dust) | (p == p.max(axis=(1, 2), keepdims=True)))
        return on_grid(normalised(p.reshape(len(p), -1))).reshape(p.shape)
    p_w = p.sum(axis=2, keepdims=True).mean(axis=0)
    p_w = on_grid(normalised((p_w * (p_w > dust)).T)).T
    p = p * ((p.max(axis=0) > dust) | (p == p.max(axis=2, keepdims=True)))
    return on_grid(normalised(p) * p_w, p_w)


class _Seeds:
    """Starts with `w` strategies and `v` rules. The same calls always give the same starts."""

    def __init__(self, problem: Problem, region: Region, w: int, v: int) -> None:
        self.problem, self.causal, self.w, self.v = problem, region == "causal", w, v
        self.bend = float(problem.node1_sees != "past")  # how far a strategy may follow S
        self.rng = np.random.default_rng(0)

    def plain(self) -> Batch:
        """Return the textbook's start: W = X and V = Ŝ, as far as the sizes allow."""
        law, (_, x, _, shat) = self.drawn(1), self.problem.shape
        law.strategies[:] = _spaced(x, self.w)
        law.rules[:] = _spaced(shat, self.v)[:, None]
        return replace(law, log_p=0 * law.log_p, worth=np.full(1, 5.0))

    def drawn(self, count: int) -> Batch:
        """Return random starts."""
        s, x, y, shat = self.problem.shape
        strategies = self._rows((count, self.w, s), x, bend=self.bend).swapaxes(1, 2)
        rules = self._rows((count, self.v, y), shat, bend=0.0 if self.causal else 0.7)
        log_p = self.rng.normal(size=(count, s, self.w, self.v)) * self.rng.random((count, 1, 1, 1))
        worth = np.exp(self.rng.uniform(0.5, 2.5, count))
        return Batch(strategies, rules, log_p, worth, np.zeros(count), np.full(count, -np.inf))

    def near(self, laws: Batch, count: int) -> Batch:
        """Return the laws in turn, fitted to the sizes, with random symbols in the free places.

        The first keeps its likeliest symbols, and its new ones start rare. The others lose some
        by chance.
        """
        new, rng, p_s = self.drawn(count), self.rng, self.problem.p_s
        tidy = [laws[[index]].tidied(p_s) for index in range(len(laws.merit))]
        for index in range(count):
            law, bold = tidy[index % len(tidy)], index > 0
            w, v = (
                np.argsort(-p * rng.random(len(p)) ** bold)[: size - bold * rng.integers(2)]
                for p, size in zip(law.shares(p_s), (self.w, self.v), strict=True)
            )
            law = law.keeping(w, v)
            new.strategies[index, :, : len(w)] = law.strategies[0]
            new.rules[index] = self._completed(law.rules[0], new.rules[index])
            new.log_p[index] += np.log((0.3 if bold else 1e-3) / (self.w * self.v))
            kept = new.log_p[index, :, : len(w), : len(v)]
            kept[:] = np.logaddexp(kept, law.log_p[0])
            new.worth[index] = np.clip(law.worth[0], 1, 100)
            new.price[index] = law.price[0] * new.worth[index] / max(law.worth[0], 1)
        return new

    def _completed(self, rules: Choices, spare: Choices) -> Choices:
        """Return the rules, followed by spare ones; those that differ from all come first."""
        if self.causal:
            rules = rules[:, :1].repeat(rules.shape[1], axis=1)
        known = (spare[:, None] == rules).all(axis=2).any(axis=1)
        return np.concatenate([rules, spare[np.argsort(known, kind="stable")]])[: len(spare)]

    def _rows(self, shape: tuple[int, int, int], size: int, bend: float) -> Choices:
        """Return tables whose rows are unlike constants, but for a random share of the entries."""
        rng, (count, rows, _) = self.rng, shape
        usual = np.array([np.resize(rng.permutation(size), rows) for _ in range(count)])
        bent = rng.random(shape) < bend * rng.random((count, 1, 1))
        bent[:, size:] |= rng.random(bent[:, size:].shape) < bend / 2
        return np.where(bent, rng.integers(size, size=shape), usual[..., None])


def _spaced(size: int, count: int) -> Choices:
    """Return `count` symbols of an alphabet, evenly spaced, and repeated if it has fewer."""
    return np.asarray((2 * np.arange(count) + 1) * size // (2 * count))
