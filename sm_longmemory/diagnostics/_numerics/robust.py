"""High-breakdown regression with an intercept: least trimmed squares and MM. Nothing is random."""

import math
from itertools import combinations

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["EXACT_LIMIT", "least_trimmed_squares", "mm_regression", "ols_regression"]

# The most points for which the trimmed fit on one regressor is proved optimal.
EXACT_LIMIT = 20_000
# The fast searches try _STARTS lines on _SCREEN points at most, then refine the best few on all.
_STARTS, _SCREEN, _FINALISTS = 500, 600, 10
# Bisquare constants: 50% breakdown for the scale, 95% efficiency at the normal for the fit.
_BREAKDOWN, _EFFICIENCY = 1.54764, 4.685061


def ols_regression(x: Array, y: Array) -> Array:
    """Return the intercept, then the slopes on the columns of ``x``."""
    centre = x.mean(axis=0)
    slopes = np.linalg.lstsq(x - centre, y - y.mean(), rcond=None)[0]
    return np.r_[y.mean() - centre @ slopes, slopes]


def least_trimmed_squares(x: Array, y: Array) -> Array:
    """Return the intercept and slopes with the least sum of the smallest squared residuals.

    Of m points with k regressors it keeps (m + k + 2)//2, which gives the highest breakdown
    point (Rousseeuw 1984).
    """
    m, k = x.shape
    keep = (m + k + 2) // 2
    kept = _exact_subset(x[:, 0], y, keep) if k == 1 and m <= EXACT_LIMIT else None
    if kept is None:
        kept = _concentrated_subset(_basis(x), y, keep)
    return ols_regression(x[kept], y[kept])


def mm_regression(x: Array, y: Array) -> Array:
    """Return the intercept and slopes of Yohai's (1987) MM estimate with the bisquare."""
    basis = _basis(x)
    beta, scale = _s_estimate(basis, y)
    for _ in range(500):
        previous = beta
        beta = _weighted_fits(basis, y, _slack(y - beta @ basis.T, _EFFICIENCY * scale) ** 2)
        if np.abs(beta - previous).max() < 1e-10:
            break
    return ols_regression(x, basis @ beta[0])


