"""The conditional mean and the log-likelihood: equations 21 and 7 of Palma and Zevallos."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from sm_longmemory._data.regressors import check_collinear
from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.objective import Likelihood
from sm_longmemory._estimation.parameters import ArmaOrder, Fixed
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import (
    arma_filter,
    fast_length,
    frac_weights,
    frac_weights_derivative,
)
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory.models.clm.specification import CLMSpec

__all__ = ["CLMLikelihood", "Coefficients", "ConditionalMean"]

# Added to weights, it keeps a dying MA recursion out of the slow subnormal numbers.
_FLOOR = 1e-150


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The parameters, taken apart. ``dispersion`` is NaN in a family without one."""

    const: float
    slopes: Array
    arfima: ArfimaFilter
    order: ArmaOrder
    dispersion: float

    def level(self, exog: Array | None, exposure: Array) -> Array:
        """Return μₜ = const·exposureₜ·exp(xₜ'β)."""
        if exog is None:
            return self.const * exposure
        with np.errstate(over="ignore"):
            return self.const * exposure * np.exp(exog @ self.slopes)

    def weights(self, n: int) -> Array:
        """Return -πⱼ for j < n, the weight of the value j rows back; zero at j = 0."""
        arfima = self.arfima
        weights = -arma_filter(arfima.ar, arfima.ma, frac_weights(arfima.d, n) + _FLOOR)
        weights[0] = 0
        return weights

    def weight_slopes(self, weights: Array) -> list[tuple[Array, int]]:
        """Return the derivative of `weights` in d, each φ and each θ: a sequence and its delay."""
        arfima, n, one = self.arfima, len(weights), np.ones(1)
        slopes = [(-arma_filter(arfima.ar, arfima.ma, frac_weights_derivative(arfima.d, n)), 0)]
        if self.order.ar:
            by_ar = arma_filter(one, arfima.ma, frac_weights(arfima.d, n) + _FLOOR)
            slopes += [(by_ar, lag) for lag in self.order.ar]
        if self.order.ma:
            by_ma = arma_filter(one, arfima.ma, np.concatenate([one, -weights[1:]]))
            slopes += [(by_ma, lag) for lag in self.order.ma]
        return slopes


class ConditionalMean:
    """λₜ = μₜ(1 - Σⱼ πⱼ(yₜ₋ⱼ/μₜ₋ⱼ - 1)) for every row of a sample, with a zero presample.

    Derivatives are in const, the regressors' coefficients, d, each φ and each θ, in that order.
    """

    def __init__(self, parts: Coefficients, y: Array, exog: Array | None, exposure: Array) -> None:
        self.parts, self._exog, self._rows = parts, exog, len(y)
        self._size = fast_length(2 * len(y) - 1)
        self.level = parts.level(exog, exposure)
        self.deviations = y / self.level - 1
        self._weights = parts.weights(len(y))

    def _spectrum(self, x: Array) -> Array:
        return fft.rfft(x, self._size)

    def _series(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum, self._size, overwrite_x=True)[: self._rows]

    @cached_property
    def _of_weights(self) -> Array:
        return self._spectrum(self._weights)

    @cached_property
    def _of_deviations(self) -> Array:
        return self._spectrum(self.deviations)

    @cached_property
    def values(self) -> Array:
        """The conditional means, whether or not they lie in the support."""
        past = self._series(self._of_weights * self._of_deviations)
        past[0] = 0
        return self.level * (1 + past)

    @property
    def _by_const(self) -> Array:
        return self.level / self.parts.const * (1 - np.cumsum(self._weights))

    def pullback(self, slopes: Array) -> Array:
        """Return Σₜ slopes[t]·∂λₜ, by one correlation, or two with regressors."""
        spectrum, n = self._spectrum(slopes * self.level), self._rows
        gradient = [slopes @ self._by_const]
        if self._exog is not None:
            later = self._series(spectrum * self._of_weights.conj())
            gradient += list((slopes * self.values - (1 + self.deviations) * later) @ self._exog)
        spectrum *= self._of_deviations.conj()
        by_weight = self._series(spectrum)
        for sequence, lag in self.parts.weight_slopes(self._weights):
            gradient.append(by_weight[lag:] @ sequence[: n - lag])
        return np.array(gradient)

    def level_jacobian(self) -> Array:
        """Return ∂λₜ in const and the regressors' coefficients, a row for each."""
        rows = [self._by_const]
        for x in () if self._exog is None else self._exog.T:
            past = self._series(self._of_weights * self._spectrum((1 + self.deviations) * x))
            rows.append(self.values * x - self.level * past)
        return np.array(rows)

    def jacobian(self) -> Array:
        """Return every ∂λₜ, a row for each parameter."""
        rows = list(self.level_jacobian())
        for sequence, lag in self.parts.weight_slopes(self._weights):
            delayed = np.concatenate([np.zeros(lag), sequence[: self._rows - lag]])
            rows.append(self.level * self._series(self._of_deviations * self._spectrum(delayed)))
        return np.array(rows)


