"""Series beyond an estimator's range are differenced, or summed."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from statsmodels.datasets import elnino, macrodata
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import SARFIMAProcess
from sm_longmemory import diagnostics as dg
from tests.diagnostics import direct

X = direct.noise(0.2, 600, 0)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    "estimator",
    [
        partial(dg.local_whittle, bandwidth=60),
        partial(dg.local_whittle, bandwidth=60, degree=1),
        partial(dg.exact_local_whittle, bandwidth=60, method="demean"),
        partial(dg.gph, bandwidth=40),
        partial(dg.gph, bandwidth=40, window="parzen", lags=300),
        dg.rescaled_range,
        dg.whittle,
        partial(dg.whittle, model="fgn"),
        partial(dg.whittle, period=4),
        partial(dg.seasonal_gph, period=4),
    ],
)
def test_sums_get_the_estimate_of_their_differences(estimator, order):
    levels = X
    for _ in range(order):
        levels = np.r_[0, levels.cumsum()]
    found, plain = estimator(pd.Series(levels, name="level")), estimator(X, adapt=False)
    assert (found.d, found.bse["d"]) == approx((plain.d + order, plain.bse["d"]), abs=1e-5)
    assert (found.differences, found.nobs, found.name) == (order, 600 + order, "level")
    assert [note.code for note in found.notes] == ["differenced"]


def test_the_tests_that_rest_on_local_whittle_are_those_of_the_differences():
    levels = np.r_[0, X.cumsum()]
    assert dg.qu_test(levels, 80).statistic == approx(dg.qu_test(X, 80).statistic)
    assert dg.split_test(levels, 60).estimates == approx(np.add(dg.split_test(X, 60).estimates, 1))


def test_an_overdifferenced_series_is_summed():
    fits = [
        dg.local_whittle(np.diff(SARFIMAProcess(0.1).generate_sample(2001, rng=seed)))
        for seed in range(20)
    ]
    assert np.median([fit.d for fit in fits]) == approx(-0.9, abs=0.05)
    assert {fit.differences for fit in fits} == {-1}


@settings(max_examples=15)
@given(st.floats(-0.3, 2.3), st.integers(0, 99))
def test_local_whittle_follows_any_d(d, seed):
    whole = int(d + 0.5)
    x = SARFIMAProcess(max(d - whole, -0.49)).generate_sample(2000, rng=seed)
    for _ in range(whole):
        x = x.cumsum()
    assert dg.local_whittle(x).d == approx(d, abs=0.2)


def test_real_series():
    assert dg.local_whittle(np.log(macrodata.load().data["cpi"])).d == approx(1.67, abs=0.02)
    sea = elnino.load().data.set_index("YEAR").to_numpy().ravel()
    assert dg.local_whittle(sea).d == approx(0.57, abs=0.02)


def test_a_cycle_and_a_unit_root_together():
    x = X.cumsum() + 40 * np.sin(2 * np.pi * np.arange(600) / 24)
    found = dg.local_whittle(x)
    assert (found.fourier, found.differences) == ({24: 1}, 1)
    assert found.d == approx(dg.local_whittle(X.cumsum()).d, abs=0.03)


def test_every_row_of_the_table_holds_on_a_random_walk():
    table = dg.memory_table(np.random.default_rng(0).standard_normal(2000).cumsum(), robust=False)
    assert ((table["d"] - 1).abs() < 3 * table["bse"]).all()


def test_a_broad_peak_that_passes_for_a_unit_root_warns(benchmark_series):
    sunspots = benchmark_series("sunspots_monthly")
    with pytest.warns(EstimationWarning):
        assert "short_memory" in [note.code for note in dg.local_whittle(sunspots).notes]
    estimate = dg.estimate_memory(sunspots)
    assert estimate.d < 0.6 and estimate.probabilities["short memory"] > 0.9


def test_what_two_differences_do_not_cure_warns():
    with pytest.warns(EstimationWarning):
        assert dg.local_whittle(1.02 ** np.arange(600)).notes[-1].code == "out_of_range"
