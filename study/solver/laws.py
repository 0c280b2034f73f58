"""The best law for a payoff or a distortion, in one region and at one margin.

    joint     H(V,W|S) − H(V,W|Y) ≥ margin           the paper's scheme
    layered   I(W;Y) − I(W;S,V) − I(S;V) ≥ margin    a lossy code for V, a channel code for W
    causal    I(W;Y|V) − I(S;V,W) ≥ margin           Ŝ = V, decoded a block ahead

The choice of strategies and rules is not convex, so the law is the best found from seeded starts.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator
from threadpoolctl import ThreadpoolController

from polarcoord.common.arrays import Floats
from polarcoord.common.probability import normalised
from polarcoord.common.scenario.model import Scenario
from polarcoord.study.solver.iteration import Batch, Choices, Iteration, Region
from polarcoord.study.solver.problem import Problem
from polarcoord.study.solver.tables import on_grid

_MOST_SYMBOLS = 16  # of V and of W, so that U has at most 256
_CELLS = 2**15  # in a batch: with more, arithmetic costs more than NumPy's calls do
_STARTS = 24
_ROUNDS = 4  # of a search with no `start`; in each, the best laws so far are varied
_STEPS = 40  # in a round: enough to rank the laws
_NEGLIGIBLE = 2e-4  # nats: a symbol that gains less is dropped
_DUST = 1e-5  # a probability that is written as zero
_BLAS = ThreadpoolController()


@dataclass(frozen=True, eq=False, repr=False)
class Law:
    """P(w, v | s), with a strategy for each w and a rule for each v. It keeps the constraints."""

    problem: Problem
    p: Floats  # [s, w, v], with six decimals
    margin: float  # in bits, in its region: at least what was asked for
    state: Batch  # where the iteration ended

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
        p_u, sends, acts = self.tables
        paths = np.tensordot(np.einsum("s,su,usx->sxu", self.problem.p_s, p_u, sends), acts, 1)
        return self.problem.score(paths * self.problem.noise[..., None])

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

    Where the goal leaves margin to spare, the law has the widest. `start` is a law for the same
    problem, with any margin, region or sizes; the search then stays near it, and is quicker.
    """
    s, x, y, shat = problem.shape
    rules = shat if region == "causal" else min(shat**y, shat + 2)
    v = min(most_v or _MOST_SYMBOLS, _MOST_SYMBOLS, rules)
    w = min(most_w or _MOST_SYMBOLS, _MOST_SYMBOLS, x**s, max(8, 2 * x))
    count = int(np.clip(_CELLS // (max(s, y) * w * v), 6, _STARTS))
    iteration, starts = Iteration(problem, region, margin), _Starts(problem, region, w, v)
    with _BLAS.limit(limits=1, user_api="blas"):
        if start is None:
            batch = iteration.run(starts.drawn(count), _STEPS)
            plain = batch[:1]
            for _ in range(_ROUNDS - 1):
                kept = batch.best(count // 6)
                fresh = [kept, starts.near(kept, count // 2), starts.drawn(count // 3)]
                batch = iteration.run(Batch.joined(fresh), _STEPS)
            batch = iteration.run(Batch.joined([plain, batch.best(3)]), 2 * _STEPS)
        else:
            batch = iteration.run(
                Batch.joined([starts.drawn(1), starts.near(start.state, 3)]), 3 * _STEPS // 2
            )
        # The first start is the textbook's, with W = X. It stays unless another does better.
        chosen = batch[:1] if _as_good(batch[:1], batch.best()) else batch.best()
        for state in (_pruned(iteration, chosen), batch.best()):
            if law := _written(problem, region, margin, state):
                return law
    return None


class _Starts:
    """Seeded starts with this many strategies and rules."""

    def __init__(self, problem: Problem, region: Region, w: int, v: int) -> None:
        self.problem, self.region, self.w, self.v = problem, region, w, v
        self.rng = np.random.default_rng(0)

    def drawn(self, count: int) -> Batch:
        """Return random starts. In the first, strategies ignore S and rules ignore Y."""
        (s, x, y, shat), rng = self.problem.shape, self.rng
        strategies = _rows(rng, count, (self.w, s), x, bend=1.0).swapaxes(1, 2)
        rules = _rows(rng, count, (self.v, y), shat, bend=0.7 * (self.region != "causal"))
        log_p = rng.normal(size=(count, s, self.w, self.v)) * rng.random((count, 1, 1, 1))
        log_p[0] = 0
        log_p[0, :, x:] = log_p[0, :, :, shat:] = -50  # these would be copies
        worth = np.exp(rng.uniform(0.5, 2.5, count))
        return Batch(strategies, rules, log_p, worth, np.zeros(count), np.full(count, -np.inf))

    def near(self, laws: Batch, count: int) -> Batch:
        """Return the laws in turn, with random symbols in place of missing, idle or chance ones."""
        new, rng = self.drawn(count + 1)[1:], self.rng
        for index in range(count):
            law = _tidied(self.problem, laws[[index % len(laws.merit)]])
            p_w, p_v = _shares(self.problem, law)
            bold = index > 0  # the first loses nothing that fits, and its new symbols start rare
            w = np.argsort(-p_w * rng.random(len(p_w)) ** bold)[: self.w - bold * rng.integers(2)]
            v = np.argsort(-p_v * rng.random(len(p_v)) ** bold)[: self.v - bold * rng.integers(2)]
            law = law.keeping(w, v)
            new.strategies[index, :, : len(w)] = law.strategies[0]
            if self.region != "causal" or (law.rules == law.rules[..., :1]).all():
                new.rules[index, : len(v)] = law.rules[0]
            if self.region == "causal" and self.v == self.problem.shape[3]:
                held = new.rules[index, : len(v), 0]
                new.rules[index, len(v) :] = np.setdiff1d(range(self.v), held)[: self.v - len(v), None]
            new.log_p[index] += np.log((0.3 if bold else 1e-4) / (self.w * self.v))
            old = new.log_p[index, :, : len(w), : len(v)]
            old[:] = np.logaddexp(old, law.log_p[0])
            new.worth[index] = np.clip(law.worth[0], 1, 100)
            new.price[index] = law.price[0] * new.worth[index] / max(law.worth[0], 1)
        return new


def _rows(rng: Generator, count: int, shape: tuple[int, int], size: int, bend: float) -> Choices:
    """Return tables whose rows are unlike constants, but for a random share of their entries."""
    rows, columns = shape
    usual = np.array([np.resize(rng.permutation(size), rows) for _ in range(count)])
    bent = rng.random((count, rows, columns)) < bend * rng.random((count, 1, 1))
    bent[:, size:] |= rng.random(bent[:, size:].shape) < bend / 2
    bent[0] = False
    return np.where(bent, rng.integers(size, size=bent.shape), usual[..., None])


def _shares(problem: Problem, law: Batch) -> tuple[Floats, Floats]:
    """Return the laws of W and of V."""
    p = np.tensordot(problem.p_s, np.exp(law.log_p[0]), axes=1)
    return p.sum(axis=1), p.sum(axis=0)


def _tidied(problem: Problem, law: Batch) -> Batch:
    """Return one law without idle symbols, and with equal ones merged, which loses no margin."""
    p_w, p_v = _shares(problem, law)
    law = law.keeping(np.flatnonzero(p_w > _DUST * p_w.max()), np.flatnonzero(p_v > _DUST * p_v.max()))
    strategies, w = np.unique(law.strategies[0], axis=1, return_inverse=True)
    rules, v = np.unique(law.rules[0], axis=0, return_inverse=True)
    p = np.eye(w.max() + 1)[w.ravel()].T @ np.exp(law.log_p) @ np.eye(len(rules))[v.ravel()]
    return replace(law, strategies=strategies[None], rules=rules[None], log_p=np.log(p))


def _as_good(law: Batch, best: Batch) -> bool:
    return bool(law.merit[0] >= best.merit[0] - _NEGLIGIBLE / max(best.worth[0], 1))


def _pruned(iteration: Iteration, best: Batch) -> Batch:
    """Return the law after dropping, one by one, the symbols of W and V that it can do without."""
    law = _tidied(iteration.problem, best)
    for axis in (0, 1):
        while len(shares := _shares(iteration.problem, law)[axis]) > 1:
            w, v = map(np.arange, law.log_p.shape[2:])
            rarest = np.argsort(shares)[:4]
            fewer = [
                law.keeping(w, v[v != i]) if axis else law.keeping(w[w != i], v) for i in rarest
            ]
            smaller = iteration.run(Batch.joined(fewer), _STEPS // 2).best()
            if not _as_good(smaller, best):
                break
            law = _tidied(iteration.problem, smaller)
    return law


def _written(problem: Problem, region: Region, margin: float, state: Batch) -> Law | None:
    """Return the law with six decimals. It aims a little inside the constraints, to keep them."""
    for inset in (4e-6, 4e-5, 4e-4, 4e-3):
        thrift = min(inset / 2, -problem.overspend.min() / 2)
        iteration = Iteration(problem, region, margin + inset, thrift)
        for _ in range(8):
            before, state = state, iteration.run(_tidied(problem, state), _STEPS, choose=False)
            if abs(state.merit[0] - before.merit[0]) < 1e-5 / max(state.worth[0], 1):
                break
        p = np.exp(state.log_p[0])
        p = on_grid(normalised(np.where(p < _DUST, 0, p).reshape(len(p), -1))).reshape(p.shape)
        reached = float(iteration.margins(p[None], state.strategies)[0])
        spent = np.einsum("s,swv,sw->", problem.p_s, p, problem.overspend[state.strategies[0]])
        if reached >= margin - 1e-12 and spent <= 1e-12:
            w, v = np.flatnonzero(p.any(axis=(0, 2))), np.flatnonzero(p.any(axis=(0, 1)))
            return Law(problem, p[:, w][..., v], reached, state.keeping(w, v))
        if reached < margin - 1e-2:
            break
    return None
