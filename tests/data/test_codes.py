"""Codes for missing values are refused, and sound data that hold the same numbers are taken."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sm_longmemory import SARFIMA, fracdiff
from sm_longmemory._data.reader import read_sample, read_values
from sm_longmemory.diagnostics import gph, memory_table, qu_test
from sm_longmemory.evaluation import backtest, select_order
from tests.examples import MODELS, series
from tests.frames import frame, of_data, of_formula, reopened

CODES = [-9, -9.99, -99, -99.9, -99.99, -999, -999.25, -999.9, -8888, -9999, -32768, -9.99e8]
CODES += [99, 99.99, 999, 999.9, 9999, 99999, 99999999, 1e20, -1e30, 9.96921e36]
DATA = frame()
PAST, NEW = DATA.iloc[:50], DATA.iloc[50:]


def planted(values, code, rows=(7,)):
    values = np.array(values, dtype=float)
    values[list(rows)] = code
    return values


def refused(code):
    return pytest.raises(ValueError, match=re.escape(f"na_values=[{code}]"))


def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("code", CODES)
def test_a_code_is_named_with_its_place_and_its_remedy_works(code):
    y = pd.Series(planted(DATA["x"] / 2, code), DATA.index)
    with pytest.raises(ValueError, match="at 2000-08-01") as error:
        SARFIMA(y)
    named = float(re.search(r"na_values=\[(.*?)\]", str(error.value))[1])
    assert named == code
    again = pd.read_csv(io.StringIO(y.to_csv()), index_col=0, na_values=[named])
    assert SARFIMA(again).nobs == 59


@given(st.integers(0, 999), st.sampled_from(CODES[2:]), st.integers(1, 150))
def test_any_number_of_codes_in_any_rows(seed, code, count):
    draws = np.random.default_rng(seed)
    y = planted(draws.normal(5, 2, 200), code, draws.choice(200, count, replace=False))
    with pytest.raises(ValueError, match=f"{count} in all"):
        read_values(y)


@pytest.mark.parametrize("dtype", ["float32", "Float64", "double[pyarrow]", str])
@pytest.mark.parametrize("code", [-99.99, 1e20])
def test_a_code_in_any_dtype(dtype, code):
    with refused(code):
        gph(pd.Series(planted(DATA["y"], code)).astype(dtype))


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (np.linspace(315, 425, 800), -99.99),
        (np.linspace(315, 425, 800), 999.9),
        (rng().lognormal(8, 1, 500), -999),  # flows, spread more widely than the code lies off
        (rng().exponential(20, 500) * (rng().random(500) < 0.2), -9.99),  # rainfall
        (55 + 35 * np.sin(np.arange(700) / 58) + rng().normal(0, 4, 700), -99),  # Fahrenheit
        (rng().uniform(0, 360, 300), 999),
        (rng().standard_t(3, 5000), -99.99),
        (rng().poisson(0.3, 300), 999),
        (rng().random(300) < 0.9, 99),
        (planted(DATA["y"], -999, [30]), -99.99),
    ],
)
def test_codes_in_data_of_many_shapes(values, code):
    with pytest.raises(ValueError, match="na_values"):
        read_values(planted(values, code))


@pytest.mark.parametrize(
    "values",
    [
        planted(rng().normal(0, 50, 300), -99),
        planted(rng().normal(1013, 3, 300), 999),
        planted(rng().poisson(60, 300), 99),
        np.minimum(rng().lognormal(5, 1.5, 300).round(), 999),
        np.clip(rng().standard_t(3, 900) * 2, -9.99, 9.99).round(2),  # returns with daily limits
        np.resize([4.99, 5.49, 4.99, 9.99], 100),
        np.resize([0, 0, 99], 100),
        np.arange(-99, 1000),
        [999, 999, 9999],
        planted(DATA["y"], 1000),
    ],
)
def test_sound_data_are_taken(values):
    assert_array_equal(read_sample(values, np.array(values)[::-1]).endog, values)


@pytest.mark.parametrize(
    "draw",
    [
        lambda draws: draws.standard_cauchy(500),
        lambda draws: draws.standard_t(2, 500),
        lambda draws: draws.pareto(1.2, 500),
        lambda draws: draws.lognormal(0, 1.5, 500),
        lambda draws: draws.negative_binomial(0.3, 0.01, 500),
    ],
)
def test_the_true_extreme_of_a_heavy_tail_is_seldom_refused(draw):
    draws, refusals = rng(), 0
    for _ in range(200):
        values = draw(draws)
        try:
            read_values(999 * (values / np.abs(values).max()))
        except ValueError:
            refusals += 1
    assert refusals <= 4


@pytest.mark.parametrize("cls", MODELS)
def test_every_model_refuses_a_code(cls):
    with refused(9999):
        cls(planted(series(cls), 9999))


@pytest.mark.parametrize(
    "call",
    [
        *[gph, qu_test, memory_table, lambda y: fracdiff(y, 0.3)],
        lambda y: SARFIMA(DATA["y"], y),
        lambda y: select_order(SARFIMA, y),
        lambda y: backtest({"a": lambda y: SARFIMA(y)}, y, steps=1, start=50),
        lambda y: of_data(SARFIMA, DATA["y"]).apply(y),
        lambda y: SARFIMA.from_formula("np.log(y).diff() ~ 1", DATA.assign(y=y)),
        lambda y: SARFIMA.from_formula("p ~ center(y)", DATA.assign(y=y)),
    ],
)
def test_every_door_refuses_a_code(call):
    with refused(-99.99):
        call(planted(DATA["y"], -99.99))


@pytest.mark.parametrize("formula", [None, "y ~ I(2 * x)"])
def test_one_new_row_is_judged_by_the_sample(formula):
    fit = of_formula(SARFIMA, formula, PAST) if formula else of_data(SARFIMA, PAST["y"], PAST["x"])
    row, fit = NEW.iloc[:1], reopened(fit)
    for call in (
        lambda: fit.append([-999], row),
        lambda: fit.extend(row["y"], row.assign(x=-999)),
        lambda: fit.forecast(1, exog=row.assign(x=-999)),
        lambda: fit.simulate(1, anchor="end", exog=row.assign(x=-999)),
    ):
        with refused(-999):
            call()


def test_new_rows_may_hold_what_the_sample_makes_likely():
    wide = PAST["x"] * 2000
    new = planted(NEW["x"], 999)
    assert of_data(SARFIMA, wide, wide[::-1].to_numpy()).append(new, new).endog[57] == 999


def test_a_category_may_be_numbered_like_a_code():
    model = SARFIMA.from_formula("y ~ C(g)", DATA.assign(g=np.resize([1, 2, 3, 999], 60)))
    assert "C(g)[T.999]" in model.param_names


def test_results_that_were_saved_with_a_code_open(monkeypatch):
    data = DATA.assign(y=planted(DATA["y"], -999), x=planted(DATA["x"], -999, [3]))
    with monkeypatch.context() as patch:
        patch.setattr("sm_longmemory._data.misreads.is_stray", lambda *_: False)
        fits = [of_data(SARFIMA, data["y"], data["x"]), of_formula(SARFIMA, "y ~ x", data)]
    for fit in fits:
        assert str(reopened(fit).summary()) == str(fit.summary())
