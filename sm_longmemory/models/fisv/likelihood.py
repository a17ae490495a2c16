"""Whittle's likelihood of the log squares, and the likelihood of the returns themselves."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import fft

from sm_longmemory._estimation.parameters import Layout
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.whittle import Grid, LogSpectrum
from sm_longmemory.models.fisv.log_squares.transform import Link, LogSquares
from sm_longmemory.models.fisv.returns.exponentials import States, states_of
from sm_longmemory.models.fisv.returns.moment_matching import Pass, VolatilityFilter
from sm_longmemory.models.fisv.specification import Specification

__all__ = ["FullWhittle", "Moments", "NoisyWhittle", "ReturnsLikelihood"]

# Up to this share, zeros count as returns: they do no harm, and every model then has the same rows.
_FEW_ZEROS = 0.02
# The first log variance is normal about that of the sample, with this variance.
_FIRST_VARIANCE = 1.0
# A return this many times the median size is left out of that sample variance.
_ENORMOUS = 200


class NoisyWhittle:
    """The criterion -Σ size·(log f + I/f), with f scaled so that white noise has its variance."""

    def __init__(
        self, spec: Specification, link: Link, frequencies: Array, ordinates: Array, sizes: Array
    ) -> None:
        self.spec, self.link, self.ordinates, self.sizes = spec, link, ordinates, sizes
        self._signal = LogSpectrum(frequencies, 1, [(-1, spec.order.ar), (1, spec.order.ma)])

    def spectrum(self, params: Array) -> tuple[Array, Array, Array]:
        """Return f, the derivatives of log f with a row for each of theta, and theta's Jacobian."""
        theta, jacobian = self.spec.theta(params, self.link)
        logs, signal_slopes = self._signal(theta[:-2])
        signal = theta[-2] * np.exp(logs)
        density = signal + theta[-1]
        share = signal / density
        slopes = np.empty((len(theta), len(density)))
        np.multiply(signal_slopes, share, out=slopes[:-2])
        slopes[-2], slopes[-1] = share / theta[-2], 1 / density
        return density, slopes, jacobian

    def __call__(self, params: Array) -> tuple[float, Array]:
        """Return the criterion and its gradient."""
        density, slopes, jacobian = self.spectrum(params)
        ratios = self.ordinates / density
        value = -self.sizes @ (np.log(density) + ratios)
        return float(value), slopes @ (self.sizes * (ratios - 1)) @ jacobian

    def fisher(self, params: Array) -> Array:
        """Return the expected information."""
        _, slopes, jacobian = self.spectrum(params)
        return jacobian.T @ ((slopes * self.sizes) @ slopes.T) @ jacobian


class Moments(NamedTuple):
    """The score in theta, and its moments beyond those that Gaussian noise would give it."""

    score: Array
    fisher: Array
    # Its extra covariance, and its covariance with the mean of the log squares.
    excess: Array
    with_mean: Array


