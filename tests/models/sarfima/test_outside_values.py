"""Values from R, Stata and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA, SARFIMAProcess

# R arfima 1.8-1: arfima(y, order = c(p, 0, q)) and predict(n.ahead = 5), with statsmodels' MA sign.
# Its const and sigma2 are not the maximum likelihood estimates, so forecasts are taken at them.
R_ARFIMA = [
    (
        "nile_minima",
        (0, 0, 0),
        [1148.13399998, 0.39264285, 4908.6884464],
        [1134.78608938, 1144.54199383, 1149.47786391, 1152.47063543, 1154.4542149],
        [70.07017781, 75.28389441, 77.68875776, 79.18217892, 80.24054407],
    ),
    (
        "nile_minima",
        (1, 0, 0),
        [1148.13347085, 0.3545277, 0.06603014, 4909.88316181],
        [1134.192838, 1145.47641277, 1150.53598871, 1153.42129692, 1155.26562167],
        [70.07719779, 76.02739453, 78.3151556, 79.64029509, 80.54728984],
    ),
    (
        "log_varve",
        (0, 0, 0),
        [3.0814142, 0.37278932, 0.23008127],
        [2.70662003, 2.73743811, 2.75541027, 2.76915808, 2.78079221],
        [0.47972044, 0.51200688, 0.52654928, 0.53545602, 0.54170663],
    ),
    (
        "log_varve",
        (1, 0, 0),
        [3.07837391, 0.40138247, -0.05770966, 0.22994847],
        [2.70855394, 2.72832838, 2.74406031, 2.75628819, 2.76687806],
        [0.47959036, 0.50716203, 0.52246722, 0.53212619, 0.53906537],
    ),
    (
        "log_varve",
        (0, 0, 1),
        [3.07756133, 0.40897295, -0.0705603, 0.2298501],
        [2.70841826, 2.72696165, 2.74150618, 2.75327499, 2.76354501],
        [0.4794901, 0.50624282, 0.52132251, 0.53108951, 0.5381586],
    ),
]


@pytest.mark.parametrize(("series", "order", "params", "forecast", "se"), R_ARFIMA)
def test_r_arfima(benchmark_series, series, order, params, forecast, se):
    model = SARFIMA(benchmark_series(series), order=order)
    prediction = model.filter(params).get_forecast(5)
    assert_allclose(prediction.predicted_mean, forecast, rtol=1e-6)
    assert_allclose(prediction.se_mean, se, rtol=1e-6)
    assert_allclose(model.fit(method="mle").params.iloc[1:-1], params[1:-1], atol=1e-4)


def test_stata_campito(benchmark_series):
    # The example in Stata's manual: `webuse campito`, `arfima width`.
    results = SARFIMA(benchmark_series("campito")).fit(method="mle", cov_type="oim")
    assert_allclose(results.llf, -18907.279, atol=5e-4)
    assert_allclose(results.params, [44.01432, 0.4468887, 63.92927], rtol=5e-6)
    assert_allclose(results.bse, [9.174317, 0.0103497, 1.229754], rtol=2e-5)


@pytest.mark.parametrize(("series", "d"), [("nile_minima", 0.40547), ("log_varve", 0.383016)])
def test_whittle_keeps_the_sum_of_logs(benchmark_series, series, d):
    # Direct minimisation over j = 1..(n-1)//2.
    assert_allclose(
        SARFIMA(benchmark_series(series)).fit(method="whittle").params["d"], d, atol=1e-5
    )


def test_gph_takes_its_first_step_from_the_log_periodogram(benchmark_series):
    # R fracdiff 1.5-2, fdGPH.
    results = SARFIMA(benchmark_series("log_varve"), order=(1, 0, 0)).fit(method="gph")
    assert_allclose([results.params["d"], results.bse["d"]], [0.48392317, 0.15702739], atol=1e-7)


@pytest.mark.parametrize("gaps", [[], [30, 31, 77]])
@pytest.mark.parametrize(
    "options",
    [
        {"order": (2, 0, 1)},
        {"order": ([1, 3], 0, [0, 1]), "trend": "ct"},
        {"order": (1, 0, 0), "seasonal_order": (1, 0, 1, 4)},
        {"order": (1, 1, 1), "trend": "t"},
        {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 4)},
    ],
)
def test_without_fractional_memory_it_is_arima(options, gaps):
    index = pd.period_range("1990Q1", periods=128, freq="Q")
    x = pd.Series(np.random.default_rng(0).standard_normal(128), index, name="x")
    y = (x + SARFIMAProcess(0, [0.6], [0.3]).generate_sample(128, rng=1)).rename("y").iloc[:120]
    y.iloc[gaps] = np.nan
    ours, theirs = (cls(y, x.iloc[:120], **options) for cls in (SARFIMA, ARIMA))
    params = pd.Series(np.linspace(0.1, 0.4, len(theirs.param_names)), theirs.param_names)
    whole = {"d": ours.order[1], "D": ours.seasonal_order[1]}
    whole = {name: value for name, value in whole.items() if name in ours.param_names}
    assert [name for name in ours.param_names if name not in whole] == theirs.param_names
    mine, peer = ours.filter({**params, **whole}), theirs.filter(params)
    # With differences, ARIMA starts from a variance of 1e6 in place of an infinite one.
    tolerance = 1e-5 if any(whole.values()) else 1e-8
    assert_allclose(mine.llf, peer.llf, rtol=tolerance)
    frames = [r.get_forecast(8, exog=x.iloc[120:]).summary_frame() for r in (mine, peer)]
    pd.testing.assert_frame_equal(*frames, rtol=tolerance, atol=tolerance)
    assert_allclose(mine.impulse_responses(6), peer.impulse_responses(6), atol=1e-10)
    assert_allclose(np.sort_complex(mine.arroots), np.sort_complex(peer.arroots))
    assert_allclose(np.poly(mine.maroots), np.poly(peer.maroots), atol=1e-8)
    assert_allclose(mine.polynomial_ar, peer.polynomial_ar)
    assert_allclose(mine.polynomial_ma, peer.polynomial_ma)
    for name, prefix in [
        ("arparams", "ar.L"),
        ("maparams", "ma.L"),
        ("seasonalarparams", "ar.S."),
        ("seasonalmaparams", "ma.S."),
    ]:
        assert list(getattr(mine, name)) == list(params[params.index.str.startswith(prefix)])


@pytest.mark.filterwarnings("ignore::FutureWarning:statsmodels")
def test_a_fit_with_d_fixed_at_zero_is_arimas():
    y = pd.Series(5 + SARFIMAProcess(0, [0.6], [0.3]).generate_sample(200, rng=2))
    mine = SARFIMA(y, order=(1, 0, 1)).fit_constrained({"d": 0}, cov_type="opg", method="mle")
    peer = ARIMA(y, order=(1, 0, 1)).fit()
    assert 0 <= mine.llf - peer.llf < 1e-5
    assert_allclose(mine.params.drop("d"), peer.params, rtol=1e-3)
    peer = peer.model.smooth(mine.params.drop("d"))
    assert_allclose(mine.bse.drop("d"), peer.bse, rtol=1e-5)
    for name in ["aic", "aicc", "bic", "hqic", "mse", "mae", "sse", "resid", "df_model"]:
        assert_allclose(getattr(mine, name), getattr(peer, name), rtol=1e-7, atol=1e-7)
    for name, arguments in [
        ("test_serial_correlation", ["ljungbox"]),
        ("test_serial_correlation", ["boxpierce", False, 5]),
        ("test_normality", ["jarquebera"]),
        ("test_heteroskedasticity", ["breakvar"]),
        ("test_heteroskedasticity", ["breakvar", "increasing", False]),
    ]:
        assert_allclose(getattr(mine, name)(*arguments), getattr(peer, name)(*arguments), rtol=1e-6)
