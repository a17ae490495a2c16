"""What ARIMA's users do, and data on which nothing could be estimated."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import CLMARFIMA, FIGARCH, FISV, SARFIMA, SARFIMAProcess
from tests import dense
from tests.examples import MODELS, WITH_EXOG, fitted, make, maximum, regressor, series
from tests.frames import frame, reopened

every_model = pytest.mark.parametrize("cls", MODELS)
quiet = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")


def test_extend_is_arimas():
    y, x = frame()["y"], frame()["x"]
    ours = SARFIMA(y[:40], x[:40], (1, 0, 0)).smooth([20, 1, 0, 0.5, 16])
    theirs = ARIMA(y[:40], x[:40], (1, 0, 0)).smooth([20, 1, 0.5, 16])
    for rows in (slice(40, 45), slice(45, 58)):
        ours, theirs = (fit.extend(y[rows], exog=x[rows]) for fit in (ours, theirs))
        assert ours.resid.index.equals(theirs.resid.index)
        for name in [
            "nobs",
            "llf",
            "llf_obs",
            "resid",
            "fittedvalues",
            "mse",
            "standardized_forecasts_error",
        ]:
            assert np.shape(getattr(ours, name)) == np.shape(getattr(theirs, name))
            assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-8)
        assert_allclose(*(fit.predict(1, 4, dynamic=2) for fit in (ours, theirs)))
    assert_allclose(*(fit.forecast(2, exog=x[58:]) for fit in (ours, theirs)))
    assert_allclose(*(fit.test_serial_correlation("ljungbox", lags=3) for fit in (ours, theirs)))


@every_model
def test_extend_describes_the_new_rows_of_append(cls):
    y = series(cls)
    early = maximum(make(cls, y.iloc[:-30]))
    new, whole = reopened(early.extend(y.iloc[-30:])), early.append(y.iloc[-30:])
    assert new.std_resid.equals(whole.std_resid.iloc[-30:])
    assert new.forecast(3).equals(whole.forecast(3))
    assert_allclose([new.llf, new.nobs_effective], [whole.llf - early.llf, 30])
    assert str(y.index[-30].date()) in str(new.summary())
    assert len(new.plot_diagnostics().axes[0].lines[0].get_xdata()) == 30
    assert new.append([30.0]).nobs == 31
    assert new.append([y.iloc[0]], refit=True).nobs == len(y) + 1
    if cls in (FIGARCH, FISV):
        assert len(new.plot_volatility(3).axes[0].lines[0].get_xdata()) == 30


@every_model
def test_arimas_other_names(cls):
    results = fitted(cls)
    assert results.model.smooth(results.params).llf == pytest.approx(results.llf)
    for name in ("aic", "aicc", "bic", "hqic"):
        assert results.info_criteria(name) == getattr(results, name)
    assert_allclose(results.standardized_forecasts_error, [results.std_resid])
    with pytest.raises(ValueError, match="criteria must be"):
        results.info_criteria("llf")


@every_model
def test_other_packages_keywords_are_refused(cls):
    results, y = fitted(cls), series(cls)
    for call, message in [
        (lambda: maximum(results.model, last_obs=100), "last_obs"),
        (lambda: results.forecast(horizon=5), "horizon"),
        (lambda: results.get_forecast(horizon=5), "horizon"),
        (lambda: cls(y, o=1), "'o'"),
        (lambda: results.simulate(5, random_state=0), "random_state"),
        (lambda: results.model.simulate(results.params, 5, random_state=0), "random_state"),
        (lambda: results.predict(typ="levels"), "typ"),
    ]:
        with pytest.raises(TypeError, match=message):
            call()


SMALL = {
    "one value": [3.0],
    "two": [3.0, 5],
    "a dozen": np.arange(1.0, 13),
    "constant": np.full(50, 2.0),
    "zeros": np.zeros(50),
    "one not zero": np.eye(50)[20],
}


@quiet
@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize(
    ("cls", "options"),
    [
        *((cls, {}) for cls in MODELS),
        (SARFIMA, {"order": (2, 0, 2), "seasonal_order": (1, 0, 0, 12), "trend": "ct"}),
        (SARFIMA, {"trend": "n"}),
        (CLMARFIMA, {"family": "negativebinomial", "order": (2, 0)}),
        (FIGARCH, {"mean_order": (2, 1), "mean_memory": True, "dist": "t"}),
        (FISV, {"dist": "free", "offset": 0.02, "trend": "n"}),
        (FISV, {"dist": "t", "leverage": True, "likelihood": "returns"}),
    ],
)
def test_apply_and_filter_take_what_fit_cannot(cls, options, name):
    model = make(cls, series(cls), **options)
    source = model.filter(model.start_params) if options else fitted(cls)
    y = SMALL[name]
    for results in (source.apply(y), make(cls, y, **options).filter(source.params)):
        assert np.isfinite([results.llf, *results.get_forecast(2).summary_frame().stack()]).all()
        assert len(results.resid) == len(y) and "nan" not in str(reopened(results).summary())
        assert results.append([4.0]).nobs == len(y) + 1
    if name not in ("a dozen", "one not zero"):
        with pytest.raises(ValueError, match="Too few|constant"):
            maximum(results.model)


def test_the_likelihood_of_such_data_is_right():
    covariance = 2 * linalg.toeplitz(dense.fractional_acovf(0.3, np.arange(3)))
    for y in ([0.0, 0, 0], [5.0, 5, 5]):
        results = SARFIMA(y, np.zeros((3, 4))).filter([5, 1, 1, 1, 1, 0.3, 2])
        assert_allclose(results.llf, stats.multivariate_normal([5, 5, 5], covariance).logpdf(y))
    assert_allclose(
        CLMARFIMA(np.zeros(3), family="poisson").filter([4, 0.3]).llf, -4 * (0.7 + 0.7 * 1.7 / 2)
    )


@pytest.mark.parametrize("cls", WITH_EXOG)
@pytest.mark.parametrize("level", [0.0, 1.0])
def test_a_dummy_that_does_not_vary(cls, level):
    y, x = series(cls), regressor(cls)
    source = maximum(make(cls, y, x))
    const, slope = source.params.iloc[:2]
    moved = const * np.exp(slope * level) if cls is CLMARFIMA else const + slope * level
    plain = make(cls, y).filter([moved, *source.params.iloc[2:]])
    results = source.apply(y, 0 * x + level)
    assert_allclose(results.llf, plain.llf)
    assert_allclose(results.model.fit_constrained({"x": 0}).llf, make(cls, y).fit(method="mle").llf)
    with pytest.raises(ValueError, match="'x'"):
        maximum(results.model)


@pytest.mark.slow
@quiet
@pytest.mark.parametrize(
    ("n", "order", "seasonal"),
    [
        (36, (0, 1, 1), (0, 1, 1, 12)),
        (24, (0, 1, 1), (0, 1, 1, 12)),
        (20, (1, 0, 0), (1, 0, 0, 12)),
        (12, (1, 0, 0), (1, 0, 0, 12)),
        (110, (1, 0, 0), (0, 1, 1, 52)),
    ],
)
def test_a_seasonal_model_fits_the_samples_that_arima_fits(n, order, seasonal):
    y = SARFIMAProcess(0.1, [0.4], D=0.3, period=seasonal[3]).generate_sample(n, rng=0)
    model = SARFIMA(y, None, order, seasonal)
    held = model.fit_constrained({"d": order[1], "D": seasonal[1]})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = ARIMA(y, None, order, seasonal).fit()
    assert held.llf > theirs.llf - 1e-2
    results = maximum(model)
    assert results.llf > held.llf - 1e-6 and "nan" not in str(results.summary())
    assert ("too few to show D" in " ".join(results.notes)) == (n in (12, 24))
    assert np.isfinite(results.get_forecast(14).summary_frame()).all(axis=None)


def test_a_frame_of_several_columns_is_told_a_numeric_one():
    with pytest.raises(ValueError, match=r"endog\['sales'\]"):
        SARFIMA(pd.DataFrame({"sales": [1.0, 2], "store": ["a", "b"]}))
