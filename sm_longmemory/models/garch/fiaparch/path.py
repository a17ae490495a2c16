"""FIAPARCH's conditional variances and their analytic derivatives."""

from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.equation import VariancePath
from sm_longmemory.models.garch.figarch.arch_filter import ArchFilter
from sm_longmemory.models.garch.figarch.arch_weights import ArchWeights

__all__ = ["FIAPARCHPath", "news"]

# Below δ = 1 the slope of |ε|ᵟ is infinite at zero. It is cut off this near, in units of σ/n.
_NEAREST = 1e-4
# Below δ = 2 so is its curvature. That is averaged over two standard errors of the mean, where a
# few errors near zero move it by more than this share of the information in the mean.
_ROUGH = 0.2


def news(errors: Array, gamma: float, delta: float) -> Array:
    """Return (|ε| - γε)ᵟ."""
    return (np.abs(errors) - gamma * errors) ** delta


class FIAPARCHPath(VariancePath):
    """σᵟ = ω/(1 - β(1)) + λ(L)x with x = (|ε| - γε)ᵟ, as one convolution.

    The filter's outer parameters are the mean's, γ and δ; the last two are moved to the end.
    """

    def __init__(self, theta: Array, weights: ArchWeights, errors: Array, presample: float) -> None:
        self._errors, self._gamma, self._delta = errors, theta[-2], theta[-1]
        self._sizes = np.abs(errors) - self._gamma * errors
        self._log_sizes = np.log(np.maximum(self._sizes, 1e-300))
        self._inputs = np.exp(self._delta * self._log_sizes) * (self._sizes > 0)
        self._presample = presample ** (self._delta / 2)
        self._log_presample = np.log(presample) / 2 if presample else 0.0
        self._filter = ArchFilter(theta[0], weights, self._inputs, self._presample)
        self._logs = np.log(self._filter.values) * (2 / self._delta)
        self.variance = np.exp(self._logs)

    @cached_property
    def _ratios(self) -> tuple[Array, Array]:
        """The derivatives of log(|ε| - γε) in ε and in γ; any value where x is zero."""
        errors, gamma = self._errors, self._gamma
        nearest = _NEAREST * np.sqrt(self.variance) / len(errors) if self._delta < 1 else 1e-150
        in_gamma = np.where(errors > 0, -1 / max(1 - gamma, 1e-100), 1 / max(1 + gamma, 1e-100))
        return np.copysign(1 / np.maximum(np.abs(errors), nearest), errors), in_gamma

    def _outer(self, of_errors: Array) -> tuple[Array, Array]:
        """Return the derivatives of the inputs and of the presample."""
        scaled, (in_error, in_gamma) = self._delta * self._inputs, self._ratios
        rows = [of_errors * (scaled * in_error), scaled * in_gamma, self._inputs * self._log_sizes]
        before = np.zeros(len(of_errors) + 2)
        before[-1] = self._presample * self._log_presample
        return np.vstack(rows), before

    @cached_property
    def _slopes(self) -> Array:
        """The derivatives of σ² in σᵟ."""
        return self.variance / self._filter.values * (2 / self._delta)

    @staticmethod
    def _order(k: int, size: int) -> Array:
        return np.r_[:k, k + 2 : size, k, k + 1]

    def gradient(self, weights: Array, of_errors: Array) -> Array:
        """Return the derivatives of Σₜ weights[t]·σ²ₜ, by one more correlation."""
        in_inputs, in_presample, in_theta = self._filter.gradient(weights * self._slopes)
        of_inputs, of_presample = self._outer(of_errors)
        outer = of_inputs @ in_inputs + of_presample * in_presample
        outer[-1] -= (weights * self.variance) @ self._logs / self._delta
        return np.concatenate([outer[:-2], in_theta, outer[-2:]])

    def jacobian(self, of_errors: Array) -> Array:
        """Return the derivatives of the variances, a row for each parameter."""
        jacobian = self._filter.jacobian(*self._outer(of_errors))
        jacobian = jacobian[self._order(len(of_errors), len(jacobian))] * self._slopes
        jacobian[-1] -= self.variance * self._logs / self._delta
        return jacobian

    def _of_inputs_twice(self, in_inputs: Array, of_errors: Array) -> Array:
        """Return the second derivatives of Σₜ in_inputs[t]·xₜ in the outer parameters."""
        k, delta, (in_error, in_gamma) = len(of_errors), self._delta, self._ratios
        terms, with_delta = in_inputs * self._inputs, 1 + delta * self._log_sizes
        in_mean = delta * (delta - 1) * terms * in_error * in_error
        if delta < 2:
            width = 2 * np.sqrt(self.variance / len(terms))
            below, above = (news(self._errors + s * width, self._gamma, delta) for s in (-1, 1))
            average = in_inputs * (below + above - 2 * self._inputs) / width**2
            if not abs(np.sum(in_mean - average)) < _ROUGH * np.sum(1 / self.variance):
                in_mean = average
        out = np.zeros((k + 2, k + 2))
        out[:k, k] = of_errors @ (delta**2 * terms * in_error * in_gamma)
        out[:k, k + 1] = of_errors @ (terms * in_error * with_delta)
        out[k, k + 1] = terms @ (in_gamma * with_delta)
        out += out.T.copy()
        out[:k, :k] = (of_errors * in_mean) @ of_errors.T
        out[k, k] = delta * (delta - 1) * terms @ in_gamma**2
        out[k + 1, k + 1] = terms @ self._log_sizes**2
        return out

    def hessian(self, weights: Array, of_errors: Array) -> tuple[Array, Array]:
        """Return the second derivatives of Σₜ weights[t]·σ²ₜ, and its derivative in each ε."""
        k, delta, outer = len(of_errors), self._delta, self._outer(of_errors)
        in_powers, terms = weights * self._slopes, weights * self.variance
        out, in_inputs = self._filter.hessian(in_powers, *outer)
        out[: k + 2, : k + 2] += self._of_inputs_twice(in_inputs, of_errors)
        in_presample = self._filter.gradient(in_powers)[1]
        out[k + 1, k + 1] += in_presample * self._presample * self._log_presample**2
        # What remains is the curvature of σ² = exp((2/δ)·log σᵟ).
        of_logs = self._filter.jacobian(*outer) / self._filter.values * (2 / delta)
        out -= delta / 2 * (of_logs * terms) @ of_logs.T
        mixed = of_logs @ terms / delta
        out[k + 1] -= mixed
        out[:, k + 1] -= mixed
        out[k + 1, k + 1] += 2 * terms @ self._logs / delta**2
        of_logs[k + 1] -= self._logs / delta
        out += (of_logs * terms) @ of_logs.T
        order = self._order(k, len(out))
        return out[order][:, order], in_inputs * delta * self._inputs * self._ratios[0]
