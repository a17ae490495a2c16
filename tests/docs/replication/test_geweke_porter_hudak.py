import geweke_porter_hudak as script
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg


def test_table_i():
    table = script.table_i(1000)
    assert len(table) == 104
    assert not table["missed"].any()


def test_table_ii():
    table = script.table_ii(100, paper=script.TABLE_II.loc[[(0.2, 0, 50), (0.25, 0.5, 300)]])
    assert not table["missed"].any()
    # The paper's conclusions: the known variance is safer, and an AR term spoils a wide band.
    noise, with_ar = table["ours"].loc[0.2].droplevel([0, 1]), table["ours"].loc[0.25]
    assert noise["π²/6"].mean() < noise["s²"].mean()
    assert with_ar.xs(0.7, level="α").min() > 0.35 > 0.15 > with_ar.xs(0.5, level="α").max()


@pytest.fixture
def few_origins(monkeypatch):
    prices = script.price_indices()["Core CPI, monthly"]
    prices = prices._replace(levels=prices.levels[:400], stride=200)
    monkeypatch.setattr(script, "price_indices", lambda: {"Core CPI": prices})
    return prices


def test_forecasts_against_dense_algebra(few_origins):
    study = script.forecast_study(few_origins)
    assert study.problems.empty
    past = few_origins.levels[:200]
    changes = np.diff(past)

    j = np.arange(1, int(len(changes) ** 0.6) + 1)
    regressor = -np.log(4 * np.sin(np.pi * j / len(changes)) ** 2)
    d = np.polyfit(regressor, np.log(np.abs(np.fft.fft(changes)[j]) ** 2), 1)[0]
    assert d > 0.5
    z = np.diff(changes)
    lags = np.arange(len(z) + 19)
    covariance = linalg.toeplitz(np.r_[1, np.cumprod((lags + d - 1) / (lags + 2 - d))])
    ahead = covariance[-20:, :-20] @ np.linalg.solve(covariance[:-20, :-20], z)
    expected = past[-1] + np.cumsum(changes[-1] + np.cumsum(ahead))
    assert_allclose(study.forecasts["d"].iloc[0], expected, rtol=1e-9)

    rows = np.lib.stride_tricks.sliding_window_view(changes, 51)
    weights = np.linalg.lstsq(np.c_[rows[:, :-1], np.ones(len(rows))], rows[:, -1], rcond=None)[0]
    for _ in range(20):
        changes = np.append(changes, np.append(changes[-50:], 1) @ weights)
    expected = past[-1] + np.cumsum(changes[-20:])
    assert_allclose(study.forecasts["long AR"].iloc[0], expected, rtol=1e-9)


def test_command(run, few_origins):
    text = run(script, "--repetitions", 2)
    assert "| 25 | 0.068 / 0.068 |" in text
    assert "| CPI (paper) | 20 | 3.33 | 1.44 | 2.25 | 0.93 |" in text
    assert "Core CPI (ours) | 20" in text and "nan" not in text
