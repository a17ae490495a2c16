"""Absent observations shift no season: they are gaps, or the terms go by the dates, or an error."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import FIGARCH, SARFIMA, SARFIMAProcess
from sm_longmemory.diagnostics import (
    bandwidth_path,
    gph,
    local_whittle,
    memory_table,
    seasonal_gph,
)
from sm_longmemory.evaluation import backtest, select_order
from sm_longmemory.models.base.saving import restore
from tests.data.test_calendars import CALENDARS
from tests.examples import MODELS, WITH_EXOG
from tests.frames import filtered, frame, of_data, of_formula, reopened

WEEKDAYS = pd.bdate_range("2016-01-04", periods=200)
GRIDS = {
    "days": pd.date_range("2000", periods=200),
    "hours into summer time": pd.date_range("2020-03-25", periods=200, freq="h", tz="Europe/Oslo"),
    "weekdays": WEEKDAYS,
    "weekday periods": WEEKDAYS.to_period("D"),
    "durations": pd.timedelta_range(0, periods=200, freq="10min"),
    "row numbers": pd.RangeIndex(200),
    **{name: CALENDARS[name][:200] for name in ["8 to 16", "Mon Wed Fri", "ten days"]},
}
ABSENT = [20, 21, 22, 77, 160, 183]
SEASONS = [{"fourier": {8: 2}}, {"seasonal_order": (1, 0, 0, 8)}]
every_grid = pytest.mark.parametrize("grid", GRIDS)
every_season = pytest.mark.parametrize("season", SEASONS, ids=["fourier", "lags"])


def holed(grid, absent=ABSENT):
    """Return the data without some rows, and with no labels and NaN in their place."""
    data = frame(GRIDS[grid])
    blank = data.reset_index(drop=True)
    blank.loc[absent, "y"] = np.nan
    return data.drop(data.index[absent]), blank


def waves(times, period=8):
    return np.column_stack([f(2 * np.pi * times / period) for f in (np.sin, np.cos)])


@every_grid
@every_season
def test_sarfima_takes_absent_rows_as_gaps(grid, season):
    data, blank = holed(grid)
    y, right = data["y"], of_data(SARFIMA, blank["y"], **season)
    start, before = of_data(SARFIMA, y.iloc[:150], **season), y.copy()
    for results in [
        reopened(of_data(SARFIMA, y, **season)),
        reopened(start).append(y.iloc[150:156]).append(y.iloc[156:]),
        start.extend(y.iloc[150:]),
        start.apply(y),
        filtered(SARFIMA(y).clone(**season)),
        filtered(start.model.clone(y)),
        of_formula(SARFIMA, "y ~ 1", data.iloc[:150], **season).append(data.iloc[150:]),
    ]:
        assert_allclose(results.forecast(9), right.forecast(9), rtol=1e-10)
        assert list(results.resid.index[-40:]) == list(GRIDS[grid][-40:])
    pd.testing.assert_series_equal(y, before)
    assert len(of_data(SARFIMA, y).resid) == len(y)


@given(st.sets(st.integers(1, 198), min_size=1, max_size=25), st.sampled_from(list(GRIDS)))
def test_any_absent_rows_are_found(absent, grid):
    data, blank = holed(grid, sorted(absent))
    assert_allclose(SARFIMA(data["y"], fourier={8: 1}).endog.ravel(), blank["y"], rtol=0)


@pytest.mark.parametrize("absent", [range(30, 150), range(5, 195, 10)], ids=["most", "each tenth"])
def test_many_absent_days_are_found(absent):
    data, blank = holed("days", list(absent))
    assert_allclose(SARFIMA(data["y"], fourier={8: 1}).endog.ravel(), blank["y"], rtol=0)


def test_a_clock_that_wavers_hides_no_absent_row():
    data, blank = holed("hours into summer time")
    seconds = pd.to_timedelta(np.random.default_rng(0).integers(0, 90, len(data)), unit="s")
    model = SARFIMA(data["y"].set_axis(data.index + seconds), fourier={8: 1})
    assert_allclose(model.endog.ravel(), blank["y"], rtol=0)


@every_grid
@pytest.mark.parametrize("cls", WITH_EXOG)
def test_fourier_terms_go_by_the_dates(cls, grid):
    (data, _), times = holed(grid), np.delete(np.arange(203), ABSENT)
    y, x = data["y"], waves(times)
    options = {"fourier": {8: 1}, "missing": "drop" if cls is SARFIMA else "none"}
    right = of_data(cls, y.to_numpy(), x[:-3])
    start = of_data(cls, y.iloc[:150], **options)
    for results in [reopened(of_data(cls, y, **options)), reopened(start).append(y.iloc[150:])]:
        assert_allclose(
            results.model._fourier.added_to(results.model._clock).exog, x[:-3], atol=1e-12
        )
        assert_allclose(results.forecast(3), right.forecast(3, exog=x[-3:]), rtol=1e-3)
    if grid != "row numbers":
        for first in (30, 170):
            model = start.apply(y.iloc[first:]).model
            assert_allclose(
                model._fourier.added_to(model._clock).exog,
                x[first:-3],
                0,
                1e-12,
            )


@pytest.mark.parametrize("cls", [SARFIMA, FIGARCH])
def test_a_holiday_among_the_dates_of_exog(cls):
    data = holed("weekdays", [183])[0]
    y, x, times = data["y"].iloc[:180], data["x"], np.delete(np.arange(200), 183)
    both = np.column_stack([waves(times), x])
    expected = of_data(cls, y.to_numpy(), both[:180]).forecast(9, exog=both[180:189])
    assert_allclose(of_data(cls, y, x.iloc[:180], fourier={8: 1}).forecast(9, exog=x), expected)
    lags = of_data(SARFIMA, y, x.iloc[:180], **SEASONS[1])
    assert len(lags.forecast(3, exog=x)) == 3
    with pytest.raises(ValueError, match=f"no row for {WEEKDAYS[183]:%Y-%m-%d}"):
        lags.forecast(9, exog=x)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_select_order_sees_the_gaps():
    blank = holed("days")[1]
    wave = pd.Series(9 * waves(np.arange(200))[:, 0])
    ours, right = (
        select_order(SARFIMA, y, 1, 0, k=0, fourier={8: 1})
        for y in ((blank["y"] + wave).set_axis(GRIDS["days"]).dropna(), blank["y"] + wave)
    )
    pd.testing.assert_frame_equal(ours.table, right.table)


@every_season
@pytest.mark.parametrize("regressors", [[], ["x"]])
def test_a_backtest_forecasts_the_dates_that_it_scores(season, regressors):
    data, blank = holed("weekdays")
    times = np.delete(np.arange(200), ABSENT)

    def make(y, x=None):
        return of_data(SARFIMA, y, x, **season)

    exog, full = (d[regressors] if regressors else None for d in (data, blank))
    test = backtest({"a": make}, data["y"], exog=exog, start=150, steps=3, refit=20)
    for origin, found in zip(range(150, 192), test.forecasts["a"].to_numpy(), strict=True):
        known = times[origin - 1] + 1
        past, future = (None, None) if full is None else (full[:known], full[known:])
        expected = make(blank["y"][:known], past).forecast(200 - known, exog=future)
        assert_allclose(found, expected[times[origin : origin + 3]], rtol=1e-9)


@pytest.mark.parametrize("cumulative", [False, True])
def test_a_backtest_places_the_terms_of_a_volatility_model(cumulative):
    y, x = holed("weekdays")[0]["y"], waves(np.delete(np.arange(200), ABSENT))
    options = {"start": 150, "steps": 3, "refit": 20, "cumulative": cumulative}
    ours = backtest({"a": lambda y: of_data(FIGARCH, y, fourier={8: 1})}, y, **options)
    right = backtest({"a": lambda y, x: of_data(FIGARCH, y, x)}, y.to_numpy(), exog=x, **options)
    assert_allclose(ours.forecasts, right.forecasts, rtol=1e-9)


def test_a_backtest_sums_no_seasonal_lags_over_a_holiday():
    y, models = holed("weekdays")[0]["y"], {"a": lambda y: of_data(SARFIMA, y, **SEASONS[1])}
    with pytest.warns(UserWarning):
        test = backtest(models, y, start=170, steps=2, cumulative=True)
    assert test.forecasts["a", 2].isna().sum() == 2
    assert test.problems["message"].str.contains("absent").all()


@pytest.mark.parametrize(
    ("index", "period"),
    [
        (WEEKDAYS.delete(ABSENT), 252),
        (pd.Index([row for row in range(280) if row % 7 < 5]), 5),
        (pd.date_range("2003-12-01", periods=200).drop("2004-02-29"), 365),
    ],
    ids=["trading year", "filtered weekends", "no leap day"],
)
def test_a_period_that_counts_the_observations(index, period):
    y = frame(index)["y"]
    with pytest.warns(ValueWarning, match="counts the observations"):
        results = of_data(SARFIMA, y, fourier={period: 1})
    assert results.llf == of_data(SARFIMA, y.to_numpy(), fourier={period: 1}).llf


def test_what_has_no_place_in_a_season_is_refused():
    y = holed("days")[0]["y"]
    with pytest.raises(ValueError, match='no row for 2000-01-21, and missing="raise"'):
        SARFIMA(y, fourier={8: 1}, missing="raise")
    hours = GRIDS["hours into summer time"]
    with pytest.raises(ValueError, match="05:00.*05:10.*one place"):
        SARFIMA(frame(hours.insert(6, hours[5] + pd.Timedelta("10min")))["y"], fourier={8: 1})


@pytest.mark.parametrize("cls", [SARFIMA, FIGARCH])
def test_an_older_file_keeps_its_numbers(cls):
    y = holed("days")[0]["y"]
    state = of_data(cls, y).model.__reduce__()[1][0] | {"format": 2}
    state["options"]["fourier"] = {8: 1}
    del state["data"]["absent"], state["fixed"]
    params = of_data(cls, y.to_numpy(), fourier={8: 1}).params
    with pytest.warns(ValueWarning, match="6 absent"):
        results = reopened(restore(state).filter(params))
    closed = of_data(cls, y.to_numpy(), fourier={8: 1})
    assert results.llf == closed.llf
    assert_allclose(results.forecast(3), closed.forecast(3), rtol=0)


def cut_cycle():
    """Return daily noise with memory and a monthly cycle, of which half a cycle is absent."""
    noise, times = SARFIMAProcess(0.2).generate_sample(1500, rng=0), np.r_[:700, 715:1500]
    y = pd.Series(noise + 4 * waves(np.arange(1500), 30)[:, 0], pd.date_range("2000", periods=1500))
    design = np.column_stack([np.ones(len(times)), waves(times, 30)])
    y = y.iloc[times]
    return y, y.to_numpy() - design @ np.linalg.lstsq(design, y.to_numpy(), rcond=None)[0]


@pytest.mark.parametrize(
    "estimate",
    [
        lambda *x, **options: local_whittle(*x, **options).params,
        lambda *x, **options: gph(*x, **options).params,
        lambda *x, **options: memory_table(*x, **options)["d"],
        lambda *x, **options: bandwidth_path(*x, **options).table["d"],
    ],
)
def test_diagnostics_place_their_terms_by_the_dates(estimate):
    y, rest = cut_cycle()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours, right = estimate(y, fourier={30: 1}), estimate(rest)
    # Not equal, since the ordinate at the cycle's frequency is left out of one.
    assert_allclose(ours, right, atol=0.04)


def test_the_advised_period_counts_the_absent_days():
    y = frame(pd.bdate_range("2000-01-03", periods=1500))["y"]
    y = (y + 9 * waves(np.arange(1500), 20)[:, 0]).iloc[np.arange(1500) % 31 != 7]
    with pytest.warns(UserWarning, match=r"fourier=\{20: 1\}"):
        local_whittle(y, adapt=False)


@every_grid
def test_seasonal_memory_needs_every_observation(grid):
    with pytest.raises(ValueError, match="6 absent observations.*SARFIMA"):
        seasonal_gph(holed(grid)[0]["y"], 8)


@pytest.mark.parametrize("user", [*MODELS[1:], local_whittle])
def test_gaps_in_returns_are_not_to_be_interpolated(user):
    returns = pd.Series(np.random.default_rng(0).standard_t(5, 200), WEEKDAYS)
    with pytest.raises(ValueError, match="unbroken") as caught:
        user(returns.mask(returns.index == WEEKDAYS[9]))
    assert "interpol" not in str(caught.value) and "drop" in str(caught.value)


def test_gaps_in_levels_may_be_interpolated():
    with pytest.raises(ValueError, match="interpolate"):
        local_whittle(holed("days")[1]["y"].cumsum())
