"""The FCVAR model."""

from functools import partial
from typing import NoReturn

from sm_longmemory._data.aliases import Frequency, Table
from sm_longmemory._data.reader import check_independent, read_sample
from sm_longmemory.models.base.model import BaseModel
from sm_longmemory.models.base.parts import Parts
from sm_longmemory.models.fcvar.likelihood import FCVARLikelihood
from sm_longmemory.models.fcvar.notes import FCVARReporter
from sm_longmemory.models.fcvar.objective import FCVARObjective
from sm_longmemory.models.fcvar.results import FCVARResults
from sm_longmemory.models.fcvar.specification import Specification

__all__ = ["FCVAR"]


class FCVAR(BaseModel[FCVARResults]):
    """The fractionally cointegrated vector autoregression of Johansen and Nielsen (2012).

    With L_b = 1 - Δᵇ and Y = X - μ, it is

    ΔᵈY = αβ′Δᵈ⁻ᵇL_bY + Γ₁ΔᵈL_bY + … + ΓₖΔᵈL_bᵏY + ε.

    The series have the memory d, and the relations β′Y have d - b. At d = b = 1 it is a VECM.

    Parameters
    ----------
    endog : array_like
        From 2 to 12 series, one in each column. The relations are normalized on the first
        ``coint_rank`` of them, so put first those that surely take part.
    k_ar_diff : int
        The number of lags, k. It is at most 24, with at most 1,000 coefficients in all.
    coint_rank : int
        The number of relations, from 0 to the number of series.
    deterministic : {"level", "ci", "co", "n"}
        The level μ; a constant in the relations, β′X + ρ; an unrestricted constant; or none.
        Only with the level is the fit the same after a shift of the series.
    equal_db : bool
        Impose d = b, so that the relations have short memory.
    initial : int
        How many of the first observations serve only as the past of the others.
    dates : array_like, optional
        Labels to use in place of the index.
    freq : str or pandas.DateOffset, optional
        The frequency of the dates.
    missing : {"none", "drop", "raise"}
        A row counts as missing if any series is. Such rows at the ends are left out. Inside the
        sample they raise, unless ``"drop"`` closes them up. ``"raise"`` refuses all.

    Notes
    -----
    A surplus lag makes a second maximum of the likelihood, at a smaller b, which is often the
    higher. The default, ``fit(method="auto")``, therefore takes the largest b among the maxima
    that a likelihood ratio does not reject, and its standard errors allow for the error in β.
    ``method="mle"`` takes the highest maximum, and its standard errors take β as known, as those
    of R's FCVAR do.

    The errors' covariance is not among ``params``: it is that of the residuals.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory import FCVAR, fracdiff
    >>> noise = np.random.default_rng(0).normal(size=(2, 500))
    >>> trend = fracdiff(noise[0], -0.8)
    >>> results = FCVAR(np.column_stack([2 * trend + noise[1], trend]), k_ar_diff=0).fit()
    >>> print(f"{results.d:.1f}", results.beta.round(1).tolist())
    0.8 [[1.0], [-2.0]]
    """

    _results_class = FCVARResults
    k_ar_diff: int
    coint_rank: int
    deterministic: str
    equal_db: bool
    initial: int

    def __init__(
        self,
        endog: Table,
        k_ar_diff: int = 1,
        coint_rank: int = 1,
        *,
        deterministic: str = "level",
        equal_db: bool = True,
        initial: int = 0,
        dates: Table | None = None,
        freq: Frequency | None = None,
        missing: str = "none",
    ) -> None:
        sample = read_sample(endog, dates=dates, freq=freq, missing=missing, several=True)
        spec = Specification(
            sample.columns, k_ar_diff, coint_rank, deterministic, equal_db, initial
        )
        if sample.nobs <= spec.initial + spec.series:
            raise ValueError(
                f"Too few observations: {spec.series} series with initial={spec.initial} need "
                f"more than {spec.initial + spec.series}, and endog has {sample.nobs}."
            )
        check_independent(sample, "endog")
        likelihood = FCVARLikelihood(spec, sample)
        parts = Parts(
            f"FCVAR({spec.lags}), rank {spec.rank}",
            likelihood,
            FCVARReporter(sample, likelihood),
            partial(FCVARObjective, likelihood),
            methods={"auto": "guarded maximum", "mle": "maximum likelihood"},
            auto_cov_type="hybrid",
            nested_options=("k_ar_diff", "equal_db"),
        )
        super().__init__(sample, parts, spec.options, missing)

    @classmethod
    def from_formula(cls, *args: object, **options: object) -> NoReturn:
        """Raise: the model has no regressors, so pass the series as the columns of a frame."""
        raise NotImplementedError(
            'FCVAR takes no formula. Pass the columns: FCVAR(data[["a", "b"]]).'
        )
