"""arch's models in a backtest, chosen horizons, and sums over the horizon."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import arch_model
from arch.univariate import ARX, GARCH, HARX, LS, ARCHInMean, FixedVariance, ZeroMean
from numpy.testing import assert_allclose
from scipy import linalg, stats

from sm_longmemory import CLMARFIMA, FIGARCH, SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import backtest
from tests import dense
from tests.datasets import sp500_returns

RETURNS = sp500_returns().iloc[:1000]
LEVELS = pd.Series(SARFIMAProcess(0.35).generate_sample(300, rng=0), RETURNS.index[:300])
COUNTS = pd.Series(CLMARFIMA([3, 1, 4, 1, 5, 9], family="poisson").simulate([30, 0.3], 200, rng=0))


def gjr(y, **options):
    return arch_model(y, o=1, dist="t", **options)


def test_gjr_is_archs_own_forecast_with_the_parameters_kept(capsys):
    test = backtest({"gjr": gjr}, RETURNS, start=990, steps=3, refit=None)
    assert capsys.readouterr().out == ""
    fit = gjr(RETURNS).fit(last_obs=990, disp="off")
    theirs = fit.forecast(horizon=3, start=989).variance.iloc[:8]
    assert_allclose(test.variances["gjr"], theirs, rtol=1e-6)
    nu = fit.params["nu"]
    risk = fit.params["mu"] + np.sqrt(theirs * (1 - 2 / nu)) * stats.t.ppf(0.01, nu)
    assert_allclose(test.quantiles["gjr", 1], risk.iloc[:, 0], rtol=1e-6)
    assert_allclose(test.quantiles["gjr"], risk, rtol=0.1)
    assert "qlike" in test.table and test.problems.empty


def test_archs_rescaling_is_undone():
    models = {
        "model": lambda y: gjr(y, rescale=True),
        "results": lambda y: gjr(y, rescale=True).fit(disp="off"),
    }
    small = backtest(models, RETURNS / 100, start=995, steps=2, refit=None)
    plain = backtest({"gjr": gjr}, RETURNS, start=995, steps=2, refit=None)
    for name in models:
        assert_allclose(1e4 * small.variances[name], plain.variances["gjr"], rtol=1e-3)


@pytest.mark.parametrize(
    "factory",
    [
        lambda y, x: ARX(y, x, [3, 1], volatility=GARCH(), rescale=True),
        lambda y, x: HARX(y, x, [1, 5], use_rotated=True, hold_back=9, rescale=True),
        lambda y, x: LS(y, x, constant=False, volatility=GARCH(), rescale=True),
    ],
)
@pytest.mark.parametrize("fitted", [False, True])
def test_archs_means_with_regressors_a_scale_and_a_later_start(factory, fitted):
    y, x = RETURNS.iloc[:300] / 100, np.random.default_rng(0).normal(size=(300, 2))
    fit = factory(y[:295], x[:295]).fit(first_obs=200, disp="off")
    if fitted:
        models, options = {"m": lambda y, x: factory(y, x).fit(first_obs=200, disp="off")}, None
    else:
        models, options = {"m": factory}, {"m": {"first_obs": 200}}
    test = backtest(models, y, exog=x, start=295, steps=3, refit=None, fit_options=options)
    assert fit.scale > 1
    for row, t in enumerate([295, 296, 297]):
        kept = factory(fit.scale * y[:t], x[:t]).fix(fit.params, first_obs=200)
        theirs = kept.forecast(horizon=3, x=x[t : t + 3].T[:, None], reindex=False)
        assert_allclose(fit.scale * test.forecasts.iloc[row], theirs.mean.iloc[-1])
        assert_allclose(fit.scale**2 * test.variances.iloc[row], theirs.variance.iloc[-1])


def test_a_model_that_the_function_chose_is_kept_between_fits():
    def chosen(y):
        return arch_model(y, power=2.0 if len(y) == 995 else 1.0)

    test = backtest({"chosen": chosen, "garch": arch_model}, RETURNS, start=995, refit=None)
    assert_allclose(test.variances["chosen"], test.variances["garch"])


@pytest.mark.parametrize("cumulative", [False, True])
def test_archs_bootstrap_gives_every_quantile(cumulative):
    def run(**seed):
        options = {"m": {"method": "bootstrap", **seed}}
        call = {"start": -3, "steps": 3, "cumulative": cumulative, "forecast_options": options}
        return backtest({"m": lambda y: arch_model(y, mean="AR", lags=1)}, RETURNS, **call)

    fit = arch_model(RETURNS[:-3], mean="AR", lags=1).fit(disp="off")
    theirs = fit.forecast(
        horizon=3, method="bootstrap", simulations=500, random_state=np.random.RandomState(4)
    )
    paths = theirs.simulations.values[-1]
    test = run(simulations=500, random_state=np.random.RandomState(4))
    risk = np.quantile(paths.cumsum(axis=1) if cumulative else paths, 0.01, axis=0)
    assert_allclose(test.quantiles.iloc[0], risk)
    assert run().variances.equals(run(rng=np.random.default_rng(0)).variances)
    assert not run().variances.equals(run(rng=1).variances)


def test_the_sums_of_a_har_model_with_garch_errors_match_archs_paths():
    def factory(y):
        return HARX(y, lags=[1, 5], volatility=GARCH())

    test = backtest({"m": factory}, LEVELS, start=-8, steps=8, cumulative=True)
    draw = np.random.default_rng(3).standard_normal
    fit = factory(LEVELS[:-8]).fit(disp="off")
    paths = fit.forecast(horizon=8, method="simulation", simulations=100_000, rng=draw).simulations
    assert_allclose(test.variances.iloc[0], paths.values[-1].cumsum(1).var(0), rtol=0.02)


@pytest.mark.parametrize(
    ("factory", "options", "message"),
    [
        (lambda y: ARCHInMean(y, volatility=GARCH()), {}, "ARCHInMean"),
        (lambda y: ZeroMean(y, volatility=FixedVariance(np.ones(len(y)))), {}, "FixedVariance"),
        (arch_model, {"align": "target"}, "cannot pass.*align"),
    ],
)
def test_what_arch_cannot_forecast_is_refused(factory, options, message):
    with pytest.raises(ValueError, match=message):
        backtest({"m": factory}, RETURNS[:200], start=-1, forecast_options={"m": options})


def test_a_model_without_a_closed_form_is_simulated():
    models = {"egarch": lambda y: arch_model(y, vol="EGARCH", o=1)}
    a, b = (backtest(models, RETURNS, start=994, steps=5, refit=None) for _ in range(2))
    assert a.variances.equals(b.variances) and a.variances.notna().all(axis=None)


def test_harx_is_a_regression_on_averages_and_no_model_of_volatility():
    x = pd.DataFrame({"x": np.cos(np.arange(300))}, LEVELS.index)
    models = {"har": lambda y, x: HARX(y, x, lags=[1, 5, 22])}
    test = backtest(models, LEVELS, exog=x, start=295, horizons=[1, 5], refit=None)
    design = pd.concat([*(LEVELS.rolling(k).mean().shift() for k in (1, 5, 22)), x], axis=1)
    design = sm.add_constant(design.to_numpy())
    fit = sm.OLS(LEVELS.iloc[22:295], design[22:295]).fit()
    assert_allclose(test.forecasts["har", 1], fit.predict(design[295:296]))
    assert "qlike" not in test.table


def test_horizons_choose_columns_of_the_whole_backtest():
    models = {
        "arfima": lambda y: SARFIMA(y).fit(method="mle"),
        "ar": lambda y: sm.tsa.AutoReg(y, 1),
    }
    whole = backtest(models, LEVELS, start=220, steps=7, refit=None)
    some = backtest(models, LEVELS, start=220, horizons=[7, 2], refit=None)
    assert_allclose(some.table, whole.table.loc[some.table.index])
    assert_allclose(
        some.diebold_mariano("ar", "arfima"), whole.diebold_mariano("ar", "arfima").loc[[2, 7]]
    )
    assert "arfima" in str(some.summary().tables[1])
    assert list(some.plot().axes[1].lines[0].get_xdata()) == [2, 7]
    for call, error in [
        (lambda: some.plot(horizon=1), "one of"),
        (lambda: backtest(models, LEVELS, start=220, horizons=[1, 5], steps=3), "beyond steps"),
        (lambda: backtest(models, LEVELS, start=220, horizons=5), "must be a list"),
        (lambda: backtest(models, LEVELS, start=220, horizons=[0]), "at least 1"),
    ]:
        with pytest.raises((ValueError, TypeError), match=error):
            call()


def test_sums_of_an_arfima_against_dense_algebra():
    y = LEVELS.where(np.arange(300) != 290)
    models = {"arfima": lambda y: SARFIMA(y).filter([0.2, 0.3, 1.5])}
    test = backtest(models, y, start=294, steps=6, cumulative=True)
    covariance = 1.5 * linalg.toeplitz(dense.fractional_acovf(0.3, np.arange(300)))
    seen, sums = np.delete(np.arange(294), 290), np.tri(6)
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, 294:]).T
    variance = np.diag(sums @ (covariance[294:, 294:] - gain @ covariance[seen, 294:]) @ sums.T)
    mean = sums @ (0.2 + gain @ (y.to_numpy()[seen] - 0.2))
    assert_allclose([test.forecasts.iloc[0], test.variances.iloc[0]], [mean, variance])
    assert_allclose(test.quantiles.iloc[0], stats.norm.ppf(0.01, mean, np.sqrt(variance)))
    assert_allclose(test.actual.iloc[0], y.iloc[294:].cumsum())
    assert "sum of the series" in str(test.summary())


def test_one_autoregression_in_four_packages_has_the_same_sums():
    models = {
        "ours": lambda y: SARFIMA(y, order=([1, 3], 0, 0)).fit_constrained({"d": 0}),
        "arima": lambda y: sm.tsa.ARIMA(y, order=([1, 3], 0, 0)),
        "autoreg": lambda y: sm.tsa.AutoReg(y, [1, 3]),
        "arx": lambda y: ARX(y, lags=[1, 3]),
    }
    test = backtest(models, LEVELS, start=290, steps=10, cumulative=True)
    assert_allclose(test.variances["ours"], test.variances["arima"], rtol=1e-3)
    assert_allclose(test.variances["arx"], test.variances["autoreg"], rtol=1e-6)
    assert_allclose(test.variances["arx"], test.variances["ours"], rtol=0.05)


@pytest.mark.parametrize(
    ("y", "factory"),
    [
        (RETURNS, lambda y: FIGARCH(y, mean_order=(1, 0)).filter([0, 0.4, 0.1, 0.2, 0.4, 0.5])),
        (COUNTS, lambda y: CLMARFIMA(y, family="poisson").filter([30, 0.3])),
        (LEVELS, lambda y: SARFIMA(y).fit(method="bayes", draws=700)),
    ],
)
def test_sums_match_simulation(y, factory):
    test = backtest({"m": factory}, y, start=-5, steps=5, cumulative=True, risk=0.05)
    sums = factory(y.iloc[:-5]).simulate(5, anchor="end", repetitions=50_000, rng=1).cumsum()
    spread = sums.std(axis=1).to_numpy()
    assert_allclose(np.sqrt(test.variances.iloc[0]), spread, rtol=0.02)
    assert (
        np.abs(test.quantiles.iloc[0].to_numpy() - sums.quantile(0.05, axis=1)) < spread / 5
    ).all()


def test_the_sums_of_garch_agree_with_archs():
    models = {
        "ours": lambda y: FIGARCH(y, dist="t").fit_constrained({"d": 0}),
        "theirs": lambda y: arch_model(y, dist="t"),
    }
    test = backtest(models, RETURNS, start=-12, horizons=[1, 10], cumulative=True, refit=None)
    assert_allclose(test.variances["ours"], test.variances["theirs"], rtol=0.02)
    assert_allclose(test.quantiles["ours"], test.quantiles["theirs"], rtol=0.08)
    assert_allclose(test.tail_means["ours"], test.tail_means["theirs"], rtol=0.08)
