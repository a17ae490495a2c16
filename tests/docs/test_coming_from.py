"""The calls in docs/coming-from.md, read from that page, against what they are said to equal.

R's and Stata's own figures are in sarfima/test_outside_values.py and diagnostics/test_reference.py.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA

import sm_longmemory
from sm_longmemory import FIGARCH, SARFIMA, SARFIMAProcess, diagnostics
from tests.datasets import sp500_returns

# Fits to stock returns note their bounds.
pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.EstimationWarning")

PAGE = (Path(__file__).parents[2] / "docs" / "coming-from.md").read_text(encoding="utf-8")
Y = pd.Series(5 + SARFIMAProcess(0.3).generate_sample(200, rng=0))
RETURNS = sp500_returns().iloc[:1500]


def calls(row, column=-1):
    """The pieces of code in a cell of the one row that begins so."""
    (line,) = (line for line in PAGE.splitlines() if line.startswith(f"| {row}"))
    return re.findall("`(.*?)`", re.split(r"(?<!\\)\|", line)[1:-1][column])


def run(code, **names):
    public = {n: getattr(p, n) for p in (sm_longmemory, diagnostics) for n in p.__all__}
    return eval(code, public | {"arch_model": arch_model} | names)


@pytest.mark.parametrize(
    ("row", "name"),
    [("Fit by exact", "ma.L1"), ("Add regressors", "x1"), ("Add a season", "ar.S.L12")],
)
def test_arfima_models(row, name):
    made = run(calls(row)[0], y=Y, x=np.cos(np.arange(200)))
    assert {"d", name} <= set(made.param_names)


@pytest.mark.parametrize("row", ["Fit approximately", "Reduce the bias", "Get robust"])
def test_arfima_options_act(row):
    default = SARFIMA(Y).fit(method="mle", cov_type="oim")
    other = run("SARFIMA(y)" + calls(row)[0], y=Y)
    assert 0 < abs(other.bse["d"] - default.bse["d"]) < 0.02


def test_forecasts_and_fractional_differences():
    assert len(run(calls("Forecast")[0], results=SARFIMA(Y).fit()).predicted_mean) == 5
    weights = np.r_[1, np.cumprod((np.arange(199) - 0.3) / np.arange(1, 200))]
    expected = np.convolve(Y - Y.mean(), weights)[:200]
    assert_allclose(run(calls("Difference fractionally")[0], y=Y, d=0.3), expected, atol=1e-12)


def test_an_integer_difference_fits_a_mean_to_the_differences():
    ours = run(calls("Take an integer")[0], y=pd.Series(np.r_[0, Y].cumsum())).fit(method="mle")
    assert_allclose(ours.params - [0, 1, 0], SARFIMA(Y).fit(method="mle").params, rtol=1e-4)


@pytest.mark.parametrize(
    "row", ["R `fdGPH", "R `fdSperio", "R `longmemo", "R `ltsReg", "R `LongMemoryTS", "pyelw"]
)
def test_semiparametric_calls(row):
    x = SARFIMAProcess(0.3).generate_sample(4000, rng=1)
    estimates = [run(code, x=x, m=200) for code in calls(row, 1) if "(" in code]
    assert estimates and all(abs(estimate.d - 0.3) < 0.25 for estimate in estimates)


@pytest.mark.parametrize("vol", ["FIGARCH", "FIAPARCH"])
def test_archs_fractional_fits(vol):
    row, y = f'`arch_model(y, vol="{vol}"', sp500_returns()
    theirs, ours = (run(calls(row, column)[0], y=y) for column in (0, 1))
    assert_allclose(ours.params, theirs.params, atol=0.02)


def test_archs_egarch():
    theirs = arch_model(RETURNS, vol="EGARCH", o=1).fit(disp="off")
    ours = run(calls('`vol="EGARCH"')[0], y=RETURNS).params
    mapped = [ours["omega"] * (1 - ours["phi.L1"]), *ours[["gamma", "theta", "phi.L1"]]]
    assert_allclose(mapped, theirs.params.iloc[1:], atol=0.005)


def test_archs_names_backcast_and_variances():
    model = arch_model(RETURNS, vol="FIGARCH", dist="skewt")
    theirs = model.fix([0.03, 0.05, 0.1, 0.4, 0.4, 8, -0.1])
    (presample,), (method,) = calls("The backcast"), calls("`fix(params)")
    code = f"FIGARCH(y, dist='skewt', {presample}).{method}"
    ours = run(code, y=RETURNS, model=model, params=theirs.params.to_numpy())
    for column, results in enumerate([theirs, ours]):
        assert ", ".join(calls("`mu, omega", column)) == ", ".join(results.params.index)
    assert ours.llf == pytest.approx(theirs.loglikelihood, abs=1e-6)


def test_archs_autoregressive_mean():
    params = [0.03, 0.4, 0.05, 0.1, 0.4, 0.4]
    ours = run("FIGARCH(y, " + calls("`mean=")[0] + ")", y=RETURNS, p=1).filter(params)
    theirs = arch_model(RETURNS, mean="AR", lags=1, vol="FIGARCH").fix([0.03 * 0.6, *params[1:]])
    for row in ("`forecast(horizon=h).residual_variance", "`forecast(horizon=h).variance"):
        first, second = (
            run(f"r.{calls(row, column)[0]}", r=r, h=4) for column, r in enumerate([theirs, ours])
        )
        assert_allclose(second, first.iloc[-1], rtol=1e-6)
    assert_allclose(ours.forecast(4), theirs.forecast(horizon=4).mean.iloc[-1])


def test_differences_from_arima():
    y = Y.cumsum().where(Y.index != 50)
    ours = SARFIMA(y, order=(1, 1, 0)).fit_constrained({"d": 1})
    theirs = ARIMA(y, order=(1, 1, 0)).fit()
    assert_allclose(ours.params.drop("d"), theirs.params, rtol=1e-3)
    assert [run(calls("Default `cov_type", i)[0]) for i in (1, 2)] == [
        theirs.cov_type,
        ours.cov_type,
    ]
    assert theirs.nobs == 200 > ours.nobs
    assert np.isfinite(theirs.resid[0]) and np.isnan(ours.resid.get(0, np.nan))


def test_foreign_keywords_raise():
    rows = re.findall(r"^\| (`.*?) \|", PAGE.partition("## Keywords")[2], re.MULTILINE)
    results = FIGARCH(RETURNS).filter([0.03, 0.05, 0.1, 0.4, 0.4])
    functions = [lambda **k: FIGARCH(RETURNS, **k), results.model.fit, results.forecast]
    names = [name for row in rows for name in re.findall("`(.*?)`", row.partition(" in ")[0])]
    assert len(names) > 30
    for name in names:
        for function in functions:
            with pytest.raises(TypeError, match=name):
                function(**{name: 1})
