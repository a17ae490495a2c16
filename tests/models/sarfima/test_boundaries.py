"""Faults reported against other packages, estimates on an edge, and bad specifications."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import SARFIMA, SARFIMAProcess

NOISE = np.random.default_rng(0).standard_normal(400)


def test_a_regressor_reaches_the_fit_and_the_forecast():
    x = pd.Series(np.random.default_rng(1).standard_normal(400), name="x")
    results = SARFIMA(3 * x + SARFIMAProcess(0.3).generate_sample(400, rng=0), x).fit(method="mle")
    assert abs(results.params["x"] - 3) < 0.15 and abs(results.params["d"] - 0.3) < 0.1
    change = results.forecast(2, exog=[1, -2]) - results.forecast(2, exog=[0, 0])
    assert_allclose(change, results.params["x"] * np.array([1, -2]))
    with pytest.raises(ValueError, match="exog"):
        results.forecast(2)


@pytest.mark.parametrize("method", ["mle", "reml", "whittle", "css"])
def test_negative_memory_is_estimated_as_negative(method):
    y = SARFIMAProcess(-0.25).generate_sample(1000, rng=0)
    assert abs(SARFIMA(y).fit(method=method).params[1] + 0.25) < 0.07


@pytest.mark.parametrize("n", [50, 400])
@pytest.mark.parametrize("method", ["mle", "reml", "whittle", "css", "gph"])
def test_a_random_walk_warns_and_advises_a_difference(method, n):
    with pytest.warns(EstimationWarning, match=r"difference, order=\(0, 1, 0\)"):
        results = SARFIMA(np.cumsum(NOISE[:n])).fit(method=method)
    assert np.isnan(results.bse[1]) and "non-stationary" in " ".join(results.notes)


def test_the_advised_difference_finds_the_unit_root():
    results = SARFIMA(np.cumsum(NOISE), order=(0, 1, 0)).fit(method="mle")
    assert abs(results.params[0] - 1) < 2 * results.bse[0] < 0.1


def test_an_ar_root_that_stands_in_for_the_difference_warns():
    with pytest.warns(EstimationWarning, match=r"order=\(1, 1, 0\)"):
        SARFIMA(np.cumsum(NOISE), order=(1, 0, 0)).fit(method="mle")


@pytest.mark.parametrize("method", ["mle", "reml", "whittle", "css", "gph"])
def test_the_sum_of_the_memories_stays_within_its_bound(method):
    model = SARFIMA(np.cumsum(NOISE), seasonal_order=(0, 0, 0, 4))
    with pytest.warns(EstimationWarning, match="non-stationary"):
        results = model.fit(method=method)
    d, D = results.params[1:3]
    assert results.converged and 0.49 < max(d, d + D) < 0.5
    assert np.isfinite(results.llf) and np.isnan(results.bse[1])


def test_a_seasonal_random_walk_advises_a_seasonal_difference():
    y = np.cumsum(NOISE[:240].reshape(-1, 12), axis=0).ravel()
    with pytest.warns(EstimationWarning, match=r"seasonal_order=\(0, 1, 0, 12\)"):
        SARFIMA(y, seasonal_order=(0, 0, 0, 12)).fit(method="mle")


def test_overdifferencing_is_named():
    with pytest.warns(EstimationWarning, match="levels"):
        SARFIMA(np.diff(NOISE)).fit(method="mle")
    with pytest.warns(EstimationWarning, match=r"overdifferenced: use order=\(0, 1, 0\)"):
        SARFIMA(NOISE, order=(0, 2, 0)).fit(method="mle")


def test_a_huge_level_changes_only_the_mean():
    y = SARFIMAProcess(0.3, [-0.3]).generate_sample(300, rng=0)
    plain, shifted = (SARFIMA(y + level, order=(1, 0, 0)).fit(method="mle") for level in (0, 1e9))
    assert_allclose(shifted.params - [1e9, 0, 0, 0], plain.params, atol=1e-5)
    assert_allclose(shifted.bse, plain.bse, rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": (1, 1)}, r"\(p, k, q\)"),
        ({"order": (1, 0.3, 0)}, "fit_constrained"),
        ({"order": (-1, 0, 0)}, "at least 0"),
        ({"order": ([2, 2], 0, 0)}, "different lags"),
        ({"order": (10**9, 0, 0)}, "limit on ARMA coefficients"),
        ({"order": ([10**9], 0, 0)}, "limit on ARMA lags"),
        ({"order": (0, 10**9, 0)}, "limit on integer differences"),
        ({"seasonal_order": (0, 0, 0, 10**9)}, "limit on period"),
        ({"seasonal_order": (1, 0, 0, 1)}, "period above 1"),
        ({"seasonal_order": (0, 0, 0, 1000)}, "Too few"),
        ({"order": (4, 0, 0), "seasonal_order": (1, 0, 0, 4)}, "Lag 4"),
        ({"order": (0, 1, 0), "trend": "c"}, "trend='t'"),
        ({"trend": "linear"}, "one of"),
        ({"exog": np.ones(400)}, "const"),
        ({"exog": np.arange(400.0), "trend": "ct"}, "x1"),
        ({"exog": np.ones(400), "order": (0, 1, 0)}, "remove the regressor"),
        ({"exog": pd.DataFrame({"d": NOISE[::-1]})}, "Rename"),
        ({"exog": 2 * NOISE + 1}, "nothing to estimate"),
    ],
)
def test_bad_specifications(options, message):
    with pytest.raises(ValueError, match=message):
        SARFIMA(NOISE, **options).fit(method="mle")


def test_parameters_outside_the_model():
    model = SARFIMA(NOISE, None, (1, 0, 0), (0, 0, 0, 4), "n")
    for params, message in [
        ([0.5, 0, 0, 1], "d must lie"),
        ([0.3, 0.3, 0, 1], r"d \+ D"),
        ([0, 0, 1, 1], "stationary"),
        ([0, 0, 0, 0], "positive"),
    ]:
        assert model.loglike(params) == -np.inf
        with pytest.raises(ValueError, match=message):
            model.filter(params)
    with pytest.raises(ValueError, match=r"d \+ D"):
        model.fit_constrained({"d": 0.3, "D": 0.3}, method="mle")
    with pytest.raises(ValueError, match="total exponent"):
        SARFIMA(NOISE, order=(0, 1, 0)).fit_constrained({"d": 0}, method="mle")


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.parametrize(("root", "warns"), [(0.9999, True), (0.99, False)])
def test_rounding_error_at_a_double_root_is_reported(root, warns):
    y = np.random.default_rng(0).normal(size=400).cumsum()
    model = SARFIMA(y, order=(1, 1, 1), seasonal_order=(1, 1, 1, 12))
    held = dict(zip(model.param_names, [0.65, 0.004, root, -0.9, root, -0.88], strict=False))
    notes = model.fit_constrained(held, method="mle").notes
    assert any("rounding error moves" in note for note in notes) == warns
