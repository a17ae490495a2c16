"""The errors e, of variance 1, and their product with a lognormal volatility."""

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import optimize, special

from sm_longmemory._numerics.arrays import Array, batches

__all__ = ["NORMAL_NOISE", "Errors", "NormalErrors", "StudentErrors"]

# The variance and the mean of the logarithm of a squared standard normal.
NORMAL_NOISE = np.pi**2 / 2
_NORMAL_LOG_MEAN = float(special.digamma(0.5) + np.log(2))

# A normal variable is integrated out to this many standard deviations.
_SPAN = 9.0
_MOST_NODES = 4001
_DEGREE = 24
# Double-exponential quadrature over (0, ∞). It reaches 1e±17, enough for a tail with a variance.
_T = np.arange(-3.9, 3.9, 1 / 16)
_NODES = np.exp(np.pi / 2 * np.sinh(_T))
_WEIGHTS = _NODES * np.pi / 32 * np.cosh(_T)


class Errors:
    """A symmetric distribution. Its methods concern e·exp(g/2), for g normal with mean zero."""

    # E log e²; the variance of a normal term in log e²; and the width of the rest of its density.
    log_mean: float
    _mixing = 0.0
    _width = 1.0

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Return independent values of e."""
        raise NotImplementedError

    def normal_part(self, errors: Array, rng: np.random.Generator) -> Array:
        """Draw z given e = √λ·z."""
        return errors

    def _survival(self, level: Array) -> Array:
        """Return the chance that log e², less its normal term, exceeds ``level``."""
        raise NotImplementedError

    def _tail(self, level: Array, spread: Array) -> Array:
        """Add a normal term to `_survival`, by the trapezoidal rule: it converges geometrically."""
        count = int(min(6 * _SPAN * max(spread.max() / self._width, 1) + 1, _MOST_NODES))
        nodes = np.linspace(-_SPAN, _SPAN, count)
        weights = np.exp(-(nodes**2) / 2)
        with np.errstate(over="ignore"):
            return (
                self._survival(level[:, None] - spread[:, None] * nodes) @ weights / weights.sum()
            )

    def _level(self, chance: float, spread: float) -> float:
        def excess(level: float) -> float:
            return float(self._tail(np.array([level]), np.array([spread]))[0] - chance)

        span = 4 + 4 * spread
        while excess(span) > 0 or (excess(-span) < 0 and span < 1e4):
            span *= 2
        return -span if excess(-span) < 0 else optimize.brentq(excess, -span, span, xtol=1e-12)

    def quantile(self, q: float, variances: Array) -> Array:
        """Return the ``q`` quantile for each variance of g."""
        if q == 0.5:
            return np.zeros(len(variances))

        def exact(points: Array) -> Array:
            return np.array([self._level(2 * min(q, 1 - q), s) for s in np.sinh(points)])

        points = np.arcsinh(np.sqrt(variances + self._mixing))
        if len(points) <= _DEGREE:
            levels = exact(points)
        else:
            domain = [points.min(), points.max() + 1e-3]
            levels = Chebyshev.interpolate(exact, _DEGREE, domain)(points)
        return np.sign(q - 0.5) * np.exp(levels / 2)

    def deficit(self, values: Array, variances: Array) -> Array:
        """Return the integral of the distribution function up to each value."""
        spreads = np.sqrt(variances + self._mixing)
        beyond = [
            self._tail(2 * np.log(abs(value) + _NODES), np.full(len(_NODES), spread)) @ _WEIGHTS
            for value, spread in zip(values, spreads, strict=True)
        ]
        return np.maximum(values, 0) + np.array(beyond) / 2

    def normal_scores(self, values: Array, variances: Array) -> Array:
        """Return the standard normal values with the same probabilities as ``values``."""
        levels = 2 * np.log(np.maximum(np.abs(values), 1e-300))
        spreads = np.sqrt(variances + self._mixing)
        tails = [self._tail(levels[i], spreads[i]) for i in batches(len(values), _MOST_NODES)]
        return -np.sign(values) * special.ndtri(np.maximum(np.concatenate(tails) / 2, 1e-300))


class NormalErrors(Errors):
    """Normal errors, or their nearest kin in which log e² has the variance ``noise``.

    For more noise a normal z is multiplied by a lognormal; for less, |z| is raised to a power.
    """

    def __init__(self, noise: float = NORMAL_NOISE) -> None:
        self._mixing = max(noise - NORMAL_NOISE, 0.0)
        self._width = power = float(np.sqrt(min(noise / NORMAL_NOISE, 1)))
        moment = power * np.log(2) + special.gammaln(power + 0.5) - special.gammaln(0.5)
        self._log_norm = float(moment + self._mixing / 2)
        self.log_mean = power * _NORMAL_LOG_MEAN - self._log_norm

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Return independent values of e."""
        z = rng.standard_normal(size)
        mixing = np.sqrt(self._mixing) * rng.standard_normal(size) if self._mixing else 0.0
        return np.sign(z) * np.abs(z) ** self._width * np.exp((mixing - self._log_norm) / 2)

    def _survival(self, level: Array) -> Array:
        return special.erfc(np.exp((level + self._log_norm) / (2 * self._width)) / np.sqrt(2))


class StudentErrors(Errors):
    """Student's t with ``nu`` degrees of freedom, scaled to variance 1."""

    def __init__(self, nu: float) -> None:
        self._nu, self._unit = nu, np.sqrt((nu - 2) / nu)
        self.log_mean = float(special.digamma(0.5) - special.digamma(nu / 2) + np.log(nu - 2))
        self.log_mean_slope = float(1 / (nu - 2) - special.polygamma(1, nu / 2) / 2)

    def draw(self, size: tuple[int, int], rng: np.random.Generator) -> Array:
        """Return independent values of e."""
        return self._unit * rng.standard_t(self._nu, size)

    def normal_part(self, errors: Array, rng: np.random.Generator) -> Array:
        """Draw z given e = √λ·z."""
        spread = rng.chisquare(self._nu + 1, errors.shape) / (self._nu - 2 + errors**2)
        return errors * np.sqrt(spread)

    def _survival(self, level: Array) -> Array:
        return 2 * special.stdtr(self._nu, -np.exp(np.minimum(level, 600) / 2) / self._unit)
