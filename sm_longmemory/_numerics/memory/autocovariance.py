"""Autocovariances of a SARFIMA process, and the chain rule back to its parameters."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, divide, lagged_products, multiply, spread
from sm_longmemory._numerics.memory.arfima_filter import POLYNOMIALS, ArfimaFilter
from sm_longmemory._numerics.memory.far_lags import FarLags
from sm_longmemory._numerics.memory.gegenbauer import CyclicalLags, cyclical_acovf
from sm_longmemory._numerics.memory.pure_memory import fractional_acovf, seasonal_acovf

__all__ = ["Autocovariance", "cycle_names"]

# With cycles, derivatives in the memory are central differences. A step is this share of the way
# to ½, or of a radian at the last lag, which balances their error against rounding at about 1e-9.
_STEP = 3e-5


def cycle_names(count: int) -> list[str]:
    """Return the names of the exponents of so many cycles, and then those of their periods."""
    return [f"{kind}.{i + 1}" for kind in ("dc", "period") for i in range(count)]


def _memory(arfima: ArfimaFilter, n: int, wanted: Collection[str]) -> dict[str, Array]:
    """Return the autocovariance of the fractional part as "value", and the wanted derivatives."""
    if not (arfima.memories[1] or "D" in wanted):
        return dict(zip(("value", "d"), fractional_acovf(arfima.d, n, "d" in wanted), strict=False))
    if not (arfima.memories[0] or "d" in wanted):
        rows = fractional_acovf(arfima.D, -(-n // arfima.period), "D" in wanted)
        return dict(zip(("value", "D"), spread(rows, arfima.period, n), strict=False))
    rows = seasonal_acovf(arfima.d, arfima.D, arfima.period, n, "d" in wanted or "D" in wanted)
    return dict(zip(("value", "d", "D"), rows, strict=False))


def _padded(x: Array, before: int, after: int) -> Array:
    out = np.zeros((*x.shape[:-1], before + x.shape[-1] + after))
    out[..., before : before + x.shape[-1]] = x
    return out


def _solve(matrix: Array, right: Array) -> Array:
    """Solve a system, or a stack of them, in which a singular one gives NaN and spoils no other."""
    try:
        return np.linalg.solve(matrix, right)[..., 0]
    except np.linalg.LinAlgError:
        if matrix.ndim == 2:
            raise
        singular = np.linalg.slogdet(matrix)[0] == 0
        return np.linalg.solve(np.where(singular[:, None, None], np.nan, matrix), right)[..., 0]


class Autocovariance:
    """Lags 0..n-1 of x = θ(L)/φ(L)·u for unit innovation variance; u is the fractional part.

    The filter runs backwards over the autocovariance of u, from an exact start in its `FarLags`. It
    then runs forwards, from a start that the Yule-Walker equations give. Unlike Sowell's formula,
    this takes repeated and zero roots.

    ``wanted`` names what `pullback` differentiates in: "d", "D", the filter's polynomials and
    the `cycle_names`.
    Two-sided sequences hold lag k at index ``origin + k``. A filter with rows of points gives
    sequences with rows.
    """

    def __init__(self, arfima: ArfimaFilter, n: int, wanted: Collection[str] = ()) -> None:
        self.arfima, self.n, self.origin, self._wanted = arfima, n, arfima.order, wanted
        self._period = arfima.period if arfima.memories[1] or "D" in wanted else 1
        # The first lag of the tail; `origin` more are kept.
        self._cycles = arfima.cycles.shape[-1]
        least = 2 * (self._period + self._cycles) + 8
        self._far = max(n + self.origin + 1, least) if self.origin or self._cycles else n

    @cached_property
    def _rows(self) -> dict[str, Array]:
        if self._cycles:
            lags = self._far + self.origin if self.origin else self.n
            return {"value": cyclical_acovf(*self.arfima.poles, self._rays, lags)}
        return _memory(self.arfima, self._far + self.origin, self._wanted)

    @cached_property
    def _rays(self) -> CyclicalLags:
        return CyclicalLags(*self.arfima.poles, self._far, self.origin)

    @cached_property
    def _tail(self) -> FarLags:
        if self._cycles:
            return self._rays
        return FarLags(self.arfima.d, self.arfima.D, self._period, self._far, self.origin)

    @cached_property
    def _tail_ar(self) -> Array:
        return np.reciprocal(self._tail.evaluate(self.arfima.full_ar))

    @cached_property
    def _tail_cross(self) -> Array:
        return self._tail.weights * self._tail.evaluate(self.arfima.full_ma) * self._tail_ar

    @cached_property
    def _yule_walker(self) -> tuple[Array, Array]:
        """The matrix of φ(L)γ at lags 0..r, with γ₋ₖ = γₖ, and its part from negative lags."""
        ar, lags = self.arfima.full_ar, np.arange(self.origin + 1)
        padded = _padded(ar, 0, 2 * len(lags) - ar.shape[-1])
        mirrored = padded[..., lags[:, None] + lags] * (lags > 0)
        return padded[..., lags[:, None] - lags] + mirrored, mirrored

    def _two_sided(self, row: Array) -> Array:
        return np.concatenate([row[..., self.origin : 0 : -1], row], axis=-1)

    @cached_property
    def fractional(self) -> Array:
        """Cov(uₜ, uₜ₋ₖ), two-sided."""
        return self._two_sided(self._rows["value"])

    @cached_property
    def cross(self) -> Array:
        """Cov(uₜ, xₜ₋ₖ), two-sided."""
        ar, r = self.arfima.full_ar, self.origin
        forcing = multiply(self.arfima.full_ma, self.fractional[..., ::-1])
        forcing[..., :r] = multiply(ar, self._tail.lags(self._tail_cross)[..., r - 1 :: -1])
        return divide(ar, forcing)[..., ::-1].copy()

    @cached_property
    def first_lags(self) -> Array:
        """Cov(xₜ, xₜ₋ₖ) for k from 0 to ``origin``."""
        forcing = multiply(self.arfima.full_ma, self.cross[..., : 2 * self.origin + 1])
        return _solve(self._yule_walker[0], forcing[..., self.origin :, None])

    @cached_property
    def whole(self) -> Array:
        """Cov(xₜ, xₜ₋ₖ), two-sided."""
        r = self.origin
        forcing = multiply(self.arfima.full_ma, self.cross)[..., r : r + self._far]
        forcing[..., : r + 1] -= (self._yule_walker[1] @ self.first_lags[..., None])[..., 0]
        return self._two_sided(divide(self.arfima.full_ar, forcing))

    @property
    def values(self) -> Array:
        """The autocovariances at lags 0..n-1."""
        r = self.origin
        return self.whole[..., r : r + self.n] if r else self._rows["value"]

    def of_sums(self, weights: Array) -> Array:
        """Return the covariance matrix of the sums Σₜ weights[i, t]·xₜ."""
        half = convolve(np.append(self.values[0] / 2, self.values[1:]), weights) @ weights.T
        return half + half.T

    def of_mean(self) -> float:
        """Return the variance of the mean of the n values."""
        return float(2 * self.values @ np.arange(self.n, 0, -1) / self.n - self.values[0]) / self.n

    def _differences(self, weights: Array) -> dict[str, Array]:
        """Return the derivatives in the memory and the periods, from one batch of nearby points."""
        arfima, count, names = self.arfima, self._cycles, ["d", "D", *cycle_names(self._cycles)]
        if not (wanted := [name for name in names if name in self._wanted]):
            return {}
        slack = 0.5 - arfima.poles[1].max(axis=-1, keepdims=True)
        theta = np.hstack([0 * slack + arfima.d, 0 * slack + arfima.D, arfima.dc, arfima.cycles])
        turn = np.minimum(arfima.cycles**2 / (2 * np.pi * self._far), arfima.cycles - 2)
        steps = _STEP * np.hstack([slack.repeat(2 + count, axis=-1), turn])
        chosen = np.array([names.index(name) for name in wanted])
        moves = np.eye(len(names))[chosen][:, None] * np.atleast_2d(steps)
        points = (theta + np.stack([moves, -moves])).reshape(-1, len(names))
        d, D, dc, cycles = np.hsplit(points, [1, 2, 2 + count])
        sides = {n: np.tile(getattr(arfima, n), (2 * len(wanted), 1)) for n in POLYNOMIALS}
        moved = Autocovariance(
            ArfimaFilter(d, D, arfima.period, **sides, dc=dc, cycles=cycles), self.n
        )
        above, below = moved.values.reshape(2, len(wanted), *weights.shape)
        slopes = ((above - below) * weights).sum(axis=-1) / (2 * steps.T[chosen])
        return dict(zip(wanted, slopes[..., None], strict=True))

    def pullback(self, weights: Array) -> dict[str, Array]:
        """Return the wanted derivatives of Σₖ weights[k]·γₖ.

        A polynomial's has an entry for each coefficient after the leading 1.
        """
        memory = [name for name in ("d", "D") if name in self._wanted and not self._cycles]
        out = self._differences(weights) if self._cycles else {}
        if self.origin == 0:
            return out | {name: lagged_products(self._rows[name], weights) for name in memory}
        arfima, r, tail = self.arfima, self.origin, self._tail
        ar, ma, (matrix, mirrored) = arfima.full_ar, arfima.full_ma, self._yule_walker
        # Transpose the forward pass, φ(L)γ = θ(L)c ...
        first = _padded(divide(ar, weights[..., ::-1])[..., ::-1], 0, self._far - self.n)
        known = (first[..., None, : r + 1] @ mirrored).swapaxes(-1, -2)
        first[..., : r + 1] -= _solve(matrix.swapaxes(-1, -2), known)
        # ... and then the backward one, φ(1/L)c = θ(1/L)γᵤ, whose adjoint runs on into the tail.
        second = divide(ar, multiply(ma, _padded(first, r, 0)[..., ::-1])[..., ::-1])
        state = -multiply(ar, _padded(second[..., -r:], 0, r))[..., r:]
        beyond = tail.evaluate(state) * self._tail_ar

        def behind(sequence: Array) -> Array:
            return lagged_products(sequence[..., : r + self._far], first)[..., ::-1]

        def ahead(sequence: Array, tail_weights: Array) -> Array:
            return lagged_products(sequence, second) + tail.lags(tail_weights * beyond)

        p, q = ar.shape[-1], ma.shape[-1]
        for name in memory:
            slopes = ahead(self._two_sided(self._rows[name]), tail.slopes(name))
            out[name] = (slopes[..., :q] * ma).sum(axis=-1, keepdims=True)
        if q > 1:
            in_ma = behind(self.cross) + ahead(self.fractional, tail.weights)
            out |= arfima.split("ma", in_ma[..., :q])
        if p > 1:
            in_ar = -behind(self.whole) - ahead(self.cross, self._tail_cross)
            out |= arfima.split("ar", in_ar[..., :p])
        return {name: out[name] for name in self._wanted if name in out and out[name].size}
