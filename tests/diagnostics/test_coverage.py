"""Standard errors and intervals, simulated at n = 1,000. The tables came from other seeds."""

from functools import partial

import numpy as np
import pytest
from pytest import approx

from sm_longmemory import diagnostics as dg
from tests.diagnostics import direct

# Some of these series stray beyond an estimator's range, or have a cycle.
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(is beyond the range|fixed cycle|lowest frequencies)"
)

FORMS = {
    "gph": dg.gph,
    "gph trimmed": partial(dg.gph, trim=2),
    "gph cosine": partial(dg.gph, taper="cosine"),
    "gph bartlett": partial(dg.gph, window="bartlett"),
    "gph parzen": partial(dg.gph, window="parzen"),
    "gph bartlett, 200 lags, m = 125": partial(dg.gph, bandwidth=0.7, window="bartlett", lags=200),
    "R/S": dg.rescaled_range,
}
SEASONAL_FORMS = {
    "gph": partial(dg.gph, period=4),
    "R/S": partial(dg.rescaled_range, period=4),
    "total": partial(dg.seasonal_gph, period=12),
    "total, D alone": partial(dg.seasonal_gph, period=7, estimate_d=False),
    "partial": partial(dg.seasonal_gph, period=7, frequencies="partial"),
    "v = 1": partial(dg.seasonal_gph, period=4, frequencies=1),
    "v = 1, D alone": partial(dg.seasonal_gph, period=12, frequencies=1, estimate_d=False),
}
# Each estimator, and the options of the series that it is meant for.
CASES = {
    "gph, residual variance": (partial(dg.gph, cov_type="residual"), {}),
    "local Whittle": (dg.local_whittle, {}),
    "local Whittle, tapered": (partial(dg.local_whittle, taper="hurvich-chen"), {}),
    "exact local Whittle": (dg.exact_local_whittle, {}),
    "exact local Whittle, demeaned": (partial(dg.exact_local_whittle, method="demean"), {}),
    "Whittle": (dg.whittle, {}),
    "Whittle, fGn": (partial(dg.whittle, model="fgn"), {"fgn": True}),
    "seasonal Whittle": (partial(dg.whittle, period=12), {"period": 12}),
    "seasonal local Whittle": (partial(dg.local_whittle, period=4), {"period": 4}),
    "Arteche-Robinson": (partial(dg.local_whittle, frequency=np.pi / 2), {"period": 4}),
}
for regression in ("ols", "lts", "mm"):
    for label, form in FORMS.items():
        CASES[f"{label}, {regression}"] = partial(form, regression=regression), {}
    for label, form in SEASONAL_FORMS.items():
        series = {"period": form.keywords["period"]}
        CASES[f"seasonal {label}, {regression}"] = partial(form, regression=regression), series

QUICK = [
    "gph, ols",
    "gph, lts",
    "gph cosine, ols",
    "gph bartlett, ols",
    "R/S, ols",
    "local Whittle",
    "local Whittle, tapered",
    "Whittle",
    "seasonal total, ols",
]


def simulate(estimator, d, repetitions, n=1000, **series):
    """Return the errors and the standard errors, with a column for each parameter."""
    rng = np.random.default_rng(42)
    fits = [estimator(direct.noise(d, n, rng, **series)) for _ in range(repetitions)]
    estimates = np.array([[value for value in (f.d, f.D) if value is not None] for f in fits])
    # Where both are estimated, the series has D only.
    return estimates - [0, d][-estimates.shape[1] :], np.array([f.bse.to_numpy() for f in fits])


def check(errors, bse, tolerance):
    coverage = np.mean(np.abs(errors) < 1.96 * bse, axis=0)
    ratio = np.sqrt(np.mean(bse**2, axis=0)) / errors.std(axis=0)
    print(f"coverage {coverage}, bse/sd {ratio.round(2)}, bias {errors.mean(axis=0).round(3)}")
    assert np.all((coverage >= 0.90) & (coverage <= 0.98))
    assert ratio == approx(1, abs=tolerance)


@pytest.mark.parametrize("case", QUICK)
def test_coverage(case):
    estimator, series = CASES[case]
    check(*simulate(estimator, 0.3, 300, **series), tolerance=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("d", [0, 0.3])
@pytest.mark.parametrize("case", CASES)
def test_coverage_of_every_estimator(case, d):
    estimator, series = CASES[case]
    if robust := case.endswith(("lts", "mm")):
        # These often stray beyond their range, and the calibration is that of the plain estimate.
        estimator = partial(estimator, adapt=False)
    check(*simulate(estimator, d, 300 if robust else 600, **series), 0.15)


@pytest.mark.slow
@pytest.mark.parametrize("d", [0.6, 1.0, 1.3])
@pytest.mark.parametrize("case", ["exact local Whittle", "local Whittle, tapered"])
def test_coverage_without_stationarity(case, d):
    check(*simulate(CASES[case][0], d, 400), tolerance=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"taper": "cosine", "bandwidth": 12},
        {"taper": "cosine", "bandwidth": 100, "trim": 3},
        {"window": "bartlett", "bandwidth": 60, "lags": 40},
        {"window": "parzen", "bandwidth": 20},
        {"window": "parzen", "bandwidth": 199, "lags": 100, "trim": 5},
        {"window": "parzen", "bandwidth": 90, "period": 4},
    ],
    ids=str,
)
def test_derived_variances_hold_at_any_bandwidth(options):
    check(*simulate(partial(dg.gph, **options), 0, 1500, n=400), tolerance=0.05)


@pytest.mark.slow
def test_the_longest_window_errs_on_the_safe_side():
    # A smoothed ordinate has a lighter left tail than the gamma that stands in for it. That shows
    # only here, where it averages about two frequencies.
    errors, bse = simulate(partial(dg.gph, bandwidth=12, window="bartlett", lags=400), 0, 1500, 400)
    assert 1 < bse.mean() / errors.std() < 1.1


@pytest.mark.parametrize("regression", ["ols", "lts", "mm"])
def test_rescaled_range_averages_a_half_on_white_noise(regression):
    samples = np.random.default_rng(0).standard_normal((60, 1000))
    hurst = [dg.rescaled_range(x, regression=regression).hurst for x in samples]
    assert np.mean(hurst) == approx(0.5, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "d"), [(64, 0), (100, 0.3), (500, -0.3), (3000, 0.4), (200_000, 0)])
def test_rescaled_range_at_other_lengths(n, d):
    # White noise can be drawn as one season for each value, which needs no large matrix.
    series = {} if d else {"period": n}
    check(*simulate(dg.rescaled_range, d, 500 if n < 10**5 else 150, n=n, **series), 0.15)
