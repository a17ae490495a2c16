"""The FIEGARCH model."""

from sm_longmemory._data.aliases import Fourier, Frequency, Order, Table
from sm_longmemory.models.garch.fiegarch.equation import FIEGARCHEquation
from sm_longmemory.models.garch.fiegarch.notes import FIEGARCHReporter
from sm_longmemory.models.garch.fiegarch.results import FIEGARCHResults
from sm_longmemory.models.garch.model import GARCHModel

__all__ = ["FIEGARCH"]


class FIEGARCH(GARCHModel[FIEGARCHResults]):
    r"""Fractionally integrated exponential GARCH, with the mean equation of `FIGARCH`.

    .. math::

        \phi(L)(1-L)^d(\log\sigma_t^2 - \omega) = \psi(L)\,g(z_{t-1}), \quad
        g(z) = \theta z + \gamma(|z| - E|z|)

    Here φ(L) = 1 - φ₁L - ... and ψ(L) = 1 + ψ₁L + .... With θ < 0 a fall raises the variance more
    than a rise does. No lag is cut off, and g is zero before the sample, so the first log variance
    is ω. With d fixed at 0 this is EGARCH.

    Parameters
    ----------
    endog : array_like
        Returns, in any unit.
    exog : array_like, optional
        Regressors in the mean.
    order : (int, int)
        The numbers of lags in φ and in ψ.
    dist, trend, mean_order, mean_memory, fourier : optional
        The error distribution and the mean, as in `FIGARCH`. E|z| is that of this distribution.
    constraints : {"invertible", "none"}
        Where `fit` searches. The first keeps γ ≥ abs(θ). Without that, a run of returns of one sign
        can drive the variance to zero.
    dates, freq, missing : optional
        Labels, their frequency, and the treatment of NaN, as in `FIGARCH`.

    Notes
    -----
    The parameters are the mean's, then ``omega, phi.L1, d, psi.L1, theta, gamma, nu, skew``, as far
    as the model has them, with d in (-½, 1). The methods of `fit` are FIGARCH's. The
    ``innovations`` of `simulate` are the standardized errors z.

    References
    ----------
    Bollerslev and Mikkelsen (1996), Journal of Econometrics 73, 151-184.

    Examples
    --------
    >>> from arch.data import nasdaq
    >>> from sm_longmemory import FIEGARCH
    >>> returns = 100 * nasdaq.load()["Adj Close"].pct_change()
    >>> results = FIEGARCH(returns, dist="t").fit()
    >>> print(f"{results.params['d']:.2f} {results.params['theta']:.2f}")
    0.62 -0.14
    """

    _results_class = FIEGARCHResults

    def __init__(
        self,
        endog: Table,
        exog: Table | None = None,
        order: tuple[int, int] = (1, 0),
        *,
        dist: str = "normal",
        trend: str = "c",
        mean_order: Order = (0, 0),
        mean_memory: bool = False,
        constraints: str = "invertible",
        fourier: Fourier | None = None,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        super().__init__(
            endog,
            exog,
            FIEGARCHEquation(order, constraints),
            reporter=FIEGARCHReporter,
            dist=dist,
            trend=trend,
            mean_order=mean_order,
            mean_memory=mean_memory,
            fourier=fourier,
            dates=dates,
            freq=freq,
            missing=missing,
        )
