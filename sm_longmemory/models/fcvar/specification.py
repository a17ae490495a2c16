"""FCVAR's options, and its parameters as a vector and as matrices."""

from typing import NamedTuple

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_flag, as_int
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.parameters import Layout, Parameter, Role
from sm_longmemory._numerics.arrays import Array

__all__ = ["DETERMINISTIC", "RANGE", "Coefficients", "Specification"]

DETERMINISTIC = {
    "level": "level",
    "ci": "restricted constant",
    "co": "unrestricted constant",
    "n": "none",
}
# The range of d and b, as in R's FCVAR.
RANGE = (0.01, 2.0)


class Coefficients(NamedTuple):
    """The parameters as matrices, with zeros for the terms that a model lacks.

    ``beta`` has a last row for the restricted constant, and ``gamma`` is [Γ₁ … Γₖ].
    """

    d: float
    b: float
    mu: Array
    const: Array
    alpha: Array
    beta: Array
    gamma: Array

    def stacked(self) -> Array:
        """Return what multiplies each filter of `filter_weights`, in the residuals.

        The axes are the filter, the series less μ followed by a column of ones, and the equation.
        """
        p = len(self.mu)
        stack = np.zeros((self.gamma.shape[1] // p + 2, p + 1, p))
        stack[:-2, :p] = -self.gamma.T.reshape(-1, p, p)
        stack[-2], stack[-1, :p] = -self.beta @ self.alpha.T, np.eye(p)
        return stack


class Specification:
    """The checked options. ``series``, ``lags`` and ``rank`` are the p, k and r of the papers."""

    def __init__(
        self,
        columns: tuple[str | int, ...],
        k_ar_diff: int,
        coint_rank: int,
        deterministic: str,
        equal_db: bool,
        initial: int,
    ) -> None:
        self.columns, self.series = columns, len(columns)
        self.lags, self.rank = as_int(k_ar_diff, "k_ar_diff"), as_int(coint_rank, "coint_rank")
        self.deterministic: str = as_choice(deterministic, "deterministic", DETERMINISTIC)
        self.equal_db, self.initial = as_flag(equal_db, "equal_db"), as_int(initial, "initial")
        check_limit("lagged differences", self.lags, "Lower k_ar_diff.")
        check_limit("lag coefficients", self.lags * self.series**2, "Lower k_ar_diff.")
        if self.rank > self.series:
            raise ValueError(
                f"coint_rank must be at most the number of series, {self.series}; got {self.rank}."
            )
        # With neither lags nor relations, b is not in the equation.
        self.free_b = not self.equal_db and bool(self.lags or self.rank)
        # The rows of β: one more for a restricted constant.
        self.beta_rows = self.series + (deterministic == "ci")

    @property
    def options(self) -> dict[str, object]:
        """The constructor's options."""
        return {
            "k_ar_diff": self.lags,
            "coint_rank": self.rank,
            "deterministic": self.deterministic,
            "equal_db": self.equal_db,
            "initial": self.initial,
        }

    @property
    def long_run_names(self) -> list[str]:
        """The names of the free entries of β and ρ, row by row."""
        rows = [*(f"beta.{name}" for name in self.columns), "rho"][self.rank : self.beta_rows]
        return [f"{row}.ec{j + 1}" for row in rows for j in range(self.rank)]

    def regressed(self, layout: Layout) -> list[str]:
        """Return the parameters that a regression gives: all but d, b and μ."""
        return layout.names[1 + self.free_b + self.series * (self.deterministic == "level") :]

    def layout(self, sample: Sample) -> Layout:
        """Return the parameters, in the order of `pack`, with their units on these data."""
        names, r, values = self.columns, self.rank, sample.values
        step, spread = np.diff(values, axis=0, prepend=values[:1]).std(axis=0), values.std(axis=0)
        step, spread = np.where(step > 0, step, 1), np.append(np.where(spread > 0, spread, 1), 1)
        blocks = [Parameter(name, Role.MEMORY, 1.0, *RANGE) for name in "db"[: 1 + self.free_b]]
        if prefix := {"level": "mu", "co": "const"}.get(self.deterministic):
            blocks += [
                Parameter(f"{prefix}.{name}", Role.REGRESSION, step[i])
                for i, name in enumerate(names)
            ]
        blocks += [
            Parameter(f"alpha.{name}.ec{j + 1}", Role.REGRESSION, step[i] / step[j])
            for i, name in enumerate(names)
            for j in range(r)
        ]
        blocks += [
            Parameter(name, Role.REGRESSION, step[i % r] / spread[r + i // r])
            for i, name in enumerate(self.long_run_names)
        ]
        blocks += [
            Parameter(f"L{lag + 1}.{other}.{name}", Role.ARMA, step[i] / step[j])
            for i, name in enumerate(names)
            for lag in range(self.lags)
            for j, other in enumerate(names)
        ]
        return Layout(blocks)

    def pack(self, matrices: Coefficients) -> Array:
        """Return the free entries. The top of β is taken to be the identity."""
        shift = {"level": matrices.mu, "co": matrices.const}.get(self.deterministic, np.zeros(0))
        beta = matrices.beta[self.rank : self.beta_rows]
        parts = np.array(matrices[: 1 + self.free_b]), shift, matrices.alpha, beta, matrices.gamma
        return np.concatenate([np.ravel(part) for part in parts])

    def unpack(self, params: Array) -> Coefficients:
        """Return the matrices."""
        p, r, kind = self.series, self.rank, self.deterministic
        sizes = [1 + self.free_b, p * (kind in ("level", "co")), p * r, (self.beta_rows - r) * r]
        memory, shift, alpha, free, gamma = np.split(params, np.cumsum(sizes))
        beta = np.eye(p + 1, r)
        beta[r : self.beta_rows] = free.reshape(self.beta_rows - r, r)
        mu, const = (shift if kind == own else np.zeros(p) for own in ("level", "co"))
        return Coefficients(
            memory[0], memory[-1], mu, const, alpha.reshape(p, r), beta, gamma.reshape(p, -1)
        )

    def normalized(self, matrices: Coefficients) -> Coefficients:
        """Return the same αβ′ with the identity on top of β."""
        top = matrices.beta[: self.rank]
        beta = np.linalg.solve(top.T, matrices.beta.T).T
        return matrices._replace(alpha=matrices.alpha @ top.T, beta=beta)
