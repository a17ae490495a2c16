import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tools.sm_exceptions import EstimationWarning
from statsmodels.tsa.api import ARIMA, SARIMAX, AutoReg
from statsmodels.tsa.deterministic import CalendarFourier, DeterministicProcess

from sm_longmemory import CLMARFIMA, FIGARCH, FISV, SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import backtest
from tests.datasets import sp500_returns
from tests.evaluation.test_scores import cosine_test, harvey_leybourne_newbold

N = 120
X = np.random.default_rng(1).normal(size=N)
Y = 10 + X + SARFIMAProcess(0.3).generate_sample(N, rng=0)
INDEXES = {
    "trading days": pd.bdate_range("2020-01-01", periods=N + 3).delete([7, 113, 116]),
    "integer years": pd.Index(np.arange(622, 622 + N)),
    "early periods": pd.period_range("0622", periods=N, freq="Y"),
    "months, no freq": pd.DatetimeIndex(list(pd.date_range("2000-01", periods=N, freq="MS"))),
}
WITH_EXOG = {
    "arfima": lambda y, x: SARFIMA(y, x, trend="ct"),
    "arima": lambda y, x: ARIMA(y, x, order=(1, 0, 0), trend="ct"),
    "sarimax": lambda y, x: SARIMAX(y, x, order=(0, 1, 0)).filter([1.0, 2.0]),
    "ar": lambda y, x: AutoReg(y, [1, 3], trend="ct", exog=x),
}
RIVALS = {"arfima": SARFIMA, "ar": lambda y: AutoReg(y, 1)}
PARTS = ["forecasts", "variances", "lower", "upper", "quantiles"]


@pytest.mark.parametrize(("window", "refit"), [(None, 1), (60, 2), (None, None)])
@pytest.mark.parametrize("name", WITH_EXOG)
def test_forecasts_match_a_direct_loop(name, window, refit):
    factory = WITH_EXOG[name]
    options = {"window": window, "refit": refit, "stride": 3, "alpha": 0.2, "risk": 0.1}
    results = backtest({name: factory}, Y, exog=X, steps=3, start=110, **options)
    assert list(results.actual.index) == [109, 112, 115]
    for i, t in enumerate([110, 113, 116]):
        if i % (refit or 99) == 0:
            first = t - (window or t)
            fit = factory(Y[first:t], X[first:t])
            params = (fit if name == "sarimax" else fit.fit()).params
        kept, future = factory(Y[first:t], X[first:t]), X[t : t + 3, None]
        if name == "ar":
            mean = kept.predict(params, t - first, t - first + 2, exog_oos=future)
        else:
            model = kept.model if name == "sarimax" else kept
            prediction = model.filter(params).get_forecast(3, exog=future)
            mean, ends = prediction.predicted_mean, prediction.conf_int(alpha=0.2).T
            assert_allclose(results.variances.iloc[i], prediction.var_pred_mean)
            assert_allclose([results.lower.iloc[i], results.upper.iloc[i]], ends)
            assert_allclose(results.quantiles.iloc[i], ends[0])
        assert_allclose(results.forecasts.iloc[i], mean)
        assert_allclose(results.errors.iloc[i], Y[t : t + 3] - mean)


@pytest.mark.parametrize("kind", INDEXES)
def test_labels_change_no_forecast(kind):
    index, options = INDEXES[kind], {"steps": 2, "refit": None, "stride": 4, "window": 90}
    plain = backtest(WITH_EXOG, Y, exog=X, start=110, **options)
    y, x = pd.Series(Y, index), pd.Series(X, index, name="x")
    results = backtest(WITH_EXOG, y, exog=x, start=str(index[110]), **options)
    assert list(results.actual.index) == list(index[[109, 113, 117]])
    assert results.problems.empty
    assert_allclose(results.upper, plain.upper)


