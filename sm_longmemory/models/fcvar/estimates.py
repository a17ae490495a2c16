"""The results of FCVAR as labelled matrices, and its residuals."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from sm_longmemory._data.aliases import Label, Labelled
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.results import BaseResults
from sm_longmemory.models.fcvar.dynamics import roots
from sm_longmemory.models.fcvar.likelihood import FCVARLikelihood
from sm_longmemory.models.fcvar.specification import Coefficients, Specification

__all__ = ["Estimates"]


class Estimates(BaseResults):
    """The parameters by the names of statsmodels' ``VECM``."""

    @property
    def _fcvar(self) -> FCVARLikelihood:
        return cast(FCVARLikelihood, self._parts.likelihood)

    @property
    def _spec(self) -> Specification:
        return self._fcvar.spec

    @property
    def _matrices(self) -> Coefficients:
        return self._spec.unpack(self._params)

    @cached_property
    def _residuals(self) -> Array:
        """A row for each of the sample's values; NaN for the initial ones."""
        residuals = self._fcvar.residuals(self._matrices)
        residuals[: self._spec.initial] = np.nan
        return residuals

    @cached_property
    def _sigma(self) -> Array:
        residuals = self._residuals[self._spec.initial : self._sample.window]
        return residuals.T @ residuals / len(residuals)

    def _by_series(self, values: Array, columns: Sequence[Label] | str) -> Labelled:
        """Label a matrix with a row for each series, or a vector that has the name ``columns``."""
        if not self._sample.timeline.labelled:
            return values.copy()
        if isinstance(columns, str):
            return pd.Series(values, self._sample.columns, name=columns, copy=True)
        return pd.DataFrame(values, pd.Index(self._sample.columns), pd.Index(columns), copy=True)

    def _by_time(self, values: Array) -> Labelled:
        sample = self._sample
        rows = sample.on_all_rows(values, np.nan)[sample.given :]
        return sample.timeline.wrap(rows, sample.given, columns=sample.columns)

    @property
    def _relations(self) -> list[str]:
        return [f"ec{j + 1}" for j in range(self._spec.rank)]

    @property
    def d(self) -> float:
        """The memory of the series."""
        return float(self._matrices.d)

    @property
    def b(self) -> float:
        """By how much the memory of the relations is lower. NaN if b is not in the model."""
        return float(self._matrices.b) if self._spec.equal_db or self._spec.free_b else np.nan

    @property
    def alpha(self) -> Labelled:
        """How each series adjusts to each relation."""
        return self._by_series(self._matrices.alpha, self._relations)

    @property
    def beta(self) -> Labelled:
        """The relations, one in each column, with the identity on top."""
        return self._by_series(self._matrices.beta[:-1], self._relations)

    @property
    def gamma(self) -> Labelled:
        """The lags' coefficients [Γ₁ … Γₖ], with a row for each equation."""
        lags = [f"L{i + 1}.{name}" for i in range(self._spec.lags) for name in self._spec.columns]
        return self._by_series(self._matrices.gamma, lags)

    @property
    def mu(self) -> Labelled:
        """The level of each series; zero unless ``deterministic="level"``."""
        return self._by_series(self._matrices.mu, "mu")

    @property
    def const(self) -> Labelled:
        """The constant of each equation; zero unless ``deterministic="co"``."""
        return self._by_series(self._matrices.const, "const")

    @property
    def rho(self) -> Labelled:
        """The constant of each relation; zero unless ``deterministic="ci"``."""
        rho = self._matrices.beta[-1]
        return (
            pd.Series(rho, self._relations, name="rho") if self._sample.timeline.labelled else rho
        )

    @property
    def sigma_u(self) -> Labelled:
        """The covariance of the residuals. `append` and `extend` keep it."""
        return self._by_series(self._sigma, self._sample.columns)

    @property
    def stderr_alpha(self) -> Labelled:
        """The standard errors of `alpha`."""
        return self._by_series(self._spec.unpack(self.bse).alpha, self._relations)

    @property
    def stderr_beta(self) -> Labelled:
        """The standard errors of `beta`; zero for the identity on top."""
        errors = self._spec.unpack(self.bse).beta[:-1]
        errors[: self._spec.rank] = 0
        return self._by_series(errors, self._relations)

    @property
    def roots(self) -> Array:
        """The roots of the characteristic polynomial in L_b, largest first. p - r of them are 1."""
        return roots(self._matrices)

    @property
    def resid(self) -> Labelled:
        """The errors of the one-step predictions; NaN for the initial observations."""
        return self._by_time(self._residuals)

    @property
    def fittedvalues(self) -> Labelled:
        """The one-step predictions."""
        return self._by_time(self._sample.values - self._residuals)
