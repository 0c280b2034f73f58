"""A solution in plain words."""

import math
from collections.abc import Iterator
from typing import Any

from polarcoord.common.model.problem import Problem
from polarcoord.common.paths import as_argument
from polarcoord.report.command import join_command
from polarcoord.report.phrases import effect, table
from polarcoord.study.solution import Solution

Figures = dict[str, Any]  # as in `Solution.to_dict`
Rows = Iterator[tuple[str, str]]


def summary(solution: Solution, out: str | None) -> list[str]:
    """Return the lines that `solve` prints. `out` is the file that was written, if any."""
    problem, figures = solution.problem, solution.to_dict()
    name = f"{problem.title} ({problem.name})" if problem.title else problem.name
    lines = [name, "", verdict(solution)]
    if solution.scenario is None:
        return [*lines, "No file was written."]
    lines += [*table(_standing(problem, figures)), "", *table(_tables(problem, figures))]
    lines += _about_the_margin(problem, figures)
    lines += ["", "The run", *_outlook(problem, figures)]
    if out is None:
        return [*lines, "", "Nothing was saved; --out FILE writes the scenario."]
    what = "The scenario" if solution.found else "The nearest law found, which is not the target,"
    command = join_command(["polarcoord", "run", as_argument(out)])
    return [*lines, "", f"{what} is in {out}. To try it:", f"  {command}"]


def verdict(solution: Solution) -> str:
    """Return one sentence that says whether the problem is solved, and if not, what is known."""
    problem = solution.problem
    if solution.impossible:
        return f"Impossible: {solution.impossible}."
    if not solution.found:
        what = "reach the target" if solution.scenario else "keep the margin and the cost limit"
        hint = f", and u_size = {problem.u_size} may be too small" if problem.u_size else ""
        return f"Not found: the search met no tables that {what}. They may still exist{hint}."
    if problem.target is not None:
        return "Found tables that reach the target."
    return f"Found a {problem.measure} of {_number(problem, solution.value)}."


def _standing(problem: Problem, figures: Figures) -> Rows:
    """Yield the answer, between the best without coding and the bound."""
    unit = "distance (tv) " if problem.target is not None else ""
    yield "without coding", unit + _number(problem, figures["uncoded"])
    yield "this answer", unit + _number(problem, figures[problem.measure])
    if _margin_price(problem, figures):
        yield "with margin = 0", f"{unit}{_number(problem, figures['limit'])}, with endless blocks"
    if problem.target is None or figures["bound"] > 1e-6:
        side = "upper" if problem.payoff is not None else "lower"
        yield f"{side} bound", f"{unit}{_number(problem, figures['bound'])}: no scheme does better"


def _tables(problem: Problem, figures: Figures) -> Rows:
    size = figures["u_size"]
    yield "U", f"{size} symbols" if size > 1 else "constant: no coding"
    yield "I(U;S)", f"{figures['i_us']:.4f} bits"
    yield "I(U;Y)", f"{figures['i_uy']:.4f} bits"
    if problem.causal:
        known = figures["i_uy"] - figures["i_us"] - figures["margin"]
        yield "I(Ŝ;Y)", f"{known:z.4f} bits, which tell a causal Node 2 nothing new"
    asked = "" if problem.margin is None else f" (at least {problem.margin:g})"
    yield "margin", f"{figures['margin']:z.4f} bits{asked}"
    if figures["cost"] is not None:
        yield "cost", f"{figures['cost']:.5g} (limit {problem.max_cost:g})"


def _about_the_margin(problem: Problem, figures: Figures) -> list[str]:
    ahead = figures["uncoded"] - figures[problem.measure]
    if problem.margin and (ahead if problem.payoff is not None else -ahead) > 2e-4 * problem.scale:
        return ["The margin that you ask for makes this worse than no coding, which needs none."]
    price = _margin_price(problem, figures)
    if not price:
        return []
    loss = f"{_number(problem, price)} in {problem.measure}"
    if figures["u_size"] == 1:
        return [
            f"Endless blocks would gain {loss}, but the codes of this run would lose more than "
            "that. A longer run (--symbols) loses less."
        ]
    return [f"The margin is what the codes of this run need. It costs {loss}."]


def _margin_price(problem: Problem, figures: Figures) -> float:
    """Return what the chosen margin loses, or 0 if it is too little to show."""
    if figures["limit"] is None or (problem.target is not None and figures["found"]):
        return 0.0
    price = abs(figures["limit"] - figures[problem.measure])
    return float(price) if price > 2e-4 * problem.scale else 0.0


def _outlook(problem: Problem, figures: Figures) -> list[str]:
    """Return the run that was planned for, and what it should give."""
    run = figures["default_run"]
    advice = "`polarcoord design` on the scenario says what would help."
    noise = ", before sampling error" if problem.target is not None else ", failures counted"
    rows = [
        ("scheme", run["scheme"]),
        ("blocks", f"n = {run['n']}, k = {run['k']}, list size {run['list_size']}"),
        ("to expect", f"{problem.measure} {_number(problem, run['with_extra_block'])}{noise}"),
    ]
    if run["extra_symbols"]:
        change = effect(run["with_extra_block"] - run["data_blocks"])
        extra = f"{run['extra_symbols']:,} symbols for |A3| = {run['a3']}; it {change}"
        rows.append(("extra block", extra))
    lines = table(rows)
    if not run["delivers"]:
        lines.append(f"WILL MISS: these tables need longer blocks or a list. {advice}")
    elif run["extra_symbols"] and not run["coordinates"]:
        lines.append(
            "The data blocks will deliver, but the extra block keeps the histogram of a whole run "
            "from the floor. A larger --k thins it out."
        )
    return lines


def _number(problem: Problem, value: float | None) -> str:
    """Write a figure with the decimals to show what the search can tell apart."""
    decimals = 6 if problem.target is not None else 5 - math.floor(math.log10(problem.scale) + 0.7)
    return f"{value:z.{max(decimals, 2)}f}"