def test_calendar_terms_of_an_autoregression_keep_their_dates():
    def model(y):
        terms = [CalendarFourier(pd.offsets.YearEnd().freqstr, 1)]
        process = DeterministicProcess(y.index, constant=True, additional_terms=terms)
        return AutoReg(y, 1, trend="n", deterministic=process)

    y = pd.Series(Y, pd.date_range("2000-01", periods=N, freq="MS"))
    results = backtest({"ar": model}, y, start=117, refit=None)
    expected = model(y).predict(model(y[:117]).fit().params, 117, 119)
    assert_allclose(results.forecasts["ar"][1], expected)


def test_every_way_of_giving_regressors_agrees():
    frame = pd.DataFrame({"y": Y, "x": np.exp(X), "junk": np.cos(Y)}, INDEXES["trading days"])
    models = {
        "passed": lambda y, x: SARFIMA(y, np.log(x[["x"]])),
        "sliced": lambda y: SARFIMA(y, np.log(frame["x"].loc[y.index])),
        "counted": lambda y, unit=1: SARFIMA(y, unit * X[: len(y)]),
        "formula": lambda y: SARFIMA.from_formula("y ~ np.log(x)", frame.loc[y.index].assign(y=y)),
    }
    results = backtest(models, frame["y"], exog=frame[["junk", "x"]], steps=2, start=116, refit=2)
    expected = backtest({"a": SARFIMA}, Y, exog=X, steps=2, start=116, refit=2).forecasts
    assert_allclose(results.forecasts, np.tile(expected, 4))


@pytest.mark.parametrize(
    ("factory", "window", "message"),
    [
        (lambda y: SARFIMA(Y), None, "does not model the series"),
        (lambda y: SARFIMA(np.log(y)), None, "does not model the series"),
        (lambda y: SARFIMA(y, X[: len(y)]), 50, "which rows are in the sample"),
        (lambda y: SARFIMA(y, stats.zscore(X[: len(y)])), None, "which rows are in the sample"),
        (lambda y: SARFIMA(y, np.r_[10, y[:-1]]), None, "depend on the series"),
    ],
)
def test_factories_that_would_mislead_are_refused(factory, window, message):
    with pytest.raises(ValueError, match=message):
        backtest({"a": factory}, Y, steps=2, start=115, window=window)


@pytest.mark.parametrize("window", [None, 250])
@pytest.mark.parametrize("kind", ["levels", "returns"])
def test_the_future_changes_no_forecast(kind, window):
    if kind == "levels":
        y = CLMARFIMA([3, 1, 4, 1, 5, 9]).simulate({"const": 10, "d": 0.3}, 310, rng=0) + 0.0
        models = {**RIVALS, "clm": CLMARFIMA, "arima": lambda y: ARIMA(y, order=(0, 1, 0))}
    else:
        y = sp500_returns().to_numpy()[2200:2510].copy()
        models = {"figarch": lambda y: FIGARCH(y, order=(0, 0)), "fisv": FISV}
    changed = np.r_[y[:304], 5 * y[304:] + 7]
    few = {name: {"repetitions": 200} for name in ["clm", "figarch"] if name in models}
    options = {"steps": 2, "start": 300, "stride": 2, "refit": 4, "forecast_options": few}
    first, second = (backtest(models, v, window=window, **options) for v in (y, changed))
    for part in PARTS:
        assert_array_equal(getattr(first, part).loc[:303], getattr(second, part).loc[:303])
    assert (first.upper.loc[305] != second.upper.loc[305]).all()


