"""Every kind of input, through every model and every diagnostic."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.sm_exceptions import ValueWarning

from sm_longmemory import CLMARFIMA, FIAPARCH, FIEGARCH, SARFIMA, diagnostics
from tests.examples import FUNCTIONS, MODELS, WITH_EXOG, fitted, make, maximum, regressor, series

every_model = pytest.mark.parametrize("cls", MODELS)
everything = pytest.mark.parametrize("user", [*MODELS, *FUNCTIONS])


def outcome(user, y):
    """The numbers that a model or a diagnostic makes of a series."""
    if user in MODELS:
        return np.asarray(maximum(make(user, y), cov_type="none").params)
    return numbers_of(getattr(diagnostics, user)(y, *([4] if user == "seasonal_gph" else [])))


def numbers_of(result):
    if isinstance(result, diagnostics.MeanInterval):
        return np.array([result.mean, result.lower, result.upper]) / result.bse
    if hasattr(result, "statistic"):
        return np.array([result.statistic, result.pvalue])
    if hasattr(result, "params"):
        return np.r_[result.params, result.bse]
    return getattr(result, "table", result).select_dtypes("number").to_numpy()


def clean(user):
    """Whole numbers, which every dtype holds exactly."""
    y = series(user if user in MODELS else CLMARFIMA)
    return y if user is CLMARFIMA or user in FUNCTIONS else np.round(1000 * y)


@cache
def expected(user):
    return outcome(user, clean(user))


def with_empty_rows(y):
    empty = pd.Series([np.nan], pd.DatetimeIndex([pd.NaT]))
    return pd.concat([y.iloc[:9], empty, y.iloc[9:], empty])


def with_missing_ends(y):
    return y.reindex(pd.date_range("1899-11-01", periods=len(y) + 5, freq="MS"))


FORMS = [
    list,
    np.asarray,
    pd.Series.to_frame,
    *(lambda y, t=t: y.astype(t) for t in ("int32", "float32", "Int64", "double[pyarrow]", str)),
    lambda y: y.set_axis(y.index.strftime("%Y-%m-%d")),
    lambda y: y.set_axis(y.index.strftime("%d %b %Y")),
    with_empty_rows,
    with_missing_ends,
]


@everything
def test_other_forms_of_the_same_series(user):
    for form in FORMS:
        y = form(clean(user))
        before = pd.DataFrame(y).copy()
        assert_array_equal(outcome(user, y), expected(user))
        assert before.equals(pd.DataFrame(y))


@everything
def test_dates_out_of_order_are_sorted_with_one_warning(user):
    for y in (clean(user).iloc[::-1], clean(user).sample(frac=1, random_state=0)):
        with pytest.warns(ValueWarning) as caught:
            assert_array_equal(outcome(user, y), expected(user))
        assert len(caught) == 1 and Path(caught[0].filename).is_relative_to(
            Path(__file__).parents[2]
        )


def spoiled(value):
    return lambda y: y.astype(type(value)).mask(y.index == "1900-08-01", value)


@everything
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (spoiled(np.inf), "1900-08"),
        (spoiled("1,5"), "1,5"),
        (spoiled("n/a"), "n/a"),
        (lambda y: pd.concat([y.iloc[:8], y.iloc[7:]]), "1900-08"),
        (lambda y: y.to_frame().assign(other=1), "column"),
        (lambda y: y.set_axis(y.index.strftime("%d/%m/%Y")), "dayfirst"),
        (lambda y: 0 * y + 3, "constant"),
        (lambda y: y.iloc[:3], "(?i)too few|too short"),
    ],
)
def test_what_cannot_be_read_is_an_error(user, spoil, message):
    with pytest.raises(ValueError, match=message):
        outcome(user, spoil(clean(user)))


@everything
def test_gaps(user):
    y = clean(user)
    holed = y.mask(y.index == "1900-08-01")
    forms = [holed, holed.dropna(), holed.dropna().to_period("M")]
    if user is SARFIMA:
        assert len({maximum(make(user, form)).llf for form in forms}) == 1
    for form in [] if user is SARFIMA else forms:
        with pytest.raises(ValueError, match=r"(?s)1900-08.*unbroken.*drop"):
            outcome(user, form)
    if user in MODELS:
        closed = maximum(make(user, holed, missing="drop"))
        assert_array_equal(closed.params, outcome(user, holed.dropna().to_numpy()))
        assert closed.forecast(1).index[0] == y.index[-1] + pd.offsets.MonthBegin()


@pytest.mark.parametrize("cls", WITH_EXOG)
def test_formulas_do_not_close_gaps_unasked(cls):
    data = regressor(cls).assign(y=series(cls))
    data.iloc[7, 0] = np.nan
    assert len(cls.from_formula("y ~ x", data, missing="drop").endog) == len(data) - 1
    if cls is SARFIMA:
        assert np.isnan(cls.from_formula("y ~ x", data).endog[7])
    else:
        with pytest.raises(ValueError, match="1900-08"):
            cls.from_formula("y ~ x", data)


@every_model
def test_missing_ends_keep_their_rows(cls):
    y = with_missing_ends(series(cls))
    results = maximum(make(cls, y))
    assert results.resid.index.equals(y.index) and results.nobs == len(y) - 5
    assert "5 missing values" in str(results.summary())
    later = fitted(cls).get_forecast(5).summary_frame().iloc[3:]
    pd.testing.assert_frame_equal(results.get_forecast(2).summary_frame(), later)
    assert results.simulate(2, anchor="end", rng=0).index.equals(later.index)


def trading_days(n):
    return pd.bdate_range("2001-01-01", periods=n + 2).delete([3, 40])


@every_model
@pytest.mark.parametrize(
    "labels",
    [
        trading_days,
        lambda n: pd.date_range("2001-01-01", periods=n + 2).delete([3, 40]),
        lambda n: pd.Index(np.arange(622, 622 + n)),
        lambda n: pd.period_range("0700-01", periods=n, freq="M"),
        lambda n: pd.date_range("2020-03-01", periods=n, freq="h", tz="Europe/Oslo"),
        lambda n: pd.DatetimeIndex(list(pd.date_range("1700", periods=n, freq="QS"))),
    ],
)
def test_forecast_labels_continue_the_index(cls, labels):
    y = series(cls)
    index = labels(len(y) + 7)
    results = make(cls, y.set_axis(index[:-7])).filter(fitted(cls).params)
    forecast = results.get_forecast(7)
    assert list(forecast.predicted_mean.index) == list(index[-7:])
    assert_array_equal(forecast.predicted_mean, fitted(cls).forecast(7))
    if cls is SARFIMA:
        forecast.plot().canvas.draw()


@pytest.mark.parametrize("cls", WITH_EXOG)
def test_bad_regressors(cls):
    x = regressor(cls)
    for exog, message in [(x.shift(1, freq="MS"), "1900-0"), (x.assign(twice=2 * x["x"]), "twice")]:
        with pytest.raises(ValueError, match=message):
            maximum(make(cls, series(cls), exog))


@everything
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_any_unit(user, unit):
    if user in FUNCTIONS:
        assert_allclose(outcome(user, unit * clean(user)), expected(user), rtol=1e-6, atol=1e-7)
        return
    options = {"family": "gamma"} if user is CLMARFIMA else {}
    plain, scaled = (maximum(make(user, u * series(user), **options)) for u in (1, unit))
    assert_allclose(scaled.params["d"], plain.params["d"], atol=1e-6)
    # In these two omega is no multiple of a power of the unit that is known beforehand.
    shifted = {
        FIAPARCH: lambda p: p["omega"] * unit ** p["delta"],
        FIEGARCH: lambda p: p["omega"] + 2 * np.log(unit),
    }
    names = plain.params.index
    if user in shifted:
        assert_allclose(scaled.params["omega"], shifted[user](plain.params), rtol=1e-4)
        names = names.drop("omega")
    assert_allclose(scaled.tvalues[names], plain.tvalues[names], rtol=1e-4)
    assert_allclose(scaled.forecast(2), unit * plain.forecast(2), rtol=1e-6)
    tests = [fit.wald_test("const = 0, d = 0").statistic for fit in (plain, scaled)]
    assert_allclose(*tests, rtol=1e-4)


@pytest.mark.parametrize("cls", WITH_EXOG)
def test_names_stay_text(cls):
    name = "a<b>&c_d%"
    results = maximum(
        make(cls, series(cls).rename(name), regressor(cls).rename(columns={"x": name}))
    )
    summary = results.summary()
    html, latex = "a&lt;b&gt;&amp;c_d%", r"a\textless{}b\textgreater{}\&c\_d\%"
    assert summary.as_html().count(html) == summary.as_latex().count(latex) == 2
    assert html in summary.tables[1].as_html() and latex in summary.tables[1].as_latex_tabular()
    assert str(summary).count(name) == 2
