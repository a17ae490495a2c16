"""Every ordinary route to the same data gives the numbers of `filter` on the whole."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import FISV, SARFIMA
from tests.examples import MODELS, WITH_EXOG
from tests.frames import MONTHS, ROWS, frame, of_data, of_formula, reopened

SIX_DAYS = pd.offsets.CustomBusinessDay(weekmask="1111110")
INDEXES = {
    "months": MONTHS,
    "months as text": MONTHS.strftime("%Y-%m"),
    "quarters": pd.period_range("1990Q1", periods=ROWS, freq="Q"),
    "years": pd.Index(np.arange(1900, 1900 + ROWS), name="year"),
    "holidays": pd.bdate_range("2001-01-01", periods=ROWS + 3).delete([9, 48, 60]),
    "six days": pd.date_range("2001-01-01", periods=ROWS + 1, freq=SIX_DAYS).delete(59),
    "late outage": pd.date_range("2001-01-01", periods=ROWS + 1).delete(53),
    "hours": pd.date_range("2020-03-27", periods=ROWS, freq="h", tz="Europe/Oslo"),
    "positions": pd.RangeIndex(ROWS),
}
LEFT = {
    "y": lambda data: data["y"],
    "np.sqrt(20 * y)": lambda data: np.sqrt(20 * data["y"]),
    "I(100 * np.log(p).diff())": lambda data: 100 * np.log(data["p"]).diff(),
    "y.rolling(2).mean()": lambda data: (data["y"] + data["y"].shift()) / 2,
}
RIGHT = {
    "1": lambda data: None,
    "x": lambda data: data[["x"]],
    "x.shift(2) + x.diff()": lambda data: np.c_[data["x"].shift(2), data["x"].diff()],
    "x.cumsum() + x.ewm(3).mean()": lambda d: np.c_[d["x"].cumsum(), d["x"].ewm(3).mean()],
    "g + x.rolling(5).max()": lambda d: np.c_[d.g == "2", d.g == "3+", d.x.rolling(5).max()],
    "np.arange(len(x))": lambda data: np.arange(len(data)),
}


def numbers(results, future):
    forecast = results.get_forecast(3, exog=future).summary_frame()
    return np.r_[results.llf, results.nobs, results.fittedvalues, np.ravel(forecast)]


@settings(max_examples=12)
@given(
    st.sampled_from(WITH_EXOG),
    st.sampled_from(list(LEFT)),
    st.sampled_from(list(RIGHT)),
    st.sampled_from(list(INDEXES)),
    st.sets(st.integers(45, ROWS - 4), min_size=1, max_size=3),
)
def test_formulas(cls, left, right, labels, cuts):
    everything, formula = frame(INDEXES[labels]), f"{left} ~ {right}"
    data, future, cuts = everything.iloc[:-3], everything.iloc[-3:], sorted(cuts)
    whole = of_formula(cls, formula, data)
    expected, dates = numbers(whole, future), whole.forecast(3, exog=future).index

    # The columns computed by hand.
    y, x = LEFT[left](everything).to_numpy()[:-3], RIGHT[right](everything)
    past, ahead = (None, None) if x is None else np.split(np.asarray(x, dtype=float), [-3])
    assert_allclose(numbers(of_data(cls, y, past), ahead), expected, rtol=1e-9)
    assert [str(label) for label in dates] == [str(label) for label in future.index]

    first = of_formula(cls, formula, data.iloc[: cuts[0]])
    by_row = in_pieces = extended = first
    for t in range(cuts[0], len(data)):
        by_row = by_row.append(data.iloc[t : t + 1] if t % 2 else data.iloc[t])
    for start, stop in zip(cuts, [*cuts[1:], len(data)], strict=True):
        in_pieces = reopened(in_pieces).append(data.iloc[start:stop])
        extended = reopened(extended.extend(data.iloc[start:stop]))
    routes = [by_row, first.append(data.iloc[cuts[0] :]), reopened(in_pieces), first.apply(data)]
    if labels != "positions":
        with pytest.warns(ValueWarning, match="sorted"):
            routes.append(of_formula(cls, formula, data.sample(frac=1, random_state=0)))
            routes.append(first.append(data.iloc[cuts[0] :].iloc[::-1]))
    for results in routes:
        assert_allclose(numbers(results, future), expected, rtol=1e-9)
        assert results.resid.index.equals(whole.resid.index)
        assert results.forecast(3, exog=everything).index.equals(dates)
    assert_allclose(numbers(extended, future)[2:], expected[2 + cuts[-1] :], rtol=1e-9)


@settings(max_examples=12)
@given(st.sampled_from(MODELS), st.sampled_from(list(INDEXES)), st.integers(40, ROWS - 1))
def test_plain_data(cls, labels, cut):
    y = frame(INDEXES[labels])["y"]
    whole, results = of_data(cls, y), of_data(cls, y.iloc[:cut])
    at_once = results.append(y.iloc[cut:])
    for t in range(cut, ROWS):
        results = (reopened(results) if t % 5 else results).append(y.iloc[t : t + 1])
    for route in (results, at_once):
        assert_allclose(numbers(route, None), numbers(whole, None), rtol=1e-9)
        assert route.forecast(9).index.equals(whole.forecast(9).index)
        if cls is FISV:
            assert_allclose(route.forecast_variance(3), whole.forecast_variance(3))


@pytest.mark.parametrize("cls", WITH_EXOG)
def test_a_first_holiday_after_a_year_without_is_no_gap(cls):
    data = frame(pd.bdate_range("2001-01-01", periods=302).delete([280, 299]))
    first, whole = (of_formula(cls, "y ~ x", data.iloc[:rows]) for rows in (279, 297))
    assert first.forecast(3, exog=data).index.equals(data.index[279:282])
    assert_allclose(numbers(first.append(data.iloc[279:297]), data), numbers(whole, data))


@pytest.mark.parametrize("index", [pd.date_range("2001", periods=ROWS), pd.RangeIndex(ROWS)])
def test_a_formula_keeps_a_stated_frequency(index):
    data = frame(index)
    for results in (of_formula(SARFIMA, "y ~ 1", data[:50]), of_data(SARFIMA, data["y"][:50])):
        pd.testing.assert_index_equal(results.resid.index, index[:50], exact=True)
        later = reopened(results).append(data[["y"]][52:])
        assert later.resid.index.equals(index) and later.nobs == ROWS - 2