def test_scores_and_tests_match_direct_sums():
    results = backtest(RIVALS, Y, steps=3, start=70, refit=None, alpha=0.3)
    for (name, h), row in results.table.iterrows():
        e, actual = results.errors[name, h], Y[69 + h : 117 + h]
        inside = (results.lower[name, h] < actual) & (actual < results.upper[name, h])
        assert_allclose(
            row, [48, 0, -e.mean(), np.mean(e**2) ** 0.5, e.abs().mean(), inside.mean()]
        )
    for loss, power in [("squared", 2), ("absolute", 1)]:
        d = results.errors["arfima"].abs() ** power - results.errors["ar"].abs() ** power
        for h, row in results.diebold_mariano("arfima", "ar", loss=loss).iterrows():
            statistic, pvalue = cosine_test(d[h].to_numpy())
            assert_allclose(row.drop("pvalue"), [d[h].mean(), statistic, h - 1])
            assert row["pvalue"] >= pvalue - 1e-12
        classical = results.diebold_mariano("arfima", "ar", loss=loss, lags=0).loc[1]
        assert_allclose(classical.iloc[1:3], harvey_leybourne_newbold(d[1].to_numpy(), 1))
    statistic = results.diebold_mariano("ar", "arfima").loc[3, "statistic"]
    assert f" {statistic:.2f} " in str(results.summary())
    assert f" {-statistic:.2f} " in str(results.summary(benchmark="ar"))


def test_a_stride_shortens_the_overlap():
    results = backtest(RIVALS, Y, steps=5, start=70, refit=None, stride=2)
    assert list(results.diebold_mariano("ar", "arfima")["lags"]) == [0, 0, 1, 1, 2]
    assert list(results.diebold_mariano("ar", "arfima", lags=3)["lags"]) == [3] * 5


def test_volatility_scores_match_the_filtered_variance():
    y = sp500_returns().iloc[2000:2500].copy()
    y.iloc[450] = 0.0
    models = {"figarch": lambda y: FIGARCH(y, order=(0, 0)), "flat": lambda y: AutoReg(y, 0)}
    results = backtest(models, y, start=440, refit=None, risk=0.05)
    fit = models["figarch"](y.iloc[:440]).fit()
    later = fit.append(y.iloc[440:])
    variance, e = later.conditional_variance.iloc[440:], later.resid.iloc[440:]
    hits = int((e / np.sqrt(variance) < stats.norm.ppf(0.05)).sum())
    ratio = 2 * (stats.binom.logpmf(hits, 60, hits / 60) - stats.binom.logpmf(hits, 60, 0.05))
    assert hits > 0
    assert_allclose(
        results.table.loc[("figarch", 1), ["qlike", "exceedances", "kupiec_pvalue"]],
        [np.mean(np.log(variance) + e**2 / variance), hits, stats.chi2.sf(ratio, 1)],
    )
    difference = results.diebold_mariano("flat", "figarch").loc[1, "difference"]
    assert difference == pytest.approx(results.table["qlike"].diff().iloc[1])
    assert "P(Kupiec)" in str(results.summary())
    assert_allclose(results.plot().axes[0].lines[1].get_ydata(), results.quantiles["figarch", 1])


def test_failures_are_counted_and_all_are_scored_on_the_same_origins():
    models = {
        "ar": RIVALS["ar"],
        "flaky": lambda y: AutoReg(y, 2) if len(y) != 104 else 1 / 0,
        "broken": lambda y: AutoReg(y, 500),
    }
    with pytest.warns(EstimationWarning, match="flaky failed in 4 of 20 origins"):
        results = backtest(models, Y, start=100, refit=4)
    table, kept = results.table.xs(1, level="horizon"), results.errors["flaky", 1].notna()
    assert table[["origins", "failed"]].to_numpy().tolist() == [[16, 0], [16, 4], [0, 20]]
    assert table.loc["ar", "mae"] == pytest.approx(results.errors["ar", 1][kept].abs().mean())
    assert list(results.problems.query("model == 'flaky'")["origin"]) == [103, 104, 105, 106]
    assert "ZeroDivisionError" in str(results.summary())
    assert len(results.plot().axes[1].lines) == 2


def test_fit_options_act_and_unconverged_fits_are_counted():
    models = {"whittle": SARFIMA, "arima": lambda y: ARIMA(y, order=(1, 0, 1))}
    options = {"whittle": {"method": "whittle"}, "arima": {"method_kwargs": {"maxiter": 1}}}
    truncated = {"whittle": {"method": "truncated"}}
    results = backtest(models, Y, start=-1, fit_options=options, forecast_options=truncated)
    expected = SARFIMA(Y[:-1]).fit(method="whittle").forecast(1, method="truncated")
    assert_allclose(results.forecasts["whittle", 1], expected)
    assert "arima did not converge in 1 of 1" in str(results.summary())