class FullWhittle(NoisyWhittle):
    """Whittle's likelihood on every Fourier frequency between 0 and π.

    The series is not differenced: the periodogram follows the pseudo-spectrum for all d < 1
    (Velasco and Robinson 2000), whereas differenced noise would leak into the low frequencies.
    """

    def __init__(self, spec: Specification, link: Link, values: Array) -> None:
        self.n, self._grid, self._values = len(values), Grid(len(values)), values - values.mean()
        ordinates = self._grid.periodogram(self._values[None])[1:]
        super().__init__(spec, link, self._grid.frequencies, ordinates, np.ones(len(ordinates)))

    def pooled(self) -> NoisyWhittle:
        """Return an approximation whose cost does not grow with the sample."""
        lags = max(self.spec.order.ar, default=0) + max(self.spec.order.ma, default=0)
        return NoisyWhittle(self.spec, self.link, *self._grid.pool(self.ordinates, lags))

    def evidence(self, params: Array) -> float:
        """Return the likelihood ratio statistic against white noise, at the best level of each."""
        density = self.spectrum(params)[0]
        gain = np.log(self.ordinates.mean() / np.mean(self.ordinates / density))
        return float(2 * len(density) * (gain - np.log(density).mean()))

    def scores(self, params: Array) -> Array:
        """Return each frequency's score, one row each."""
        density, slopes, jacobian = self.spectrum(params)
        return (slopes * (self.ordinates / density - 1)).T @ jacobian

    def _noise_cumulants(self, density: Array, noise: float) -> tuple[float, float]:
        """Estimate the noise's third and fourth cumulants; the signal, being Gaussian, has none.

        A linear filter with weights w multiplies the k-th cumulant by Σwᵏ.
        """
        transform = fft.rfft(self._values)[self._grid.indices]
        spectra = np.zeros((2, self.n // 2 + 1), dtype=complex)
        spectra[:, self._grid.indices] = transform / density, 1 / density
        filtered, weights = fft.irfft(spectra, self.n)
        squares, squared_weights = filtered**2, weights**2
        third = np.mean(squares * filtered) / (squared_weights @ weights)
        fourth = (np.mean(squares**2) - 3 * squares.mean() ** 2) / (
            squared_weights @ squared_weights
        )
        # Light tails are given no credit, and the skewness is held to what the kurtosis allows.
        fourth = max(fourth, 0.0)
        bound = np.sqrt(noise * (fourth + 2 * noise**2))
        return float(np.clip(third, -bound, bound)), float(fourth)

    def moments(self, params: Array) -> Moments:
        """Return the score's moments: all ordinates share a covariance of κ₄/n."""
        density, slopes, _ = self.spectrum(params)
        third, fourth = self._noise_cumulants(density, self.spec.theta(params, self.link)[0][-1])
        loading = slopes @ (1 / density)
        return Moments(
            slopes @ (self.ordinates / density - 1),
            slopes @ slopes.T,
            fourth / self.n * np.outer(loading, loading),
            third / self.n * loading,
        )


class ReturnsLikelihood:
    """The moment-matching filter's likelihood. Derivatives are differences, in one batch."""

    def __init__(
        self, spec: Specification, layout: Layout, values: Array, data: LogSquares, window: int
    ) -> None:
        self.spec, self._layout, self._resolution = spec, layout, data.zeros.resolution
        skips = spec.zeros == "skip" or np.mean(~data.kept[:window]) > _FEW_ZEROS
        self.kept = data.kept if skips else np.ones(len(values), dtype=bool)
        self.returns, self.before = values[self.kept], np.append(0, np.cumsum(self.kept))
        first = self.returns[: self.before[window]]
        sizes = np.abs(first - np.median(first)) if len(first) else first
        usual = (
            first[sizes <= _ENORMOUS * np.median(sizes[sizes > 0])] if sizes.any() else np.ones(1)
        )
        self._level = float(np.log(usual.var() or np.abs(first).max(initial=0) ** 2 or 1))
        # The last pass at one point, which `append` hands on so that only new rows are filtered.
        self.memory: list[tuple[bytes, Array, Pass]] = []
        self._last: tuple[bytes, float, Array] | None = None

    def filter_at(self, points: Array) -> VolatilityFilter:
        """Return the filter at rows of parameters."""
        spec = self.spec
        # Differences in the other parameters leave the states as they are.
        keys = [params[spec.d : spec.sigma2].tobytes() for params in points]
        distinct = dict(zip(keys, points, strict=True))
        known = {key: states_of(spec.signal(params).arfima) for key, params in distinct.items()}
        states = (known[key] for key in keys)
        return VolatilityFilter(
            States(*map(np.array, zip(*states, strict=True))),
            points[:, spec.sigma2],
            np.array([spec.rho(params) for params in points]),
            points[:, -1] if spec.dist == "t" else None,
        )

    def inputs(self, returns: Array, points: Array) -> tuple[Array, Array]:
        """Return the log squares and the signs; a rounded zero has the mean square of its tick."""
        errors = returns[:, None] - [self.spec.const(params) for params in points]
        squares = errors**2 + (self._resolution**2 / 3 * (returns == 0))[:, None]
        floor = np.exp(self._level - 200)
        return np.log(np.maximum(squares, floor)), errors / np.sqrt(np.maximum(squares, floor))

    def _run(self, points: Array, returns: Array, state: Array | None = None) -> Pass:
        filter_ = self.filter_at(points)
        state = filter_.start(self._level, _FIRST_VARIANCE) if state is None else state
        return filter_.run(*self.inputs(returns, points), state)

    def _key(self, params: Array) -> bytes:
        return np.r_[np.delete(params, self.spec.scale), self._level, self._resolution].tobytes()

    def run(self, params: Array, rows: int | None = None) -> Pass:
        """Filter the first ``rows`` of the returns in use, or all of them, at one point."""
        returns, key = self.returns[:rows], self._key(params)
        for known, seen, earlier in self.memory[:]:
            if known == key and np.array_equal(seen, returns[: len(seen)]):
                if len(seen) == len(returns):
                    return earlier
                later = self._run(params[None], returns[len(seen) :], earlier.state)
                terms, means, variances = map(np.vstack, zip(earlier[:3], later[:3], strict=True))
                found = Pass(terms, means, variances, later.state)
                break
        else:
            found = self._run(params[None], returns)
        if len(returns) == len(self.returns):
            self.memory[:] = [(key, returns, found)]
        return found

    def smooth(self, params: Array) -> tuple[Array, Array]:
        """Return the mean and variance of each log variance, given all the returns."""
        filter_ = self.filter_at(params[None])
        state = filter_.start(self._level, _FIRST_VARIANCE)
        return filter_.smooth(*self.inputs(self.returns, params[None]), state)

    def _moves(self, params: Array, free: Array, size: float) -> tuple[Array, Array]:
        """Return the free parameters that matter, and a row with a small step for each."""
        steps, used = size * self._layout.steps(params), np.flatnonzero(free)
        if self.spec.dist == "t":
            steps[-1] *= params[-1] * max(params[-1] / 20, 1)
        used = used[used != self.spec.scale]
        return used, np.diag((params + steps) - params)[used]

    def _scores(self, params: Array, free: Array, central: bool) -> tuple[float, Array]:
        used, moves = self._moves(params, free, 1 if central else 0.02)
        terms = self._run(
            params + np.vstack([0 * params, moves, -moves[: central * len(used)]]), self.returns
        ).terms
        above, below = (
            terms[:, 1 : 1 + len(used)],
            terms[:, 1 + len(used) :] if central else terms[:, :1],
        )
        scores = np.zeros((len(terms), len(params)))
        scores[:, used] = (above - below) / moves.sum(axis=1) / (1 + central)
        return float(value) if np.isfinite(value := terms[:, 0].sum()) else -np.inf, scores

    def scores(self, params: Array, free: Array) -> tuple[float, Array]:
        """Return the log-likelihood, and each row's score in the free parameters."""
        return self._scores(params, free, True)

    def rough_scores(self, params: Array, free: Array) -> tuple[float, Array]:
        """Return the same from one-sided differences, which are good enough for the search."""
        key, last = params.tobytes() + free.tobytes(), self._last
        if last is None or last[0] != key:
            last = self._last = key, *self._scores(params, free, False)
        return last[1:]

    def curvature(self, params: Array, free: Array) -> tuple[Array, Array]:
        """Return each row's score, and the Hessian by second differences."""
        used, moves = self._moves(params, free, 30)
        k, pairs = len(used), np.array(list(combinations(range(len(used)), 2)), int).reshape(-1, 2)
        both = np.vstack([moves, moves[pairs].sum(axis=1)])
        found = self._run(params + np.vstack([0 * params, both, -both]), self.returns)
        above, below = np.split(found.terms[:, 1:] - found.terms[:, :1], 2, axis=1)
        second, steps = (above + below).sum(axis=0), moves.sum(axis=1)
        block = np.diag(second[:k])
        mixed = (second[k:] - second[pairs].sum(axis=1)) / 2
        block[pairs[:, 0], pairs[:, 1]] = block[pairs[:, 1], pairs[:, 0]] = mixed
        scores, hessian = np.zeros((len(above), len(params))), np.zeros((len(params),) * 2)
        scores[:, used] = (above - below)[:, :k] / (2 * steps)
        hessian[np.ix_(used, used)] = block / np.outer(steps, steps)
        self._last = None
        return scores, hessian
