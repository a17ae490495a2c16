"""A zero-mean Gaussian series whose differences are stationary, seen with or without gaps."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve, correlate
from sm_longmemory._numerics.gaussian.fractional import factor
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError, cholesky_times
from sm_longmemory._numerics.gaussian.toeplitz import Precision, Toeplitz
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory._numerics.polynomials import spectral_radius

__all__ = ["Bridged", "GaussianForecast", "Observed", "gaps_logdet", "rough_gaps_logdet"]

# The rough matrix of the gaps is that of the best autoregression of this order, or of two periods.
_ROUGH_ORDER = 512
# Conjugate gradients stop once the squared error is this share of the whole.
_SOLVED, _MOST_STEPS = 1e-24, 300


def _root(matrix: Array) -> Array:
    root, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
    if failed:
        raise SingularCovarianceError
    return root


def _logdet(roots: Iterable[Array], pattern: Pattern) -> float:
    return 2 * (sum(np.log(root.diagonal()).sum() for root in roots) - pattern.log_jacobian)


def _endless_precision(arfima: ArfimaFilter | None, pattern: Pattern) -> Array | None:
    """Return the first row of the precision of an endless series of levels, if it is worth it."""
    if arfima is None or len(pattern.gaps) < 100 or min(arfima.d + arfima.D, arfima.D) < -0.45:
        return None
    if arfima.cycles.size and arfima.poles[1].min() < -0.45:
        return None
    if max(spectral_radius(arfima.ma), spectral_radius(arfima.seasonal_ma)) > 0.99:
        return None
    row = Autocovariance(arfima.inverse(), pattern.n + pattern.lost).values
    both = np.concatenate([row[pattern.lost : 0 : -1], row])
    return np.convolve(both, np.correlate(pattern.delta, pattern.delta, "full"), "valid")


def _gaps_root(toeplitz: Toeplitz, pattern: Pattern, arfima: ArfimaFilter | None) -> Array:
    # The levels' precision has the form of T⁻¹, with the differences in its filter.
    precision = Precision(convolve(pattern.delta, toeplitz.predictor, pattern.n), toeplitz.variance)
    return _root(precision.block(pattern.gaps, _endless_precision(arfima, pattern)))


def gaps_logdet(arfima: ArfimaFilter, pattern: Pattern) -> float:
    """Return what the gaps add to the log-determinant; see `Observed`."""
    toeplitz = factor(Autocovariance(arfima, pattern.size))
    return _logdet([_gaps_root(toeplitz, pattern, arfima)], pattern)


def _rough_roots(arfima: ArfimaFilter, pattern: Pattern) -> list[Array]:
    """Return the factors of a matrix near P, in which each group of gaps stands alone."""
    order = min(max(_ROUGH_ORDER, 2 * arfima.period + arfima.order), pattern.size)
    short = factor(Autocovariance(arfima, order))
    filter_ = np.convolve(short.predictor, pattern.delta)
    row = np.append(correlate(filter_, filter_, len(filter_)) / short.variance, 0)
    return [_root(row.take(distances, mode="clip")) for _, distances in pattern.groups]


def rough_gaps_logdet(arfima: ArfimaFilter, pattern: Pattern) -> float:
    """Return an approximation of `gaps_logdet` whose cost does not grow with the series."""
    return _logdet(_rough_roots(arfima, pattern), pattern)


class Observed:
    """The distribution of the seen values; ``toeplitz`` is the covariance T of all differences.

    With X the effect of the gaps on the differences and P = X'T⁻¹X, the seen values have the
    log-determinant log|T| + log|P|, and the gaps have the covariance P⁻¹ given them. Methods take
    levels or differences with the gaps filled by `Pattern.fill`; the filling does not matter.
    """

    def __init__(
        self, toeplitz: Toeplitz, pattern: Pattern, arfima: ArfimaFilter | None = None
    ) -> None:
        self.toeplitz, self.pattern, self.logdet = toeplitz, pattern, toeplitz.logdet
        if len(pattern.gaps):
            self._root = _gaps_root(toeplitz, pattern, arfima)
            self.logdet += _logdet([self._root], pattern)

    @staticmethod
    def of(acovf: Autocovariance, pattern: Pattern) -> "Observed":
        """Return the distribution for these autocovariances."""
        return Observed(factor(acovf), pattern, acovf.arfima)

    def _shift(self, solved: Array) -> Array:
        """Return the levels that move the filled gaps to their expected values."""
        forcing = self.pattern.at_gaps(solved)
        return self.pattern.from_gaps(-lapack.dpotrs(self._root, forcing.T, lower=1)[0].T)

    def solve(self, differences: Array) -> Array:
        """Return z for each row x, such that x'z is the quadratic form of the seen values."""
        solved = self.toeplitz.solve(differences)
        if len(self.pattern.gaps):
            solved += self.toeplitz.solve(self.pattern.difference(self._shift(solved)))
        return solved

    def complete(self, levels: Array) -> Array:
        """Return the levels with each gap at its expected value."""
        if len(self.pattern.gaps) == 0:
            return levels
        return levels + self._shift(self.toeplitz.solve(self.pattern.difference(levels)))

    @cached_property
    def _inverse_root(self) -> Array:
        return lapack.dtrtri(self._root, lower=1)[0]

    def gap_variances(self) -> Array:
        """Return the variance of each gap about its expected value."""
        return np.einsum("ij,ij->j", self._inverse_root, self._inverse_root)

    def gap_noise(self) -> Iterator[Array]:
        """Yield rows of levels whose outer products sum to the covariance left in the gaps."""
        for rows in batches(len(self.pattern.gaps), self.pattern.n):
            yield self.pattern.from_gaps(self._inverse_root[rows])

    def gradient(self, solved: Array) -> Array:
        """Return the derivative in each γₖ of -½·logdet - ½·Σ x'z, given rows z from `solve`."""
        noise = (self.toeplitz.solve(self.pattern.difference(rows)) for rows in self.gap_noise())
        return self.toeplitz.gradient(chain([solved], noise))


