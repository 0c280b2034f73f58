"""One local search from one start: L-BFGS inside the method of multipliers."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize

from polarcoord.common.arrays import Floats
from polarcoord.construction.laws.lagrangian import Aim, Lagrangian
from polarcoord.construction.laws.tables import Tables


class Effort(NamedTuple):
    """How long a descent goes on."""

    rounds: int  # updates of the multipliers
    steps: int  # of L-BFGS, in each round
    precision: float  # a round ends when a step gains less than this


ROUGH = Effort(rounds=1, steps=25, precision=1e-6)
FINE = Effort(rounds=8, steps=100, precision=1e-11)


class Descent:
    """A search that can be taken further, with the multipliers that it has learnt."""

    def __init__(self, start: Tables, aim: Aim, price: float = 0.2) -> None:
        """`price` is a first guess at what a bit of margin costs in score."""
        self.tables = start
        self.lagrangian = Lagrangian(start.problem, aim, price)
        self.loss = np.inf

    def run(self, effort: Effort) -> "Descent":
        """Go downhill from `tables`, until the constraints hold or the effort is spent."""
        self.tables = self.tables.lifted(1e-5)  # an entry that has all but vanished cannot grow
        for _ in range(effort.rounds):
            converged = self._minimise(effort)
            if self.lagrangian.tighten() < 1e-7 and converged:
                break
        return self

    def _minimise(self, effort: Effort) -> bool:
        """Run L-BFGS, in coordinates that even out the steep valley along a target."""
        lagrangian = self.lagrangian
        origin = lagrangian.pack(self.tables)
        basis = _whitening(lagrangian.curvature(origin))

        def moved(step: Floats) -> Floats:
            return origin + (step if basis is None else basis @ step)

        def loss(step: Floats) -> tuple[float, Floats]:
            value, gradient = lagrangian(moved(step))
            return value, gradient if basis is None else gradient @ basis

        result = minimize(
            loss,
            np.zeros_like(origin),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": effort.steps, "ftol": effort.precision, "gtol": 1e-9},
        )
        self.loss, _ = loss(result.x)  # the last call may have been a rejected step
        self.tables = lagrangian.unpack(moved(result.x))
        return bool(result.nit < effort.steps)


def _whitening(curvature: Floats | None) -> Floats | None:
    """Return B with Bᵀ·(I + curvature/4)·B = I; 4 is about the entropies' own curvature."""
    if curvature is None:
        return None
    identity = np.eye(len(curvature))
    return solve_triangular(cholesky(identity + curvature / 4), identity)
