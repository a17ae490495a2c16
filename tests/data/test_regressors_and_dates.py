"""Regressors act where they are given, and dates are those that the user means."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import SARFIMA
from sm_longmemory.evaluation import backtest
from tests.examples import MODELS, WITH_EXOG, maximum
from tests.frames import filtered, frame, of_data, of_formula

TRADING = pd.bdate_range("2016-01-04", periods=300).drop(["2016-07-04", "2017-01-02", "2017-02-20"])


@pytest.mark.parametrize("cls", WITH_EXOG)
@pytest.mark.parametrize("index", [TRADING, TRADING.to_period("D")])
def test_a_forecast_has_the_dates_of_its_regressors(cls, index):
    data = frame(index)
    results, x, later = of_data(cls, data["y"][:290], data["x"][:290]), data["x"], index[290:296]
    expected = results.forecast(6, exog=x[290:296].to_numpy())
    for ours in [
        results.forecast(6, exog=x),
        results.forecast(later[-1], exog=x[290:]),
        results.predict(later[0], later[-1], exog=x),
    ]:
        assert ours.index.equals(later)
        assert_allclose(ours, expected)
    assert results.simulate(6, anchor="end", exog=x, rng=0).index.equals(later)


@pytest.mark.parametrize("mask", ["1111110", "1111001"])
def test_other_working_weeks_continue(mask):
    days = pd.date_range("2020-01-06", periods=70, freq=pd.offsets.CustomBusinessDay(weekmask=mask))
    results = of_data(SARFIMA, frame(pd.DatetimeIndex(list(days[:60])))["y"])
    assert list(results.forecast(10).index) == list(days[60:])


@pytest.mark.parametrize("cls", WITH_EXOG)
@pytest.mark.parametrize("right", ["x", "x.shift() + x.cumsum()"])
@pytest.mark.parametrize("end", [48, 53])
def test_regressors_of_dynamic_rows_act_as_in_a_forecast(cls, right, end):
    data = frame()
    scenario, results = (
        data.iloc[45 : end + 1].assign(x=3.0),
        of_formula(cls, f"y ~ {right}", data[:50]),
    )
    expected = of_formula(cls, f"y ~ {right}", data[:45]).forecast(len(scenario), exog=scenario)
    for exog in (scenario, {"x": list(scenario["x"])}, pd.concat([data[:45], scenario])):
        assert_allclose(results.predict(45, end, dynamic=True, exog=exog), expected)
        assert_allclose(results.predict(40, end, dynamic=5, exog=exog)[5:], expected)
    paths = results.simulate(len(scenario), anchor=45, exog=scenario, repetitions=20_000, rng=0)
    assert_allclose(paths.mean(axis=1), expected, rtol=0.01)


@pytest.mark.parametrize("labels", [frame().index, pd.RangeIndex(60)])
def test_regressors_inside_the_sample_must_be_its_own_unless_dynamic(labels):
    data = frame(labels)
    results, x = of_data(SARFIMA, data["y"], data["x"]), data["x"]
    for exog in (x, x.to_numpy(), x[5:11], x[5:11].to_numpy()):
        assert results.predict(5, 10, exog=exog).equals(results.predict(5, 10))
        with pytest.raises(ValueError, match="dynamic=True"):
            results.predict(5, 10, exog=exog + 1)
        moved = results.predict(
            5,
            10,
            dynamic=True,
            exog=np.where(np.arange(len(exog)) < 5 * (len(exog) > 6), exog, exog + 1),
        )
        assert_allclose(moved - results.predict(5, 10, dynamic=True), 0.05)
    with pytest.raises(ValueError, match="has no row|has 3 rows"):
        results.predict(5, 10, exog=x[20:23])


@pytest.mark.parametrize("cls", MODELS)
@pytest.mark.parametrize(
    "index", [TRADING, TRADING.to_period("D"), TRADING.tz_localize("Asia/Tokyo")]
)
def test_a_holiday_means_the_nearest_row_inside(cls, index):
    y = frame(index)["y"]
    results = of_data(cls, y)
    for start, end in [("2017-01-02", "2017-01-08"), ("2016-01-01", "2016-07-04")]:
        assert results.predict(start, end).index.equals(y[start:end].index)
    assert len(results.forecast("2017-03-05")) == 5
    for start, end in [("2017-01-01", "2017-01-02"), ("2015-06-01", None), (None, "2016-01-01")]:
        with pytest.raises(ValueError, match="no row is between|not a label"):
            results.predict(start, end)


def test_a_backtest_can_start_on_a_holiday():
    y = frame(TRADING)["y"]
    test = backtest({"a": lambda y: of_data(SARFIMA, y)}, y, start="2017-02-20")
    assert_allclose(test.actual[1], y["2017-02-20":])


HOURS = pd.date_range("2020-03-02", periods=1000, freq="h", tz="Europe/Oslo")
OPEN = HOURS[(HOURS.hour >= 9) & (HOURS.hour < 17) & (HOURS.day_of_week < 5)]


def seasonal(index, **options):
    return SARFIMA(frame(index)["y"], seasonal_order=(0, 0, 0, 8), **options)


def test_rows_that_are_dropped_are_warned_of_once():
    y = frame(HOURS.delete(990))["y"]
    results = filtered(seasonal(y.index[:980], missing="drop"))
    with pytest.warns(ValueWarning, match="1 absent.*missing="):
        results = results.append(y.iloc[980:995])
    results.append(y.iloc[995:])
    with pytest.warns(UserWarning) as caught:
        notes = maximum(seasonal(y.index, freq="h", missing="drop")).notes
    assert "1 absent" in str(caught[0].message) and str(caught[0].message) in notes


def test_nights_weekends_and_stated_gaps_shift_nothing():
    for model in (seasonal(OPEN), seasonal(TRADING[:100]), seasonal(HOURS.delete(9), freq="h")):
        assert "absent" not in " ".join(filtered(model).notes)
