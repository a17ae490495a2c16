"""An interval for the mean of a series with long memory."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, special
from statsmodels.iolib.summary import Summary

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_probability
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies
from sm_longmemory._report.tables import build_summary, format_number
from sm_longmemory.diagnostics._adapt import conclude, without_cycles
from sm_longmemory.diagnostics._checks import FEWEST, as_bandwidth
from sm_longmemory.diagnostics._cycles import seek_cycles
from sm_longmemory.diagnostics._estimators.local_whittle import local_whittle
from sm_longmemory.diagnostics._estimators.power_law import distance_design, fit_power_law
from sm_longmemory.diagnostics._estimators.regression import independent_covariance
from sm_longmemory.diagnostics._results import Diagnostic
from sm_longmemory.diagnostics._series import Series

__all__ = ["MeanInterval", "mean_interval", "variance_factor"]

# The values of d that are mixed: these many, within this range and so many standard errors.
_POINTS, _RANGE, _ERRORS = 120, (-0.49, 0.495), 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MeanInterval(Diagnostic):
    """The mean of a series under long memory, from `mean_interval`.

    Attributes
    ----------
    mean : float
        The sample mean; with ``fourier``, the regression's constant.
    bse : float
        Its standard error at the estimate of d.
    lower, upper : float
        The interval. It also allows for the error in d, so it is wider than ``bse`` suggests.
    alpha : float
        The interval covers 1 - ``alpha``.
    d : float
        The local Whittle estimate.
    bandwidth, nobs : int
        The numbers of frequencies and of observations.
    notes : tuple of str
        Cautions about this result. `summary` prints them.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import mean_interval
    >>> round(mean_interval(sm.datasets.nile.load().data["volume"]).mean)
    919
    """

    mean: float
    bse: float
    lower: float
    upper: float
    alpha: float
    d: float
    bandwidth: int
    _d_error: float

    def __repr__(self) -> str:
        ends = f"{self.lower:.6g} to {self.upper:.6g}"
        return (
            f"<Mean: {self.mean:.6g} ({self.bse:.4g}), {100 * (1 - self.alpha):g}% interval {ends}>"
        )

    @property
    def _measures(self) -> dict[str, tuple[float, float]]:
        return {"d": (self.d, self._d_error)}

    def summary(self) -> Summary:
        """Return a table of the mean, its interval and the memory behind that."""
        left = [
            ("Dep. Variable:", self.name),
            ("No. Observations:", str(self.nobs)),
            ("Bandwidth:", str(self.bandwidth)),
            ("Local Whittle d:", f"{self.d:.4f}"),
        ]
        level = f"{100 * (1 - self.alpha):g}%"
        labels = ["Mean:", "Std. error:", f"{level} lower:", f"{level} upper:"]
        values = map(format_number, [self.mean, self.bse, self.lower, self.upper])
        about = "The standard error takes d as known, and the interval allows for its error."
        right = list(zip(labels, values, strict=True))
        return build_summary(self.method, left, right, notes=(about, *self.notes))


def mean_interval(
    x: Table,
    bandwidth: float = 0.65,
    *,
    alpha: float = 0.05,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MeanInterval:
    """Give the mean of a stationary series a standard error and an interval that allow for memory.

    The usual s/√n, and Newey and West's, are far too small if d > 0. The standard error here is
    Robinson's (2005), at the local Whittle estimate of d. It changes quickly with d, so the
    interval mixes such normal distributions over d, weighted by the local Whittle likelihood.

    Parameters
    ----------
    x : array_like
        The series. With an estimate of d of ½ or more it has no mean, and is refused.
    bandwidth : int or float, default 0.65
        The number of frequencies, or a fraction α for floor(n**α) of them.
    alpha : float, default 0.05
        The interval covers 1 - ``alpha``.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result. False keeps it, and warns.

    Returns
    -------
    MeanInterval

    References
    ----------
    Robinson (2005), Econometric Theory 21, 171-180.

    Examples
    --------
    >>> from sm_longmemory import SARFIMAProcess
    >>> from sm_longmemory.diagnostics import mean_interval
    >>> interval = mean_interval(SARFIMAProcess(0.3).generate_sample(1000, rng=0))
    >>> interval.lower < 0 < interval.upper
    True
    """
    alpha, series = as_probability(alpha), Series(x, fourier, adapt=adapt)
    n = series.n
    m = as_bandwidth(bandwidth, n, FEWEST, (n - 1) // 2)
    frequencies, ordinates = fourier_frequencies(n, m), series.periodogram(m)
    design = distance_design(frequencies)
    fit = fit_power_law(series, frequencies, ordinates, design, ["d"])
    d, error = fit.params["d"], float(np.sqrt(independent_covariance(design).item()))
    again = partial(mean_interval, bandwidth=m, alpha=alpha)
    if d >= 0.5:
        terms, cycle = seek_cycles(
            series, m, [None], lambda x, fourier: [local_whittle(x, m, fourier=fourier)]
        )
        if terms:
            return without_cycles(series, again, terms, cycle)
        raise ValueError(
            f"The estimate of d is {d:.2f}, and with 0.5 or more a series has no mean. "
            + (cycle[0] if cycle else "For prices, take returns, and otherwise differences.")
        )
    errors, weights = _mixture(n, ordinates, design, d, error)
    ends = -special.ndtri(alpha / 2) * np.array([errors.min() / 2, 2 * errors.max()])
    margin = optimize.brentq(
        lambda w: weights @ special.ndtr(-w / errors[1:]) - alpha / 2, *ends, xtol=1e-15
    )
    mean, unit = map(float, series.level)
    result = MeanInterval(
        method="The mean under long memory",
        name=series.name,
        nobs=n,
        mean=mean,
        bse=unit * float(errors[0]),
        lower=mean - unit * margin,
        upper=mean + unit * margin,
        alpha=alpha,
        d=d,
        bandwidth=m,
        _d_error=error,
    )
    return conclude(result, series, m, again, fit.notes, fit.symptoms)


def _mixture(
    n: int, ordinates: Array, design: Array, d: float, error: float
) -> tuple[Array, Array]:
    """Return the mean's standard error at d and then on a grid of d, and the grid's weights."""
    m = len(ordinates)
    centre = float(np.clip(d, *_RANGE))
    low, high = np.clip(centre + _ERRORS * error * np.array([-1, 1]), *_RANGE)
    edges = np.linspace(low, high, _POINTS + 1)
    grid = np.r_[max(d, _RANGE[0]), (edges[1:] + edges[:-1]) / 2]
    levels = np.array([np.mean(ordinates * np.exp(-value * design[:, 0])) for value in grid])
    errors = np.sqrt(n ** (2 * grid - 1) * levels * variance_factor(grid))
    weights = special.softmax(-m * (np.log(levels) + grid * design.mean())[1:])
    return errors, weights


def variance_factor(d: Array) -> Array:
    """Return the variance of the mean over n²ᵈ⁻¹G, for the spectrum G·λ⁻²ᵈ."""
    return 2 * np.pi * special.gamma(1 - 2 * d) * np.sinc(d) / (1 + 2 * d)
