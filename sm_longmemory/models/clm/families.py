"""The distributions of a value given its past, each in terms of its mean and a dispersion."""

from typing import Any, ClassVar

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.special import (
    beta_score,
    between,
    deviance,
    first_count,
    gamma_quantile,
    gamma_score,
    saturated,
    stirling,
    stirling_slope,
    unit_deviance,
)

__all__ = ["Binomial", "Family", "Gamma", "NegativeBinomial", "Poisson"]

# Above this mean numpy's Poisson draws lose accuracy, and their skewness is below 1e-5.
_NORMAL_FROM = 1e11
# How far inside the support a stray mean is put, as a share of the level.
_INSIDE = 1e-8
_TINY = float(np.finfo(float).tiny)


class Family:
    """A distribution whose variance is a·mean + b·mean².

    A family without a dispersion ignores that argument.
    """

    title: ClassVar[str]
    has_dispersion: ClassVar[bool] = False
    discrete: ClassVar[bool] = True
    upper: float = np.inf

    def __init__(self, quadratic: bool = False) -> None:
        self.quadratic = quadratic

    def coefficients(self, dispersion: float) -> tuple[float, float]:
        """Return a and b of the variance."""
        raise NotImplementedError

    def constants(self, y: Array) -> Array:
        """Return the part of each log-density that no parameter moves."""
        raise NotImplementedError

    def terms(self, y: Array, mean: Array, dispersion: float) -> tuple[Array, Array, Array | None]:
        """Return the rest of each log-density, and its derivatives in the mean and dispersion."""
        raise NotImplementedError

    def normal_score(self, y: Array, mean: Array, dispersion: float) -> Array:
        """Return Φ⁻¹ of the distribution function at values within the support."""
        raise NotImplementedError

    def any_normal_score(self, y: Array, mean: Array, dispersion: float) -> Array:
        """Return `normal_score`, which is infinite beyond the support."""
        out, inside = np.where(y < 0, -np.inf, np.inf), (y >= 0) & (y < self.upper)
        out[inside] = self.normal_score(y[inside], mean[inside], dispersion)
        return out

    def quantile(self, q: float, mean: Array, dispersion: float) -> Array:
        """Return the least value at which the distribution function reaches ``q``."""
        raise NotImplementedError

    def draw(self, mean: Any, dispersion: float, rng: np.random.Generator) -> Any:
        """Return a draw for one mean, or for each of an array."""
        raise NotImplementedError

    def residuals(self, y: Array, mean: Array, dispersion: float, shares: Array) -> Array:
        """Return quantile residuals; ``shares`` are uniform draws that spread out each count."""
        return self.normal_score(y, mean, dispersion)

    def variance(self, mean: Any, dispersion: float) -> Any:
        """Return the variance at a mean."""
        linear, quadratic = self.coefficients(dispersion)
        return mean * (linear + quadratic * mean)

    def holds(self, mean: Array) -> bool:
        """Whether every mean lies strictly inside the support."""
        return bool(mean.min() > 0 and mean.max() < self.upper)

    def confine(self, mean: Any, level: Any) -> Any:
        """Move the means that lie outside the support to just inside it."""
        if isinstance(mean, float) and 0 < mean < self.upper:
            return mean
        floor, ceiling = _INSIDE * np.minimum(level, self.upper), (1 - _INSIDE) * self.upper
        return np.where(mean <= 0, floor, np.where(mean >= self.upper, ceiling, mean))


class Counts(Family):
    """A distribution on 0, 1, 2, ..."""

    def constants(self, y: Array) -> Array:
        """Return the saturated Poisson log-probabilities."""
        return saturated(y)

    def residuals(self, y: Array, mean: Array, dispersion: float, shares: Array) -> Array:
        """Return Dunn and Smyth's randomized quantile residuals."""
        below, at = (self.any_normal_score(count, mean, dispersion) for count in (y - 1, y))
        return between(below, at, shares)

    def quantile(self, q: float, mean: Array, dispersion: float) -> Array:
        """Search the counts, starting from a shifted gamma with the same three moments."""
        variance, z = self.variance(mean, dispersion), special.ndtri(q)
        skew = (2 * variance / mean - 1) / np.sqrt(variance)
        shape = 4 / np.maximum(skew, 1e-2) ** 2
        skewed = (gamma_quantile(shape, q) - shape) / np.sqrt(shape)
        standard = np.where(skew > 1e-2, skewed, z + skew * (z**2 - 1) / 6)
        guess = np.clip(np.rint(mean + standard * np.sqrt(variance)), 0, self.upper)

        def reached(counts: Array, rows: Array) -> Array:
            # The slack settles exact ties, such as the median of one fair trial.
            return ~(self.any_normal_score(counts, mean[rows], dispersion) < z - 1e-13)

        return first_count(reached, guess)


def _poisson(mean: Any, rng: np.random.Generator) -> Any:
    if (mean if isinstance(mean, float) else mean.max()) < _NORMAL_FROM:
        return rng.poisson(mean)
    normal = np.rint(rng.normal(mean, np.sqrt(mean)))
    return np.where(mean < _NORMAL_FROM, rng.poisson(np.minimum(mean, _NORMAL_FROM)), normal)


class Poisson(Counts):
    """Counts whose variance is their mean."""

    title = "Poisson"

    def coefficients(self, dispersion: float) -> tuple[float, float]:
        """Return those of λ."""
        return 1.0, 0.0

    def terms(self, y: Array, mean: Array, dispersion: float) -> tuple[Array, Array, None]:
        """Return minus the deviance, and its slope."""
        return -deviance(y, mean), (y - mean) / mean, None

    def normal_score(self, y: Array, mean: Array, dispersion: float) -> Array:
        """Use that at most y events occur when event y + 1 comes late."""
        return -gamma_score(y + 1, mean)

    def draw(self, mean: Any, dispersion: float, rng: np.random.Generator) -> Any:
        """Return Poisson draws."""
        return _poisson(mean, rng)