class Bridged(Observed):
    """`Observed` without log|P|, in ``logdet`` and in the gradient.

    P is never formed: the gaps' expected values come from conjugate gradients, which start from
    those of the ``last`` one.
    """

    def __init__(
        self, acovf: Autocovariance, pattern: Pattern, last: "Bridged | None" = None
    ) -> None:
        self.toeplitz, self.pattern = factor(acovf), pattern
        self.logdet, self._roots = self.toeplitz.logdet, _rough_roots(acovf.arfima, pattern)
        self._guess: Array | None = None if last is None else last._guess

    def _roughly(self, rows: Array) -> Array:
        parts = zip(self._roots, self.pattern.groups, strict=True)
        return np.hstack(
            [lapack.dpotrs(root, rows[:, run].T, lower=1)[0].T for root, (run, _) in parts]
        )

    def _times(self, rows: Array) -> Array:
        pattern = self.pattern
        return pattern.at_gaps(self.toeplitz.solve(pattern.difference(pattern.from_gaps(rows))))

    def _shift(self, solved: Array) -> Array:
        left = -np.atleast_2d(self.pattern.at_gaps(solved))
        shift, least = 0 * left, _SOLVED * np.sum(left * self._roughly(left), axis=1, keepdims=True)
        if self._guess is not None and self._guess.shape == left.shape:
            shift, left = self._guess.copy(), left - self._times(self._guess)
        direction, before = 0 * left, np.inf
        for _ in range(_MOST_STEPS):
            step = self._roughly(left)
            size = np.sum(left * step, axis=1, keepdims=True)
            if not (going := (size > least + 1e-300)[:, 0]).any():
                self._guess = shift
                return self.pattern.from_gaps(shift.reshape(*solved.shape[:-1], -1))
            direction, before = step + size / before * direction, size + 1e-300
            image = self._times(direction[going])
            length = size[going] / np.sum(direction[going] * image, axis=1, keepdims=True)
            shift[going] += length * direction[going]
            left[going] -= length * image
        return Observed(self.toeplitz, self.pattern)._shift(solved)

    def gap_noise(self) -> Iterator[Array]:
        """Yield nothing: this noise is the derivative of log|P|."""
        return iter(())

    def rough_noise(self, rng: np.random.Generator) -> Array:
        """Return levels with a draw of about the gaps' covariance."""
        draws = (
            lapack.dtrtrs(root, rng.standard_normal(len(root)), lower=1, trans=1)[0]
            for root in self._roots
        )
        return self.pattern.from_gaps(np.concatenate(list(draws)))


