"""A zero-mean Gaussian series whose differences are stationary, seen with or without gaps."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, correlate
from sm_longmemory._numerics.gaps import Pattern, one_step_with_gaps
from sm_longmemory._numerics.schur import SingularCovarianceError, cholesky_times
from sm_longmemory._numerics.toeplitz import Precision, Toeplitz, batches

__all__ = ["GaussianForecast", "Observed"]


class Observed:
    """The distribution of the seen values; ``toeplitz`` is the covariance T of all differences.

    With X the effect of the gaps on the differences and P = X'T⁻¹X, the seen values have the
    log-determinant log|T| + log|P|, and the gaps have the covariance P⁻¹ given them. Methods take
    levels or differences with the gaps filled by `Pattern.fill`; the filling does not matter.
    """

    def __init__(self, toeplitz: Toeplitz, pattern: Pattern) -> None:
        self.toeplitz, self.pattern, self.logdet = toeplitz, pattern, toeplitz.logdet
        # Rows whose outer products sum to P⁻¹.
        self.gap_root = np.zeros((0, 0))
        if len(pattern.gaps):
            # The levels' precision has the form of T⁻¹, with the differences in its filter.
            filter_ = convolve(pattern.delta, toeplitz.predictor, pattern.n)
            block = Precision(filter_, toeplitz.variance).block(pattern.gaps)
            root, failed = lapack.dpotrf(block.T, lower=1, overwrite_a=1)
            if failed:
                raise SingularCovarianceError
            self.logdet += 2 * (np.log(np.diag(root)).sum() - pattern.log_jacobian)
            self.gap_root = lapack.dtrtri(root, lower=1, overwrite_c=1)[0]

    def _shift(self, solved: Array) -> Array:
        """Return the levels that move the filled gaps to their expected values."""
        forcing = self.pattern.at_gaps(solved)
        return self.pattern.from_gaps(-(forcing @ self.gap_root.T) @ self.gap_root)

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

    def gap_noise(self) -> Iterator[Array]:
        """Yield rows of levels whose outer products sum to the covariance left in the gaps."""
        for rows in batches(len(self.gap_root), self.pattern.n):
            yield self.pattern.from_gaps(self.gap_root[rows])

    def gradient(self, solved: Array) -> Array:
        """Return the derivative in each γₖ of -½·logdet - ½·Σ x'z, given rows z from `solve`."""
        noise = (self.toeplitz.solve(self.pattern.difference(rows)) for rows in self.gap_noise())
        return self.toeplitz.gradient(chain([solved], noise))

    def one_step(self, levels: Array) -> tuple[Array, Array]:
        """Return each level's mean and variance given the seen ones before it; NaN if unknown."""
        pattern = self.pattern
        errors = self.toeplitz.innovations(pattern.difference(levels))
        variances = self.toeplitz.variances
        if len(pattern.gaps):
            errors, variances = one_step_with_gaps(self.toeplitz, pattern, errors)
        unknown = np.full(pattern.lost, np.nan)
        return levels - np.append(unknown, errors), np.append(unknown, variances)


class GaussianForecast:
    """The next levels given the seen ones.

    ``acovf`` has ``steps`` more lags than there are differences. ``longer`` is the covariance of
    one more difference than there are. With no difference yet, ``observed`` is None.
    """

    def __init__(
        self, observed: Observed | None, pattern: Pattern, longer: Toeplitz, acovf: Array
    ) -> None:
        self._observed, self._pattern, self._longer, self._acovf = observed, pattern, longer, acovf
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
        a = self._longer.predictor
        alpha, beta = correlate(np.stack([a, a[::-1]]), self._acovf, self.steps)
        alpha[0], beta[0] = self._longer.variance, 0
        return alpha, beta

    def _gap_effects(self) -> Iterator[Array]:
        if self._observed is not None:
            for rows in self._observed.gap_noise():
                for batch in batches(len(rows), self.steps):
                    yield self._project(rows[batch])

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
