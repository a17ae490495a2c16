"""FIGARCH's variance after an origin: its exact moments, and its paths."""

from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import impulse
from sm_longmemory._numerics.recursions import feed_back_linear
from sm_longmemory.models.base.univariate.predictor import at_each
from sm_longmemory.models.garch.equation import Past, VarianceForecast, finite_variance
from sm_longmemory.models.garch.figarch.arch_weights import ArchWeights

__all__ = ["FIGARCHForecast"]


class FIGARCHForecast(VarianceForecast):
    """The ``steps`` values of σ² = ω/(1 - β(1)) + λ(L)x that follow the inputs ``past``.

    A new input is σ² times a factor, z² in FIGARCH, with the mean ``gain`` and the variance
    ``spread``.
    """

    def __init__(
        self,
        omega: float,
        weights: ArchWeights,
        past: Past,
        steps: int,
        gain: float,
        spread: float,
    ) -> None:
        self._omega, self._weights, self._past = omega, weights, past
        self._steps, self._gain, self._spread = steps, gain, spread

    @cached_property
    def _recursion(self) -> tuple[Array, Array]:
        """The part of each variance that the past settles, and the weights of new shocks."""
        weights, steps, (inputs, origin, presample) = self._weights, self._steps, self._past
        if problem := weights.violation(len(inputs) + steps):
            raise ValueError(f"The model does not reach that far: {problem}")
        known = at_each(origin, lambda t: weights.sums(inputs[:t], t, t + steps))
        known += (
            presample * weights.tails(len(inputs) + steps)[np.add.outer(origin, np.arange(steps))]
        )
        level = self._omega / weights.beta.sum()
        return level + np.maximum(known, 0), np.maximum(weights.values(steps - 1), 0)

    @cached_property
    def first(self) -> Array:
        """The first variance, which the past settles."""
        return finite_variance(self._recursion[0][..., :1])

    def _solve(self, known: Array, weights: Array, gain: float) -> Array:
        return feed_back_linear(known, weights, np.full((self._steps, 1), gain))[..., 0]

    @cached_property
    def mean(self) -> Array:  # type: ignore[override]
        """The expected variances."""
        return finite_variance(self._solve(*self._recursion, self._gain))

    @np.errstate(over="ignore", invalid="ignore")
    def variance(self) -> Array:
        """Return the variance of each conditional variance."""
        # σ² less its forecast is Σⱼ ψⱼσ²(factor/gain - 1), j ≥ 1, with ψ = 1/(1 - gain·λ) and
        # uncorrelated terms.
        squares = self._solve(impulse(self._steps), self._recursion[1], self._gain) ** 2
        squares[0] = 0
        if np.isinf(self._spread):
            return np.where(np.cumsum(squares) > 0, np.inf, 0.0)
        fourth = self._solve(self.mean**2, squares, self._spread / self._gain**2)
        return np.where(np.isfinite(fourth), np.maximum(fourth - self.mean**2, 0), np.inf)

    @np.errstate(over="ignore")
    def respond(self, factors: Array) -> Array:
        """Return the values that these factors produce, one path a column."""
        known, weights = (part[..., : len(factors)] for part in self._recursion)
        return finite_variance(feed_back_linear(known, weights, factors))

    @np.errstate(over="ignore")
    def paths(self, shocks: Array) -> Array:
        """Return the variances that standardized errors produce, one path a column."""
        return self.respond(shocks * shocks)
