"""The search for one aim: many starts at each size of U, from small sizes to large."""

from collections.abc import Callable, Iterable
from functools import cached_property
from operator import attrgetter

import numpy as np

from polarcoord.common import limits
from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.probability import normalised
from polarcoord.construction.bounds.duals import Bound, best_score, capacity, spare_information
from polarcoord.construction.laws import starts
from polarcoord.construction.laws.descent import ROUGH, Descent
from polarcoord.construction.laws.lagrangian import Aim
from polarcoord.construction.laws.proofs import completed
from polarcoord.construction.laws.rounding import allowed, finish, rounded, rounded_uncoded
from polarcoord.construction.laws.tables import Tables

_SIZES = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32, 48, 64)
_STARTS = 16  # at each size
_HEATS = 12, 4, 2  # of those, how many go on in each round, where the margin is widened
_FINALISTS = 2  # of those, how many are taken to the end
_PATIENCE = 2  # how many more sizes are tried after the last that helped

Progress = Callable[[str], None]


class Search:
    """The tables found for one aim. All are rounded, and all keep the constraints."""

    def __init__(self, problem: Problem, aim: Aim, progress: Progress) -> None:
        self.problem, self.aim, self.progress = problem.folded, aim, progress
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
        self.follow(tables for tables in (*self._known(largest), *hints) if tables.size <= largest)
        sizes = [size for size in _SIZES if size < largest] + [largest]
        for index, size in enumerate(sizes):
            if size > 1:
                self._try_size(size)
            if self._enough(size, tried=sizes[: index + 1]):
                break
        return self

    def follow(self, known: Iterable[Tables]) -> "Search":
        """Descend from these tables alone. Their zeros stay, so each keeps its form."""
        for tables in known:
            self.progress(f"a structured start, |U| = {tables.size}")
            self._keep(rounded(tables))
            self._keep(finish(Descent(tables, self.aim)))
        return self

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
        known = [*starts.structured(self.problem, self.guide, largest)]
        known.append(rounded_uncoded(self.problem))
        if self.aim.margin > 0:
            p_x = self.problem.p_s @ capacity(self.problem).law
            known.append(starts.channel_code(self.problem, p_x))
        return known

    def _try_size(self, size: int) -> None:
        goal = "the widest margin" if self.aim.widen else f"margin {self.aim.margin:g}"
        self.progress(f"{goal}, |U| = {size}")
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
        chosen = [starts.resized(tables, size, self.rng) for tables in near]
        chosen = [tables.blurred(0.03) for tables in self.found if tables.size == size] + chosen
        while len(chosen) < _STARTS + 2:
            chosen.append(starts.drawn(self.problem, self.guide, size, self.rng))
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
