"""Losses of forecasts, and the tests that judge them."""

import numpy as np
from scipy import fft, special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.diagnostics._mean import mean_pvalue

__all__ = ["diebold_mariano", "equal_accuracy", "kupiec", "qlike"]

# The cosine transforms number 0.4·n^(2/3) (Lazarus, Lewis, Stock and Watson 2018).
_COSINES = 0.4


def qlike(errors: Array, variances: Array) -> Array:
    """Return log σ² + e²/σ².

    Patton's (2011) normalized form subtracts log e² + 1, which is the same for every forecast of
    the variance, and infinite at a zero return.
    """
    with np.errstate(all="ignore"):
        return np.log(variances) + errors**2 / variances


def kupiec(exceedances: int, trials: int, probability: float) -> float:
    """Return the p-value of Kupiec's (1995) likelihood-ratio test of an exceedance rate."""
    observed = np.array([exceedances, trials - exceedances])
    ratio = 2 * special.rel_entr(observed, trials * np.array([probability, 1 - probability])).sum()
    return float(special.chdtrc(1, max(ratio, 0.0))) if trials else np.nan


def diebold_mariano(differences: Array, lags: int, bartlett: bool = False) -> tuple[float, float]:
    """Return Harvey, Leybourne and Newbold's (1997) statistic and its two-sided p-value.

    ``differences`` has NaN at origins that are left out, so the rest keep their distances. The
    variance sums the autocovariances to ``lags``: with Bartlett's weights if asked, or if the plain
    sum is not positive. With no more than 2·(lags + 1) differences there is no test.
    """
    kept = ~np.isnan(differences)
    n, span = int(kept.sum()), lags + 1
    if n <= 2 * span or np.isinf(differences).any():
        return np.nan, np.nan
    unit = np.abs(differences[kept]).max()
    if unit == 0:
        return 0.0, 1.0
    mean = np.mean(differences[kept] / unit)
    centered = np.where(kept, differences / unit - mean, 0.0)
    products = np.array([centered[j:] @ centered[: len(centered) - j] for j in range(span)])
    variance = 2 * products.sum() - products[0]
    if bartlett or variance <= 0:
        variance = 2 * products @ (1 - np.arange(span) / span) - products[0]
    if variance <= 0:
        return float(np.copysign(np.inf, mean)), 0.0
    statistic = mean * np.sqrt((n - span) * (n - span + 1) / variance)
    return float(statistic), float(2 * special.stdtr(n - 1, -abs(statistic)))


def equal_accuracy(differences: Array, overlap: int) -> tuple[float, float]:
    """Return a Diebold-Mariano statistic and p-value that hold if the differences are persistent.

    The variance is the mean square of the first B cosine transforms, and the ratio is t with B
    degrees of freedom. If the differences show long memory, the p-value is at least that of
    `mean_interval`. NaN marks the origins that are left out, as in `diebold_mariano`.
    """
    classical = diebold_mariano(differences, overlap)
    if not np.isfinite(classical[0]) or not np.ptp(kept := differences[~np.isnan(differences)]):
        return classical
    kept = kept / np.abs(kept).max()
    n = len(kept)
    # The spectrum of forecasts that overlap is flat only well below frequency π/(overlap + 1).
    count = max(min(int(_COSINES * n ** (2 / 3)), n // (2 * overlap + 2)), 1)
    transforms = fft.dct(kept, norm="ortho")[: count + 1]
    with np.errstate(divide="ignore", invalid="ignore"):
        statistic = float(transforms[0] / np.sqrt(np.mean(transforms[1:] ** 2)))
    pvalue = float(2 * special.stdtr(count, -abs(statistic)))
    return statistic, max(pvalue, mean_pvalue(kept, overlap + 1))
