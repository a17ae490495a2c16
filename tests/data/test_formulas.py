"""Formulas mean what they mean in statsmodels, and say so where they cannot."""

import copy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy import tanh
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import FIGARCH, SARFIMA
from tests.datasets import sp500_returns
from tests.examples import maximum
from tests.frames import MONTHS, filtered, frame, of_formula, reopened

DATA = frame(MONTHS.tz_localize("Asia/Tokyo")).assign(
    code=np.resize(["01", "02", "03"], 60),
    when=MONTHS.to_period(),
    stamp=MONTHS.tz_localize("America/Lima"),
    day=MONTHS.date,
    band=lambda data: pd.cut(data["x"], 3),
    rank=pd.Categorical(np.resize(["low", "high"], 60), ["low", "high"], ordered=True),
    era=pd.Categorical(np.resize(MONTHS[:2], 60)),
    flag=lambda data: data["x"] > 0,
    **{"a b": np.arange(60)},
)
PAST, NEW = DATA.iloc[:50], DATA.iloc[50:]


@pytest.mark.parametrize(
    "right",
    [
        *["g", "code", "C(code, Treatment('02'))", "C(when.dt.quarter)", "C(x.index.quarter)"],
        *["stamp.dt.year", "band", "rank + era:x", "I(rank > 'low')", "rank.cat.codes", "flag"],
        *["Q('a b')", "day.astype(str).str[:4]", "x.groupby(g).cumsum()", "tanh(x)"],
    ],
)
def test_the_design_is_patsys_also_after_saving(right):
    expected = patsy.dmatrix(right, DATA, return_type="dataframe").iloc[:, 1:]
    results = of_formula(SARFIMA, f"y ~ {right}", PAST)
    assert results.param_names[1:-2] == list(expected) and tanh is np.tanh
    for fit in (results, reopened(results)):
        assert_allclose(fit.append(NEW).exog, expected)


@pytest.mark.parametrize("dtype", ["Float64", "double[pyarrow]", object, str])
def test_numbers_in_any_dtype(dtype):
    data = DATA.assign(x=DATA["x"].astype(dtype), y=DATA["y"].astype(dtype))
    results = reopened(of_formula(SARFIMA, "y ~ x + x.shift()", data.iloc[:50]))
    assert_allclose(
        results.append(data.iloc[50:]).llf, of_formula(SARFIMA, "y ~ x + x.shift()", DATA).llf
    )


def test_a_stray_word_among_measurements_is_an_error():
    with pytest.raises(ValueError, match="n/a"):
        SARFIMA.from_formula("y ~ x", DATA.assign(x=["n/a", *DATA["x"].astype(str).iloc[1:]]))


def test_transforms_keep_their_state_on_both_sides():
    results = of_formula(SARFIMA, "standardize(y) ~ center(x)", PAST)
    y = (DATA["y"] - PAST["y"].mean()) / PAST["y"].std(ddof=0)
    later = reopened(reopened(results).append(NEW.iloc[:1])).append(NEW.iloc[1:])
    for fit in (later, reopened(results.apply(DATA.iloc[55:])).apply(DATA)):
        assert_allclose(np.c_[fit.endog, fit.exog], np.c_[y, DATA["x"] - PAST["x"].mean()])


def test_prices_appended_day_by_day_through_a_crash():
    prices = (1 + sp500_returns() / 100).cumprod().to_frame("p")
    early, formula = prices[:"2008-09"], "I(100 * np.log(p).diff()) ~ 1"
    results = maximum(FIGARCH.from_formula(formula, early))
    for day in prices.loc["2008-10"].index:
        results = results.append(prices.loc[[day]])
    returns = 100 * np.log(prices["p"][:"2008-10"]).diff()
    direct = FIGARCH(returns, presample=results.presample).filter(results.params)
    assert_allclose(results.forecast_variance(), direct.forecast_variance())
    assert results.forecast_variance().iloc[0] > 20
    with pytest.warns(ValueWarning, match="looks like p itself"):
        results.append(prices["p"]["2008-11":].iloc[:1])


