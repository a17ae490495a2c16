"""The FIGARCH model."""

from sm_longmemory._data.aliases import Fourier, Frequency, Order, Table
from sm_longmemory.models.garch.figarch.equation import FIGARCHEquation
from sm_longmemory.models.garch.figarch.notes import FIGARCHReporter
from sm_longmemory.models.garch.figarch.objective import FIGARCHObjective
from sm_longmemory.models.garch.figarch.results import FIGARCHResults
from sm_longmemory.models.garch.model import GARCHModel

__all__ = ["FIGARCH"]


class FIGARCH(GARCHModel[FIGARCHResults]):
    r"""Fractionally integrated GARCH, with a regression, ARMA or ARFIMA mean.

    .. math::

        a(L)(1-L)^{d_m}(y_t - c - x_t'b) = m(L)\,\varepsilon_t, \quad \varepsilon_t = \sigma_t z_t

        \sigma_t^2 = \frac{\omega}{1 - \beta(1)}
            + \left[1 - \frac{\phi(L)(1-L)^d}{1 - \beta(L)}\right] \varepsilon_t^2

    Here φ(L) = 1 - φ₁L - ... and β(L) = β₁L + ..., so the first ARCH(∞) weight is d - β₁ + φ₁.
    With d fixed at 0 this is GARCH, whose α is φ - β.

    Parameters
    ----------
    endog : array_like
        Returns, in any unit.
    exog : array_like, optional
        Regressors in the mean.
    order : (int, int)
        The numbers of lags in φ and in β, each at most 10.
    dist : {"normal", "t", "skewt", "ged"}
        The distribution of z, which has mean 0 and variance 1. The skewed t is Hansen's (1994).
    trend : {"c", "n"}
        Whether the mean has a constant.
    mean_order : (p, q)
        The AR and MA orders of the mean, or lists of lags. Its presample is zero.
    mean_memory : bool
        Whether the mean has a memory parameter of its own, ``d.mean``, in (-½, ½).
    truncation : int or None
        The last ARCH(∞) lag. None keeps them all, the infinitely many before the sample included.
    presample : float, optional
        The value of every ε² before the sample, in the squared units of ``endog``. The default is
        the sample variance, about the least-squares fit on any ``exog``. If the mean has dynamics
        and an autoregression explains over a third of that, the default is what it leaves.
    constraints : {"exact", "sufficient"}
        Where `fit` searches: wherever no ARCH(∞) weight is negative and φ has no root inside the
        unit circle, or in the narrower region
        0 ≤ φ ≤ (1 - d)/2, 0 ≤ β ≤ d + φ, which exists for orders up to (1, 1).
    fourier : dict, optional
        Fixed seasons in the mean, as ``{period: harmonics}``; see `SARFIMA`.
    dates, freq : optional
        Labels for the observations, and their frequency.
    missing : {"none", "drop", "raise"}
        NaN at either end is left out. NaN inside is an error, unless "drop" closes the gaps.

    Notes
    -----
    The parameters are ``const``, the regressors, ``d.mean, ar.L1, ma.L1, omega, phi.L1, d,
    beta.L1, nu, skew``, as far as the model has them, with 0 ≤ d ≤ 1. The methods of `fit` are
    ``"auto"``, the default, ``"mle"``, whose default ``cov_type`` is ``"robust"``, and ``"bayes"``.
    Under ``dist="normal"`` the likelihood is only a working one: the posterior is tempered for the
    residuals' kurtosis, and a fit's quantiles and simulations come from the residuals themselves.

    The ``innovations`` of `simulate` are the standardized errors z.

    References
    ----------
    Baillie, Bollerslev and Mikkelsen (1996), Journal of Econometrics 74, 3-30.

    Examples
    --------
    >>> from arch.data import sp500
    >>> from sm_longmemory import FIGARCH
    >>> returns = 100 * sp500.load()["Adj Close"].pct_change()
    >>> results = FIGARCH(returns).fit()
    >>> print(f"{results.params['d']:.2f}")
    0.55
    >>> value_at_risk = -results.get_forecast(1).quantile(0.01)
    """

    _results_class = FIGARCHResults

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
            FIGARCHEquation(order, truncation, constraints),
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
