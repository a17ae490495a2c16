"""The tests for breaks, the rolling estimate and the panel."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import linalg, special
from statsmodels.datasets import macrodata, nile

from sm_longmemory import diagnostics as dg
from tests.diagnostics import direct
from tests.studies import breaks as study

FLOW = nile.load().data.astype(int).set_index("year")["volume"]
INFLATION = (
    macrodata.load().data["infl"].set_axis(pd.period_range("1959Q1", "2009Q3", freq="Q"))[1:]
)
TESTS = [dg.mean_break_test, dg.memory_break_test]


# The statistic is that of R memochange 1.1.2, CUSUMfixed(procedure="CUSUMfixedb_typeB", bandw=0.1).
# The rest are from a separate program, with direct sums and 10,000 draws.
@pytest.mark.parametrize(
    ("name", "statistic", "d", "position", "means", "pvalue"),
    [
        ("flow", 4.41836733, 0.42755, 28, (1097.75, 849.972222), (0.003, 0.007)),
        ("nile_minima", 1.41939334, 0.41506, 418, (1124.944976, 1187.673469), (0.44, 0.051)),
        ("inflation", 0.91275187, 0.67824, 93, (5.218172, 2.925321), (0.8439, 0.038)),
    ],
)
def test_mean_break_values(name, statistic, d, position, means, pvalue, benchmark_series):
    x = benchmark_series(name) if "_" in name else {"flow": FLOW, "inflation": INFLATION}[name]
    test = dg.mean_break_test(x)
    assert test.statistic == approx(statistic, abs=1e-6) and test.d == approx(d, abs=1e-3)
    assert (test.position, test.date) == (position, x.index[position - 1])
    assert (test.before, test.after) == approx(means, abs=1e-5)
    assert test.pvalue == approx(pvalue[0], abs=pvalue[1])


# From a separate program, with a least-squares regression for each date and 10,000 draws.
@pytest.mark.parametrize(
    ("name", "statistic", "d", "position", "sides", "pvalue"),
    [
        ("flow", 1.64099, 0.39756, 20, (0.2064, 0.4461), (0.785, 0.043)),
        ("nile_minima", 10.99862, 0.39858, 100, (0.0027, 0.4633), (0.0061, 0.01)),
        ("inflation", 8.58967, 0.45373, 84, (0.6393, 0.2134), (0.0192, 0.016)),
    ],
)
def test_memory_break_values(name, statistic, d, position, sides, pvalue, benchmark_series):
    x = benchmark_series(name) if "_" in name else {"flow": FLOW, "inflation": INFLATION}[name]
    test = dg.memory_break_test(x)
    assert test.statistic == approx(statistic, abs=0.01) and test.d == approx(d, abs=1e-3)
    assert (test.position, test.lags) == (position, 0)
    assert (test.before, test.after) == approx(sides, abs=0.01)
    assert test.pvalue == approx(pvalue[0], abs=pvalue[1])
    assert ("date_at_limit" in [note.code for note in test.notes]) == (name == "nile_minima")


def test_with_an_ar_term_each_date_is_a_regression():
    x = study.series(np.random.default_rng(0), 300, 0.1, ar=0.7)
    test, j = dg.memory_break_test(x, draws=19), np.arange(300)
    lower = np.tril(linalg.toeplitz(special.binom(test.d, j) * (-1.0) ** j))
    u, ones = lower @ x, lower.sum(axis=1)
    u -= u @ ones / (ones @ ones) * ones
    lag = np.r_[0, u[:-1]]
    e = u - u @ lag / (u @ u) * lag
    z = np.tril(linalg.toeplitz(np.r_[0, 1 / j[1:]])) @ e
    assert test.lags == 1
    for last in (44, 150, 254):
        w = z * (j <= last)
        w -= np.c_[z, lag] @ np.linalg.lstsq(np.c_[z, lag], w, rcond=None)[0]
        assert test.path[last] == approx((w @ e) ** 2 / (w**2 @ e**2))


def test_a_given_date():
    for x, date, position in [(INFLATION, "1980Q1", 84), (FLOW, 1898, 28), (FLOW.values, 27, 28)]:
        test, every = (dg.memory_break_test(x, date, draws=39) for date in (date, None))
        assert test.position == position and test.statistic == approx(every.path[test.date])
    for date in (1872, 30):
        with pytest.raises(ValueError, match="date must"):
            dg.memory_break_test(FLOW, date)


def test_a_smooth_series_is_differenced_and_keeps_its_date():
    levels = np.r_[0, np.cumsum(INFLATION.to_numpy())]
    found, plain = (dg.memory_break_test(x, draws=39) for x in (levels, INFLATION))
    assert (found.differences, found.position, found.date) == (1, 85, 84)
    assert (found.before, found.pvalue) == approx((plain.before + 1, plain.pvalue), abs=1e-4)


@pytest.mark.parametrize("test", TESTS)
def test_a_cycle_is_removed(test):
    x = direct.noise(0.3, 360, 0) + 5 * np.sin(np.pi * np.arange(360) / 12)
    found, given = test(x, draws=39), test(x, draws=39, fourier={24: 1})
    assert (found.fourier, found.statistic, found.pvalue) == (
        {24: 1},
        given.statistic,
        given.pvalue,
    )


@settings(max_examples=8)
@given(st.sampled_from(TESTS), st.integers(40, 200), st.floats(-100, 100))
def test_the_unit_the_level_and_leading_gaps_do_not_matter(test, n, power):
    x = direct.noise(0.2, n, n)
    first, second = (test(y, draws=39) for y in (x, np.r_[np.nan, (3 - x) * 10**power]))
    assert (second.position, second.date) == (first.position, first.date + 1)
    assert (second.statistic, second.pvalue) == approx((first.statistic, first.pvalue), rel=1e-3)
    assert (first.pvalue <= 0.05) == (first.statistic > first.critical_values["5%"])


@pytest.mark.parametrize("test", TESTS)
def test_summary_plot_and_refusals(test):
    found = test(INFLATION, draws=39)
    assert str(found.date) in str(found.summary()) and str(found.date) in repr(found)
    assert found.plot().axes[1].lines[0].get_ydata().max() == found.statistic
    for x, options, message in [(FLOW[:30], {}, "too short"), (FLOW, {"draws": 5}, "draws")]:
        with pytest.raises(ValueError, match=message):
            test(x, **options)


# One window alone shows a cycle by chance, which the whole series does not.
@pytest.mark.filterwarnings("ignore:.*fixed cycle")
def test_the_rolling_path_holds_each_windows_estimate():
    rolling = dg.rolling_memory(INFLATION, 80, dg.exact_local_whittle, step=60, draws=19)
    windows = [INFLATION[first : first + 80] for first in (0, 60, 120)]
    assert list(rolling.d.index) == [window.index[-1] for window in windows]
    assert list(rolling.d) == [dg.exact_local_whittle(w, adapt=False).d for w in windows]
    outside = (rolling.d < rolling.lower) | (rolling.d > rolling.upper)
    assert outside.any() == (rolling.pvalue <= 0.05)
    assert f"{rolling.d.max():.3f}" in str(rolling.summary())
    assert list(rolling.plot().axes[0].lines[0].get_ydata()) == list(rolling.d)
    with pytest.raises(ValueError, match="two windows"):
        dg.rolling_memory(FLOW, 100)


def test_the_panel_takes_ragged_ends_and_gives_reasons():
    frame = pd.DataFrame({name: direct.noise(0.2, 200, i) for i, name in enumerate("abc")})
    frame.loc[:49, "b"], frame.loc[100, "c"] = np.nan, np.nan
    table, one = dg.memory_panel(frame), dg.estimate_memory(frame["b"].to_numpy()[50:])
    assert list(table.loc["b"]) == [one.d, one.bse["d"], *one.conf_int().loc["d"], 150, "ok"]
    assert table.loc["c", "status"].startswith("failed") and np.isnan(table.loc["c", "d"])
    walks = dg.memory_panel(frame[["a"]].cumsum(), lambda x: dg.gph(x, adapt=False))
    assert walks.loc["a", "status"].startswith("warning")
    joblib = pytest.importorskip("joblib")
    with joblib.parallel_config("threading"):
        assert dg.memory_panel(frame, n_jobs=2).equals(table)


@pytest.mark.slow
@pytest.mark.parametrize("n", [200, 1000])
@pytest.mark.parametrize("errors", study.NULLS)
@pytest.mark.parametrize("test", TESTS)
def test_size(test, errors, n):
    rates = [study.rejections(test, 1000, n, d, **study.NULLS[errors]) for d in study.MEMORIES]
    assert 0.02 <= min(rates) <= max(rates) <= 0.08
