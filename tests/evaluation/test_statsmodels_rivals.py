"""statsmodels' models in a backtest, against statsmodels on a plain index."""

import inspect

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa import api as tsa
from statsmodels.tsa.deterministic import CalendarSeasonality, DeterministicProcess
from statsmodels.tsa.forecasting.theta import ThetaModel

from sm_longmemory import SARFIMAProcess
from sm_longmemory.evaluation import backtest

# statsmodels' own fits warn of their searches; a failure in a backtest is still an error.
pytestmark = pytest.mark.filterwarnings("ignore", "error:.* failed in")

N, STEPS = 90, 7
X = pd.DataFrame(np.random.default_rng(1).normal(size=(N, 2)), columns=["a", "b"])
Y = 30 + X["a"] + 2 * np.sin(np.arange(N) * 2 * np.pi / 5) + np.arange(N) / 20
Y = (Y + SARFIMAProcess(0.45).generate_sample(N, rng=0)).rename("y")
DAYS = pd.bdate_range("2020-01-01", periods=N + 3).delete([7, 82, 86])
START = N - STEPS - 2
ORIGINS = [START, START + 2]
GUESSED = {"initialization_method": "estimated"}
SEASON = {"seasonal": "add", "seasonal_periods": 5}


def run(factory, index=DAYS, **options):
    if len(inspect.signature(factory).parameters) > 1:
        options["exog"] = X.set_axis(index)
    options = {"start": START, "stride": 2, "refit": None} | options
    return backtest({"m": factory}, Y.set_axis(index), horizons=range(1, STEPS + 1), **options)


def fit(model):
    quiet = "disp" in inspect.signature(model.fit).parameters
    return model.fit(disp=False) if quiet else model.fit()


def check(test, row, mean, variance, rtol=1e-7):
    assert_allclose(test.forecasts.iloc[row], mean, rtol)
    assert_allclose(test.variances.iloc[row], variance, rtol)
    for part, level in [(test.lower, 0.025), (test.upper, 0.975), (test.quantiles, 0.01)]:
        assert_allclose(part.iloc[row], stats.norm.ppf(level, mean, np.sqrt(variance)), rtol)


STATE_SPACE = {
    "arima": lambda y, x: tsa.ARIMA(y, x, order=(1, 1, 1), trend="t"),
    "concentrated": lambda y, x: tsa.SARIMAX(y, x, trend="ct", concentrate_scale=True),
    "varying": lambda y, x: tsa.SARIMAX(
        y, x, trend="c", time_varying_regression=True, mle_regression=False
    ),
    "components": lambda y, x: tsa.UnobservedComponents(
        y, "llevel", seasonal=5, exog=x, mle_regression=False
    ),
}


@pytest.mark.parametrize("name", STATE_SPACE)
def test_state_space_models_and_their_sums(name):
    factory = STATE_SPACE[name]
    params = fit(factory(Y[:START], X[:START])).params
    single, summed = (run(factory, cumulative=c) for c in (False, True))
    for row, t in enumerate(ORIGINS):
        kept = factory(Y[:t], X[:t]).filter(params)
        theirs = kept.get_forecast(STEPS, exog=X[t : t + STEPS])
        check(single, row, theirs.predicted_mean, theirs.var_pred_mean)
        # The filter's errors are independent, and its forecasts of a row are linear in them.
        model = factory(pd.Series(np.r_[Y[:t], theirs.predicted_mean]), X[: t + STEPS])
        variances = model.filter(params).forecasts_error_cov[0, 0, t:]
        variances = variances * kept.scale / model.filter(params).scale
        responses = np.eye(STEPS)
        for j in range(STEPS - 1):
            y = np.r_[Y[:t], theirs.predicted_mean[:j], theirs.predicted_mean.iloc[j] + 1]
            later = factory(pd.Series(y), X[: len(y)]).filter(params)
            moved = later.forecast(STEPS - j - 1, exog=X[len(y) : t + STEPS])
            responses[j + 1 :, j] = moved - theirs.predicted_mean[j + 1 :]
        check(
            summed, row, theirs.predicted_mean.cumsum(), responses.cumsum(0) ** 2 @ variances, 1e-5
        )


def test_a_held_parameter_of_a_named_regressor_stays_held():
    def factory(y, x):
        return tsa.ARIMA(y, x, order=(1, 0, 0)).fit_constrained({"a": 0.5})

    kept = factory(Y[:START], X[:START]).append(Y[START:-STEPS], X[START:-STEPS])
    assert_allclose(run(factory).forecasts.iloc[1], kept.forecast(STEPS, exog=X[-STEPS:]))


def fourier(y):
    return DeterministicProcess(y.index, constant=True, order=1, period=5, fourier=1)