class CLMLikelihood(Likelihood):
    """The likelihood of an unbroken series from its second observation on."""

    def __init__(
        self, spec: CLMSpec, sample: Sample, exog: Array | None, names: Sequence[str]
    ) -> None:
        self.spec, self.sample, self.exog, self.names = spec, sample, exog, names
        self.y, self.family, self.average = sample.values, spec.family, float(sample.values.mean())
        given = sample.exposure
        self.exposure = np.ones(len(self.y)) if given is None else given[sample.start : sample.stop]
        self.rate = self.average / float(self.exposure.mean())
        layout = spec.layout(self.average or 1.0, self.rate or 1.0, exog, names)
        super().__init__(layout, len(self.y) - 1)
        # const and the regressors' coefficients come first.
        self.k_level = 1 + len(names)

    def fewest(self, fixed: Fixed) -> int:
        """Return enough observations for the parameters and the lags."""
        return max(super().fewest(fixed), self.spec.order.longest + 2)

    def check(self, fixed: Fixed) -> None:
        """Raise unless the regressors can be told apart from const."""
        if (column := self.sample.constant) is not None and not {
            "const",
            self.sample.exog_names[column],
        } & set(fixed):
            raise ValueError(
                f"The regressor {self.sample.exog_names[column]!r} is constant, and so "
                "collinear with const, which CLMARFIMA always has. Drop it from exog."
            )
        if self.exog is not None:
            design = np.column_stack([np.ones(len(self.exog)), self.exog])
            check_collinear(design, ["const", *self.names], fixed)

    def violation(self, params: Array) -> str | None:
        """Say why the parameters are outside the model, if they are."""
        problem = super().violation(params)
        if not problem and self.exog is None and params[0] >= self.family.upper:
            return f"const must be below trials={self.spec.options['trials']}; got {params[0]:g}."
        return problem

    def check_differentiable(self, params: Array) -> None:
        """Raise if a conditional mean lies outside the support."""
        if (lost := np.isinf(self.terms(params))).any():
            raise ValueError(
                "These parameters put the conditional mean outside the family's support at "
                f"{self.sample.label(int(lost.argmax()))}, so there is no likelihood. Use others."
            )

    @cached_property
    def _constants(self) -> Array:
        return self.family.constants(self.y[1:])

    def parts(self, params: Array) -> Coefficients:
        """Take the parameters apart."""
        k, order = self.k_level, self.spec.order
        ar, ma = order.expand(params[k + 1 : k + 1 + order.size])
        arfima = ArfimaFilter(float(params[k]), ar=ar, ma=ma)
        dispersion = float(params[-1]) if self.family.has_dispersion else np.nan
        return Coefficients(float(params[0]), params[1:k], arfima, order, dispersion)

    def mean(self, params: Array) -> ConditionalMean:
        """Return the conditional mean of every row."""
        return ConditionalMean(self.parts(params), self.y, self.exog, self.exposure)

    @np.errstate(all="ignore")
    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score; -inf if a mean leaves the support."""
        mean, nowhere = self.mean(params), (-np.inf, np.full(len(params), np.nan))
        if not self.family.holds(mean.values):
            return nowhere
        terms, by_mean, by_dispersion = self.family.terms(
            self.y[1:], mean.values[1:], mean.parts.dispersion
        )
        value = (terms + self._constants).sum()
        if not np.isfinite(value):
            return nowhere
        gradient = mean.pullback(np.concatenate([[0], by_mean]))
        if by_dispersion is not None:
            gradient = np.append(gradient, by_dispersion.sum())
        return float(value), gradient

    @np.errstate(all="ignore")
    def value(self, params: Array) -> float:
        """Return the log-likelihood alone; -inf if a mean leaves the support."""
        mean = self.mean(params)
        if not self.family.holds(mean.values):
            return -np.inf
        terms = self.family.terms(self.y[1:], mean.values[1:], mean.parts.dispersion)[0]
        return float(value) if np.isfinite(value := (terms + self._constants).sum()) else -np.inf

    @np.errstate(all="ignore")
    def terms(self, params: Array) -> Array:
        """Return each row's term: zero in the first, and -inf where λₜ is outside the support."""
        mean = self.mean(params)
        values = mean.values
        terms = self.family.terms(self.y[1:], values[1:], mean.parts.dispersion)[0]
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
            self.y[1:], mean.values[1:], mean.parts.dispersion
        )
        jacobian = mean.jacobian()
        scores[: len(jacobian), 1:] = jacobian[:, 1:] * by_mean
        if by_dispersion is not None:
            scores[-1, 1:] = by_dispersion
        return scores.T

    def score_obs(self, params: Array, free: Array) -> Array:
        """Return the free parameters' columns of `scores`."""
        return self.scores(params)[:, free]
