"""The diagnostics of several series, against R, direct sums and known truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory.diagnostics import equal_memory_test, fractional_coint, multivariate_whittle
from tests.models.fcvar.direct import frame, ranges, voting
from tests.studies.fcvar import joint, pairs, rejections

DATA = frame(300)
# R 4.2.2: multiwave 2.0, mfw(X, m)$d; LongMemoryTS 0.1.0, T0stat(X, d, m=m_G, m1=m) and
# FDLS(X[, -1], X[, 1], m). The bandwidths are n^0.65, n^0.55 and n^0.4.
R = {
    "voting": ([-0.2005005, -0.0454781, 0.0941684], 11.780523, [-0.04799997, -0.33545552]),
    "ranges": ([0.4347121, 0.4008862], 1.1656927, [1.06664385]),
}


@pytest.mark.parametrize("name", R)
def test_the_numbers_are_rs(name, benchmark_series):
    levels = voting() if name == "voting" else ranges()[-1500:]
    stationary, (d, statistic, beta) = levels.diff() if name == "voting" else levels, R[name]
    assert_allclose(multivariate_whittle(stationary).d, d, 0, 2e-4)
    assert_allclose(multivariate_whittle(levels).d, np.add(d, name == "voting"), 0, 2e-4)
    assert_allclose(equal_memory_test(stationary).statistic, statistic, 1e-3)
    assert_allclose(fractional_coint(levels.iloc[:, 0], levels.iloc[:, 1:], draws=1).beta, beta)


def test_beta_is_least_squares_on_the_transforms():
    y, x = DATA["a"][:299], DATA[["b", "c"]][:299]
    w = np.fft.fft(np.c_[y, x], axis=0)[1:149]
    rows = np.vstack([w.real, w.imag])
    test = fractional_coint(y, x, bandwidth=148, draws=1)
    assert_allclose(test.beta, np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0])
    assert_allclose(test.resid, y - x @ test.beta - (y - x @ test.beta).mean(), atol=1e-9)


def outcomes(data):
    test = fractional_coint(data["a"], data[["b", "c"]], draws=19)
    estimate = multivariate_whittle(data[["a", "c"]])
    return [
        *estimate.d,
        *estimate.bse,
        equal_memory_test(data).statistic,
        test.statistic,
        test.pvalue,
    ]


@given(st.sampled_from("abc"), st.floats(-1e5, 1e5), st.sampled_from([1e-9, -2.0, 1e12]))
def test_a_shift_and_a_unit_change_nothing(name, shift, unit):
    assert_allclose(outcomes(DATA.assign(**{name: (DATA[name] + shift) * unit})), OUTCOMES, 1e-4)


OUTCOMES = outcomes(DATA)


def test_correlation_is_not_taken_for_cointegration():
    # Of 100 true hypotheses, more than 11 are rejected with a probability of 0.4%.
    assert rejections(0.7, 0.7, 0.9, 100, 0) <= 0.11
    assert rejections(0.2, 1.0, 0.0, 30, 0) <= 0.11
    assert rejections(0.2, 0.7, 0.0, 30, 0, related=True) >= 0.6


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")
@pytest.mark.parametrize("d", [0.4, 1.0])
def test_size_power_and_coverage(d):
    assert rejections(d, d, 0.7, 400, 13) <= 0.09
    assert rejections(d - 0.5, d, 0.7, 200, 14, related=True) >= 0.6
    covered, rejected = joint(d, 0.7, 200, 15)
    assert covered >= 0.88 and rejected <= 0.09


def test_doubtful_series_are_reported():
    ((y, x),) = pairs(0.0, 1.0, 0, 1, 0, n=2000, related=True)
    with pytest.warns(EstimationWarning):
        textbook = multivariate_whittle(np.c_[y, x], adapt=False)
    assert [note.code for note in textbook.notes] == ["out_of_range", "cointegrated"]
    assert [note.code for note in fractional_coint(y - x, x, draws=1).notes] == ["unequal_memory"]


def test_input_is_checked_and_labels_are_kept():
    gap = DATA.copy()
    gap.iloc[14, 1] = np.nan
    for function in (
        multivariate_whittle,
        equal_memory_test,
        lambda x: fractional_coint(x["a"], x[["b", "c"]]),
    ):
        assert "300" in str(function(DATA).summary())
        with pytest.raises(ValueError, match="'b'.*2001-03"):
            function(gap)
        with pytest.raises(ValueError, match="collinear"):
            function(DATA.assign(c=DATA["a"] + DATA["b"]))
    with pytest.raises(ValueError, match="another index"):
        fractional_coint(DATA["a"], pd.Series(DATA["b"].to_numpy()))
    assert list(multivariate_whittle(DATA).d.index) == list("abc")
