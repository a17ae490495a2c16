"""Engle's test, the news impact curve, order selection and the gains out of sample."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import het_arch

from sm_longmemory import FIAPARCH, FIEGARCH, FIGARCH, FISV, SARFIMA
from sm_longmemory.evaluation import select_order
from tests.examples import MODELS, fitted, series
from tests.models.garch.common import NOISE, quiet
from tests.studies import volatility as rivals


@pytest.mark.parametrize("cls", MODELS)
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_engles_test_is_statsmodels(cls):
    results = fitted(cls)
    assert_allclose(results.test_arch(4)[0], het_arch(results.std_resid.dropna(), 4)[:2], 1e-8)
    assert_allclose(results.test_arch(), results.test_arch(10))
    shown = f"{results.test_arch()[0, 0]:.2f}"
    footer = str(results.summary().tables[2])
    assert ("ARCH-LM (L10)" in footer and shown in footer) == (cls in (FIGARCH, FIAPARCH, FIEGARCH))
    with pytest.raises(ValueError, match="Use fewer"):
        results.test_arch(results.nobs - 5)


def test_engles_test_keeps_its_lags_across_gaps():
    results = SARFIMA(np.where(np.arange(400) % 50 == 20, np.nan, NOISE)).filter([0, 0.1, 1])
    pairs = np.column_stack([results.std_resid[1:], results.std_resid[:-1]]) ** 2
    pairs = pairs[~np.isnan(pairs).any(axis=1)]
    assert_allclose(results.test_arch(1)[0, 0], len(pairs) * np.corrcoef(pairs.T)[0, 1] ** 2)


@pytest.mark.parametrize(
    ("model", "params", "asymmetric"),
    [
        (FIGARCH(NOISE), [0.1, 0.1, 0.2, 0.4, 0.5], False),
        (FIAPARCH(NOISE), [0.1, 0.1, 0.2, 0.4, 0.5, 0.5, 1.3], True),
        (FIEGARCH(NOISE), [0.1, 0.1, 0.2, 0.4, -0.1, 0.2], True),
        (FISV(NOISE, dist="normal", likelihood="log squares"), [0.1, 1, 0.5, 0.2], False),
        (FISV(NOISE, leverage=True, dist="normal"), [0.1, 1, 0.5, 0.2, -0.6], True),
    ],
)
def test_the_news_impact_is_what_append_would_forecast(model, params, asymmetric):
    results = model.filter(params)
    errors, curve = results.plot_news_impact().axes[0].lines[0].get_data()
    day = np.abs(results.conditional_volatility - errors[-1] / 5).argmin()
    ratio = results.conditional_variance[day] / np.median(results.conditional_variance)
    assert abs(ratio - 1) < 0.05 and (curve[0] > 1.2 * curve[-1]) == asymmetric
    for i in (0, 55):
        values = np.where(np.arange(400) == day, 0.1 + errors[i], NOISE)
        options = {"presample": results.presample} if hasattr(results, "presample") else {}
        other = model.clone(values, **options).filter(params).append([0.0])
        assert_allclose(other.conditional_variance[day + 1], curve[i], rtol=1e-4)


@pytest.mark.parametrize("cls", [FIAPARCH, FIEGARCH])
def test_select_order(cls):
    chosen = quiet(select_order, cls, series(cls), 1, 1 if cls is FIAPARCH else 0)
    assert (chosen.table["status"] != "failed").all() and chosen.rival.params["d"] == 0
    assert chosen.results.bic <= fitted(cls).bic + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"),
    [("sp500", [0.08, 0.05, 0.05]), ("dem_gbp", [-0.02] * 3), ("wti", [-0.02] * 3)],
)
def test_gains_over_figarch(name, least, benchmark_series):
    assert (rivals.gains(name)[["FIAPARCH", "FIEGARCH", "FISV"]] >= least).all()
