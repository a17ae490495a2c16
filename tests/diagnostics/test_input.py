"""Units, bad options and hard series: a finite result or a clear message."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import diagnostics as dg
from tests.diagnostics import direct

X = direct.noise(0.25, 400, 0)
CALLS = {
    "gph": dg.gph,
    "gph residual": partial(dg.gph, cov_type="residual"),
    "gph cosine lts": partial(dg.gph, taper="cosine", regression="lts"),
    "gph bartlett mm": partial(dg.gph, window="bartlett", regression="mm"),
    "gph parzen": partial(dg.gph, window="parzen", period=3),
    "seasonal": partial(dg.seasonal_gph, period=7),
    "seasonal lts": partial(dg.seasonal_gph, period=2, frequencies="partial", regression="lts"),
    "seasonal mm": partial(
        dg.seasonal_gph, period=3, frequencies=1, estimate_d=False, regression="mm"
    ),
    "local": dg.local_whittle,
    "local tapered": partial(dg.local_whittle, taper="hurvich-chen"),
    "local at 2": partial(dg.local_whittle, frequency=2),
    "local at π": partial(dg.local_whittle, frequency=np.pi, period=2),
    "two-step": dg.exact_local_whittle,
    "demeaned": partial(dg.exact_local_whittle, method="demean"),
    "whittle": dg.whittle,
    "whittle seasonal": partial(dg.whittle, period=4),
    "whittle fgn": partial(dg.whittle, model="fgn"),
    "R/S": dg.rescaled_range,
    "R/S lts": partial(dg.rescaled_range, regression="lts", period=2),
    "noise": partial(dg.local_whittle, noise=True),
    "noise and shifts": partial(dg.local_whittle, noise=True, shifts=True),
    "polynomial": partial(dg.local_whittle, degree=2),
    "detrended": partial(dg.exact_local_whittle, trend="ct", fourier={7.5: 1}),
    "dfa": dg.dfa,
    "lm": partial(dg.lm_test, d=0.5),
    "split": dg.split_test,
    "lo": dg.lo_test,
    "qu": dg.qu_test,
    "path": partial(dg.bandwidth_path, bandwidths=[5, 0.6]),
}
EVERY = {**CALLS, "table": dg.memory_table}


def numbers(result):
    if isinstance(result, dg.MemoryTest):
        assert 0 <= result.pvalue <= 1
        return np.array([result.statistic, result.pvalue])
    if isinstance(result, dg.MemoryEstimate):
        assert (result.bse > 1e-6).all()
        return np.r_[result.params, result.bse]
    return getattr(result, "table", result).to_numpy()


@pytest.mark.parametrize("name", CALLS)
def test_units_do_not_matter(name):
    # Whole numbers, so that a large mean rounds nothing away.
    x = np.round(1000 * X)
    expected = numbers(CALLS[name](x))
    for other in (x * 1e-8, x * 1e8, x * 1e-300, x * -1e300, x + 1e15):
        assert numbers(CALLS[name](other)) == approx(expected, abs=2e-6)


@pytest.mark.parametrize("name", EVERY)
def test_input_is_read_once_and_left_alone(name):
    call, array = EVERY[name], X.copy()
    expected = numbers(call(array))
    assert np.array_equal(array, X)
    dated = pd.Series(np.r_[np.nan, X], pd.date_range("1980", periods=401, freq="MS"))
    with pytest.warns(Warning) as caught:
        assert np.array_equal(numbers(call(dated[::-1])), expected, equal_nan=True)
    assert len(caught) == 1
    with pytest.raises(ValueError, match="x has no row for 1980-06.*This function needs"):
        call(dated.drop(dated.index[5]))
    with pytest.raises(ValueError, match="x is constant"):
        call(np.ones(400))


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (dg.gph, {"bandwidth": 3}, "too small.*from 4 to 199"),
        (dg.gph, {"bandwidth": 8, "trim": 5}, "too small.*from 9 to 199"),
        (dg.gph, {"bandwidth": 5, "regression": "mm"}, "too small.*from 6"),
        (dg.gph, {"bandwidth": 200}, "too large.*from 4 to 199"),
        (dg.gph, {"bandwidth": 0.95}, "296 frequencies is too large"),
        (dg.gph, {"bandwidth": 40, "period": 12}, "before the first seasonal frequency.* to 32"),
        (dg.gph, {"bandwidth": 25.0}, "must be an integer, which counts"),
        (dg.gph, {"bandwidth": np.nan}, "must be an integer, which counts"),
        (dg.gph, {"period": 100}, "x is too short"),
        (dg.gph, {"period": 1}, "period must be at least 2"),
        (dg.gph, {"period": 10**9}, "limit on period"),
        (dg.gph, {"regression": "lad"}, "regression must be one of"),
        (dg.gph, {"taper": "cosine", "window": "parzen"}, "not both"),
        (dg.gph, {"lags": 50}, "add window"),
        (dg.gph, {"window": "parzen", "lags": 401}, "at most the number of observations"),
        (dg.gph, {"taper": "cosine", "cov_type": "residual"}, "only for least squares"),
        (dg.seasonal_gph, {"period": 4, "frequencies": 3}, "integer from 0 to 2"),
        (dg.seasonal_gph, {"period": 4, "frequencies": True}, "integer from 0 to 2"),
        (dg.seasonal_gph, {"period": 4, "bandwidth": 10}, "uses every frequency"),
        (dg.seasonal_gph, {"period": 4, "frequencies": "partial", "bandwidth": 50}, "halfway"),
        (dg.seasonal_gph, {"period": 52, "frequencies": 1}, "too small"),
        (dg.seasonal_gph, {"period": 70}, "6 whole periods"),
        (dg.local_whittle, {"bandwidth": -5}, "too small"),
        (dg.local_whittle, {"frequency": 12}, "in radians"),
        (dg.local_whittle, {"frequency": 2 * np.pi / 12}, "too large.*from 4 to 32"),
        (dg.local_whittle, {"frequency": 1 / 12, "period": 12}, "for a whole v"),
        (dg.local_whittle, {"frequency": 1, "taper": "hurvich-chen"}, "drop taper"),
        (dg.exact_local_whittle, {"bandwidth": 199}, "too large.*to 198"),
        (dg.exact_local_whittle, {"method": "exact"}, "method must be one of"),
        (dg.whittle, {"model": "fgn", "period": 4}, "no seasonal form"),
        (dg.whittle, {"estimate_d": False}, "nothing to estimate"),
        (dg.rescaled_range, {"period": 12}, "needs 768 observations"),
        (dg.lo_test, {"lags": 400}, "below the number of observations"),
        (dg.lo_test, {"lags": -1}, "at least 0"),
        (dg.qu_test, {"epsilon": 0}, "above 0 and at most 0.5"),
        (dg.qu_test, {"epsilon": 0.6}, "above 0 and at most 0.5"),
        (dg.qu_test, {"bandwidth": 9}, "too small"),
        (dg.memory_table, {"period": 100}, "needs 6 whole periods"),
        (dg.memory_table, {"bandwidth": 300}, "too large"),
        (dg.bandwidth_path, {"bandwidths": []}, "one bandwidth or more"),
        (dg.bandwidth_path, {"bandwidths": [20, 300]}, "too large"),
        (dg.bandwidth_path, {"period": 52}, "pass bandwidths"),
    ],
)
def test_bad_values(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(X, **options)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (dg.gph, {"bandwidth": "0.5"}, "an integer or a fraction"),
        (dg.gph, {"bandwidth": True}, "an integer or a fraction"),
        (dg.gph, {"period": 12.5}, "period must be an integer"),
        (dg.bandwidth_path, {"estimator": "gph"}, "takes a bandwidth"),
        (dg.bandwidth_path, {"estimator": dg.whittle}, "takes a bandwidth"),
        (dg.bandwidth_path, {"bandwidth": 20}, "as bandwidths"),
        (dg.bandwidth_path, {"colour": "red"}, "colour"),
    ],
)
def test_bad_types(function, options, message):
    with pytest.raises(TypeError, match=message):
        function(X, **options)


@pytest.mark.parametrize("function", [dg.gph, dg.local_whittle, dg.exact_local_whittle, dg.qu_test])
def test_a_series_that_repeats_exactly(function):
    with pytest.raises(ValueError, match="periodogram is zero at .* repeats exactly"):
        function(np.tile(X[:100], 4))


def test_one_zero_ordinate():
    transform = np.fft.rfft(X)
    transform[3] = 0
    x = np.fft.irfft(transform)
    with pytest.raises(ValueError, match="zero at 1 of the 20 frequencies, first at 0.04712"):
        dg.gph(x)
    assert dg.gph(x, trim=3).d == approx(dg.gph(X, trim=3).d)
    with pytest.warns(EstimationWarning, match="zero at 1 of the 49"):
        assert dg.local_whittle(x).d == approx(dg.local_whittle(X).d, abs=0.05)


CYCLE = X + 1e4 * np.cos(direct.fourier(400, 49) * np.arange(400))
SUMMED = X.cumsum().cumsum().cumsum()
EDGE = "end of its search range"


@pytest.mark.parametrize(
    ("function", "x", "message"),
    [
        (dg.local_whittle, CYCLE, "fixed cycle with a period of 8.163.*and not -1.00"),
        (dg.exact_local_whittle, np.diff(np.pad(X, 2), 2), EDGE),
        (dg.exact_local_whittle, SUMMED, f"{EDGE}.*difference"),
        (partial(dg.whittle, model="fgn"), X.cumsum(), f"{EDGE}.*take returns"),
        (partial(dg.whittle, period=4), np.diff(np.pad(X, 2), 2), f"of d is at the {EDGE}"),
        (partial(dg.gph, window="parzen", lags=10), X, "Raise lags"),
        (partial(dg.local_whittle, bandwidth=25, frequency=np.pi / 6), X, "16 or less"),
        (dg.rescaled_range, np.where(X > 1.5, X, 0), "constant in .*% of the blocks"),
        (partial(dg.lo_test, lags=200), X, "next to no power"),
    ],
)
def test_warnings_point_at_the_caller_and_reach_the_summary(function, x, message):
    with pytest.warns(EstimationWarning, match=message) as caught:
        result = function(x, adapt=False)
    assert [warning.filename for warning in caught] == [__file__]
    assert str(caught[0].message) in " ".join(result.summary().as_text().split())


@pytest.mark.parametrize("function", [dg.gph, dg.local_whittle, dg.whittle, dg.rescaled_range])
def test_an_estimate_beyond_the_theory_carries_a_note(function):
    with pytest.warns(EstimationWarning, match="beyond the range"):
        assert "differences" in function(X.cumsum(), adapt=False).notes[0]
    assert function(X).notes == ()


def hard_series(kind, n, rng):
    t, noise = np.arange(n, dtype=float), rng.standard_normal(n)
    spikes = rng.random(n) < 0.03
    return {
        "plain": noise,
        "nearly constant": 1 + 2e-16 * noise,
        "one spike": t == rng.integers(n),
        "one step": t >= rng.integers(n),
        "sparse": rng.poisson(0.05, n),
        "heavy-tailed": rng.standard_cauchy(n) ** 3,
        "outliers": noise + 1e12 * spikes,
        "line": t,
        "trend": t**2 + noise,
        "explosive": 1.5**t,
        "alternating": (-1) ** t,
        "wave": np.sin(t * np.pi / 4),
    }[kind].astype(float)


KINDS = [
    *("plain", "nearly constant", "one spike", "one step", "sparse", "heavy-tailed", "outliers"),
    *("line", "trend", "explosive", "alternating", "wave"),
]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=3)
@given(n=st.integers(2, 40) | st.integers(41, 300), seed=st.integers(0, 2**16))
def test_hard_series(kind, n, seed):
    x = hard_series(kind, n, np.random.default_rng(seed))
    clear = (
        "too short|too small|too large|is constant|periodogram is zero|straight line|no residuals"
    )
    for call in CALLS.values():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", EstimationWarning)
            try:
                result = call(x)
            except ValueError as error:
                assert any(cause in str(error) for cause in clear.split("|")), error
            else:
                assert np.isfinite(numbers(result)).all()
