"""The log-likelihood and its analytic derivatives, by FFT."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import fast_length
from sm_longmemory.models.figarch.distributions import Errors
from sm_longmemory.models.figarch.mean import Mean
from sm_longmemory.models.figarch.recursion import from_past
from sm_longmemory.models.figarch.weights import Weights

__all__ = ["Filtered", "Surface"]

# An FFT's rounding error is relative to its largest input. Beyond this ratio of the largest square
# to the least variance, the variance is summed with more care.
_RANGE = 1e7


class Filtered(NamedTuple):
    """The sample at given parameters, and each row's term with its partial derivatives."""

    errors: Array
    variance: Array
    terms: Array
    in_error: Array
    in_variance: Array
    in_law: list[Array]
    # The transforms of the weights and of ε² - presample.
    spectra: Array


class Surface:
    """The likelihood in the parameters: the mean's, ω, the weights' ``shape``, and the law's."""

    def __init__(
        self,
        mean: Mean,
        order: tuple[int, int],
        law: type[Errors],
        truncation: int | None,
        presample: float,
    ) -> None:
        self.mean, self.order, self.law = mean, order, law
        self.truncation, self.presample = truncation, presample
        self.omega = mean.size
        self.shape = slice(self.omega + 1, self.omega + 2 + sum(order))
        self.d = self.shape.start + order[0]
        self.beta = slice(self.shape.stop - order[1], self.shape.stop)
        self._n = len(mean.values)
        self.lags = min(truncation or self._n, self._n - 1)
        self._size = fast_length(self._n + self.lags)
        # The last results are kept, since the search asks several things about each point.
        self._weights: tuple[bytes, Weights] | None = None
        self._filtered: tuple[bytes, Filtered | None] | None = None
        self._tangents: tuple[Filtered, tuple[Array, Array]] | None = None

    def forget(self) -> None:
        """Release the arrays of the last point."""
        self._weights = self._filtered = self._tangents = None

    def with_order(self, order: tuple[int, int]) -> "Surface":
        """Return the likelihood of the same data under the given order, with nothing cached."""
        return Surface(self.mean, order, self.law, self.truncation, self.presample)

    def weights(self, params: Array) -> Weights:
        """Return the ARCH(∞) weights."""
        key, last = params[self.shape].tobytes(), self._weights
        if last is None or last[0] != key:
            last = self._weights = key, Weights(params[self.shape], self.order[0], self.truncation)
        return last[1]

    def level(self, params: Array) -> float:
        """Return ω/(1 - β(1)), the least possible variance."""
        return params[self.omega] / (1 - params[self.beta].sum())

    def errors_law(self, params: Array) -> Errors:
        """Return the law of the standardized errors."""
        return self.law(*params[self.shape.stop :])

    def filter(self, params: Array) -> Filtered | None:
        """Run through the sample; None if a variance is not positive."""
        key, last = params.tobytes(), self._filtered
        if last is None or last[0] != key:
            self._tangents = None
            with np.errstate(all="ignore"):
                last = self._filtered = key, self._filter(params)
        return last[1]

    def _filter(self, params: Array) -> Filtered | None:
        n, weights, errors = self._n, self.weights(params), self.mean.errors(params)
        squares, level = errors * errors, self.level(params)
        inputs = np.zeros((2, self._size))
        inputs[0, : self.lags + 1] = weights.values(self.lags)
        np.subtract(squares, self.presample, out=inputs[1, :n])
        spectra = fft.rfft(inputs)
        variance = fft.irfft(spectra[0] * spectra[1], self._size)[:n]
        variance += level + self.presample * weights.total
        if not variance.min() * _RANGE > max(squares.max(), self.presample):
            variance = level + from_past(weights, squares, self.presample, 0, n)
            if not (variance.min() > 0 and np.isfinite(variance.max())):
                return None
        precision = 1 / np.sqrt(variance)
        z = errors * precision
        terms, slope, in_law = self.errors_law(params).terms(z)
        terms += np.log(precision)
        in_variance = (-0.5 - 0.5 * z * slope) / variance
        return Filtered(errors, variance, terms, slope * precision, in_variance, in_law, spectra)

    def _constant_gradient(self, params: Array) -> Array:
        """Return the derivatives, in ω and the shape, of the part of σ² that all rows share."""
        gradient = np.empty(self.shape.stop - self.omega)
        gradient[0] = 1 / (1 - params[self.beta].sum())
        gradient[1:] = self.presample * self.weights(params).total_gradient
        gradient[2 + self.order[0] :] += params[self.omega] * gradient[0] ** 2
        return gradient

    def adjoints(self, state: Filtered) -> tuple[Array, Array]:
        """Return the derivatives of the log-likelihood, through σ², in each ε² and each weight."""
        spectrum = fft.rfft(state.in_variance, self._size)
        in_squares, in_weights = fft.irfft(spectrum * state.spectra.conj(), self._size)
        return in_squares[: self._n], in_weights[: self.lags + 1]

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score, which costs one more correlation."""
        state, score = self.filter(params), np.zeros(len(params))
        if state is None or not np.isfinite(value := state.terms.sum()):
            return -np.inf, score + np.nan
        in_squares, in_weights = self.adjoints(state)
        if self.omega:
            in_errors = state.in_error + 2 * state.errors * in_squares
            score[: self.omega] = self.mean.jacobian(params, state.errors) @ in_errors
        shared = state.in_variance.sum()
        score[self.omega : self.shape.stop] = shared * self._constant_gradient(params)
        score[self.shape] += self.weights(params).jacobian(self.lags) @ in_weights
        score[self.shape.stop :] = [row.sum() for row in state.in_law]
        return float(value), score

    def tangents(self, params: Array) -> tuple[Array, Array]:
        """Return the derivatives of ε in the mean's parameters, and of σ² in all but the law's."""
        n, size, omega, state = self._n, self._size, self.omega, self.filter(params)
        assert state is not None
        if (last := self._tangents) is not None and last[0] is state:
            return last[1]
        constant = self._constant_gradient(params)
        of_errors = self.mean.jacobian(params, state.errors)
        of_variance = np.empty((self.shape.stop, n))
        # A few rows at a time, to bound the memory.
        batch = max(2**20 // size, 1)
        for rows, spectrum, out in (
            (2 * state.errors * of_errors, state.spectra[0], of_variance[:omega]),
            (self.weights(params).jacobian(self.lags), state.spectra[1], of_variance[self.shape]),
        ):
            for i in range(0, len(rows), batch):
                product = fft.rfft(rows[i : i + batch], size) * spectrum
                out[i : i + batch] = fft.irfft(product, size)[:, :n]
        of_variance[omega] = 0
        of_variance[omega:] += constant[:, None]
        self._tangents = state, (of_errors, of_variance)
        return of_errors, of_variance

    def scores(self, params: Array) -> Array:
        """Return the derivatives of each row's term, one row for each parameter."""
        state = self.filter(params)
        if state is None:
            return np.full((len(params), self._n), np.nan)
        of_errors, of_variance = self.tangents(params)
        scores = of_variance * state.in_variance
        scores[: self.omega] += of_errors * state.in_error
        return np.vstack([scores, *state.in_law]) if state.in_law else scores

    def curvature(self, params: Array) -> Array:
        """Return an estimate of the information that is never indefinite."""
        state = self.filter(params)
        if state is None or state.in_law:
            scores = self.scores(params)
            return scores @ scores.T
        # Under a normal law, fat tails would inflate the outer product.
        of_errors, of_variance = self.tangents(params)
        of_variance = of_variance / state.variance
        information = 0.5 * (of_variance @ of_variance.T)
        information[: self.omega, : self.omega] += (of_errors / state.variance) @ of_errors.T
        return information
