"""Everything that results do, with a posterior in place of one estimate."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from sm_longmemory import CLMARFIMA, FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA
from sm_longmemory._estimation.estimate import Estimate
from sm_longmemory._report.warning import silenced
from sm_longmemory.evaluation import backtest, monte_carlo
from tests.datasets import sp500_returns
from tests.examples import WITH_POSTERIOR, fitted, make, regressor, series
from tests.frames import reopened
from tests.studies.posterior import path

every_model = pytest.mark.parametrize("cls", WITH_POSTERIOR)
rough = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
ROWS = {SARFIMA: 40, CLMARFIMA: 40, FIGARCH: 150, FIAPARCH: 150, FIEGARCH: 150}


def data(cls):
    return series(cls).iloc[: ROWS[cls]], regressor(cls).iloc[: ROWS[cls]]


def later(cls, steps):
    return regressor(cls).iloc[ROWS[cls] : ROWS[cls] + steps]


@cache
def posterior(cls):
    options = {"dist": "t"} if cls in (FIGARCH, FIAPARCH) else {}
    return make(cls, *data(cls), **options).fit(method="bayes", draws=800)


@every_model
def test_estimates_are_those_of_the_draws(cls):
    results = posterior(cls)
    draws = results.draws
    assert draws.shape == (800, len(results.params)) and list(draws) == results.param_names
    assert results.converged and 400 < results.effective_draws <= 800
    plain = [name for name in draws if (cls, name) != (FIAPARCH, "omega")]
    assert_allclose(results.params[plain], draws[plain].mean())
    assert_allclose(results.bse.iloc[1:], draws.std().iloc[1:])
    assert_allclose(results.cov_params().iloc[1:, 1:], draws.cov().iloc[1:, 1:])
    assert_allclose(np.diag(results.cov_params()), results.bse**2)
    if cls in (SARFIMA, CLMARFIMA):
        assert_allclose(
            results.bse["const"], np.ptp(draws["const"].quantile([0.1587, 0.8413])) / 2, 2e-3
        )
    assert_allclose(results.conf_int(0.1), draws.quantile([0.05, 0.95]).T)
    pvalues = 2 * np.minimum((draws < 0).mean(), (draws > 0).mean())
    if cls in (CLMARFIMA, FIGARCH, FIAPARCH):
        with silenced():
            pvalues["d"] = results.compare_lr_test(results.model.fit_constrained({"d": 0}))[1]
    assert_allclose(results.pvalues, pvalues)
    assert results.llf == pytest.approx(results.model.loglike(np.asarray(results.modes)[0, :-1]))
    text = str(results.summary(0.1))
    for shown in [
        f"{results.effective_draws:.0f}",
        f"{draws['d'].quantile(0.95):.4f}",
        "posterior",
    ]:
        assert shown in text
    assert f"{results.params['d']:.4f}" in summary_col([results], stars=True).as_latex()
    assert fitted(cls).draws is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "cls",
    [SARFIMA, CLMARFIMA, FIGARCH, FIAPARCH],
)
def test_forecasts_are_the_mixture_over_the_draws(cls):
    results, exog = posterior(cls), later(cls, 3)
    each = [results.model.filter(row) for row in results.draws.to_numpy()]
    ahead = [fit.get_forecast(3, exog=exog) for fit in each]
    means, variances = (
        np.array([getattr(f, name) for f in ahead]) for name in ("predicted_mean", "var_pred_mean")
    )
    forecast, error = results.get_forecast(3, exog=exog), np.sqrt(variances.mean(0) + means.var(0))
    assert (np.abs(forecast.predicted_mean - means.mean(axis=0)) < 0.01 * error).all()
    assert_allclose(forecast.se_mean, error, rtol=0.01)
    one_step = np.mean([fit.fittedvalues for fit in each], axis=0)
    assert (np.abs(results.fittedvalues - one_step).iloc[1:] < 0.02 * error[0]).all()
    for q in (0.01, 0.9):
        quantile = forecast.quantile(q).iloc[0]
        if cls is CLMARFIMA:
            below, at = (stats.poisson.cdf(y, means[:, 0]).mean() for y in (quantile - 1, quantile))
            assert below < q <= at
        else:
            nu = results.draws.get("nu", np.inf)
            share = stats.t.cdf(
                quantile, nu, means[:, 0], np.sqrt(variances[:, 0] * (1 - 2 / nu))
            ).mean()
            assert_allclose(share, q, atol=0.1 * min(q, 0.02))
    paths = np.hstack(
        [
            fit.simulate(3, anchor="end", exog=exog, repetitions=25, rng=i)
            for i, fit in enumerate(each)
        ]
    )
    assert_allclose(
        forecast.conf_int(0.2),
        np.quantile(paths, [0.1, 0.9], axis=1).T,
        atol=1 if cls is CLMARFIMA else 0.08 * error[0],
    )
    own = results.simulate(3, anchor="end", exog=exog, repetitions=20_000, rng=0)
    assert_allclose(own.std(axis=1), error, rtol=0.03)
    if cls is FIGARCH:
        future = np.array([fit.forecast_variance(2) for fit in each])
        assert_allclose(results.forecast_variance(2), future.mean(axis=0), rtol=0.01)
        band = results.get_variance_forecast(2).conf_int(0.2).iloc[0]
        assert_allclose(band, np.quantile(future[:, 0], [0.1, 0.9]), rtol=0.04)


@pytest.mark.parametrize(
    "model",
    [
        lambda: CLMARFIMA(series(CLMARFIMA)[:30] / 9, family="gamma", variance="quadratic"),
        lambda: FIGARCH(series(FIGARCH)[:60], order=(0, 0), dist="skewt"),
    ],
)
def test_quantiles_of_skewed_mixtures(model):
    results = model().fit(method="bayes", draws=800)
    paths = results.simulate(1, anchor="end", repetitions=400_000, rng=0).to_numpy()
    for q in (0.002, 0.5, 0.99):
        share = np.mean(paths < results.get_forecast(1).quantile(q).iloc[0])
        assert_allclose(share, q, atol=4 * np.sqrt(q * (1 - q) / 400_000))
    assert np.isfinite(results.get_prediction().conf_int(1e-9)).all(axis=None)


@every_model
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
def test_append_saving_and_plots(cls):
    results, new = posterior(cls), series(cls).iloc[ROWS[cls] :].iloc[:4]
    longer, loaded = results.append(new, later(cls, 4)), reopened(results)
    assert longer.draws.equals(results.draws) and loaded.draws.equals(results.draws)
    assert_allclose(longer.predict(-4, dynamic=True), results.forecast(4, exog=later(cls, 4)))
    assert str(loaded.summary()) == str(results.summary())
    frames = [fit.get_forecast(2, exog=later(cls, 2)).summary_frame() for fit in (loaded, results)]
    assert frames[0].equals(frames[1])
    refit = results.append(new, later(cls, 4), refit=True)
    assert refit.method == "bayes" and refit.draws.shape == results.draws.shape
    assert (
        results.append(new, later(cls, 4), refit=True, fit_kwargs={"method": "mle"}).cov_type
        != "posterior"
    )
    assert len(results.plot_diagnostics().axes) == 4
    maximum = results.model.fit(method="mle")
    lines = longer.plot_posterior().axes[0].lines
    assert_allclose(
        [*lines[2].get_xdata(), *lines[3].get_xdata()],
        [*maximum.conf_int().loc["d"], maximum.params["d"]],
    )
    assert len(results.apply(*data(cls)).plot_posterior().axes[0].lines) == 2


@rough
def test_backtests_and_monte_carlo_studies():
    y, options = series(SARFIMA).iloc[:60], {"method": "bayes", "draws": 100}
    models = {"a": lambda y: SARFIMA(y), "b": lambda y: SARFIMA(y, order=(0, None, 0))}
    test = backtest(models, y, start=58, refit=None, fit_options={"a": options})
    expected = SARFIMA(y[:58]).fit(**options).append(y[58:59]).get_forecast(1).summary_frame()
    assert_allclose(
        [test.forecasts["a", 1].iloc[1], test.lower["a", 1].iloc[1]], expected.iloc[0, [0, 2]]
    )
    assert test.forecasts.notna().all(axis=None)
    study = monte_carlo(
        simulate=lambda rng: y,
        estimators={"a": lambda y: SARFIMA(y).fit(**options)},
        true=0.2,
        repetitions=2,
    )
    assert_allclose(study.estimates, SARFIMA(y).fit(**options).params["d"])


def test_the_seed_is_fixed_and_acts():
    model = fitted(SARFIMA).model
    first, again, other = (model.fit(method="bayes", rng=rng).draws for rng in (None, None, 1))
    assert_array_equal(first, again)
    assert len(first) == 2000 and not first.equals(other)


def test_a_poor_sample_is_reported(capsys, monkeypatch):
    monkeypatch.setattr("sm_longmemory._estimation.progress._INTERVAL", 0)
    model = SARFIMA(series(SARFIMA), order=(2, 0, 2))
    with pytest.warns(ConvergenceWarning, match="worth only.*maxiter"):
        results = model.fit(method="bayes", maxiter=1, disp=True)
    assert not results.converged and "worth only" in str(results.summary())
    assert "effective draws" in capsys.readouterr().err
    with pytest.warns(ConvergenceWarning, match="more draws"):
        fitted(SARFIMA).model.fit(method="bayes", draws=100)


def test_a_mean_that_is_no_valid_point_gives_way_to_the_nearest_draw():
    model = FIGARCH(series(FIGARCH))
    # Two valid models whose mean has a negative weight.
    draws = np.repeat([[0, 0.1, 0.99, 0.0, 0.0], [0, 0.1, 0.0, 1.0, 0.0]], [40, 60], axis=0)
    results = model._wrap(
        Estimate(draws.mean(axis=0), "posterior", "bayes", draws=draws, averaged=np.arange(10))
    )
    assert model.loglike(results.params) == -np.inf
    np.testing.assert_array_equal(results.arch_weights(5), model.filter(draws[-1]).arch_weights(5))
    assert np.isfinite(results.forecast_variance(2)).all()


def test_a_posterior_says_when_the_series_may_have_no_mean():
    y = np.random.default_rng(0).standard_normal(100)
    assert np.isnan(SARFIMA(y.cumsum()).fit(method="bayes").bse[0])
    assert len(SARFIMA(y.cumsum()).fit(method="bayes").notes) == 1
    assert not SARFIMA(y).fit(method="bayes").notes
    assert not SARFIMA(y.cumsum(), order=(0, None, 0)).fit().notes


@pytest.mark.parametrize("method", ["mle", "reml", "whittle", "gph"])
@pytest.mark.parametrize("d", [0, 0.51, 1.2])
def test_none_under_the_other_methods(method, d):
    y = path(d, (), (), 2000, 0)
    results = SARFIMA(y, order=(0, None, 0)).fit(method=method)
    assert abs(results.params[0] - d) < 3 * results.bse[0]


def test_options_act_or_raise():
    model, bayes = fitted(SARFIMA).model, {"method": "bayes"}
    for call, message in [
        (lambda: model.fit(method="mle", draws=100), "bayes"),
        (lambda: model.fit(method="mle", rng=0), "bayes"),
        (lambda: model.fit(fitted(SARFIMA).params, **bayes), "start_params"),
        (lambda: model.fit(cov_type="robust", **bayes), "cov_type"),
        (lambda: model.fit(draws=1, **bayes), "at least"),
        (lambda: fitted(FISV).model.fit(**bayes), "method must be"),
        (lambda: SARFIMA(model.endog, order=(0, None, 0), trend="c"), "differences remove"),
        (lambda: SARFIMA(model.endog, order=(0, None, 0)).fit(method="css"), "first value"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(NotImplementedError, match="bayes"):
        fitted(SARFIMA).plot_posterior()


def test_a_variance_forecast_does_not_lose_the_tails_of_the_posterior():
    # Draws that match only the moments give a forecast that is 5% too low here.
    model = FIGARCH(sp500_returns().to_numpy()[-1000:])
    results = model.fit(method="bayes", draws=800)
    each = [model.filter(row).forecast_variance(1) for row in results.draws.to_numpy()]
    assert_allclose(results.forecast_variance(1), np.mean(each), rtol=0.02)
