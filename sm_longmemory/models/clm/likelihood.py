"""The conditional log-likelihood from the second row on: equation 7 of Palma and Zevallos."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.parameters import Layout, Parameter, Polynomial
from sm_longmemory.models.clm.families import Family
from sm_longmemory.models.clm.mean import ConditionalMean, Point

__all__ = ["ConditionalLikelihood"]

# At ½ the series has no variance, and its mean no standard error.
_LARGEST_D = 0.4999
_CONST_REMEDY = "The likelihood says little about the level: fix const with fit_constrained."


class ConditionalLikelihood:
    """The likelihood of an unbroken series, with the layout of its parameters."""

    def __init__(
        self,
        y: Array,
        exog: Array | None,
        names: Sequence[str],
        family: Family,
        lags: tuple[tuple[int, ...], tuple[int, ...]],
    ) -> None:
        self.y, self.exog, self.names, self.family, self.lags = y, exog, names, family, lags
        self.average = float(y.mean())
        sizes = () if exog is None else np.abs(exog).max(axis=0)
        const = Parameter("const", self.average, 0, margin=1e-8, log=True, remedy=_CONST_REMEDY)
        self.layout = Layout(
            [
                const,
                *(Parameter(name, 1 / size) for name, size in zip(names, sizes, strict=True)),
                Parameter("d", lower=0, upper=_LARGEST_D),
                Polynomial("ar", lags[0], -1),
                Polynomial("ma", lags[1], 1),
                *family.parameters(self.average),
            ]
        )
        # const and the regressors' coefficients come first.
        self.k_level = 1 + len(names)

    @cached_property
    def _constants(self) -> Array:
        return self.family.constants(self.y[1:])

    def point(self, params: Array) -> Point:
        """Take the parameters apart."""
        ar, ma = (self.layout.polynomial(prefix, params) for prefix in ("ar", "ma"))
        return Point(
            float(params[0]),
            params[1 : self.k_level],
            ArfimaFilter(float(params[self.k_level]), ar=ar, ma=ma),
            *self.lags,
            float(params[-1]) if self.family.has_dispersion else np.nan,
        )

    def mean(self, params: Array) -> ConditionalMean:
        """Return the conditional mean of every row."""
        return ConditionalMean(self.point(params), self.y, self.exog)

    @np.errstate(all="ignore")
    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score; -inf if a mean leaves the support."""
        mean, nowhere = self.mean(params), (-np.inf, np.full(len(params), np.nan))
        if not self.family.holds(mean.values):
            return nowhere
        terms, by_mean, by_dispersion = self.family.terms(
            self.y[1:], mean.values[1:], mean.point.dispersion
        )
        value = (terms + self._constants).sum()
        if not np.isfinite(value):
            return nowhere
        gradient = mean.pullback(np.concatenate([[0], by_mean]))
        if by_dispersion is not None:
            gradient = np.append(gradient, by_dispersion.sum())
        return float(value), gradient

    @np.errstate(all="ignore")
    def terms(self, params: Array) -> Array:
        """Return each row's term: zero in the first, and -inf where λₜ is outside the support."""
        mean = self.mean(params)
        values = mean.values
        terms = self.family.terms(self.y[1:], values[1:], mean.point.dispersion)[0]
        terms = np.concatenate([[0], terms + self._constants])
        inside = (values > 0) & (values < self.family.upper) & np.isfinite(terms)
        return np.where(inside, terms, -np.inf)

    @np.errstate(all="ignore")
    def scores(self, params: Array) -> Array:
        """Return the gradient of each row's term, one row each; NaN without a likelihood."""
        mean, scores = self.mean(params), np.zeros((len(params), len(self.y)))
        if not self.family.holds(mean.values):
            return scores.T * np.nan
        _, by_mean, by_dispersion = self.family.terms(
            self.y[1:], mean.values[1:], mean.point.dispersion
        )
        jacobian = mean.jacobian()
        scores[: len(jacobian), 1:] = jacobian[:, 1:] * by_mean
        if by_dispersion is not None:
            scores[-1, 1:] = by_dispersion
        return scores.T
