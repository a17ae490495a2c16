"""Fixed cycles: taken out by fourier=, and reported where they distort a result."""

import ast
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import EstimationWarning, ValueWarning
from statsmodels.tsa.deterministic import Fourier

from sm_longmemory import SARFIMAProcess
from sm_longmemory import diagnostics as dg
from tests.diagnostics import direct
from tests.models.base.test_hard_cases import attempt
from tests.models.base.test_input_table import FUNCTIONS, numbers_of
from tests.models.garch.common import quiet
from tests.studies import diagnostics as study

X, T = direct.noise(0.2, 1200, 0), np.arange(1200)
WAVE = 6 * np.sin(2 * np.pi * T / 100 + 1)


def call(name, x, **options):
    return getattr(dg, name)(x, *([4] if name == "seasonal_gph" else []), **options)


def advice(messages):
    (found,) = (m for text in messages for m in re.findall(r"fourier=(\{.*?\})", text))
    return ast.literal_eval(found)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_terms_are_regressed_out_first(name):
    terms = Fourier(96, 1).in_sample(T).to_numpy()
    fit = sm.OLS(X, sm.add_constant(terms)).fit()
    ours = quiet(call, name, X + terms @ [6, -3], fourier={96: 1})
    assert_allclose(
        numbers_of(ours), numbers_of(quiet(call, name, fit.resid + fit.params[0])), atol=2e-5
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_emptied_ordinate_does_no_harm(name):
    result, messages = attempt(lambda: call(name, X + WAVE, fourier={100: 1}))
    if name == "memory_table":
        result = result.drop(columns="pvalue")
    assert not messages and np.isfinite(numbers_of(result)).all()
    if hasattr(result, "params"):
        assert (np.abs(result.params - call(name, X).params) < 0.5 * result.bse).all()
        assert min(line.get_ydata().min() for line in result.plot().axes[0].lines[:1]) > 1e-9


@pytest.mark.parametrize("name", sorted({*FUNCTIONS} - {"mean_interval", "seasonal_gph"}))
def test_one_warning_names_the_cycle_and_never_a_difference(name):
    wave = 6 * np.sin(2 * np.pi * T / (96 if name == "lm_test" else 260))
    _, messages = attempt(lambda: call(name, X + wave, adapt=False))
    assert len(messages) == 1 and "differenc" not in messages[0]
    ((period, harmonics),) = advice(messages).items()
    assert harmonics == 1 and min(abs(period - 96), abs(period - 260)) < 2
    assert not attempt(lambda: call(name, X + wave, fourier=advice(messages)))[1]


@pytest.mark.parametrize("name", sorted({*FUNCTIONS} - {"seasonal_gph"}))
def test_by_default_the_cycle_is_removed_with_no_warning(name):
    period = 96 if name == "lm_test" else 240
    x = X + 9 * np.sin(2 * np.pi * T / period)
    result = call(name, x)
    notes = result.attrs["notes"] if name == "memory_table" else result.notes
    assert "cycle_removed" in [note.code for note in notes]
    assert_allclose(numbers_of(result), numbers_of(call(name, x, fourier={period: 1})))


def test_a_cycle_that_makes_the_mean_undefined_is_named():
    with pytest.raises(ValueError, match=r"fourier=\{200: 1\}") as caught:
        dg.mean_interval(X + 6 * np.sin(2 * np.pi * T / 200), adapt=False)
    assert "differenc" not in str(caught.value)


@given(st.floats(15, 300), st.floats(0, 6), st.sampled_from([0, 0.4, 1]), st.integers(0, 99))
def test_the_default_restores_the_estimate(period, phase, d, seed):
    x = study.memory(d, np.random.default_rng(seed), 1200)
    height = 4 * (period / (2 * np.pi)) ** d
    y = x + height * np.sin(2 * np.pi * T / period + phase)
    clean, found = quiet(dg.exact_local_whittle, x), dg.exact_local_whittle(y)
    assert abs(found.d - clean.d) < 1.6 * clean.bse["d"]


def test_a_cycle_that_does_not_matter_is_not_reported():
    assert not dg.local_whittle(X + 6 * np.sin(2 * np.pi * T / 4)).notes


def test_a_second_cycle_joins_the_callers_terms():
    x = X + WAVE + 6 * np.cos(2 * np.pi * T / 24)
    assert dg.local_whittle(x, fourier={24: 2}).fourier == {24: 2, 100: 1}


@pytest.mark.parametrize(
    ("name", "fourier", "d"),
    [
        ("melbourne_temperature", {365.25: 2}, 0.14),
        ("nottingham_temperature", {12: 2}, 0.11),
        ("mauna_loa_co2", {12: 4}, 0.91),
    ],
)
def test_real_seasons(name, fourier, d, benchmark_series):
    estimate = dg.exact_local_whittle(benchmark_series(name))
    assert (estimate.fourier, round(estimate.d, 2)) == (fourier, d)


@pytest.mark.parametrize("name", ["sunspots_monthly", "nile_minima", "campito"])
def test_real_series_with_no_fixed_cycle(name, benchmark_series):
    assert "fourier" not in " ".join(quiet(dg.memory_table, benchmark_series(name)).attrs["notes"])


@pytest.mark.filterwarnings("ignore:d = .* is beyond the range")
def test_the_level_of_the_vix_needs_no_cycle_removed(benchmark_series):
    vix = benchmark_series("log_vix")
    assert dg.local_whittle(vix).fourier is None and dg.whittle(vix, adapt=False).fourier is None


def test_a_period_that_leaves_out_absent_rows_is_reported():
    x = pd.Series(X, pd.bdate_range("2000", periods=1210).delete(np.arange(50, 1050, 100)))
    with pytest.warns(ValueWarning, match="10 absent"):
        dated = dg.local_whittle(x, fourier={252: 1})
    assert dated.d == dg.local_whittle(X, fourier={252: 1}).d


def test_bad_terms():
    for fourier, message in [({12: 7}, "at most 6"), ({2000: 400}, "too short"), (12, "a dict")]:
        with pytest.raises((ValueError, TypeError), match=message):
            dg.gph(X, fourier=fourier)
    with pytest.raises(ValueError, match="nothing is left"):
        dg.local_whittle(WAVE, fourier={100: 1})
    with pytest.warns(EstimationWarning, match="fourier"):
        dg.dfa(WAVE)


@pytest.mark.slow
@pytest.mark.parametrize("name", study.NO_CYCLE)
def test_false_alarms(name):
    assert study.false_alarms(name).max() <= 0.03


@pytest.mark.filterwarnings("ignore:.*is beyond the range")
def test_the_peak_that_is_measured_is_no_fixed_cycle():
    rng = np.random.default_rng(42)
    for _ in range(100):
        x = SARFIMAProcess(D=0.45, period=4).generate_sample(1000, rng=rng)
        assert "cycle" not in "".join(dg.local_whittle(x, frequency=np.pi / 2).notes)
