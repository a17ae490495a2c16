"""Formulas, and statsmodels' tools that take a model or its results."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.graphics.tsaplots import plot_predict
from statsmodels.tools.sm_exceptions import HessianInversionWarning
from statsmodels.tsa.forecasting.stl import STLForecast

from sm_longmemory import SARFIMA
from tests.examples import fitted, maximum, regressor, series

DATA = regressor(SARFIMA).assign(y=series(SARFIMA))


def test_stl_forecast():
    y = DATA["y"] + 3 * np.sin(np.arange(240) * np.pi / 6)
    results = STLForecast(y, SARFIMA, model_kwargs={"order": (0, 0, 1)}).fit()
    seasonal = results.result.seasonal
    direct = SARFIMA(y - seasonal, order=(0, 0, 1)).fit().get_forecast(12)
    assert_allclose(results.forecast(12), direct.predicted_mean + seasonal.to_numpy()[-12:])
    assert_allclose(results.get_prediction(240, 251).se_mean, direct.se_mean)
    assert "STL Decomposition and SARFIMA" in results.summary().as_html()


# statsmodels draws through pandas, whose release 2 uses names that matplotlib has deprecated.
@pytest.mark.filterwarnings("ignore::matplotlib.MatplotlibDeprecationWarning")
def test_plot_predict():
    line = plot_predict(fitted(SARFIMA), 230, 250).axes[0].lines[0]
    assert_allclose(line.get_ydata(), fitted(SARFIMA).predict(230, 250))


@pytest.mark.parametrize(
    ("formula", "options", "names"),
    [
        ("y ~ x", {}, ["const", "x"]),
        ("y ~ 0 + x", {}, ["x"]),
        ("y ~ 0", {}, []),
        ("y ~ x", {"trend": "ct"}, ["const", "drift", "x"]),
        ("y ~ x", {"order": (0, 1, 0)}, ["x"]),
        ("np.log(y) ~ x + I(x**2)", {"drop_cols": ["x"]}, ["const", "I(x ** 2)"]),
    ],
)
def test_the_formulas_intercept_is_const(formula, options, names):
    assert SARFIMA.from_formula(formula, DATA, **options).param_names == [*names, "d", "sigma2"]


@pytest.mark.parametrize("dtype", ["Float64", "double[pyarrow]", str])
def test_formulas_read_other_dtypes_and_lags(dtype):
    results = maximum(
        SARFIMA.from_formula("y ~ x.shift(1)", DATA.astype(dtype), subset=DATA.index[:100])
    )
    direct = maximum(SARFIMA(DATA["y"].iloc[1:100], DATA["x"].to_numpy()[:99]))
    assert_allclose(results.params, direct.params, rtol=1e-6)


def test_a_local_function_works_until_the_results_are_saved():
    def twice(x):
        return 2 * x

    results = maximum(SARFIMA.from_formula("y ~ twice(x)", DATA))
    change = results.forecast(exog={"x": 1}) - results.forecast(exog={"x": 0})
    assert_allclose(change, 2 * results.params["twice(x)"])
    loaded = pickle.loads(pickle.dumps(results))
    assert str(loaded.summary()) == str(results.summary())
    with pytest.raises(ValueError, match="'twice'.*from_formula"):
        loaded.forecast(exog={"x": 1})


def test_apply_matches_regressors_by_name():
    x = DATA[["x"]].assign(z=np.cos(np.arange(240)))
    results = maximum(SARFIMA(DATA["y"], x))
    for same in (x[["z", "x"]], x.to_numpy()):
        assert_allclose(results.apply(DATA["y"], same).llf, results.llf)
    for other in (None, x[["x"]], x.rename(columns={"z": "w"})):
        with pytest.raises(ValueError, match="regressors"):
            results.apply(DATA["y"], other)


def test_roots_that_cancel_have_no_standard_error():
    results = SARFIMA(DATA["y"], order=(1, 0, 1)).filter([5, 0, 0.5, -0.5, 1.1])
    with pytest.warns(HessianInversionWarning, match="ar.L1, ma.L1"):
        assert results.bse[["ar.L1", "ma.L1"]].isna().all()
    assert "singular" in str(results.summary())


def test_the_correlogram_keeps_gaps_in_place():
    y = pd.Series(np.tile([1.0, -1.0], 30)).mask(lambda y: y.index % 3 == 1)
    statistics = SARFIMA(y, trend="n").filter([0, 1]).test_serial_correlation("boxpierce", lags=[1])
    # Of 40 values 19 pairs are neighbours, each with a product of -1.
    assert_allclose(statistics[0, 0], 40 * (19 / 40) ** 2)


@pytest.mark.parametrize("cell", ["n/a", "1,5"])
def test_a_spoiled_number_in_a_formula_is_no_category(cell):
    data = DATA.astype(str)
    data.iloc[7, 0] = cell
    with pytest.raises(ValueError, match=f"{cell}.*1900-08"):
        SARFIMA.from_formula("y ~ x", data)


def test_a_simulation_takes_the_samples_regressors_new_ones_or_both():
    model, params = SARFIMA.from_formula("y ~ 0 + x", DATA), [2, 0.3, 1]

    def mean(n, **options):
        return model.simulate(params, n, innovations=np.zeros(n), **options) / 2

    assert_allclose(mean(5), DATA["x"].iloc[:5])
    assert_allclose(mean(3, exog={"x": [7, 8, 9]}), [7, 8, 9])
    assert_allclose(mean(242, exog={"x": [7, 8]}), [*DATA["x"], 7, 8])
    with pytest.raises(ValueError, match="exog"):
        mean(5, exog={"x": [7, 8]})


def test_a_model_with_no_regressor_refuses_them_in_a_forecast():
    with pytest.raises(ValueError, match="exog"):
        fitted(SARFIMA).simulate(2, exog=[1, 2])
