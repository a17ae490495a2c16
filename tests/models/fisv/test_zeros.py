"""Returns of exactly zero, and Fuller's offset."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import SpecificationWarning

from sm_longmemory import FISV
from sm_longmemory.models.fisv.zero_returns import unround
from tests.datasets import sp500_returns
from tests.models.fisv.truth import Kriging, draw


@pytest.mark.parametrize("trend", ["c", "n"])
def test_days_without_trade_change_nothing(trend):
    y = draw(0)[0]
    places = np.r_[0, 0, np.random.default_rng(0).integers(0, len(y), 200), len(y)]
    padded = np.insert(y, places, 0.0)
    clean, results = (
        FISV(y, trend=trend, dist="normal").fit(method="whittle"),
        FISV(padded, trend=trend, dist="normal").fit(method="whittle"),
    )
    assert_allclose(results.params, clean.params)
    assert_allclose(results.bse, clean.bse)
    assert_allclose(
        [results.llf, results.llf_obs.sum(), results.bic], [clean.llf] * 2 + [clean.bic]
    )
    for name in ("conditional_variance", "smoothed_volatility"):
        assert np.isfinite(getattr(results, name)).all()
        assert_allclose(getattr(results, name)[padded != 0], getattr(clean, name))
    assert_allclose(results.conditional_variance[-1], clean.forecast_variance(1))
    assert "203 returns are exactly zero: skipped" in " ".join(results.notes)


@cache
def clean_fit(seed, trend):
    return FISV(draw(seed, const=0.05 * (trend == "c"))[0], trend=trend, dist="normal").fit(
        method="whittle"
    )


@pytest.mark.parametrize("trend", ["c", pytest.param("n", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("tick", "holidays"), [(0.08, 0), (0.25, 0), (0.01, 0.04), (0.08, 0.04)])
def test_rounding_does_not_distort_the_fit(tick, holidays, trend):
    changes = []
    for seed in range(8):
        y = draw(seed, const=0.05 * (trend == "c"))[0]
        traded = np.random.default_rng(seed + 100).random(len(y)) >= holidays
        rounded = np.round(y / tick) * tick * traded
        before, after = (
            clean_fit(seed, trend),
            FISV(rounded, trend=trend, dist="normal").fit(method="whittle"),
        )
        changes.append((after.params - before.params)[-3:] / before.bse[-3:])
    # In standard errors of one estimate. Among zeros of both kinds, which is which cannot be known.
    assert np.abs(np.mean(changes, axis=0)).max() < (1 if holidays else 0.6)


def test_rounded_log_squares_equal_quadrature():
    for size in (0, 0.03, 0.1, 0.25, 9.99, 10.01):
        logs = np.log(np.linspace(size - 0.1, size + 0.1, 2_000_001)[1::2] ** 2)
        depth = np.logaddexp(-logs.mean(), 1)
        expected = logs.mean() + depth - np.sqrt(depth**2 + logs.var())
        assert_allclose(np.log(unround(np.array([size]), 0.1, 0.0)), expected, rtol=1e-5)
    model = FISV(np.round(draw(0, 500)[0], 1), dist="normal")
    low, params, high = np.array([0.03, 1, 0.4, 0.5]) + np.outer([-1e-7, 0, 1e-7], [1, 0, 0, 0])
    change = model.loglike(high) - model.loglike(low)
    assert_allclose(model.score(params)[0], change / 2e-7, rtol=1e-5)


def test_the_treatment_can_be_chosen():
    y = np.round(draw(0)[0] / 0.1) * 0.1
    count = np.count_nonzero(y == 0)
    auto, rounded, skip = (
        FISV(y, zeros=zeros, dist="normal").fit(method="whittle")
        for zeros in ("auto", "rounded", "skip")
    )
    assert_allclose(auto.params, rounded.params)
    assert f"{count} returns are exactly zero: taken as rounded" in " ".join(auto.notes)
    assert_allclose(skip.params, FISV(y[y != 0], dist="normal").fit(method="whittle").params)


@pytest.mark.parametrize("trend", ["c", "n"])
def test_oil(trend):
    from arch.data import wti

    prices = wti.load().iloc[:, 0].dropna()
    results = FISV(100 * prices.pct_change(), dist="free", trend=trend).fit(method="whittle")
    assert "134 returns are exactly zero" in " ".join(results.notes)
    assert abs(results.params["d"] - 0.72) < results.bse["d"]
    assert abs(results.std_resid.var() - 1) < 0.05
    # Prices are in cents, so rounding gives half as many zeros as there are moves of one cent.
    cents = (100 * prices.diff().abs()).round()
    rounded = results.nobs_effective + 1 - (results.nobs - 134)
    assert abs(rounded - (cents == 1).sum() / 2) < 20


def test_a_return_equal_to_the_mean_is_harmless():
    y = draw(0)[0]
    y[7] = 0.05
    exact, without = (
        FISV(v, dist="normal").fit_constrained({"const": y[7]}, method="whittle")
        for v in (y, np.delete(y, 7))
    )
    assert abs(exact.params[2] - without.params[2]) < exact.bse[2] / 2


def test_too_coarse_rounding_and_too_large_an_offset_warn():
    with pytest.warns(SpecificationWarning, match="too many to correct"):
        FISV(np.round(draw(0)[0]), dist="free").fit(method="whittle")
    with pytest.warns(SpecificationWarning, match="smaller offset"):
        FISV(draw(0, sigma2=1.5)[0], offset=0.5, dist="free").fit(method="whittle")


def test_the_offset_is_fullers():
    y = draw(0, 200)[0]
    squares, shift = (y - y.mean()) ** 2, 0.02 * y.var()
    x = np.log(squares + shift) - shift / (squares + shift)
    # The signal is damped by the transform's mean slope in the log variance.
    larger = squares * np.exp(1e-7)
    slope = np.mean(np.log(larger + shift) - shift / (larger + shift) - x) / 1e-7
    model, params = FISV(y, dist="free", offset=0.02), np.array([y.mean(), 1, 0.6, 0.2, 3.0])
    expected = Kriging(x, 0, 3.0, 0.6, 0.2 * slope**2).loglike()
    assert_allclose(model.loglike(params), expected, rtol=1e-8)
    step = np.eye(5)[0] * 1e-7
    change = model.loglike(params + step) - model.loglike(params - step)
    assert_allclose(model.score(params)[0], change / 2e-7, rtol=1e-5)


def test_the_offset_lowers_the_noise_on_the_sp500():
    # A separate implementation gave 5.4 and 2.9.
    options = {"dist": "free", "zeros": "skip"}
    plain, offset = (
        FISV(sp500_returns(), offset=c, **options).fit(method="whittle") for c in (0, 0.02)
    )
    assert_allclose([plain.params["noise_var"], offset.params["noise_var"]], [5.4, 2.9], atol=0.05)
    assert_allclose(offset.params["scale"], plain.params["scale"], rtol=0.01)


@pytest.mark.parametrize(("dist", "nu"), [("normal", None), ("t", 5), ("free", 5)])
def test_the_offset_keeps_the_true_scale(dist, nu):
    found = []
    for seed in range(6):
        y, volatility = draw(seed, nu=nu)
        results = FISV(y, dist=dist, offset=0.02).fit_constrained({"d": 0.4}, method="whittle")
        frame = results.volatility_frame(smoothed=True)
        logs = np.log(frame.lower * frame.upper).to_numpy() / 2
        slope = np.polyfit(logs, np.log(volatility), 1)[0]
        found.append([np.mean(logs - np.log(volatility)), slope, results.params[3]])
    assert (np.abs(np.mean(found, axis=0) - [0, 1, 0.5]) < [0.04, 0.07, 0.06]).all()
