"""The rows after an origin: exact means and variances, and simulated paths."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, impulse
from sm_longmemory._numerics.toeplitz import batches
from sm_longmemory.models.clm.families import Family
from sm_longmemory.models.clm.mean import Point

__all__ = ["Future"]

# Runs of up to this many steps sum their own past directly.
_LEAF = 128
# A variance that explodes is held here, where the FFT can still sum it, and reported as infinite.
_OVERFLOW = 1e280


def feed_back(weights: Array, state: Array, respond: Callable[[int, Any], Any]) -> None:
    """Replace each state[t], in turn, by respond(t, state[t] + Σⱼ weights[j]·state[t-j]), j ≥ 1.

    A second axis of ``state`` holds separate paths. Each finished half reaches the next by one
    convolution, so that n steps cost O(n log² n).
    """
    backward = weights[1 : _LEAF + 1][::-1].copy()
    columns = state.reshape(len(state), -1)

    def solve(first: int, stop: int) -> None:
        if stop - first <= _LEAF:
            for t in range(first, stop):
                recent = backward[len(backward) - (t - first) :] @ state[first:t]
                state[t] = respond(t, state[t] + recent)
            return
        middle = (first + stop) // 2
        solve(first, middle)
        for paths in batches(columns.shape[1], 2 * (stop - first)):
            reach = convolve(weights, columns[first:middle, paths].T, stop - first)
            columns[middle:stop, paths] += reach[:, middle - first :].T
        solve(middle, stop)

    solve(0, len(state))


class Future:
    """The rows that follow a past, given its deviations y/μ - 1 and their own levels μ."""

    def __init__(self, point: Point, family: Family, past: Array, level: Array) -> None:
        self._point, self._family, self._level = point, family, level
        origin, steps = len(past), len(level)
        weights = point.weights(origin + steps)
        self._weights = weights[:steps]
        self._carried = (
            convolve(weights, past, origin + steps)[origin:] if origin else np.zeros(steps)
        )

    def _run(self, outcome: Callable[[Any], Any], paths: int) -> Array:
        """Return (steps, paths) values, each the ``outcome`` of its conditional mean."""
        levels, confine = self._level, self._family.confine
        # One path runs on scalars, which numpy draws several times faster than arrays of one.
        state = self._carried.copy() if paths == 1 else np.tile(self._carried[:, None], paths)
        values = np.empty_like(state)

        def respond(t: int, past: Any) -> Any:
            level = levels[t]
            values[t] = value = outcome(confine(level * (1 + past), level))
            return value / level - 1

        feed_back(self._weights, state, respond)
        return values.reshape(len(levels), paths)

    @cached_property
    def mean(self) -> Array:
        """The expected values: the recursion with each unknown value replaced by its mean."""
        mean = self._level * (1 + self._point.shape.filter(self._carried))
        return mean if self._family.holds(mean) else self._run(lambda mean: mean, 1)[:, 0]

    def variance(self) -> Array:
        """Return the variances about `mean`.

        With vₜ the expected conditional variance over μₜ², they are μₜ²·Σⱼ ψⱼ²·vₜ₋ⱼ. A conditional
        variance aλ + bλ² has the expectation a·Eλ + b·(Eλ)² + b·Var λ, which feeds the sum back.
        """
        point, level = self._point, self._level
        squares = point.shape.filter(impulse(len(level))) ** 2
        own = self._family.variance(self.mean, point.dispersion) / level**2
        curvature = self._family.coefficients(point.dispersion)[1]
        if curvature == 0:
            return level**2 * np.maximum(convolve(squares, own), own)
        total = np.empty(len(level))

        def respond(t: int, of_mean: float) -> float:
            expected = min(max(own[t] + curvature * of_mean, 0.0), _OVERFLOW)
            total[t] = expected + of_mean if expected < _OVERFLOW else np.inf
            return expected

        with np.errstate(over="ignore"):
            feed_back(squares, np.zeros(len(level)), respond)
            return level**2 * total

    def draw(self, paths: int, rng: np.random.Generator) -> Array:
        """Return (steps, paths) simulated values."""
        draw, dispersion = self._family.draw, self._point.dispersion
        return self._run(lambda mean: draw(mean, dispersion, rng), paths)
