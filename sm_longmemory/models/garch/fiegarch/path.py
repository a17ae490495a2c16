"""FIEGARCH's conditional variances and their analytic derivatives."""

from collections.abc import Sequence
from dataclasses import astuple
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import (
    arma_filter,
    convolve,
    correlate,
    frac_weights,
    frac_weights_derivative,
)
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.recursions import BlockFeedback, Blocks
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.equation import VariancePath

__all__ = ["Dynamics", "FIEGARCHPath", "log_variances"]

# The rows in a block, which balance Python's cost against that of a triangular solve.
_BLOCK = 256
# The same for many paths at once, which go row by row.
_SHARED_BLOCK = 32
# Newton's steps in the log variance are cut to the first. After one below the second, the error is
# rounding. A block that needs more than so many is run row by row.
_LONGEST_STEP, _LAST_STEP, _MOST_STEPS = 2.0, 3e-7, 20


class Dynamics(NamedTuple):
    """log σ²ₜ = ω + arfima·g(zₜ₋₁), with g(z) = θz + γ(|z| - E|z|)."""

    omega: float
    arfima: ArfimaFilter
    theta: float
    gamma: float
    errors: ErrorDistribution

    def weights(self, n: int) -> Array:
        """Return the first ``n`` weights of g."""
        return self.arfima.arma(frac_weights(-self.arfima.d, n))

    def news(self, z: Array) -> Array:
        """Return g(z)."""
        return self.theta * z + self.gamma * (np.abs(z) - self.errors.mean_absolute)


def log_variances(models: Sequence[Dynamics], errors: Array) -> Array:
    """Return each model's log variances for its row of errors. Python's cost is shared by all."""
    weights = np.array([model.weights(errors.shape[1]) for model in models])
    omega, theta, gamma, absolute = np.transpose(
        [(m.omega, m.theta, m.gamma, m.errors.mean_absolute) for m in models]
    )
    sizes, shift = (theta * errors.T + gamma * np.abs(errors.T)).copy(), gamma * absolute
    news, logs, head = np.zeros(errors.shape), 0 * errors, weights.T[:_SHARED_BLOCK].copy()
    for rows, known in Blocks(weights, _SHARED_BLOCK)(news):
        own, fed = np.add(known.T, omega, order="C"), sizes[rows]
        for t in range(len(own)):
            fed[t] = fed[t] * np.exp(-0.5 * own[t]) - shift
            own[t + 1 :] += fed[t] * head[: len(own) - t - 1]
        logs[:, rows], news[:, rows] = own.T, fed.T
    return logs


def _mean_absolute_slopes(errors: ErrorDistribution) -> Array:
    """Return the derivatives of E|z| in the distribution's parameters."""
    shape, family = np.array(astuple(errors)), type(errors)
    steps = 1e-5 * np.maximum(np.abs(shape), 1)
    ends = [[family(*(shape + s * step)).mean_absolute for s in (1, -1)] for step in np.diag(steps)]
    return np.array([above - below for above, below in ends]) / (2 * steps)


class FIEGARCHPath(VariancePath):
    """The recursion, by Newton's method on blocks of rows. ``signs`` are those of the errors."""

    def __init__(self, dynamics: Dynamics, errors: Array, signs: Array) -> None:
        self._dynamics, self._signs, n = dynamics, signs, len(errors)
        self._weights = dynamics.weights(n)
        inverse = dynamics.arfima.inverse().arma(frac_weights(dynamics.arfima.d, min(_BLOCK, n)))
        self._feedback = BlockFeedback(self._weights, inverse)
        # g(z) = slopes·z - shift.
        self._slopes = dynamics.theta + dynamics.gamma * signs
        self._shift = dynamics.gamma * dynamics.errors.mean_absolute
        self.news, logs, sizes = np.zeros(n), np.full(n, np.nan), self._slopes * errors
        for rows, known in self._feedback.blocks(self.news):
            logs[rows] = self._block(dynamics.omega + known, sizes[rows])
            self.news[rows] = sizes[rows] * np.exp(-0.5 * logs[rows]) - self._shift
            if not np.isfinite(self.news[rows][-1]):
                break
        self.variance, self._precision = np.exp(logs), np.exp(-0.5 * logs)
        self._z = errors * self._precision

    def _block(self, known: Array, sizes: Array) -> Array:
        """Return a block's log variances, given the part that earlier blocks settle."""
        own, sizes = np.zeros(len(known)), sizes * np.exp(-0.5 * known)
        for _ in range(_MOST_STEPS):
            halves = 0.5 * sizes * np.exp(-0.5 * own)
            step = self._feedback.within(halves * (2 + own) - self._shift, -halves) - own
            length = np.abs(step).max()
            own += step if length < _LONGEST_STEP else step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            if length < _LAST_STEP:
                return known + own
            if not np.isfinite(length):
                break
        own[:] = 0
        for t in range(len(own) - 1):
            news = sizes[t] * np.exp(-0.5 * own[t]) - self._shift
            own[t + 1 :] += news * self._weights[: len(own) - t - 1]
        return known + own

    @cached_property
    def _of_weights(self) -> Array:
        """The derivatives of the weights: in φ, in d and in ψ."""
        arfima, n, one = self._dynamics.arfima, len(self._weights), np.ones(1)
        p, q = len(arfima.ar) - 1, len(arfima.ma) - 1
        rows = np.zeros((p + 1 + q, n))
        rows[p] = -arfima.arma(frac_weights_derivative(-arfima.d, n))
        for first, count, source in ((0, p, self._weights), (p + 1, q, frac_weights(-arfima.d, n))):
            source = arma_filter(one, arfima.ar, source) if count else source
            for lag in range(1, min(count + 1, n)):
                rows[first + lag - 1, lag:] = source[:-lag]
        return rows

    def _of_news(self, of_errors: Array) -> Array:
        """Return the derivatives of g at given variances: in the mean, θ, γ and the shape."""
        dynamics, z = self._dynamics, self._z
        in_gamma = self._signs * z - dynamics.errors.mean_absolute
        in_shape = np.outer(-dynamics.gamma * _mean_absolute_slopes(dynamics.errors), 0 * z + 1)
        return np.vstack([of_errors * (self._slopes * self._precision), z, in_gamma, in_shape])

    @property
    def _in_logs(self) -> Array:
        """The derivative of each g in its own log variance."""
        return -0.5 * self._slopes * self._z

    def gradient(self, weights: Array, of_errors: Array) -> Array:
        """Return the derivatives of Σₜ weights[t]·σ²ₜ, by the same recursion in reversed time."""
        k, direct, slopes = len(of_errors), weights * self.variance, self._in_logs
        in_news = self._feedback.solve(direct[::-1], slopes[::-1])[::-1]
        in_logs = direct + slopes * in_news
        in_weights = correlate(self.news, in_logs, len(in_logs) + 1)[1:]
        outer = self._of_news(of_errors) @ in_news
        return np.r_[outer[:k], in_logs.sum(), self._of_weights @ in_weights, outer[k:]]

    def jacobian(self, of_errors: Array) -> Array:
        """Return the derivatives of the variances, a row for each parameter."""
        k, slopes, of_news = len(of_errors), self._in_logs, self._of_news(of_errors)
        direct = np.ones((1 + len(self._of_weights), len(slopes)))
        direct[1:] = convolve(self._of_weights, np.append(0, self.news[:-1]))
        of_logs = self._feedback.solve(
            np.vstack([of_news[:k], direct * slopes, of_news[k:]]), slopes
        )
        of_logs[k : k + len(direct)] += direct
        return of_logs * self.variance