@pytest.mark.parametrize(
    ("right", "outside"),
    [
        ("w.shift(k)", DATA["x"]),
        ("w.shift(k)", DATA["x"].iloc[::-1]),
        ("w.x.shift(k)", DATA[["x", "band"]].sample(frac=1, random_state=0)),
        ("w.shift(k)", PAST["x"].iloc[::-1]),
        ("pd.Series(w, x.index).shift(k)", PAST["x"].to_numpy()),
    ],
)
def test_the_callers_scope_is_matched_by_label_and_kept(right, outside):
    w, k = outside.copy(), 2
    results = of_formula(SARFIMA, f"y ~ {right}", PAST)
    w[:], k = w[::-1].to_numpy() if isinstance(w, pd.Series) else w, k + 1
    for fit in (results, reopened(results)):
        new = NEW if len(w) == len(DATA) else NEW.assign(w=NEW["x"])
        assert_allclose(fit.append(new).exog[:, 0], DATA["x"].shift(2))
        if len(w) < len(DATA):
            with pytest.raises(ValueError, match="needs the column 'w'"):
                fit.append(NEW)


@pytest.mark.parametrize(
    "right",
    [
        "I(x - train.x.mean())",
        "I((x - whole.mean()) / np.std(whole)):g",
        "I(whole - whole.median())",
        "g.map(train.groupby('g').x.max())",
        "np.digitize(x, train['x'].quantile([0.3, 0.7]))",
    ],
)
@pytest.mark.parametrize("rows", [40, 50, 60])
def test_a_summary_of_the_callers_table_is_a_constant(right, rows):
    train, whole = DATA.iloc[:rows], DATA["x"]  # noqa: F841
    expected = patsy.dmatrix(right, DATA, return_type="dataframe").iloc[:, 1:]
    results = of_formula(SARFIMA, f"y ~ {right}", PAST)
    assert results.param_names[1:-2] == list(expected)
    assert_allclose(reopened(results).append(NEW).exog, expected)


def test_a_table_to_look_up_is_no_time_series():
    rates = pd.Series([0.5, 2.0, 7.0], ["1", "2", "3+"])
    results = reopened(of_formula(SARFIMA, "y ~ g.map(rates)", PAST))
    assert_allclose(results.append(NEW).exog[:, 0], rates[DATA["g"]])


def test_dates_given_apart_sort_the_rows_first():
    rows = DATA.iloc[::-1].reset_index(drop=True)
    w = rows["x"].sort_values()
    with pytest.warns(ValueWarning, match="sorted"):
        results = of_formula(SARFIMA, "y ~ w.shift()", rows, dates=DATA.index[::-1])
    assert_allclose(results.exog[:, 0], w.sort_index(ascending=False).shift())


@pytest.mark.parametrize("name", ["scale", "np", "mine"])
def test_a_loaded_formula_never_takes_another_function_for_the_users(name):
    scope = patsy.EvalEnvironment([{name: lambda v: v / 100}])
    results = maximum(SARFIMA.from_formula(f"y ~ {name}(x)", PAST, eval_env=scope))
    assert copy.deepcopy(results).forecast(2, exog=NEW).equals(results.forecast(2, exog=NEW))
    loaded = reopened(reopened(results))
    assert str(loaded.summary()) == str(results.summary())
    for call in (lambda: loaded.forecast(2, exog=NEW), lambda: loaded.append(NEW)):
        with pytest.raises(ValueError, match=f"'{name}'"):
            call()


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize("formula", ["y ~ I(x - x.mean())", "I(y / y.sum()) ~ x"])
def test_a_formula_that_rewrites_its_past_needs_a_refit(formula):
    results = maximum(SARFIMA.from_formula(formula, PAST))
    with pytest.raises(ValueError, match="center"):
        results.append(NEW)
    if formula.startswith("y"):
        with pytest.raises(ValueError, match="center"):
            results.forecast(3, exog=NEW)
    assert_allclose(
        results.append(NEW, refit=True).llf, maximum(SARFIMA.from_formula(formula, DATA)).llf
    )


