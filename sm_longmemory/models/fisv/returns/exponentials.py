"""An ARFIMA process of any d in (-½, 1) as a few states that share one shock.

The weights of (1-L)⁻ᵈ are an integral of exponentials in the lag. The trapezoidal rule in the
logarithm of their rate turns that into 14 first-order recursions, whose increments' variances are
within 0.2% of the true ones.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter

__all__ = ["FRACTIONAL", "States", "states_of"]

_STEP = 1.25
_RATES = 12 * np.exp(-_STEP * np.arange(12))
# A root of 0 stands for all faster rates, and one of 1 for all slower ones.
_ROOTS = np.r_[0, np.exp(-_RATES), 1]
FRACTIONAL = len(_ROOTS)


class States(NamedTuple):
    """x' = transition·x + loadings·η. The process is the sum of the first `FRACTIONAL` states.

    ``start`` is their covariance for unit shocks, given that the process starts at zero.
    """

    transition: Array
    loadings: Array
    start: Array

    @property
    def summed(self) -> Array:
        """The row that gives the process."""
        return 1.0 * (np.arange(self.loadings.shape[-1]) < FRACTIONAL)

    def ahead(self, steps: int) -> Array:
        """Return the rows that give the expected process 0, 1, ... steps after a state."""
        rows, power = self.summed[None], self.transition
        while len(rows) < steps:
            rows, power = np.vstack([rows, rows[: steps - len(rows)] @ power]), power @ power
        return rows


def _fractional_states(d: float) -> tuple[Array, Array]:
    """Return the transition and the loadings."""
    transition, loadings = np.diag(_ROOTS), np.zeros(FRACTIONAL)
    loadings[1:-1] = _STEP * np.sin(np.pi * d) / np.pi * _RATES * np.expm1(_RATES) ** -d
    loadings[-1] = np.sinc(1 - d) * _RATES[-1] ** (1 - d) / special.exprel(_STEP * (1 - d))
    if d < 0:
        # The fastest rate's loading reaches -2,000, which root 0 would cancel at a cost of six
        # digits. In these coordinates the sum is the same, and that state holds only later lags.
        loadings[1] *= _ROOTS[1]
        transition[0, 1] = 1 - _ROOTS[1]
    loadings[0] = 1 - loadings.sum()
    return transition, loadings


def states_of(arfima: ArfimaFilter) -> States:
    """Return the states. The ARMA part filters the shock first, and adds a state for each lag."""
    (transition, fractional), lags = _fractional_states(arfima.d), arfima.order
    ar, ma = (np.pad(side[1:], (0, lags + 1 - len(side))) for side in (-arfima.ar, arfima.ma))
    if lags:
        transition = np.pad(transition, (0, lags))
        transition[FRACTIONAL:, FRACTIONAL:] = np.eye(lags, k=1)
        transition[:, FRACTIONAL] = np.r_[fractional, ar]
    loadings = np.r_[fractional, ar + ma]
    # All but the unit root start stationary, and that one starts at minus their sum.
    stable = np.arange(len(loadings)) != FRACTIONAL - 1
    power, start = transition * stable[:, None], np.outer(loadings * stable, loadings * stable)
    for _ in range(40):
        start, power = start + power @ start @ power.T, power @ power
        if np.abs(power).max() < 1e-9:
            break
    cancel = np.eye(len(loadings))
    cancel[FRACTIONAL - 1, :FRACTIONAL] = -1
    return States(transition, loadings, cancel @ start @ cancel.T)
