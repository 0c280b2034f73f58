"""Where the iteration begins."""

from dataclasses import replace

import numpy as np

from polarcoord.common.model.problem import Problem
from polarcoord.construction.iteration import Batch, Choices, Region


class Seeds:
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
