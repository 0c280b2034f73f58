"""Reasons that prove a problem impossible. A search that finds nothing is not one of them."""

import math

import numpy as np

from polarcoord.common.arrays import Floats
from polarcoord.common.model.problem import REACHED, Problem
from polarcoord.common.probability import mutual_information, normalised, total_variation
from polarcoord.construction.bounds.baselines import bound
from polarcoord.construction.bounds.duals import capacity, carried_information

_NOISE = 1e-9


def against_constraints(problem: Problem) -> str | None:
    """Return why no tables at all keep the cost limit and the margin, if that can be proved."""
    problem = problem.folded
    if (most := problem.max_cost) is not None and problem.least_cost > most + 1e-14 * abs(most):
        return f"the cheapest X costs {problem.least_cost:g}, and max_cost is {most:g}"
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
            f"{_law(_source(target))}, but p_s is {_law(problem.p_s)}"
        )
    if target.ndim == 2:
        return _against_actions(problem, target)
    if channel > REACHED:
        return "the target contradicts the channel: " + _worst_row(problem, target)
    if problem.causal and _foresight(target) > REACHED:
        return "in the target Ŝ depends on the channel's noise, but a causal Node 2 acts before it"
    p_sx = target.sum(axis=(2, 3))
    if problem.node1_sees == "past" and total_variation(p_sx, _apart(p_sx)) > REACHED:
        return "in the target X depends on S, but Node 1 sees only the past"
    if np.vdot(problem.overspend, p_sx) > _NOISE:
        cost = np.vdot(problem.costs, p_sx)
        return f"the target's mean cost is {cost:.6g}, and max_cost is {problem.max_cost:g}"
    law = completed(problem.folded, target)
    heard = ("Y" if law.shape == target.shape else "Y,Z") + "|Ŝ" * problem.causal
    name = f"I({'S,X' if problem.folded.state_dependent else 'X'};{heard})"
    carried = carried_information(law, problem.causal)
    if (needed := mutual_information(target.sum(axis=(1, 2)))) > carried + _NOISE:
        return f"I(S;Ŝ) = {needed:.4f} bits is more than {name} = {carried:.4f} bits"
    spare = carried - mutual_information(target.sum(axis=1).reshape(len(target), -1))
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


def completed(problem: Problem, target: Floats) -> Floats:
    """Return a law [s, x, y, shat] for a folded problem, of which the target is a marginal.

    Free signals carry the most that they can, and a sensor adds nothing to the action.
    """
    if target.ndim == 2:
        p_sxy = capacity(problem).law[..., None] * problem.noise
        return np.asarray(p_sxy[..., None] * target[:, None, None])
    sensor = normalised(problem.noise.reshape(*target.shape[:3], -1).sum(axis=2, keepdims=True))
    return np.asarray(target[..., None, :] * sensor[..., None]).reshape(problem.shape)


def _contradictions(problem: Problem, target: Floats) -> tuple[float, float]:
    """Return how far the target is from obeying the source, and from obeying the channel."""
    source = total_variation(_source(target), problem.p_s)
    if target.ndim == 2:
        return source, 0.0
    p_sxy = target.sum(axis=3)
    return source, total_variation(
        p_sxy, p_sxy.sum(axis=2, keepdims=True) * _noise(problem, target)
    )


def _against_actions(problem: Problem, target: Floats) -> str | None:
    """Prove a `target[s][shat]` out of reach, by the bound for the tangent of I(S;Ŝ) there."""
    needed = mutual_information(target)
    tangent = np.log2(np.maximum(target / (_apart(target) + 1e-300), 1e-9))
    game = problem._unchecked(target=None, distortion=-tangent)
    if needed <= (most := -bound(game)) + _NOISE:
        return None
    if not problem.folded.state_dependent:
        most = capacity(problem).value
    return f"I(S;Ŝ) = {needed:.4f} bits, and no scheme gets more than {max(most, 0):.4f} of them"


def _source(target: Floats) -> Floats:
    return np.asarray(target.reshape(len(target), -1).sum(axis=1))


def _apart(joint: Floats) -> Floats:
    """Return the product of the marginals."""
    return np.outer(joint.sum(axis=1), joint.sum(axis=0))


def _noise(problem: Problem, target: Floats) -> Floats:
    """Return the channel [s, x, y] without any sensor that is folded into it."""
    return np.asarray(problem.noise.reshape(*target.shape[:3], -1).sum(axis=3))


def _foresight(target: Floats) -> float:
    """Return how far the target is from one where Ŝ and Y are independent, given S and X."""
    blind = target.sum(axis=3, keepdims=True) * normalised(target.sum(axis=2, keepdims=True))
    return total_variation(target, blind)


def _worst_row(problem: Problem, target: Floats) -> str:
    p_sxy = target.sum(axis=3)
    gaps = np.abs(p_sxy - p_sxy.sum(axis=2, keepdims=True) * _noise(problem, target)).sum(axis=2)
    s, x = np.unravel_index(gaps.argmax(), gaps.shape)
    return (
        f"where S = {problem.labels.s[s]} and X = {problem.labels.x[x]} it gives Y the law "
        f"{_law(p_sxy[s, x] / p_sxy[s, x].sum())}, but the channel has "
        f"{_law(_noise(problem, target)[s, x])}"
    )


def _law(row: Floats) -> str:
    return "[" + ", ".join(f"{p:.5g}" for p in row) + "]"