class Binomial(Counts):
    """Successes in the same number of trials in every row."""

    title = "binomial"

    def __init__(self, trials: int) -> None:
        super().__init__()
        self.trials, self.upper = trials, float(trials)

    def coefficients(self, dispersion: float) -> tuple[float, float]:
        """Return those of λ(1 - λ/trials)."""
        return 1.0, -1 / self.upper

    def constants(self, y: Array) -> Array:
        """Return the saturated log-probabilities."""
        return saturated(y) + saturated(self.upper - y) - saturated(self.upper)

    def terms(self, y: Array, mean: Array, dispersion: float) -> tuple[Array, Array, None]:
        """Return minus the deviance of successes and failures, and its slope."""
        rest = self.upper - mean
        value = -deviance(y, mean) - deviance(self.upper - y, rest)
        return value, (y - mean) * self.upper / (mean * rest), None

    def normal_score(self, y: Array, mean: Array, dispersion: float) -> Array:
        """Use the incomplete beta function; ``y`` must be below the trials."""
        trials = self.upper
        return -beta_score(y + 1, trials - y, mean / trials, (trials - mean) / trials)

    def draw(self, mean: Any, dispersion: float, rng: np.random.Generator) -> Any:
        """Return binomial draws."""
        return rng.binomial(self.trials, mean / self.upper)


class Mixing(Family):
    """A family built on a gamma distribution, of shape λ/dispersion or 1/dispersion."""

    has_dispersion = True

    def _shape(self, mean: Any, dispersion: float) -> Any:
        return 1 / dispersion if self.quadratic else mean / dispersion

    def _gamma(self, mean: Any, dispersion: float, rng: np.random.Generator) -> Any:
        return rng.gamma(self._shape(mean, dispersion), dispersion * mean**self.quadratic)

    def _chain(
        self, by_mean: Array, by_shape: Array, shape: Any, dispersion: float
    ) -> tuple[Array, Array]:
        """Turn derivatives in the mean and the shape into those in the mean and the dispersion."""
        if not self.quadratic:
            by_mean = by_mean + by_shape / dispersion
        return by_mean, -by_shape * shape / dispersion


class Gamma(Mixing):
    """Positive amounts."""

    title = "gamma"
    discrete = False

    def coefficients(self, dispersion: float) -> tuple[float, float]:
        """Return those of dispersion·λ or dispersion·λ²."""
        return (0.0, dispersion) if self.quadratic else (dispersion, 0.0)

    def constants(self, y: Array) -> Array:
        """Return the Jacobian of the logarithm, and Stirling's constant."""
        return -np.log(y) - 0.5 * np.log(2 * np.pi)

    def terms(self, y: Array, mean: Array, dispersion: float) -> tuple[Array, Array, Array]:
        """Return the log-density in Stirling's form, and its derivatives."""
        shape, ratio = self._shape(mean, dispersion), y / mean
        distance = unit_deviance(ratio)
        value = 0.5 * np.log(shape) - stirling(shape) - shape * distance
        by_shape = 0.5 / shape - stirling_slope(shape) - distance
        return value, *self._chain(shape * (ratio - 1) / mean, by_shape, shape, dispersion)

    def normal_score(self, y: Array, mean: Array, dispersion: float) -> Array:
        """Use the incomplete gamma function."""
        shape = self._shape(mean, dispersion)
        return gamma_score(shape, y / mean * shape)

    def quantile(self, q: float, mean: Array, dispersion: float) -> Array:
        """Invert the incomplete gamma function. A quantile that underflows stays positive."""
        shape = np.atleast_1d(self._shape(mean, dispersion))
        return np.maximum(gamma_quantile(shape, q) / shape * mean, _TINY)

    def draw(self, mean: Any, dispersion: float, rng: np.random.Generator) -> Any:
        """Return gamma draws. One that underflows stays positive, so that it can be fitted."""
        return self._gamma(mean, dispersion, rng) + _TINY


class NegativeBinomial(Mixing, Counts):
    """Poisson counts whose rate is gamma-distributed about the mean."""

    title = "negative binomial"

    def coefficients(self, dispersion: float) -> tuple[float, float]:
        """Return those of λ(1 + dispersion) or λ + dispersion·λ²."""
        return (1.0, dispersion) if self.quadratic else (1 + dispersion, 0.0)

    def terms(self, y: Array, mean: Array, dispersion: float) -> tuple[Array, Array, Array]:
        """Return the log-probability in Stirling's form, and its derivatives."""
        size = self._shape(mean, dispersion)
        total = y + size
        ratio = total / (mean + size)
        distance = unit_deviance(ratio)
        value = stirling(total) - stirling(size) - 0.5 * np.log1p(y / size)
        value -= size * distance + deviance(y, mean * ratio)
        by_size = stirling_slope(total) - stirling_slope(size) + 0.5 * y / size / total - distance
        by_mean = (y - mean) / mean * (size / (mean + size))
        return value, *self._chain(by_mean, by_size, size, dispersion)

    def normal_score(self, y: Array, mean: Array, dispersion: float) -> Array:
        """Use the incomplete beta function."""
        size = self._shape(mean, dispersion)
        return beta_score(size, y + 1, size / (size + mean), mean / (size + mean))

    def draw(self, mean: Any, dispersion: float, rng: np.random.Generator) -> Any:
        """Return Poisson draws at gamma rates."""
        return _poisson(self._gamma(mean, dispersion, rng), rng)
