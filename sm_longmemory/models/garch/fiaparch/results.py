"""The results of a FIAPARCH."""

from sm_longmemory.models.garch.figarch.results import FIGARCHResults

__all__ = ["FIAPARCHResults"]


class FIAPARCHResults(FIGARCHResults):
    """The results of `FIAPARCH`, with the methods and forecast options of `FIGARCHResults`.

    `arch_weights` are those of (abs(ε) - γε)ᵟ in σᵟ. The variance is exact one step ahead, and at
    any horizon if δ = 2. Otherwise only σᵟ has a known mean, and that of σ² is averaged over a
    fixed set of paths, which is good to about half a percent.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIAPARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
    >>> results = FIAPARCH(returns, dist="t").fit_constrained({"gamma": 1})
    >>> results.forecast_variance(3).round(1).tolist()
    [2.7, 2.4, 2.3]
    """