class GaussianForecast:
    """The next levels given the seen ones.

    ``acovf`` has ``steps`` more lags than there are differences. With no difference yet,
    ``observed`` is None.
    """

    def __init__(self, observed: Observed | None, pattern: Pattern, acovf: Array) -> None:
        self._observed, self._pattern, self._acovf = observed, pattern, acovf
        self.steps = len(acovf) - pattern.size

    def _project(self, levels: Array) -> Array:
        pattern, ahead = self._pattern, np.zeros((*levels.shape[:-1], self.steps))
        if self._observed is not None:
            solved = self._observed.toeplitz.solve(pattern.difference(levels))
            ahead = correlate(solved[..., ::-1], self._acovf[1:], self.steps)
        return pattern.integrate(ahead, levels)

    def mean(self, levels: Array) -> Array:
        """Return the expected future levels."""
        return self._project(levels if self._observed is None else self._observed.complete(levels))

    @cached_property
    def _generators(self) -> tuple[Array, Array]:
        """α and β: the differences' errors have covariance (L(α)L(α)' - L(β)L(β)')/α₀."""
        a, variance = np.ones(1), self._acovf[0]
        if self._observed is not None:
            # One step of the Durbin-Levinson recursion saves factoring the longer matrix.
            toeplitz = self._observed.toeplitz
            a = np.append(toeplitz.predictor, 0)
            kappa = a @ self._acovf[toeplitz.n :: -1] / toeplitz.variance
            a, variance = a - kappa * a[::-1], toeplitz.variance * (1 - kappa**2)
        alpha, beta = correlate(np.stack([a, a[::-1]]), self._acovf, self.steps)
        alpha[0], beta[0] = variance, 0
        return alpha, beta

    def _gap_effects(self) -> Iterator[Array]:
        if (observed := self._observed) is None:
            return
        pattern, loadings = self._pattern, None
        if self.steps < len(pattern.gaps):
            # A solve for each step, in place of one for each gap.
            with_past = sliding_window_view(self._acovf[1:], pattern.size)[:, ::-1]
            runs = batches(self.steps, pattern.size)
            loadings = np.vstack(
                [pattern.at_gaps(observed.toeplitz.solve(with_past[r])) for r in runs]
            )
        for rows in observed.gap_noise():
            if loadings is not None:
                yield pattern.integrate(rows[:, pattern.gaps] @ loadings.T, rows)
            else:
                yield from (self._project(rows[batch]) for batch in batches(len(rows), self.steps))

    def variance(self, summed: bool = False) -> Array:
        """Return the variance of each future level, or of the sum of the levels up to it."""

        def total(rows: Array) -> Array:
            return rows.cumsum(axis=1) if summed else rows

        alpha, beta = total(self._pattern.integrate(np.stack(self._generators)))
        variance = np.cumsum(alpha**2 - beta**2) / alpha[0]
        return variance + sum((total(effect) ** 2).sum(axis=0) for effect in self._gap_effects())

    def errors(self, shocks: Array) -> Array:
        """Turn rows of unit shocks into paths about `mean`, taking the gaps as known."""
        return self._pattern.integrate(cholesky_times(*self._generators, shocks))

    def gap_errors(self, paths: int, rng: np.random.Generator) -> Array:
        """Draw what not knowing the gaps adds to each path."""
        errors = np.zeros((paths, self.steps))
        for effect in self._gap_effects():
            errors += rng.standard_normal((paths, len(effect))) @ effect
        return errors