def test_missing_values_are_neither_origins_nor_scored():
    y = Y.copy()
    y[[0, 50, 112, -1]] = np.nan
    results = backtest({"a": SARFIMA}, y, steps=2, start=110, refit=None)
    assert list(results.actual.index) == [109, 110, 111, 113, 114, 115, 116]
    assert list(results.table["origins"]) == [6, 6]
    expected = SARFIMA(y[:114]).filter(SARFIMA(y[:110]).fit().params).forecast(2)
    assert_allclose(results.forecasts.loc[113], expected)


def test_any_object_that_forecasts_can_be_a_rival_and_cannot_change_the_data():
    class Walk:
        def __init__(self, y):
            self.last, y[:] = y[-1], 0

        def forecast(self, steps):
            return [self.last] * steps

    y = Y.copy()
    results = backtest({"walk": Walk}, y, start=110)
    assert_allclose(results.errors["walk", 1], np.diff(Y)[109:])
    assert results.table["coverage"].isna().all()
    assert_array_equal(y, Y)
    with pytest.raises(ValueError, match="refit=1"):
        backtest({"walk": Walk}, y, start=110, refit=2)


def test_the_unit_changes_no_comparison():
    small, large = (backtest(RIVALS, Y * u, start=105, refit=None) for u in (1e-8, 1e8))
    assert_allclose(small.table["rmse"] * 1e16, large.table["rmse"], rtol=1e-6)
    pvalues = [r.diebold_mariano("ar", "arfima")["pvalue"] for r in (small, large)]
    assert_allclose(*pvalues, rtol=1e-5)
    assert "e-08" in str(small.summary())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": 700}, 'start="700"'),
        ({"start": 0}, "Start later"),
        ({"steps": 11}, "Start earlier"),
        ({"window": 111}, "fewer than window"),
        ({"refit": 0}, "at least 1"),
        ({"risk": 0.99}, "lower tail"),
        ({"fit_options": {"method": "css"}}, "the names are"),
        ({"fit_options": {"a": {"metod": "css"}}}, "No model gave a forecast.*\n.*metod"),
        ({"models": {"a": SARFIMA(Y)}}, "must be a function"),
        ({"models": {"a": lambda y: y.mean()}}, "must return a model"),
        ({"models": {"a": lambda y, x: SARFIMA(y, x)}}, "exog="),
        ({"models": {"a": RIVALS["ar"]}, "exog": X}, "No model takes exog"),
    ],
)
def test_mistakes_in_the_call_raise(changes, message):
    call = {"models": {"a": SARFIMA}, "endog": pd.Series(Y, INDEXES["integer years"]), "start": 110}
    with pytest.raises((TypeError, ValueError), match=message):
        backtest(**call | changes)


HARD = {
    "short": lambda rng: rng.normal(size=12),
    "nearly constant": lambda rng: 5 + 1e-9 * rng.normal(size=40),
    "constant at first": lambda rng: np.r_[np.ones(35), rng.normal(size=5)],
    "heavy-tailed": lambda rng: rng.standard_cauchy(40),
    "trending": lambda rng: np.arange(40.0) ** 2 + rng.normal(size=40),
    "outliers": lambda rng: rng.normal(size=40) + 1e9 * (rng.random(40) < 0.1),
}


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@settings(max_examples=12)
@given(st.sampled_from(list(HARD)), st.integers(0, 99))
def test_hard_series_give_finite_scores_or_counted_failures(kind, seed):
    results = backtest(RIVALS, HARD[kind](np.random.default_rng(seed)), steps=2, start=-6, refit=3)
    table = results.table
    assert (np.isfinite(table["rmse"]) | (table["failed"] == 5)).all()
    assert "Backtest" in str(results.summary())
