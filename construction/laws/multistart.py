"""The search for one aim: many starts at each size of U, from small sizes to large.

Most starts come from a guide: the target, or the law at which the upper bound is met. A rule
P(u | s, x, ŝ) splits the guide among the symbols of U, and both tables are read from the parts.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.random import Generator

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.notices import progress
from polarcoord.common.probability import normalised
from polarcoord.construction.bounds.duals import Bound, best_score, capacity, spare_information
from polarcoord.construction.laws.descent import ROUGH, Aim, Descent, finish
from polarcoord.construction.laws.proofs import completed
from polarcoord.construction.laws.tables import TINY, Tables, allowed, rounded, rounded_uncoded

_SIZES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32, 48, 64)
_STARTS = 16  # at each size
_HEATS = 12, 4, 2  # of those, how many go on in each round, where the margin is widened
_FINALISTS = 2  # of those, how many are taken to the end
_PATIENCE = 2  # how many more sizes are tried after the last that helped


class Search:
    """The tables found for one aim. All are rounded, and all keep the constraints."""

    def __init__(self, problem: Problem, aim: Aim) -> None:
        self.problem, self.aim = problem.folded, aim
        self.found: list[Tables] = []
        self.rng = np.random.default_rng(0)
        if problem.target is None:
            self.tolerance = 1e-4 * problem.scale
        else:
            self.tolerance = 3e-3 if aim.widen else REACHED / 2

    @cached_property
    def bound(self) -> Bound:
        """The merit that cannot be passed, and a law that has it."""
        target = self.problem.target
        if target is None:
            return best_score(self.problem, self.aim.margin)
        law = completed(self.problem, target)
        if not self.aim.widen:
            return Bound(0.0, law)
        return Bound(spare_information(law) if law.shape == target.shape else np.inf, law)

    @cached_property
    def guide(self) -> Floats:
        """The bound's law, made to obey the source and the channel and to rule out no choice."""
        problem, law = self.problem, self.bound.law
        blur = 1e-3 if problem.target is None else 1e-12
        p_sx = problem.p_s[:, None] * normalised(normalised(law.sum(axis=(2, 3))) + blur)
        p_sxy = p_sx[:, :, None] * problem.noise
        return np.asarray(p_sxy[..., None] * normalised(normalised(law) + blur))

    def run(self, largest: int | None = None, hints: Iterable[Tables] = ()) -> "Search":
        """Search the sizes of U up to `largest`, until more symbols stop helping."""
        largest = min(largest or limits.MAX_ALPHABET, self.problem.u_size or limits.MAX_ALPHABET)
        self._follow(tables for tables in (*self._known(largest), *hints) if tables.size <= largest)
        sizes = [size for size in _SIZES if size < largest] + [largest]
        for index, size in enumerate(sizes):
            if size > 1:
                self._try_size(size)
            if self._enough(size, tried=sizes[: index + 1]):
                break
        return self

    def _follow(self, known: Iterable[Tables]) -> None:
        """Descend from these tables alone. Their zeros stay, so each keeps its form."""
        for tables in known:
            progress(f"a structured start, |U| = {tables.size}")
            self._keep(rounded(tables))
            self._keep(finish(Descent(tables, self.aim)))

    def merit(self, tables: Tables) -> float:
        """Return what this search makes great: the score, or the margin on the target."""
        return tables.margin if self.aim.widen else tables.score

    def best(self, largest: int = limits.MAX_ALPHABET) -> list[Tables]:
        """Return the tables of the smallest size that do as well as any, the best first."""
        ranked = sorted((t for t in self.found if t.size <= largest), key=self.merit, reverse=True)
        equal = [t for t in ranked if self.merit(t) >= self.merit(ranked[0]) - self.tolerance]
        return [t for t in equal if t.size == min(other.size for other in equal)]

    def _known(self, largest: int) -> list[Tables]:
        if self.aim.widen:  # those that reach the target are among the hints
            return []
        known = [*_structured(self.problem, self.guide, largest)]
        known.append(rounded_uncoded(self.problem))
        if self.aim.margin > 0:
            p_x = self.problem.p_s @ capacity(self.problem).law
            known.append(_channel_code(self.problem, p_x))
        return known

    def _try_size(self, size: int) -> None:
        goal = "the widest margin" if self.aim.widen else f"margin {self.aim.margin:g}"
        progress(f"{goal}, |U| = {size}")
        descents = [Descent(start, self.aim) for start in self._starts(size)]
        # On the target, starts differ little and their order is soon clear.
        for count in _HEATS if self.aim.widen else (len(descents),) * len(_HEATS):
            descents = sorted(
                (each.run(ROUGH) for each in descents[:count]), key=attrgetter("loss")
            )
        for descent in descents[:_FINALISTS]:
            if self._keep(finish(descent)) and self.aim.widen:
                break

    def _starts(self, size: int) -> list[Tables]:
        """Return starts near the best tables so far, smaller and larger, and random ones."""
        near = [*self.best(size - 1)[:1], *self.best()[:1]] * (_STARTS // 4)
        chosen = [_resized(tables, size, self.rng) for tables in near]
        chosen = [tables.blurred(0.03) for tables in self.found if tables.size == size] + chosen
        while len(chosen) < _STARTS + 2:
            chosen.append(_drawn(self.problem, self.guide, size, self.rng))
        return chosen

    def _keep(self, tables: Tables | None) -> bool:
        if tables is None or not allowed(tables, self.aim.margin):
            return False
        if self.aim.widen and tables.score < -REACHED:
            return False
        self.found.append(tables)
        return True

    def _enough(self, size: int, tried: list[int]) -> bool:
        best = self.best()
        if not best:
            return size >= 8
        if best[0].size <= size + 1 and self.merit(best[0]) >= self.bound.value - self.tolerance:
            return True
        if self.aim.widen and size >= max(8, best[0].size):
            return True  # the margin creeps up for ever, and each level of U needs some of it
        return sum(other > best[0].size for other in tried) >= _PATIENCE


def _structured(problem: Problem, guide: Floats, largest: int) -> Iterator[Tables]:
    """Yield the textbook choices of U, of at most `largest` symbols. Their zeros hold the form."""
    s, x, _, shat = problem.shape
    is_x = np.broadcast_to(np.eye(x)[:, None], (s, x, shat, x))
    is_shat = np.broadcast_to(np.eye(shat), (s, x, shat, shat))
    for rule in (is_x, is_shat):
        if rule.shape[-1] <= largest:
            yield _split(problem, guide, rule)
    p_sxt = guide.sum(axis=2)
    # Separate codes need U to name an input and an action, but not every pair of them.
    coupling = _sparse_coupling(p_sxt.sum(axis=(0, 2)), p_sxt.sum(axis=(0, 1)))
    separate = p_sxt.sum(axis=1)[:, None] * normalised(coupling, axis=0)
    for weights in (separate, p_sxt):
        inputs, actions = np.nonzero(weights.sum(axis=0))
        if len(inputs) <= largest:
            send = weights[:, :, actions] * np.eye(x)[:, inputs]
            act = np.eye(shat)[actions, None].repeat(problem.shape[2], axis=1)
            yield Tables.from_weights(problem, send, act)


def _channel_code(problem: Problem, p_x: Floats) -> Tables:
    """Return U = X with this law, whatever S is. At capacity, no margin is wider."""
    s, _, y, shat = problem.shape
    used = np.flatnonzero(p_x > 1e-9)
    send = np.diag(p_x)[None, :, used].repeat(s, axis=0)
    return Tables.from_weights(problem, send, np.ones((len(used), y, shat)))


def _drawn(problem: Problem, guide: Floats, size: int, rng: Generator) -> Tables:
    """Return a random start: either a split of the guide, or a sure x for each u and s."""
    s, x, y, shat = problem.shape
    if rng.random() < 0.5:
        shapes = (s, 1, 1, size), (1, x, 1, size), (1, 1, shat, size), (s, x, shat, size)
        logits = sum(rng.normal(size=shape) * 4 * rng.random() ** 2 for shape in shapes)
        return _split(problem, guide, normalised(np.exp(logits))).blurred(0.02)
    usual = np.resize(rng.permutation(x), size)
    inputs = np.where(rng.random((s, size)) < rng.random(), usual, rng.integers(x, size=(s, size)))
    send = np.eye(x)[inputs].transpose(0, 2, 1) * rng.dirichlet(np.full(size, 3), s)[:, None]
    act = rng.dirichlet(np.full(shat, 0.3), (size, 1)).repeat(y, axis=1)
    return Tables.from_weights(problem, send, act).blurred(0.1)


def _resized(tables: Tables, size: int, rng: Generator) -> Tables:
    """Return a start near good tables of another size: symbols are dropped, or copied and bent."""
    s, x, _, shat = tables.problem.shape
    p_u = normalised(tables.p_uy.sum(axis=1) + 1e-9)
    kept = rng.choice(tables.size, min(size, tables.size), replace=False, p=p_u)
    copies = rng.choice(tables.size, size - len(kept), p=p_u)
    blurred = tables.blurred(0.03)
    send, act = blurred.send[:, :, [*kept, *copies]], blurred.act[[*kept, *copies]]
    for u in range(len(kept), size):
        if rng.random() < 0.6:
            act[u] = 0.3 * act[u] + rng.dirichlet(np.full(shat, 0.3))
        if rng.random() < 0.6:
            send[:, :, u] = 0.3 * send[:, :, u] + rng.dirichlet(np.full(x, 0.3)) / size
        send[:, :, u] *= rng.dirichlet(np.full(s, 2))[:, None] * s / 2
    return Tables.from_weights(tables.problem, send, act)


def _split(problem: Problem, guide: Floats, rule: Floats) -> Tables:
    send = np.einsum("sxt,sxtu->sxu", guide.sum(axis=2), rule)
    act = np.einsum("sxyt,sxtu->uyt", guide + TINY, rule)
    return Tables.from_weights(problem, send, act)


def _sparse_coupling(p: Floats, q: Floats) -> Floats:
    """Return a joint law with these marginals and fewer than len(p) + len(q) cells in use."""
    p_end, q_end = p.cumsum()[:, None], q.cumsum()
    overlap = np.minimum(p_end, q_end) - np.maximum(p_end - p[:, None], q_end - q)
    return np.asarray(np.where(overlap > 1e-9, overlap, 0.0))