def _window_sums(ordered: Array, keep: int) -> Array:
    """Return the sum of squares about its mean of every run of ``keep`` values in each row."""
    centred = np.zeros((*ordered.shape[:-1], ordered.shape[-1] + 1))
    centred[..., 1:] = ordered - ordered[..., ordered.shape[-1] // 2, None]
    first, second = centred.cumsum(axis=-1), (centred**2).cumsum(axis=-1)
    total = first[..., keep:] - first[..., :-keep]
    return second[..., keep:] - second[..., :-keep] - total**2 / keep


def _exact_subset(x: Array, y: Array, keep: int) -> Array | None:
    """Return the best subset by branch and bound on the slope; None if slopes are unbounded.

    At a given slope the best subset is a run of the sorted residuals. Its sum Q is a minimum of
    parabolas whose curvature is at most Σx², so between two slopes Q cannot fall further below
    its chord than such a parabola does. Intervals that cannot beat the best sum are dropped.
    """
    x = x - x.mean()
    x = x / math.sqrt(x @ x)
    y = y - y.mean() - (x @ y) * x
    flattest = _window_sums(np.sort(x), keep).min()
    if flattest < 1e-8:
        return None
    # By Cauchy-Schwarz, no subset has a least-squares slope beyond this.
    width = 2 * math.sqrt(y @ y / flattest)
    left, parts = np.array([-width / 2]), 32
    best, best_slope = math.inf, 0.0
    while len(left) and width**2 > 1e-14 * (y @ y):
        width /= parts
        slopes = left[:, None] + width * np.arange(parts + 1)
        sums = np.concatenate(
            [
                _window_sums(np.sort(y - batch[:, None] * x), keep).min(axis=-1)
                for batch in np.array_split(slopes.ravel(), 1 + slopes.size * len(x) // 2**16)
            ]
        ).reshape(slopes.shape)
        if sums.min() < best:
            best, best_slope = sums.min(), slopes.flat[sums.argmin()]
        rise = np.diff(sums)
        lowest = np.clip(0.5 - rise / (2 * width**2), 0, 1)
        floor = sums[:, :-1] + lowest * (rise - width**2 * (1 - lowest))
        left, parts = slopes[:, :-1][floor < best], 8 if len(x) < 100 else 4
    residuals = y - best_slope * x
    order = np.argsort(residuals)
    start = _window_sums(residuals[order], keep).argmin()
    return order[start : start + keep]


def _basis(x: Array) -> Array:
    """Return orthogonal columns of unit mean square that span the intercept and ``x``."""
    return np.linalg.qr(np.column_stack([np.ones(len(x)), x]))[0] * math.sqrt(len(x))


def _scattered(count: int, columns: int, size: int) -> Array:
    """Return ``count`` rows of indices below ``size``, spread evenly and with no period."""
    steps = np.sqrt([2, 3, 5, 7][:columns])
    return (np.arange(1, count + 1)[:, None] * steps % 1 * size).astype(int)


def _weighted_fits(basis: Array, y: Array, weights: Array) -> Array:
    """Return the weighted least-squares coefficients for each row of ``weights``."""
    p = basis.shape[1]
    products = (basis[:, :, None] * basis[:, None, :]).reshape(-1, p * p)
    # The ridge settles the rows whose weighted points do not determine a fit.
    normal = (weights @ products).reshape(-1, p, p) + 1e-12 * np.eye(p)
    return np.linalg.solve(normal, (weights @ (basis * y[:, None]))[..., None])[..., 0]


def _screening_set(basis: Array, y: Array) -> tuple[Array, Array, Array]:
    """Return the points on which starts are compared, and exact fits through p of them."""
    if len(y) > _SCREEN:
        rows = np.unique(_scattered(_SCREEN, 1, len(y)))
        basis, y = basis[rows], y[rows]
    m, p = basis.shape
    if math.comb(m, p) <= _STARTS:
        subsets = np.array(list(combinations(range(m), p)))
    else:
        subsets = _scattered(_STARTS, p, m)
    weights = np.zeros((len(subsets), m))
    np.put_along_axis(weights, subsets, 1, axis=1)
    return basis, y, _weighted_fits(basis, y, weights)


def _finalists(beta: Array, losses: Array, m: int) -> Array:
    """Return the best starts with distinct losses; fewer where each costs much."""
    distinct = np.unique(losses.round(10), return_index=True)[1]
    return beta[distinct[: _FINALISTS if m <= EXACT_LIMIT else 2]]


def _concentrate(basis: Array, y: Array, beta: Array, keep: int, steps: int) -> tuple[Array, Array]:
    """Refit each row of ``beta`` to its closest points; return the fits and their trimmed sums."""
    sums = np.full(len(beta), np.inf)
    for step in range(steps + 1):
        squares = (y - beta @ basis.T) ** 2
        smallest = np.partition(squares, keep - 1)[:, :keep]
        previous, sums = sums, smallest.sum(axis=1)
        if step == steps or np.all(sums >= previous * (1 - 1e-10)):
            break
        beta = _weighted_fits(basis, y, (squares <= smallest[:, -1:]).astype(float))
    return beta, sums


def _concentrated_subset(basis: Array, y: Array, keep: int) -> Array:
    """Return the subset of FAST-LTS (Rousseeuw and Van Driessen 2006), from fixed starts."""
    few_basis, few_y, beta = _screening_set(basis, y)
    beta, sums = _concentrate(few_basis, few_y, beta, keep * len(few_y) // len(y), 4)
    beta, sums = _concentrate(basis, y, _finalists(beta, sums, len(y)), keep, 500)
    return np.argpartition(np.abs(y - basis @ beta[sums.argmin()]), keep - 1)[:keep]


def _slack(residuals: Array, cutoff: Array) -> Array:
    """Return u = max(1 - (r/cutoff)², 0): the bisquare's loss is 1 - u³ and its weight u²."""
    slack = residuals / cutoff
    slack *= slack
    return np.maximum(np.subtract(1, slack, out=slack), 0, out=slack)


def _shrink_scale(basis: Array, y: Array, beta: Array, steps: int) -> tuple[Array, Array]:
    """Move each row of ``beta`` towards a least M-scale; return the fits and their scales."""
    m, p = basis.shape
    residuals = y - beta @ basis.T
    middle = (m + p) // 2
    # The floor keeps the scale positive when most points lie exactly on a line.
    floor = 1e-9 * np.ptp(y) + 1e-100
    scale = np.maximum(np.partition(np.abs(residuals), middle)[:, middle, None] / 0.6745, floor)
    for _ in range(steps):
        previous, slack = scale, _slack(residuals, _BREAKDOWN * scale)
        weights = slack * slack
        loss = m - np.einsum("ij,ij->i", weights, slack)[:, None]
        # The loss grows no faster than 1/scale², so any power below 1 converges.
        scale = np.maximum(scale * (loss / ((m - p) / 2)) ** 0.75, floor)
        beta = _weighted_fits(basis, y, weights)
        residuals = y - beta @ basis.T
        if np.abs(scale / previous - 1).max() < 1e-8:
            break
    return beta, scale


def _s_estimate(basis: Array, y: Array) -> tuple[Array, Array]:
    """Return the fit with the least M-scale (Salibian-Barrera and Yohai 2006), and that scale."""
    few_basis, few_y, beta = _screening_set(basis, y)
    beta, scale = _shrink_scale(few_basis, few_y, beta, 4)
    beta, scale = _shrink_scale(basis, y, _finalists(beta, scale[:, 0], len(y)), 500)
    best = [scale.argmin()]
    return beta[best], scale[best]
