"""The results of the conditional long-memory model."""

from sm_longmemory._data.aliases import Labelled, Seed
from sm_longmemory.models.base.univariate.results import LongMemoryResults
from sm_longmemory.models.clm.forecast import SEED, CLMPredictor

__all__ = ["CLMARFIMAResults"]


class CLMARFIMAResults(LongMemoryResults):
    """The results of a `CLMARFIMA`.

    ``fittedvalues`` are the conditional means λₜ, and one-step intervals are the family's own
    quantiles. Further ahead, means and variances are exact while no λₜ can leave the support, as
    when every πⱼ ≤ 0, and quantiles come from simulated paths. Forecasts take these options:

    exposure : array_like or float
        If the model has one, that of the dates after the sample, as for ``exog``; or one number
        for all of them.
    repetitions : int
        The number of paths, by default 10,000, and fewer beyond 1,000 steps. A quantile that
        lies beyond them all is refused.
    rng : int or numpy.random.Generator
        Their source of randomness. The default is a fixed seed.

    The test for serial correlation uses `resid_pearson`. The tests of normality and of
    heteroskedasticity, and `plot_diagnostics`, use `resid_quantile`.

    Examples
    --------
    >>> from sm_longmemory import CLMARFIMA
    >>> model = CLMARFIMA([3, 1, 4, 1, 5, 9, 2, 6], family="poisson")
    >>> results = model.filter({"const": 4, "d": 0.3})
    >>> results.get_forecast(1).conf_int()
    array([[1., 9.]])
    """

    _point: CLMPredictor

    @property
    def resid_response(self) -> Labelled:
        """yₜ - λₜ, which is `resid`."""
        return self._by_row(self._resid, "resid_response")

    @property
    def resid_pearson(self) -> Labelled:
        """yₜ - λₜ over the family's standard deviation, which is `std_resid`."""
        return self._by_row(self._std_resid, "resid_pearson")

    @property
    def resid_quantile(self) -> Labelled:
        """`get_resid_quantile` with a fixed seed."""
        return self.get_resid_quantile(rng=SEED)

    def get_resid_quantile(self, *, rng: Seed = None) -> Labelled:
        """Return Φ⁻¹(F(yₜ)), with F the family's distribution function at λₜ.

        If the model is right, these residuals are independent and standard normal. For a count,
        the probability is drawn uniformly between F(yₜ - 1) and F(yₜ).

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            The source of those draws. `resid_quantile` has a fixed seed.

        Returns
        -------
        Series or ndarray
        """
        return self._by_row(
            self._point.normal_scores(self._sample.values, self._one_step, rng), "resid_quantile"
        )
