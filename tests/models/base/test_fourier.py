"""Fixed seasons equal statsmodels' Fourier terms as regressors, and continue by themselves."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.deterministic import Fourier

from sm_longmemory import SARFIMA
from sm_longmemory.evaluation import backtest, select_order
from tests.examples import WITH_EXOG, make, maximum, regressor, series
from tests.frames import frame, of_data, of_formula, reopened

every_model = pytest.mark.parametrize("cls", WITH_EXOG)
SEASONS = {12: 2, 52.18: 1}


def terms(index):
    return pd.concat([Fourier(*season).in_sample(index) for season in SEASONS.items()], axis=1)


@every_model
def test_the_terms_are_statsmodels(cls):
    y, x = series(cls).mask(lambda y: y.index < "1900-03"), regressor(cls, 5)
    both, n = pd.concat([terms(x.index), x], axis=1), len(y) - 7
    ours, theirs = (
        maximum(make(cls, y[:n], x[:n], fourier=SEASONS)),
        maximum(make(cls, y[:n], both[:n])),
    )
    assert ours.param_names == theirs.param_names
    assert_allclose([ours.params, ours.bse], [theirs.params, theirs.bse], rtol=1e-5, atol=1e-8)
    ours, theirs = reopened(ours).append(y[n:], x[n:-5]), theirs.append(y[n:], both[n:-5])
    for call in [
        lambda fit, exog: fit.get_forecast(5, exog=exog).summary_frame(),
        lambda fit, exog: fit.predict(-3, len(y) + 2, dynamic=True, exog=exog),
        lambda fit, exog: fit.simulate(5, anchor="end", exog=exog, rng=0),
        lambda fit, exog: fit.simulate(5, rng=0),
    ]:
        assert_allclose(call(ours, x), call(theirs, both), rtol=1e-5, atol=1e-6)


@every_model
def test_the_season_goes_on_in_other_data(cls):
    data = frame()
    results = of_data(cls, data["y"][10:40], fourier=SEASONS)
    whole = terms(pd.RangeIndex(31_308 + 50))[31_308 - 10 :].set_axis(data.index)
    for rows in (slice(3, 30), slice(17, 35), slice(45, 55)):
        expected = of_data(cls, data["y"][rows], whole[rows]).forecast(2, exog=whole)
        assert_allclose(reopened(results.apply(data["y"][rows])).forecast(2), expected)
    formula = of_formula(cls, "y ~ 1", data[10:30], fourier=SEASONS).append(data[30:40])
    assert_allclose(formula.forecast(3), results.forecast(3))


def test_all_harmonics_span_the_dummies_and_none_comes_twice():
    y = series(SARFIMA)
    dummies = pd.get_dummies(y.index.month, drop_first=True).to_numpy()
    results = maximum(SARFIMA(y, fourier={12: 6, 4: 2}, trend="ct"))
    assert results.param_names[:3] == ["const", "drift", "sin(1,12)"] and len(results.params) == 15
    assert_allclose(results.llf, maximum(SARFIMA(y, dummies, trend="ct")).llf)
    assert results.compare_lr_test(maximum(SARFIMA(y, fourier={12: 2})))[2] == 8


def test_in_selection_and_backtests():
    y = series(SARFIMA) + np.sin(np.arange(240) * np.pi / 6)
    assert select_order(SARFIMA, y, 0, 0, fourier={12: 1}).fourier == {12: 1}
    test = backtest({"a": lambda y: SARFIMA(y, fourier={12: 1})}, y, start=237, refit=None)
    assert_allclose(
        test.forecasts["a", 1],
        SARFIMA(y[:237], fourier={12: 1}).fit().extend(y[237:]).fittedvalues,
    )


@every_model
def test_bad_options(cls):
    for option, message in [
        (12, "dict"),
        ({12: 7}, "at most 6"),
        ({12: 0}, "at least 1"),
        ({"a": 1}, "number"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            cls(series(cls), fourier=option)
    with pytest.raises(ValueError, match=r"remove the regressor 'sin\(1,12\)'"):
        maximum(SARFIMA(series(cls), seasonal_order=(0, 1, 0, 12), fourier={12: 1}))
