"""The FIAPARCH model."""

from sm_longmemory._data.aliases import Fourier, Frequency, Order, Table
from sm_longmemory.models.garch.fiaparch.equation import FIAPARCHEquation
from sm_longmemory.models.garch.fiaparch.results import FIAPARCHResults
from sm_longmemory.models.garch.figarch.notes import FIGARCHReporter
from sm_longmemory.models.garch.figarch.objective import FIGARCHObjective
from sm_longmemory.models.garch.model import GARCHModel

__all__ = ["FIAPARCH"]


class FIAPARCH(GARCHModel[FIAPARCHResults]):
    r"""Fractionally integrated asymmetric power ARCH: `FIGARCH` with leverage and a free power.

    .. math::

        \sigma_t^\delta = \frac{\omega}{1 - \beta(1)}
            + \left[1 - \frac{\phi(L)(1-L)^d}{1 - \beta(L)}\right]
            (|\varepsilon_t| - \gamma\varepsilon_t)^\delta

    With γ > 0 a fall raises the variance more than a rise does. With γ = 0 and δ = 2 this is
    FIGARCH, whose mean equation it shares.

    Parameters
    ----------
    endog : array_like
        Returns, in any unit.
    exog : array_like, optional
        Regressors in the mean.
    order : (int, int)
        The numbers of lags in φ and in β, each at most 10.
    dist, trend, mean_order, mean_memory, fourier : optional
        The error distribution and the mean, as in `FIGARCH`.
    truncation, constraints : optional
        The last ARCH(∞) lag and the region to search, as in `FIGARCH`.
    presample : float, optional
        In the squared units of ``endog``, with FIGARCH's default. Every term before the sample is
        ``presample`` to the power δ/2.
    dates, freq, missing : optional
        Labels, their frequency, and the treatment of NaN, as in `FIGARCH`.

    Notes
    -----
    The parameters are FIGARCH's, with ``gamma`` in [-1, 1] and ``delta`` in [0.05, 4] before ``nu``
    and ``skew``. ``omega`` is in the units of σᵟ. The methods of `fit` are FIGARCH's. For
    stock indices the maximum usually has γ on its bound, 1; the other parameters keep their
    standard errors.

    References
    ----------
    Tse (1998), Journal of Applied Econometrics 13, 49-55.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIAPARCH, FIGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
    >>> results = FIAPARCH(returns, dist="t").fit_constrained({"gamma": 1})
    >>> round(results.llf - FIGARCH(returns, dist="t").fit().llf, -1)
    110.0
    """

    _results_class = FIAPARCHResults

    def __init__(
        self,
        endog: Table,
        exog: Table | None = None,
        order: tuple[int, int] = (1, 1),
        *,
        dist: str = "normal",
        trend: str = "c",
        mean_order: Order = (0, 0),
        mean_memory: bool = False,
        truncation: int | None = 1000,
        presample: float | None = None,
        constraints: str = "exact",
        fourier: Fourier | None = None,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        super().__init__(
            endog,
            exog,
            FIAPARCHEquation(order, truncation, constraints),
            FIGARCHObjective,
            FIGARCHReporter,
            dist=dist,
            trend=trend,
            mean_order=mean_order,
            mean_memory=mean_memory,
            presample=presample,
            fourier=fourier,
            dates=dates,
            freq=freq,
            missing=missing,
        )
