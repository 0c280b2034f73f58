"""Reasons that prove a problem impossible. A search that finds nothing is not one of them."""

import math

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.probability import mutual_information, normalised, total_variation
from polarcoord.construction.bounds.duals import capacity, carried_information, spare_information

_NOISE = 1e-9


def against_constraints(problem: Problem) -> str | None:
    """Return why no tables at all keep the cost limit and the margin, if that can be proved."""
    if problem.cost is not None and problem.overspend.min() > 0:
        return f"the cheapest X costs {problem.cost.min():g}, and max_cost is {problem.max_cost:g}"
    if not problem.margin:
        return None
    asked = f"the margin is to be {problem.margin:g} bits"
    if problem.margin > (most := capacity(problem).value) + _NOISE:
        within = " within the cost limit" if problem.overspend.any() else ""
        within = ", even if Node 2 knew S," if problem.state_dependent else within
        return f"{asked}, but the channel's capacity{within} is {most:.6g}"
    if problem.u_size and problem.margin > (most := math.log2(problem.u_size)) + _NOISE:
        return f"{asked}, but with u_size = {problem.u_size}, I(U;Y) is at most {most:.6g}"
    return None


def against_target(problem: Problem, target: Floats) -> str | None:
    """Return why no scheme has this law under the problem's constraints, if that can be proved."""
    source, channel = _contradictions(problem, target)
    if source > REACHED:
        return (
            f"the target contradicts the source: it gives S the law "
            f"{_law(target.sum(axis=(1, 2, 3)))}, but p_s is {_law(problem.p_s)}"
        )
    if channel > REACHED:
        return "the target contradicts the channel: " + _worst_row(problem, target)
    if problem.causal and _foresight(target) > REACHED:
        return "in the target Ŝ depends on the channel's noise, but a causal Node 2 acts before it"
    p_xy = target.sum(axis=(0, 3))
    if problem.cost is not None and problem.overspend @ p_xy.sum(axis=1) > _NOISE:
        cost = problem.cost @ p_xy.sum(axis=1)
        return f"the target's mean cost is {cost:.6g}, and max_cost is {problem.max_cost:g}"
    name = f"I({'S,X' if problem.state_dependent else 'X'};Y{'|Ŝ' if problem.causal else ''})"
    carried = carried_information(target, problem.causal)
    if (needed := mutual_information(target.sum(axis=(1, 2)))) > carried + _NOISE:
        return f"I(S;Ŝ) = {needed:.4f} bits is more than {name} = {carried:.4f} bits"
    spare = spare_information(target, problem.causal)
    if spare < -_NOISE:
        return (
            f"I(S; Y,Ŝ) = {carried - spare:.4f} bits, which Node 2 would know of S, is more than "
            f"{name} = {carried:.4f} bits"
        )
    if (problem.margin or 0) > spare + _NOISE:
        return (
            f"the margin is to be {problem.margin:g} bits, but with this target no U has more "
            f"than {name} − I(S; Y,Ŝ) = {spare:.4f}"
        )
    return None


def least_distance(problem: Problem, target: Floats) -> float:
    """Return a distance that the source and the channel alone force between any law and this."""
    source, channel = _contradictions(problem, target)
    return max(source, channel / 2)  # the nearest law may move P(S, X) to meet it half-way


def _contradictions(problem: Problem, target: Floats) -> tuple[float, float]:
    """Return how far the target is from obeying the source, and from obeying the channel."""
    p_sxy = target.sum(axis=3)
    obedient = p_sxy.sum(axis=2, keepdims=True) * problem.noise
    source = total_variation(p_sxy.sum(axis=(1, 2)), problem.p_s)
    return source, total_variation(p_sxy, obedient)


def _foresight(target: Floats) -> float:
    """Return how far the target is from one where Ŝ and Y are independent, given S and X."""
    blind = target.sum(axis=3, keepdims=True) * normalised(target.sum(axis=2, keepdims=True))
    return total_variation(target, blind)


def _worst_row(problem: Problem, target: Floats) -> str:
    p_sxy = target.sum(axis=3)
    gaps = np.abs(p_sxy - p_sxy.sum(axis=2, keepdims=True) * problem.noise).sum(axis=2)
    s, x = np.unravel_index(gaps.argmax(), gaps.shape)
    return (
        f"where S = {problem.labels.s[s]} and X = {problem.labels.x[x]} it gives Y the law "
        f"{_law(p_sxy[s, x] / p_sxy[s, x].sum())}, but the channel has "
        f"{_law(problem.noise[s, x])}"
    )


def _law(row: Floats) -> str:
    return "[" + ", ".join(f"{p:.5g}" for p in row) + "]"
