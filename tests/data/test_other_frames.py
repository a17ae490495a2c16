"""Whatever has ``to_pandas()`` gives the results of what that call returns."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import SARFIMA, diagnostics, fracdiff
from sm_longmemory.evaluation import backtest, select_order
from tests.examples import FUNCTIONS, MODELS, WITH_EXOG
from tests.frames import frame, of_data, of_formula

DATA = frame()
PAST, NEW = DATA.iloc[:50], DATA.iloc[50:]


class Foreign:
    """Has nothing but the one method, so that any other use of it fails."""

    def __init__(self, data):
        self._data = data

    def to_pandas(self):
        return self._data.copy()


@pytest.mark.parametrize("cls", MODELS)
def test_a_series_keeps_its_dates_and_its_name(cls):
    fit, expected = of_data(cls, Foreign(PAST["y"])), of_data(cls, PAST["y"])
    assert fit.model.endog_names == "y"
    for method in ("append", "extend", "apply"):
        assert_series_equal(
            getattr(fit, method)(Foreign(NEW["y"])).resid, getattr(expected, method)(NEW["y"]).resid
        )


@pytest.mark.parametrize("cls", WITH_EXOG)
@pytest.mark.parametrize(
    "wrap", [Foreign, pa.table, lambda data: {name: Foreign(data[name]) for name in data}]
)
def test_regressors_are_matched_by_name_and_by_date(cls, wrap):
    fit = of_data(cls, PAST["y"], wrap(PAST[["x", "y"]].rename(columns={"y": "z"})))
    later = DATA[["y", "x"]].rename(columns={"y": "z"})
    expected = fit.forecast(3, exog=NEW[["x", "y"]].to_numpy()[:3])
    assert_series_equal(fit.forecast(3, exog=wrap(later)), expected)
    assert_allclose(fit.append(NEW["y"], wrap(later.iloc[50:])).exog, DATA[["x", "y"]])


@pytest.mark.parametrize("wrap", [Foreign, pa.table])
def test_apply_matches_regressors_by_name(wrap):
    fit = of_data(SARFIMA, PAST["y"], PAST[["x", "p"]])
    assert_allclose(fit.apply(NEW["y"], wrap(NEW[["p", "x"]])).exog, NEW[["x", "p"]])


@pytest.mark.parametrize("wrap", [Foreign, pa.table])
def test_formulas(wrap):
    text, subset = "np.log(y) ~ x.shift() + g", Foreign(pd.Series(np.arange(60) < 50, DATA.index))
    fit, expected = (
        of_formula(SARFIMA, text, wrap(DATA), subset=subset),
        of_formula(SARFIMA, text, PAST),
    )
    assert_series_equal(fit.forecast(2, exog=wrap(NEW)), expected.forecast(2, exog=NEW))
    for method in ("append", "extend", "apply"):
        assert_allclose(getattr(fit, method)(wrap(NEW)).llf, getattr(expected, method)(NEW).llf)


def test_a_series_from_the_callers_scope_is_matched_by_label():
    w = Foreign(DATA["x"].iloc[::-1])  # noqa: F841
    assert_allclose(SARFIMA.from_formula("y ~ w", PAST).exog[:, 0], PAST["x"])


@pytest.mark.parametrize("dates", [Foreign(DATA.index.to_series()), pa.array(DATA.index.date)])
def test_dates(dates):
    for fit in (
        of_data(SARFIMA, pa.array(DATA["y"]), dates=dates),
        of_formula(SARFIMA, "y ~ 1", DATA.reset_index(drop=True), dates=dates),
    ):
        assert fit.forecast(1).index[0] == pd.Timestamp("2005-01-01")


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize("name", FUNCTIONS)
def test_diagnostics(name):
    x = frame(pd.date_range("2000", periods=600))["y"]
    function, options = getattr(diagnostics, name), {"period": 7} if "seasonal" in name else {}
    found, expected = (function(data, **options) for data in (Foreign(x), x))
    assert str(found) == str(expected)


def test_functions_of_a_series():
    y, x = DATA["y"], DATA[["x"]]
    assert_series_equal(fracdiff(Foreign(y), 0.3), fracdiff(y, 0.3))
    models = {"a": lambda y, x: SARFIMA(y, x)}
    (forecasts, table), expected = (
        (
            backtest(models, wrap(y), exog=wrap(x), steps=1, start=57).forecasts,
            select_order(SARFIMA, wrap(y), exog=wrap(x), max_p=0, max_q=0, k=0).table,
        )
        for wrap in (Foreign, pd.DataFrame)
    )
    assert_frame_equal(forecasts, expected[0])
    assert_frame_equal(table, expected[1])


def test_a_column_may_be_called_to_pandas():
    assert SARFIMA(DATA["y"], DATA[["x"]].set_axis(["to_pandas"], axis=1)).nobs == 60


def test_xarray_is_sorted_by_its_dates():
    data = DATA[["y", "x"]].rename_axis("time").iloc[::-1].to_xarray()
    with pytest.warns(ValueWarning, match="newest first"):
        fit = of_data(SARFIMA, data["y"], data[["x"]])
    expected = of_data(SARFIMA, DATA["y"], DATA["x"]).forecast(1, exog=[1.0])
    assert_allclose(fit.forecast(1, exog={"x": xarray.DataArray(1.0)}), expected)


@pytest.mark.parametrize(
    "index", [DATA.index, pd.RangeIndex(60), pd.bdate_range("2024", periods=60)]
)
@pytest.mark.parametrize("table", [pl.DataFrame, pa.table])
def test_frames_without_labels_take_those_of_their_place(index, table):
    data = DATA.set_axis(pd.Index(list(index)))
    past, new = (table(part[["p", "x", "y"]].to_dict("list")) for part in (PAST, NEW))
    expected = of_data(SARFIMA, data["y"], data[["x", "p"]]).resid
    fit = of_data(SARFIMA, data["y"].iloc[:50], past.select(["x", "p"]))
    for later in (
        fit.append(new["y"], new),
        fit.append(data["y"].iloc[50:], new),
        fit.append(new["y"], data.iloc[50:]),
        of_formula(SARFIMA, "y ~ x + p", data.iloc[:50]).append(new),
    ):
        assert_allclose(later.resid, expected)
        assert list(later.resid.index) == list(index)
