"""FIEGARCH as a variance equation: its options, parameters, starting values and constraints."""

from collections.abc import Mapping, Sequence
from copy import copy

import numpy as np

from sm_longmemory._data.aliases import Order
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._estimation.parameters import (
    Block,
    Layout,
    Parameter,
    Polynomial,
    Role,
    as_order,
)
from sm_longmemory._estimation.roots import Roots, root_settings
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.equation import SHORT, Past, VarianceEquation
from sm_longmemory.models.garch.fiegarch.forecast import FIEGARCHForecast
from sm_longmemory.models.garch.fiegarch.path import Dynamics, FIEGARCHPath, log_variances
from sm_longmemory.models.volatility.notes import LOG_MEMORY

__all__ = ["FIEGARCHEquation"]

# Rival maxima trade d for a root of φ near 1. The first starts are always tried, and the others
# where a short sample makes the likelihood rough. tests/estimation checks them against random ones.
_ALWAYS: list[Roots] = [
    *[(0.55, [0.5], []), (0.05, [0.97], []), (0.6, [], []), (0.4, [], [-0.5])],
    *[(0.3, [0.97], [0.8]), (0.5, [-0.8], [-0.7]), (0.1, [0.98, 0.5], [0.8])],
    (0.6, [-0.997], [-0.93]),
]
_MORE: list[Roots] = [(0.7, [-0.6], []), (-0.3, [0.995], []), (0.8, [], [0.5]), (0.0, [0.7], [])]
# From so many points on, one pass for all is quicker than Newton's method for each.
_MANY = 12


def _sound(variance: Array) -> bool:
    return bool(1e-150 < variance.min() <= variance.max() < 1e150)


class FIEGARCHEquation(VarianceEquation):
    """Its parameters are ω, φ's coefficients, d, ψ's coefficients, θ and γ."""

    kind, uses_presample, kinked, many_origins = "FIEGARCH", False, True, True

    def __init__(self, order: Order, constraints: str) -> None:
        entries = as_order(order, "order", "(lags in phi, lags in psi)")
        self.order = p, q = tuple(as_int(lags, "Each entry of order") for lags in entries)
        check_limit("ARMA coefficients", p + q)
        self.invertible = as_choice(constraints, "constraints", ("invertible", "none")) != "none"
        self.options = {"order": (p, q), "constraints": constraints}
        self.first_order = p + q <= 1
        self.title = f"FIEGARCH({p}, d, {q})"
        self._phi = Polynomial("phi", tuple(range(1, p + 1)), -1, in_variance=True)
        self._psi = Polynomial("psi", tuple(range(1, q + 1)), 1, in_variance=True)
        self._signs: Array | None = None

    def parameters(self, variance: float, *, search: bool = False) -> list[Block]:
        """Return ω, φ, d, ψ, θ and γ."""
        news = (Parameter(name, Role.SHAPE) for name in ("theta", "gamma"))
        # The log variance wanders by whole units, and steps are measured in a parameter's unit.
        return [Parameter("omega", Role.SCALE, 4.0), self._phi, LOG_MEMORY, self._psi, *news]

    def starts(self, variance: float, nobs: int, fixed: Mapping[str, float]) -> list[Array]:
        """Return models with the errors' variance, in which size matters more than sign."""
        layout = Layout(self.parameters(1))
        phi, psi = ([x for x in side.names if x not in fixed] for side in (self._phi, self._psi))
        roots = [start for start in _ALWAYS + _MORE * (nobs < SHORT) if start[1] or not phi]
        gamma = fixed.get("gamma", max(0.15, 1.1 * abs(fixed.get("theta", 0))))
        shared = {"omega": np.log(variance), "theta": -0.3 * gamma, "gamma": gamma}
        settings = root_settings(roots, "d", phi, psi)
        if fixed.get("d") == 0:
            settings.sort(key=lambda values: abs(values["d"]))
        starts = (
            layout.with_values(np.zeros(len(layout)), shared | s | {**fixed}) for s in settings
        )
        return list({theta.tobytes(): theta for theta in starts}.values())

    def settings(self, presample: float) -> list[tuple[str, str]]:
        """Return its row of the summary's header."""
        return [("Constraints:", str(self.options["constraints"]))]

    def check_fixed(self, fixed: Mapping[str, float]) -> None:
        """Raise if gamma is fixed outside the invertible region."""
        if self.invertible and fixed.get("gamma", np.inf) < abs(fixed.get("theta", 0)):
            raise ValueError(
                "gamma is fixed below |theta|, outside the region of constraints='invertible'. "
                "Use constraints='none'."
            )

    def slack(self, theta: Array) -> Array:
        """Return γ - θ and γ + θ, if they must not be negative."""
        return theta[-1] + np.array([-1, 1][: 2 * self.invertible]) * theta[-2]

    def normals(self, theta: Array, rows: Array) -> Array:
        """Return chosen entries of `slack`, then their gradients."""
        out = np.zeros((len(rows), 1 + len(theta)))
        out[:, 0], out[:, -2], out[:, -1] = self.slack(theta)[rows], 2 * rows - 1, 1
        return out

    def dynamics(self, theta: Array, errors: ErrorDistribution) -> Dynamics:
        """Return the equation at these parameters."""
        d = 1 + self.order[0]
        ar, ma = self._phi.expand(theta[1:d]), self._psi.expand(theta[d + 1 : -2])
        return Dynamics(
            theta[0], ArfimaFilter(theta[d], ar=ar, ma=ma), theta[-2], theta[-1], errors
        )

    def smooth_near(self, errors: Array) -> "FIEGARCHEquation":
        """Return the equation in which |z| keeps the signs of these errors."""
        near = copy(self)
        near._signs = np.sign(errors)
        return near

    def filter(
        self, theta: Array, errors: Array, presample: float, distribution: ErrorDistribution
    ) -> FIEGARCHPath | None:
        """Run through the sample; None if a variance is not positive and finite."""
        signs = np.sign(errors) if self._signs is None else self._signs
        path = FIEGARCHPath(self.dynamics(theta, distribution), errors, signs)
        return path if _sound(path.variance) else None

    def variances(
        self, thetas: Array, errors: Array, presample: float, laws: Sequence[ErrorDistribution]
    ) -> list[Array | None]:
        """Return the variances alone for rows of parameters; all at once, if there are many."""
        if len(thetas) < _MANY:
            return super().variances(thetas, errors, presample, laws)
        logs = log_variances(list(map(self.dynamics, thetas, laws)), errors)
        return [row if _sound(row) else None for row in np.exp(logs)]

    def forecast(
        self, theta: Array, past: Past, steps: int, errors: ErrorDistribution
    ) -> FIEGARCHForecast:
        """Return the variances of the ``steps`` rows after each origin."""
        return FIEGARCHForecast(self.dynamics(theta, errors), past, steps)
