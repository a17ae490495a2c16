"""The results of a FIEGARCH."""

from sm_longmemory.models.volatility.results import VolatilityResults

__all__ = ["FIEGARCHResults"]


class FIEGARCHResults(VolatilityResults):
    """The results of `FIEGARCH`, with the forecast options of `FIGARCHResults`.

    With normal errors, or GED errors with ``nu`` above 1, variance forecasts are exact at every
    horizon. With fatter tails the expected variance is infinite beyond one step. Forecasts then
    warn, and cut the errors back to their 0.001% and 99.999% quantiles.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIEGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
    >>> results = FIEGARCH(returns).filter([0.02, 0.1, 0.75, 0.45, -0.13, 0.13])
    >>> results.forecast_variance(3).round(1).tolist()
    [2.1, 1.9, 1.8]
    """
