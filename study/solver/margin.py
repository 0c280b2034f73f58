"""Choosing among a search's answers, and choosing the margin when the problem gives none."""

from polarcoord.common import limits
from polarcoord.study.solver.objective import Aim
from polarcoord.study.solver.search import Search
from polarcoord.study.solver.trial import Trial

_CEILINGS = (2, 4, 8, 16, 32, 64)  # U of these sizes takes one bit level, two levels, and so on
_STEPS = 6  # margins tried for each
_RIVALS = 3  # equal answers that are designed, to compare their A3


def preferred(
    search: Search, largest: int = limits.MAX_ALPHABET, first: Trial | None = None
) -> Trial:
    """Return, of the answers that do equally well, one that delivers with the smallest A3."""
    rivals = [Trial(tables) for tables in search.equals(largest)[:_RIVALS]]
    if len(rivals) == 1:
        return first or rivals[0]
    search.progress("comparing equal answers")
    return min([first or rivals[0], *rivals[1:]], key=_burden)


def for_default_n(limit: Search) -> Trial:
    """Return the best answer that `run` delivers, given the search with no margin.

    Each level of U needs a margin of its own, so a small U may beat a large one that is better in
    the limit. No coding needs no margin, and is the answer until something beats it.
    """
    best = Trial(limit.best(1)[0])
    problem, size = limit.problem, limit.best()[0].size
    useful = min(max(size, problem.shape[1]), problem.u_size or limits.MAX_ALPHABET)
    for largest in (ceiling for ceiling in _CEILINGS if ceiling < 2 * useful):
        better = _widened_until_it_delivers(limit, largest, best)
        if better is None and largest >= 4 and best.tables.size <= largest // 4:
            break
        best = better or best
    return best


def widest_that_delivers(search: Search) -> Trial:
    """Return the widest margin on a target, unless only a smaller U works at the default n."""
    widest = preferred(search)
    smaller = (ceiling for ceiling in (*_CEILINGS[::-1], 1) if ceiling < widest.tables.size)
    if widest.delivers:
        return widest
    trials = (preferred(search, ceiling) for ceiling in smaller if search.best(ceiling))
    return next((trial for trial in trials if trial.delivers), widest)


def _widened_until_it_delivers(limit: Search, largest: int, rival: Trial) -> Trial | None:
    """Raise the margin until the design keeps the promise, or the rival is as good."""
    search = limit
    for step in range(_STEPS):
        best = search.best(largest)
        if not best or best[0].score <= rival.tables.score + search.tolerance:
            return None
        trial = Trial(search.equals(largest)[0])
        search.progress(f"designing the code for a margin of {trial.tables.margin:.3f} bits")
        if trial.delivers:
            return preferred(search, largest, trial)
        hints = [*best[:1], *search.best(largest // 2)[:1]]
        search = Search(limit.problem, Aim(trial.margin_wanted()), limit.progress)
        if search.bound <= rival.tables.score + search.tolerance:
            return None
        # The first step is long, and the best form of U may change on the way.
        search = search.run(largest, hints) if step == 0 else search.follow(hints)
    return None


def _burden(trial: Trial) -> tuple[bool, float]:
    return not trial.delivers, trial.design.sizes["a3"] if trial.design else float("inf")
