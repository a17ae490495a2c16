"""Autocovariances of a SARFIMA process, and the chain rule back to its parameters."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy import signal

from sm_longmemory._numerics.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, convolve, spread
from sm_longmemory._numerics.memory_acovf import fractional_acovf, seasonal_acovf
from sm_longmemory._numerics.tail import Tail

__all__ = ["Autocovariance"]

_ONE = np.ones(1)


def _memory(arfima: ArfimaFilter, n: int, wanted: Collection[str]) -> dict[str, Array]:
    """Return the autocovariance of the fractional part as "value", and the wanted derivatives."""
    if arfima.D == 0 and "D" not in wanted:
        return dict(zip(("value", "d"), fractional_acovf(arfima.d, n, "d" in wanted), strict=False))
    if arfima.d == 0 and "d" not in wanted:
        rows = fractional_acovf(arfima.D, -(-n // arfima.period), "D" in wanted)
        return dict(zip(("value", "D"), spread(rows, arfima.period, n), strict=False))
    rows = seasonal_acovf(arfima.d, arfima.D, arfima.period, n, "d" in wanted or "D" in wanted)
    return dict(zip(("value", "d", "D"), rows, strict=False))


def _yule_walker(ar: Array) -> tuple[Array, Array]:
    """Return the matrix of φ(L)γ at lags 0..p, with γ₋ₖ = γₖ, and its part from negative lags."""
    lags, padded = np.arange(len(ar)), np.append(ar, np.zeros(len(ar)))
    mirrored = padded[lags[:, None] + lags] * (lags > 0)
    return padded[lags[:, None] - lags] + mirrored, mirrored


class Autocovariance:
    """Lags 0..n-1 of x = θ(L)/φ(L)·u for unit innovation variance; u is the fractional part.

    The filter runs backwards over the autocovariance of u, from an exact start in its `Tail`. It
    then runs forwards, from a start that the Yule-Walker equations give. Unlike Sowell's formula,
    this takes repeated and zero roots.

    ``wanted`` names what `pullback` differentiates in: "d", "D" and the filter's polynomials.
    Two-sided sequences hold lag k at index ``origin + k``.
    """

    def __init__(self, arfima: ArfimaFilter, n: int, wanted: Collection[str] = ()) -> None:
        self.arfima, self.n, self.origin, self._wanted = arfima, n, arfima.order, wanted
        self._period = 1 if arfima.D == 0 and "D" not in wanted else arfima.period
        # The first lag of the tail; `origin` more are kept.
        self._far = max(n + self.origin + 1, 2 * self._period + 8) if self.origin else n

    @cached_property
    def _rows(self) -> dict[str, Array]:
        return _memory(self.arfima, self._far + self.origin, self._wanted)

    @cached_property
    def _tail(self) -> Tail:
        return Tail(self.arfima.d, self.arfima.D, self._period, self._far, self.origin)

    @cached_property
    def _tail_filter(self) -> tuple[Array, Array]:
        return self._tail.evaluate(self.arfima.full_ma), self._tail.evaluate(self.arfima.full_ar)

    def _two_sided(self, row: Array) -> Array:
        return np.concatenate([row[self.origin : 0 : -1], row])

    @cached_property
    def fractional(self) -> Array:
        """Cov(uₜ, uₜ₋ₖ), two-sided."""
        return self._two_sided(self._rows["value"])

    @cached_property
    def cross(self) -> Array:
        """Cov(uₜ, xₜ₋ₖ), two-sided."""
        ar, ma, r = self.arfima.full_ar, self.arfima.full_ma, self.origin
        forcing = np.convolve(self.fractional[::-1], ma)[: len(self.fractional)]
        top, bottom = self._tail_filter
        start = self._tail.lags(self._tail.weights["value"] * top / bottom)[:r]
        forcing[:r] = np.convolve(start[::-1], ar)[:r]
        return arma_filter(_ONE, ar, forcing)[::-1].copy()

    @cached_property
    def whole(self) -> Array:
        """Cov(xₜ, xₜ₋ₖ), two-sided."""
        ar, r = self.arfima.full_ar, self.origin
        forcing = np.convolve(self.cross, self.arfima.full_ma)[r : r + self._far]
        matrix, mirrored = _yule_walker(ar)
        forcing[: len(ar)] -= mirrored @ np.linalg.solve(matrix, forcing[: len(ar)])
        return self._two_sided(arma_filter(_ONE, ar, forcing))

    @property
    def values(self) -> Array:
        """The autocovariances at lags 0..n-1."""
        r = self.origin
        return self.whole[r : r + self.n] if r else self._rows["value"]

    def of_sums(self, weights: Array) -> Array:
        """Return the covariance matrix of the sums Σₜ weights[i, t]·xₜ."""
        half = convolve(np.append(self.values[0] / 2, self.values[1:]), weights) @ weights.T
        return half + half.T

    def of_mean(self) -> float:
        """Return the variance of the mean of the n values."""
        return float(2 * self.values @ np.arange(self.n, 0, -1) / self.n - self.values[0]) / self.n

    def pullback(self, weights: Array) -> dict[str, Array]:
        """Return the wanted derivatives of Σₖ weights[k]·γₖ.

        A polynomial's has an entry for each coefficient after the leading 1.
        """
        memory = [name for name in ("d", "D") if name in self._wanted]
        if self.origin == 0:
            return {name: np.array([weights @ self._rows[name]]) for name in memory}
        arfima, r, tail = self.arfima, self.origin, self._tail
        ar, ma, (top, bottom) = arfima.full_ar, arfima.full_ma, self._tail_filter
        # Transpose the forward pass, φ(L)γ = θ(L)c ...
        first = np.zeros(self._far)
        first[: self.n] = arma_filter(_ONE, ar, weights[::-1])[::-1]
        matrix, mirrored = _yule_walker(ar)
        first[: len(ar)] -= np.linalg.solve(matrix.T, first[: len(ar)] @ mirrored)
        # ... and then the backward one, φ(1/L)c = θ(1/L)γᵤ, whose adjoint runs on into the tail.
        second = np.convolve(np.append(np.zeros(r), first), ma[::-1])[len(ma) - 1 :]
        second, state = signal.lfilter(_ONE, np.append(ar, 0.0), second, zi=np.zeros(len(ar)))
        beyond = tail.evaluate(state) / bottom

        def behind(sequence: Array) -> Array:
            return np.correlate(sequence[: r + self._far], first)[::-1]

        def ahead(sequence: Array, tail_weights: Array) -> Array:
            return np.correlate(sequence, second) + tail.lags(tail_weights * beyond)

        out = {}
        for name in memory:
            slopes = ahead(self._two_sided(self._rows[name]), tail.weights[name])
            out[name] = np.array([slopes[: len(ma)] @ ma])
        value = tail.weights["value"]
        in_ma = behind(self.cross) + ahead(self.fractional, value)
        in_ar = -behind(self.whole) - ahead(self.cross, value * top / bottom)
        out |= arfima.split("ma", in_ma[: len(ma)]) | arfima.split("ar", in_ar[: len(ar)])
        return {name: out[name] for name in self._wanted if len(out[name])}