def test_a_lead_is_filled_in_when_its_row_arrives():
    with pytest.warns(ValueWarning, match="1 of the 10 new rows"):
        results = of_formula(FIGARCH, "y ~ x.shift(-1)", PAST).append(NEW)
    assert_allclose(results.llf, of_formula(FIGARCH, "y ~ x.shift(-1)", DATA).llf)


def test_other_forms_of_new_rows():
    results = of_formula(SARFIMA, "y ~ x.shift() + y.shift(2)", PAST)
    expected = results.append(NEW).resid
    for data in [
        (NEW["y"], NEW[["x"]]),
        (NEW["y"].to_numpy(), {"x": list(NEW["x"])}),
        ({name: list(NEW[name]) for name in "xy"},),
    ]:
        pd.testing.assert_series_equal(results.append(*data).resid, expected, check_freq=False)
    logs = of_formula(SARFIMA, "np.log(y) ~ x", PAST)
    mixed = logs.append(np.log(NEW["y"].iloc[:5]), NEW.iloc[:5]).append(NEW.iloc[5:])
    assert_allclose(mixed.endog, np.log(DATA["y"]))
    returns = of_formula(SARFIMA, "y.diff() ~ 1", PAST).append([0.1])
    with pytest.raises(ValueError, match="earlier rows"):
        returns.append(NEW.iloc[1:])


def test_new_rows_that_come_out_missing_are_reported():
    holed = PAST.copy()
    holed.loc[holed.index[-1], ["x", "p"]] = np.nan
    for formula in ("y ~ x.shift()", "p.diff() ~ 1"):
        results = of_formula(SARFIMA, formula, holed)
        with pytest.warns(ValueWarning, match="1 of the 10 new rows came out missing.*2004-03-01"):
            results.append(NEW)
        of_formula(SARFIMA, formula, PAST).append(NEW.assign(y=np.nan, p=np.nan))


@pytest.mark.parametrize(
    "term",
    [
        *[
            "center({})",
            "standardize({}, ddof=1)",
            "scale(center({}))",
            "bs({}, 4)",
            "cr({}, df=3)",
        ],
        *["cc({}, df=3)", "te(cr({0}, df=3), cr({0} * p, df=3))", "center(np.c_[{}, p])"],
    ],
)
def test_transforms_learn_from_the_values_that_are_present(term):
    data = DATA.assign(x=DATA["x"].mask(np.arange(60) == 20), p=DATA["y"])
    data = data.assign(lag=data["x"].shift())
    present = data.dropna(subset="lag")
    if "np.c_" in term:
        expected = present[["lag", "p"]] - present[["lag", "p"]].mean()
    else:
        expected = patsy.dmatrix(f"0 + {term.format('lag')}", present, return_type="dataframe")
    model = SARFIMA.from_formula(f"y ~ 0 + {term.format('x.shift()')}", data)
    assert model.nobs == 58
    assert_allclose(model.exog, expected.reindex(data.index), atol=1e-12)


@pytest.mark.parametrize("scope", [{}, {"center": patsy.center}])
def test_a_centred_lag_keeps_its_mean_and_its_labels(scope):
    formula, scope = "center(y.diff()) ~ center(x.shift()).shift()", patsy.EvalEnvironment([scope])
    results = reopened(filtered(SARFIMA.from_formula(formula, PAST, eval_env=scope))).append(NEW)
    assert_allclose(results.exog[:, 0], DATA["x"].shift(2) - PAST["x"].iloc[:-1].mean())
    assert_allclose(results.endog[2:], (DATA["y"].diff() - PAST["y"].diff().mean()).iloc[2:])


def test_another_engine_of_statsmodels_is_named(monkeypatch):
    options = SimpleNamespace(formula_engine="formulaic")
    monkeypatch.setattr("statsmodels.formula.options", options, raising=False)
    with pytest.warns(ValueWarning, match="formulaic.*patsy.*ddof=0"):
        model = SARFIMA.from_formula("y ~ scale(x)", DATA)
    assert model.exog.std() == pytest.approx(1)
