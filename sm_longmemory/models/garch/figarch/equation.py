"""FIGARCH as a variance equation: its options, parameters, starting values and constraints."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sm_longmemory._data.aliases import Order
from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._estimation.parameters import (
    Block,
    Layout,
    Parameter,
    Polynomial,
    Role,
    as_order,
)
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.equation import (
    SHORT,
    Past,
    VarianceEquation,
    VarianceForecast,
    VariancePath,
)
from sm_longmemory.models.garch.figarch.arch_weights import ArchWeights
from sm_longmemory.models.garch.figarch.forecast import FIGARCHForecast
from sm_longmemory.models.garch.figarch.path import FIGARCHPath

__all__ = ["FIGARCHEquation"]

_MOST_LAGS = 10
_LONGEST_TRUNCATION = 10_000_000

# Starting values as (φ, d, β): those always tried, and those added where a short sample makes the
# likelihood rough. tests/estimation checks them against random ones. Outside the sufficient region
# the highest maximum often lies where φ is near 1 or negative.
_SUFFICIENT = [(0.3, 0.25, 0.4), (0.02, 0.9, 0.85)], [(0.0, 0.5, 0.45), (0.05, 0.1, 0.05)]
_EXACT = (
    [(0.3, 0.4, 0.55), (0.99, 0.1, 0.96), (0.02, 0.9, 0.85), (-0.5, 0.3, -0.4)],
    [
        (0.8, 0.02, 0.6),
        (-0.98, 0.3, -0.975),
        (0.97, 0.25, 0.98),
        (0.998, 0.0, 0.99),
        (0.7, 0.25, 0.85),
    ],
)
_NO_PHI = [(0.0, 0.4, 0.3), (0.0, 0.9, 0.8), (0.0, 0.1, 0.0)]
_NO_BETA = [(0.0, 0.25, 0.0), (0.3, 0.02, 0.0), (-0.5, 0.7, 0.0)]
_GARCH = [(0.97, 0.0, 0.88)], [(0.8, 0.0, 0.6), (0.998, 0.0, 0.99)]
_OMEGA_REMEDY = (
    "Past squares account for the whole level of the variance. A shorter truncation or a smaller "
    "presample leaves more to omega."
)


class FIGARCHEquation(VarianceEquation):
    """Its parameters are ω, φ's coefficients, d, and β's coefficients."""

    _name = kind = "FIGARCH"
    many_origins = True

    def __init__(self, order: Order, truncation: int | None, constraints: str) -> None:
        entries = as_order(order, "order", "(lags in phi, lags in beta)")
        self.order = p, q = tuple(as_int(lags, "Each entry of order") for lags in entries)
        self.truncation = None if truncation is None else as_int(truncation, "truncation", 1)
        self.sufficient = as_choice(constraints, "constraints", ("exact", "sufficient")) != "exact"
        self.options = {"order": (p, q), "truncation": self.truncation, "constraints": constraints}
        self._check()
        self.first_order = max(p, q) <= 1
        self.title = f"{self._name}({p}, d, {q})"
        # Where the parameters of the weights lie in theta.
        self.lags = slice(1, 2 + p + q)
        self.feedback = slice(2 + p, 2 + p + q)
        remedy = "Lower the order, or search more widely with constraints='exact'."
        shared: dict[str, Any] = {"in_variance": True, "remedy": remedy if self.sufficient else ""}
        # A root of φ inside the unit circle is a valid model, but its variance explodes.
        self.phi = Polynomial("phi", tuple(range(1, p + 1)), -1, limit=np.inf, **shared)
        self.beta = Polynomial("beta", tuple(range(1, q + 1)), -1, **shared)
        # The sufficient region's slanted sides: 1 - 2φ - d ≥ 0 and φ + d - β ≥ 0.
        sides = [[1, 0, *[-2] * p, -1, *[0] * q], [0, 0, *[1] * (p + 1), *[-1] * q]]
        self._sides = np.array(sides, dtype=float)[[p > 0, q > 0]]
        # The last weights are kept, since the search asks several things about each point.
        self._last: tuple[bytes, ArchWeights] | None = None

    def _check(self) -> None:
        lags = max(self.order)
        if lags > _MOST_LAGS:
            raise ValueError(f"The limit on each entry of order is {_MOST_LAGS}; got {self.order}.")
        if self.sufficient and lags > 1:
            raise ValueError(
                f"constraints='sufficient' is a region for orders up to (1, 1); got {self.order}. "
                "Use constraints='exact', which holds for any order."
            )
        if self.truncation is not None and self.truncation <= sum(self.order):
            raise ValueError(
                f"truncation={self.truncation} keeps too few weights to tell phi, d and beta "
                f"apart. Use at least {sum(self.order) + 1}; the default is 1000."
            )
        if self.truncation is not None and self.truncation > _LONGEST_TRUNCATION:
            raise ValueError(
                f"The limit on truncation is {_LONGEST_TRUNCATION:,}; got {self.truncation:,}. "
                "truncation=None keeps every lag."
            )

    def parameters(self, variance: float, *, search: bool = False) -> list[Block]:
        """Return ω, φ, d and β."""
        omega = Parameter("omega", Role.SCALE, variance, log=True, remedy=_OMEGA_REMEDY)
        d = Parameter("d", Role.MEMORY, lower=0, upper=1, in_variance=True)
        if search and self.truncation is None:
            # The weights then add up to 1 for any d > 0, and to less at d = 0.
            d = replace(d, lower=1e-8)
        if not (search and self.sufficient):
            return [omega, self.phi, d, self.beta]
        phi, beta = (
            [Parameter(name, Role.ARMA, lower=0, upper=side.radius) for name in side.names]
            for side in (self.phi, self.beta)
        )
        return [omega, *phi, d, *beta]

    def weights(self, theta: Array) -> ArchWeights:
        """Return the ARCH(∞) weights."""
        key, last = theta[self.lags].tobytes(), self._last
        if last is None or last[0] != key:
            last = self._last = key, ArchWeights(theta[self.lags], self.order[0], self.truncation)
        return last[1]

    def lags_in_use(self, fixed: Mapping[str, float]) -> tuple[int, ...]:
        """Return the order, less the last lags that are held at zero."""
        kept = ([fixed.get(name, 1) for name in side.names] for side in (self.phi, self.beta))
        return tuple(len(np.trim_zeros(values, "b")) for values in kept)

    def starts(self, variance: float, nobs: int, fixed: Mapping[str, float]) -> list[Array]:
        """Return (1, d, 1) models, with ω matched to the variance."""
        (p, q), layout = self.lags_in_use(fixed), Layout(FIGARCHEquation.parameters(self, 1))
        always, more = _SUFFICIENT if self.sufficient else _GARCH if fixed.get("d") == 0 else _EXACT
        settings = _NO_PHI if not p else _NO_BETA if not q else always + more * (nobs < SHORT)
        if not p and fixed.get("d") == 0:
            # Every β but zero then makes a weight negative.
            settings = [(0.0, 0.0, 0.0)]
        starts = {}
        for phi, d, beta in settings:
            values = {"phi.L1": phi, "d": d, "beta.L1": beta, **fixed}
            theta = layout.with_values(np.zeros(len(layout)), values)
            if "omega" not in fixed:
                share = np.clip(1 - self.weights(theta).total, 0.02, 1)
                theta[0] = share * variance * abs(1 - theta[self.feedback].sum())
            starts[theta.tobytes()] = theta
        return list(starts.values())

    def settings(self, presample: float) -> list[tuple[str, str]]:
        """Return its rows of the summary's header."""
        return [
            ("Truncation:", str(self.truncation or "none")),
            ("Constraints:", str(self.options["constraints"])),
            ("Presample:", f"{presample:.6g}"),
        ]

    def check_fixed(self, fixed: Mapping[str, float]) -> None:
        """Raise if a coefficient is fixed outside the sufficient region."""
        for name in self.phi.names + self.beta.names:
            if self.sufficient and fixed.get(name, 0) < 0:
                raise ValueError(
                    f"{name} is fixed below 0, outside the region of constraints='sufficient'. "
                    "Use constraints='exact'."
                )

    def violation(self, theta: Array) -> str | None:
        """Say which weight is negative, if any is."""
        return self.weights(theta).violation()

    def slack(self, theta: Array) -> Array:
        """Return the sides of the sufficient region, or the weights."""
        if self.sufficient:
            return self._sides[:, 0] + self._sides[:, 1:] @ theta[: self.lags.stop]
        return self.weights(theta).slack()

    def normals(self, theta: Array, rows: Array) -> Array:
        """Return chosen entries of `slack`, then their gradients."""
        out = np.zeros((len(rows), 1 + len(theta)))
        if self.sufficient:
            out[:, 0], out[:, 1 : 1 + self.lags.stop] = (
                self.slack(theta)[rows],
                self._sides[rows, 1:],
            )
        else:
            table = self.weights(theta).normals(rows)
            out[:, 0], out[:, 2 : 1 + self.lags.stop] = table[:, 0], table[:, 1:]
        return out

    def _path(self, theta: Array, errors: Array, presample: float) -> VariancePath:
        return FIGARCHPath(theta[0], self.weights(theta), errors, presample)

    def filter(
        self, theta: Array, errors: Array, presample: float, distribution: ErrorDistribution
    ) -> VariancePath | None:
        """Run through the sample; None if a variance is not positive and finite."""
        path = self._path(theta, errors, presample)
        return path if 0 < path.variance.min() <= path.variance.max() < np.inf else None

    def forecast(
        self, theta: Array, past: Past, steps: int, errors: ErrorDistribution
    ) -> VarianceForecast:
        """Return the variances of the ``steps`` rows after each origin."""
        weights = ArchWeights(theta[self.lags], self.order[0], self.truncation)
        squares = past._replace(values=past.values**2)
        return FIGARCHForecast(theta[0], weights, squares, steps, 1, errors.kurtosis - 1)
