"""Special functions in forms that keep their digits at counts in the billions.

Densities are written as a deviance plus Stirling remainders, so that no large terms cancel. Tail
probabilities are held as normal scores, Φ⁻¹(F), which do not underflow.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array

__all__ = [
    "beta_score",
    "between",
    "deviance",
    "first_count",
    "gamma_quantile",
    "gamma_score",
    "normal_deficit",
    "saturated",
    "stirling",
    "stirling_slope",
    "unit_deviance",
]

_SERIES_FROM = 20.0
# Beyond this score a tail probability is close to underflow.
_UNDERFLOW = 36.0
# scipy's incomplete gamma function cuts a series short in the far tails of larger shapes.
_LARGE_SHAPE, _FAR = 1e5, 4.0
# From here on the saddlepoint formula is at least as good as the incomplete beta function.
_HUGE_SHAPE = 1e7


def unit_deviance(ratio: Any) -> Any:
    """Return ratio - 1 - log(ratio)."""
    return (ratio - 1) - np.log(ratio)


def deviance(count: Array, mean: Array) -> Array:
    """Return count·log(count/mean) + mean - count, which is the mean at a count of zero."""
    return np.where(count > 0, count * unit_deviance(mean / np.maximum(count, 1)), mean)


def _by_size(x: Any, direct: Callable[[Any], Any], terms: list[float], power: int) -> Any:
    """Return ``direct(x)`` for small x, and otherwise a series in 1/x² that starts at 1/x^power."""
    small = np.less(x, _SERIES_FROM)
    if small.all():
        return direct(x)
    inverse = 1 / np.maximum(x, _SERIES_FROM)
    square, out = inverse * inverse, terms[-1]
    for term in terms[-2::-1]:
        out = out * square + term
    out = out * inverse**power
    if small.any():
        out[small] = direct(x[small])
    return out


def stirling(x: Any) -> Any:
    """Return log Γ(x) less Stirling's formula."""

    def direct(x: Any) -> Any:
        return special.gammaln(x) - (x - 0.5) * np.log(x) + x - 0.5 * np.log(2 * np.pi)

    return _by_size(x, direct, [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188], 1)


def stirling_slope(x: Any) -> Any:
    """Return the derivative of `stirling`."""
    terms = [-1 / 12, 1 / 120, -1 / 252, 1 / 240, -1 / 132]
    return _by_size(x, lambda x: special.digamma(x) - np.log(x) + 0.5 / x, terms, 2)


def saturated(count: Any) -> Array:
    """Return the log of the Poisson probability of a count when that is also the mean."""
    positive = np.maximum(count, 1.0)
    return np.where(count > 0, -0.5 * np.log(2 * np.pi * positive) - stirling(positive), 0.0)


def _saddlepoint(half_deviance: Array, wald: Array, centre: Array) -> Array:
    """Return Barndorff-Nielsen's r*. Its correction is 0/0 in the middle, and tends to centre."""
    root = np.sign(wald) * np.sqrt(2 * np.maximum(half_deviance, 0))
    middle = np.abs(wald - root) <= 1e-4 * np.abs(root) + 1e-6
    safe = np.where(middle | (root == 0), 1.0, root)
    return root + np.where(middle, centre, np.log(np.where(middle, 1.0, wald) / safe) / safe)


def _score(lower: Array, upper_tail: Callable[[Array], Array]) -> Array:
    """Return Φ⁻¹(lower), by way of the upper tail in the rows where 1 - lower has few digits."""
    score, high = special.ndtri(lower), lower > 0.99
    score[high] = -special.ndtri(upper_tail(high))
    return score


def gamma_score(shape: Any, x: Any) -> Array:
    """Return the normal score of ``x`` under a gamma distribution of unit scale."""
    shape, x = np.broadcast_arrays(shape, np.maximum(x, np.finfo(float).tiny))
    score = _score(special.gammainc(shape, x), lambda at: special.gammaincc(shape[at], x[at]))
    far = np.abs(score) > np.where(shape > _LARGE_SHAPE, _FAR, _UNDERFLOW)
    a, x = shape[far], x[far]
    score[far] = _saddlepoint(a * unit_deviance(x / a), (x - a) / np.sqrt(a), 1 / np.sqrt(9 * a))
    return score


def beta_score(a: Any, b: Any, x: Any, rest: Any) -> Array:
    """Return the normal score of ``x`` under a beta distribution; ``rest`` is 1 - x, unrounded."""
    a, b, x, rest = np.broadcast_arrays(a, b, x, rest)
    flip = x > 0.5
    a, b, x, rest = (np.where(flip, v, u) for u, v in ((a, b), (b, a), (x, rest), (rest, x)))
    score, usual = np.full(x.shape, np.inf), np.minimum(a, b) < _HUGE_SHAPE
    rows = a[usual], b[usual], x[usual]
    score[usual] = _score(
        special.betainc(*rows), lambda at: special.betaincc(*(row[at] for row in rows))
    )
    far = ~(np.abs(score) < _UNDERFLOW)
    a, b, x, rest = a[far], b[far], x[far], rest[far]
    total, spread = a + b, np.sqrt(a * b / (a + b))
    score[far] = _saddlepoint(
        a * unit_deviance(x * total / a) + b * unit_deviance(rest * total / b),
        (x * total - a) / spread,
        (b - a) / (3 * total * spread),
    )
    return np.where(flip, -score, score)


def gamma_quantile(shape: Array, q: float) -> Array:
    """Return the ``q`` quantile of gamma distributions of unit scale."""
    large = shape > 10 * _LARGE_SHAPE
    # Wilson and Hilferty's cube, whose relative error at these shapes is below 1e-8.
    ninth = 1 / (9 * np.where(large, shape, 1.0))
    cube = shape * (1 - ninth + special.ndtri(q) * np.sqrt(ninth)) ** 3
    return np.where(large, cube, special.gammaincinv(np.where(large, 1.0, shape), q))


def between(low: Array, high: Array, share: Array) -> Array:
    """Return the normal score that lies ``share`` of the probability from ``low`` to ``high``."""
    flip = low > 0
    sign = np.where(flip, -1.0, 1.0)
    with np.errstate(divide="ignore"):
        mixed = np.logaddexp(
            special.log_ndtr(sign * low) + np.log1p(-share),
            special.log_ndtr(sign * high) + np.log(share),
        )
    return sign * special.ndtri_exp(np.minimum(mixed, -1e-300))


def first_count(reached: Callable[[Array, Array], Array], guess: Array) -> Array:
    """Return each row's least count at which ``reached(counts, rows)`` holds, from a guess.

    Steps double until the answer is bracketed, and then the bracket is halved.
    """
    low, high = np.full(len(guess), -1.0), np.full(len(guess), np.inf)
    rows, trial = np.arange(len(guess)), guess
    step = np.maximum(np.spacing(guess), 1.0)
    while len(rows):
        done = reached(trial, rows)
        high[rows[done]], low[rows[~done]] = trial[done], trial[~done]
        left, right = low[rows], high[rows]
        middle = np.floor((left + right) / 2)
        trial = np.where(done, np.maximum(right - step, middle), np.minimum(left + step, middle))
        unsettled = (left < trial) & (trial < right)
        rows, trial, step = rows[unsettled], trial[unsettled], 2 * step[unsettled]
    # Adding zero turns -0.0 into 0.0.
    return high + 0.0


def normal_deficit(z: Array) -> Array:
    """Return E max(z - Z, 0) for a standard normal Z."""
    return z * special.ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
