"""The results of a model of one series."""

from dataclasses import replace

import numpy as np

from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._report.tables import Pairs
from sm_longmemory.models.base.results import formatted
from sm_longmemory.models.base.univariate.residuals import Residuals

__all__ = ["LongMemoryResults", "on_arrays"]


class LongMemoryResults(Residuals):
    """What the results of every model of one series offer.

    Attributes
    ----------
    params, bse, pvalues : Series or ndarray
        One entry for every parameter. A fixed one, or one on the boundary of its range, has a NaN
        standard error, and the summary says why.
    converged : bool
        Whether the search reached a maximum, or the sampler its effective number of draws.
    method, cov_type : str
        How the estimates and their covariance were obtained.
    fixed_params : list of str
        The names of the parameters that were held.
    nobs : int
        The number of observed values.

    Examples
    --------
    >>> from sm_longmemory import SARFIMA, SARFIMAProcess
    >>> results = SARFIMA(SARFIMAProcess(0.3).generate_sample(200, rng=0)).fit()
    >>> results.converged, list(results.modes)
    (True, ['const', 'd', 'sigma2', 'llf'])
    """

    def _footer(self) -> tuple[Pairs, Pairs] | None:
        count, period = len(self._observed_resid), self._summary.period
        period = period if period > 1 else self._sample.timeline.season
        # Beyond this range of standardized residuals, their fourth powers overflow.
        if count < 4 or not 1e-12 < np.ptp(self._observed_resid) < 1e60:
            return None
        # The second test reaches the season, or lag 10.
        last = period if 1 < period < count else self._default_lags()
        lags = sorted({1, last})
        left: dict[str, float] = {}
        for lag, test in zip(lags, self.test_serial_correlation(lags=lags)[0].T, strict=True):
            probability = "Prob(Q):" if lag == 1 else f"Prob(Q) (L{lag}):"
            left |= {f"Ljung-Box (L{lag}) (Q):": test[0], probability: test[1]}
        labels = ["Jarque-Bera (JB):", "Prob(JB):", "Skew:", "Kurtosis:"]
        right = dict(zip(labels, self.test_normality()[0], strict=True))
        ratio, pvalue = self.test_heteroskedasticity()[0]
        left["Heteroskedasticity (H):"], right["Prob(H) (two-sided):"] = ratio, pvalue
        if self._summary.tests_squares:
            lag = self._default_lags()
            left[f"ARCH-LM (L{lag}):"], right["Prob(ARCH-LM):"] = self.test_arch(lag)[0]
        return formatted(left, 2), formatted(right, 2)


def on_arrays(results: LongMemoryResults) -> LongMemoryResults:
    """Return the same results with no formula, and with no labels unless a season needs them."""
    model, sample = results.model, results._sample
    if not model._clock.periods:
        sample = replace(sample, timeline=Timeline.numbered(len(sample.endog)))
    return results._like(model._with_sample(sample, None), results._estimate)