# Each with the keywords that carry the future regressors.
AUTOREGRESSIONS = {
    "seasonal": (
        lambda y, x: tsa.AutoReg(y, [1, 4], "ct", True, x, hold_back=6, period=5),
        lambda x: {"exog_oos": x},
    ),
    "fourier": (
        lambda y, x: tsa.AutoReg(y, 2, "n", exog=x, deterministic=fourier(y)),
        lambda x: {"exog_oos": x},
    ),
    "no lags": (lambda y, x: tsa.AutoReg(y, 0, exog=x), lambda x: {"exog_oos": x}),
    "ardl": (lambda y, x: tsa.ARDL(y, 2, x, {"b": [0, 3], "a": 1}), lambda x: {"exog_oos": x}),
    "one left out": (lambda y, x: tsa.ARDL(y, 1, x, {"b": 1}), lambda x: {"exog_oos": x}),
    "causal, fixed": (
        lambda y, x: tsa.ARDL(y, [1, 3], x[["a"]], 2, "ct", fixed=x[["b"]], causal=True),
        lambda x: {"exog_oos": x[["a"]], "fixed_oos": x[["b"]]},
    ),
    "arrays": (
        lambda y, x: tsa.ARDL(y.to_numpy(), 1, x.to_numpy(), 1, seasonal=True, period=5),
        lambda x: {"exog_oos": x.to_numpy()},
    ),
}


@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.parametrize("name", AUTOREGRESSIONS)
def test_autoregressions_and_their_sums(name, fitted):
    factory, future = AUTOREGRESSIONS[name]
    given = (lambda y, x: factory(y, x).fit()) if fitted else factory
    single, summed = (run(given, cumulative=c) for c in (False, True))
    results, span = factory(Y[:START], X[:START]).fit(), (START, START + STEPS - 1)
    theirs = results.get_prediction(*span, **future(X[START:-2]))
    check(single, 0, theirs.predicted_mean, theirs.var_pred_mean)

    def predicted(y):
        return factory(y, X[:-STEPS]).predict(
            results.params, N - STEPS, N - 1, **future(X[-STEPS:])
        )

    mean = np.asarray(predicted(Y[:-STEPS]))
    responses = np.r_[1, predicted(Y[:-STEPS] + (np.arange(N - STEPS) == N - STEPS - 1)) - mean]
    kept = type(results._results)(factory(Y[:-STEPS], X[:-STEPS]), np.asarray(results.params), None)
    variance = kept.sigma2 * np.cumsum(responses[:-1].cumsum() ** 2)
    check(summed, 1, mean.cumsum(), variance)


def test_weekday_terms_skip_a_holiday():
    def factory(y):
        terms = DeterministicProcess(y.index, additional_terms=[CalendarSeasonality("B", "W")])
        return tsa.AutoReg(y, 0, "n", deterministic=terms)

    means = Y[:START].groupby(DAYS[:START].weekday).mean()
    assert_allclose(run(factory).forecasts.iloc[1], means[DAYS[-STEPS:].weekday])


@pytest.mark.parametrize(
    "options",
    [{}, {"trend": "add", "damped_trend": True, **SEASON}, {"initialization_method": "heuristic"}],
)
def test_additive_ets_and_its_sums(options):
    options = options | (SEASON if options else {})
    single, summed = (run(lambda y: tsa.ETSModel(y, **options), cumulative=c) for c in (0, 1))
    params = fit(tsa.ETSModel(Y[:START], **options)).params
    for row, t in enumerate(ORIGINS):
        kept = tsa.ETSModel(Y[:t], **options).smooth(params)
        theirs = kept.get_prediction(t, t + STEPS - 1)
        check(single, row, theirs.predicted_mean, theirs.var_pred_mean)
        errors = np.random.default_rng(0).normal(0, kept.mse**0.5, (STEPS, 40_000))
        paths = kept.simulate(STEPS, "end", 40_000, errors).to_numpy()
        assert_allclose(summed.variances.iloc[row], paths.cumsum(0).var(1), rtol=0.03)


@pytest.mark.parametrize("cumulative", [False, True])
def test_multiplicative_ets_is_simulated_with_a_seed(cumulative):
    def factory(y):
        return tsa.ETSModel(y, error="mul", seasonal="mul", seasonal_periods=5)

    default, same, other = (
        run(factory, start=-STEPS, cumulative=cumulative, forecast_options={"m": seed})
        for seed in ({}, {"rng": np.random.default_rng(0)}, {"rng": 1})
    )
    assert default.upper.equals(same.upper) and not default.upper.equals(other.upper)
    results = fit(factory(Y[:-STEPS]))
    errors = np.random.default_rng(5).normal(0, results.mse**0.5, (STEPS, 40_000))
    paths = results.simulate(STEPS, "end", 40_000, errors).to_numpy()
    paths = paths.cumsum(0) if cumulative else paths
    assert_allclose(default.variances.iloc[0], paths.var(1), rtol=0.05)
    assert (abs(default.upper.iloc[0] - np.quantile(paths, 0.975, 1)) < paths.std(1) / 8).all()


