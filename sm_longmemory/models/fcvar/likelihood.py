"""FCVAR's Gaussian likelihood, with the errors' covariance concentrated out."""

from functools import lru_cache, partial

import numpy as np

from sm_longmemory._data.sample import Sample
from sm_longmemory._estimation.objective import Likelihood
from sm_longmemory._estimation.parameters import Fixed
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve
from sm_longmemory.models.fcvar.filters import Reduced, filter_weights, filtered, reduced
from sm_longmemory.models.fcvar.regression import log_likelihood
from sm_longmemory.models.fcvar.specification import Coefficients, Specification

__all__ = ["FCVARLikelihood"]


def _filtered(spec: Specification, x: Array, d: float, b: float) -> Array:
    return filtered(filter_weights(d, b, spec.lags, x.shape[-1]), x)


def _reduced(spec: Specification, x: Array, d: float, b: float) -> Reduced:
    """Reduce the filtered series, followed by the same under log Δ, which ∂Δᵈ/∂d brings in."""
    n = x.shape[-1]
    weights = filter_weights(d, b, spec.lags, n)
    logged = convolve(np.r_[0, -1 / np.arange(1, n)], weights)
    return reduced(filtered(np.vstack([weights, logged]), x), spec.initial)


class FCVARLikelihood(Likelihood):
    """``x`` has a row for each series, less its first value ``centre``, which keeps precision."""

    def __init__(self, spec: Specification, sample: Sample) -> None:
        super().__init__(spec.layout(sample), len(sample.values) - spec.initial)
        self.spec, self.centre = spec, sample.values[0]
        self.x = np.ascontiguousarray((sample.values - self.centre).T)
        # Given d and b, no other parameter needs another pass over the data.
        self._reduced = lru_cache(4)(partial(_reduced, spec, self.x))

    def fewest(self, fixed: Fixed) -> int:
        """Return how many observations leave the errors' covariance regular at full rank."""
        spec = self.spec
        return spec.initial + (spec.lags + 2) * (spec.series + 1) + 5

    def reduced(self, d: float, b: float) -> Reduced:
        """Return the reduced series at these orders."""
        data = self._reduced(d, b)
        return data._replace(blocks=data.blocks[:, : self.spec.lags + 2])

    def _on_centred(self, matrices: Coefficients) -> Array:
        stack = matrices.stacked()
        stack[:, -1] -= (matrices.mu - self.centre) @ stack[:, :-1]
        return stack

    def residuals(self, matrices: Coefficients) -> Array:
        """Return a row for each observation, the initial ones included."""
        series = _filtered(self.spec, self.x, matrices.d, matrices.b)
        return np.tensordot(series, self._on_centred(matrices), ((0, 1), (0, 1))) - matrices.const

    def terms(self, params: Array) -> Array:
        """Return each observation's log-density, at the covariance of the residuals."""
        white, triangle = np.linalg.qr(self.residuals(self.spec.unpack(params))[-self.count :])
        squares = self.count * np.sum(white**2, axis=1) - self.spec.series
        terms = log_likelihood(triangle, self.count) / self.count - squares / 2
        return np.r_[np.zeros(self.spec.initial), terms]

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        return self.at(self.spec.unpack(params))

    def at(self, matrices: Coefficients) -> tuple[float, Array]:
        """Return the same at matrices, whose β need not be normalized."""
        data, stack, k = self._reduced(*matrices[:2]), self._on_centred(matrices), self.spec.lags
        columns = data.blocks.reshape(len(data.ones), -1)
        residuals = columns[:, : stack[..., 0].size] @ stack.reshape(-1, self.spec.series)
        white, triangle = np.linalg.qr(residuals - np.outer(data.ones, matrices.const))
        weighted = self.count * np.linalg.solve(triangle, white.T).T
        plain, logged = (columns.T @ weighted).reshape(2, *stack.shape)
        in_d = -np.sum(logged * stack)
        # ∂Δᵈ⁻ᵇL_b/∂b = -log Δ·Δᵈ⁻ᵇ, and ∂L_bⁱ/∂b = -i·log Δ·(L_bⁱ⁻¹ - L_bⁱ).
        in_b = np.sum((logged[-2] + logged[-1]) * stack[-2])
        in_b += sum((i + 1) * np.sum((logged[i - 1] - logged[i]) * stack[i]) for i in range(k))
        in_mu = np.einsum("jie,je->i", stack[:, :-1], plain[:, -1])
        plain[:, :-1] -= (matrices.mu - self.centre)[:, None] * plain[:, -1:]
        score = Coefficients(
            d=in_d if self.spec.free_b else in_d + in_b,
            b=in_b,
            mu=in_mu,
            const=data.ones @ weighted,
            alpha=plain[-2].T @ matrices.beta,
            beta=plain[-2] @ matrices.alpha,
            gamma=plain[:k, :-1].reshape(-1, self.spec.series).T,
        )
        return float(log_likelihood(triangle, self.count)), self.spec.pack(score)