@pytest.mark.parametrize(
    "factory",
    [
        lambda y: tsa.SimpleExpSmoothing(y, **GUESSED),
        lambda y: tsa.Holt(y, damped_trend=True, **GUESSED),
        lambda y: tsa.Holt(y, exponential=True, damped_trend=True, **GUESSED).fit(
            0.5, 0.2, damping_trend=0.9
        ),
        lambda y: tsa.ExponentialSmoothing(y, trend="add", **SEASON).fit(remove_bias=True),
        lambda y: tsa.ExponentialSmoothing(y, use_boxcox=True, **SEASON),
        lambda y: tsa.ExponentialSmoothing(y, "add", True, use_boxcox=0.0, **SEASON),
        lambda y: tsa.ExponentialSmoothing(y, initialization_method="legacy-heuristic", **SEASON),
        lambda y: tsa.ExponentialSmoothing(y, "mul", seasonal="mul", seasonal_periods=5),
    ],
)
def test_holt_winters(factory):
    made = factory(Y[:START])
    mean = (made.fit() if hasattr(made, "fit") else made).forecast(STEPS)
    test = run(factory, cumulative=True)
    assert_allclose(test.forecasts.iloc[0], mean.cumsum())
    assert test.variances.isna().all(axis=None)


def test_holt_winters_keeps_its_parameters():
    def factory(y):
        model = tsa.ExponentialSmoothing(y, "add", initialization_method="heuristic", **SEASON)
        return model.fit(0.4, 0.1, 0.3, optimized=False)

    assert_allclose(run(factory).forecasts.iloc[1], factory(Y[:-STEPS]).forecast(STEPS))


@pytest.mark.parametrize("index", [DAYS, pd.Index(np.arange(622, 622 + N))])
def test_theta(index):
    options = {"start": -STEPS, "forecast_options": {"m": {"theta": 3}}}
    test = run(lambda y: ThetaModel(y, period=5), index, **options)
    results = ThetaModel(Y[:-STEPS], period=5).fit()
    assert_allclose(test.forecasts.iloc[0], results.forecast(STEPS, 3))
    ends = results.prediction_intervals(STEPS, 3).T
    assert_allclose([test.lower.iloc[0], test.upper.iloc[0]], ends)
    assert not test.problems["message"].str.contains("ndex").any()


@pytest.mark.parametrize(
    ("inner", "keywords"),
    [(tsa.ARIMA, {"order": (1, 1, 0)}), (tsa.AutoReg, {"lags": 2}), (tsa.ETSModel, {})],
)
def test_stl(inner, keywords):
    def factory(y):
        return tsa.STLForecast(y, inner, model_kwargs=keywords, period=5)

    theirs = factory(Y[:-STEPS]).fit().get_prediction(N - STEPS, N - 1)
    for given in (factory, lambda y: factory(y).fit()):
        check(run(given, start=-STEPS), 0, theirs.predicted_mean, theirs.var_pred_mean)
    summed = run(factory, start=-STEPS, cumulative=True)
    assert_allclose(summed.forecasts.iloc[0], theirs.predicted_mean.cumsum())


@pytest.mark.parametrize(
    "factory",
    [
        lambda y, x: tsa.ARIMA(y, x, order=(1, 0, 0), trend="ct"),
        lambda y, x: tsa.ARDL(y, 1, x, 1, "ct"),
        lambda y: tsa.AutoReg(y, 1, "n", deterministic=fourier(y)),
        lambda y: tsa.ETSModel(y, **SEASON),
        lambda y: tsa.ExponentialSmoothing(y, **SEASON),
        lambda y: ThetaModel(y, period=5),
        lambda y: tsa.STLForecast(y, tsa.AutoReg, model_kwargs={"lags": 1}, period=5),
    ],
)
def test_row_numbers_that_do_not_start_at_zero(factory):
    options = {"start": -STEPS, "window": 60}
    numbered, dated = (run(factory, index, **options) for index in (pd.RangeIndex(3, N + 3), DAYS))
    assert_allclose([numbered.forecasts, numbered.variances], [dated.forecasts, dated.variances])


@pytest.mark.parametrize(
    ("factory", "message"),
    [
        (lambda y, x: tsa.UECM(y, 1, x, 1), "UECM.*ARDL"),
        (lambda y: ThetaModel(y, period=5), "ThetaModel.*refit=1"),
        (lambda y: tsa.STLForecast(y, tsa.ARIMA, period=5), "STLForecast.*refit=1"),
        (lambda y: tsa.MarkovRegression(y, 2), "MarkovRegression"),
        (lambda y, x: OLS(y, x), "OLS.*no forecasts"),
        (lambda y: ThetaModel(Y, period=5), "does not model the series"),
        (lambda y: tsa.STLForecast(Y, tsa.ARIMA, period=5), "does not model the series"),
        (lambda y: tsa.SARIMAX(y, order=(0, 1, 0), simple_differencing=True), "does not model"),
    ],
)
def test_what_cannot_be_forecast_is_refused(factory, message):
    with pytest.raises(ValueError, match=rf"^models\['m'\].*{message}"):
        run(factory)


@pytest.mark.parametrize("factory", [lambda y: tsa.AutoReg(y, 1), lambda y: tsa.ETSModel(y)])
def test_an_unknown_option_raises(factory):
    with pytest.raises(ValueError, match="metod"):
        run(factory, forecast_options={"m": {"metod": "exact"}})
