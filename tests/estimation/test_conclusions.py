"""Default fits say when their d cannot be trusted, and select_order differences soundly."""

import numpy as np
import pytest
from statsmodels.datasets import elnino
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory import CLMARFIMA, FIGARCH, SARFIMA, SARFIMAProcess
from sm_longmemory._estimation.posterior import Posterior
from sm_longmemory.evaluation import backtest, select_order
from sm_longmemory.models.base import posterior as bayes
from tests.examples import WITH_POSTERIOR, fitted
from tests.frames import reopened
from tests.studies import posterior as study

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")


def opinion(results):
    return " ".join(note for note in results.notes if "averages over" in note)


def test_realized_variance(benchmark_series):
    y = benchmark_series("log_realized_variance")[-1500:]
    with pytest.warns(EstimationWarning, match="interval reaches 1"):
        results = SARFIMA(y, order=(1, 0, 0)).fit()
    assert results.params["d"] < -0.4
    assert "mean is about 0.59" in opinion(results) or "mean is about 0.60" in opinion(results)
    assert "order=(1, None, 0)" in opinion(results) and "bayes" in str(results.summary())
    assert opinion(reopened(results)) == opinion(results)
    assert "about 0.5" in opinion(reopened(results.append([0.0, 1.0])))
    assert not opinion(results.apply(y[:500])) and not opinion(
        results.model.fit_constrained({"d": 0})
    )


def test_a_fit_with_no_interval_names_the_posterior(benchmark_series):
    assert "no interval" in opinion(FIGARCH(100 * np.log(benchmark_series("amazon")).diff()).fit())


@pytest.mark.parametrize("cls", WITH_POSTERIOR)
def test_a_sure_d_gets_no_note(cls):
    assert not opinion(fitted(cls))


@pytest.mark.parametrize("n", [200, 25_000])
@pytest.mark.parametrize("options", ["plain", "gaps", "dummies", "seasons"])
def test_the_opinion_looks_beyond_one_half_whatever_the_model(options, n):
    def note(d):
        y, dummies = study.path(d, (), (), n, 3), np.eye(4)[np.arange(n) % 4]
        if options == "gaps":
            y[5:200:13] = np.nan
        model = {
            "dummies": lambda: SARFIMA(y, dummies, trend="n"),
            "seasons": lambda: SARFIMA(y, seasonal_order=(0, 0, 0, 4), trend="ct", fourier={7: 1}),
        }.get(options, lambda: SARFIMA(y))()
        return opinion(model.fit())

    assert float(note(0.8).partition("mean is about ")[2][:4]) == pytest.approx(
        0.8, abs=2.5 / n**0.5
    )
    assert not note(0.1)


@pytest.mark.parametrize("seed", range(4))
def test_distant_ends_of_a_long_series_raise_no_doubt(seed):
    """Their difference leaks into the lowest frequencies of the differenced series."""
    y = study.path(0.13, [0.92], (), 40_000, seed)
    first, last = y[:1000].argmax(), len(y) - 1000 + y[-1000:].argmin()
    results = SARFIMA(y := y[first:last], order=(1, 0, 0)).fit()
    assert not opinion(results)
    opened = SARFIMA(y, order=(1, None, 0)).fit(method="whittle")
    assert abs(opened.params[0] - results.params[1]) < results.bse[1]


def test_seasonal_means_count_in_the_opinion(benchmark_series):
    """Whittle's likelihood, which omits them, puts d at 0.36 and outside the interval."""
    assert not opinion(
        SARFIMA(benchmark_series("nhemi_temperature"), None, (1, 0, 0), (0, 0, 0, 12)).fit()
    )


def test_a_long_series_without_an_approximation_is_judged_by_its_maxima(monkeypatch):
    monkeypatch.setattr(Posterior, "longest_pilot", 10)
    assert not opinion(fitted(CLMARFIMA).model.fit())
    assert "no interval" in opinion(CLMARFIMA(np.resize([3, 9, 4, 7], 50)).fit())


def test_the_opinion_waits_until_it_is_read(monkeypatch):
    monkeypatch.setattr(bayes, "pilot_sample", None)
    model = fitted(SARFIMA).model
    results = reopened(model.fit())
    results.get_forecast(2).summary_frame()
    backtest({"a": lambda y: SARFIMA(y).fit()}, model.endog, start=-2).summary()
    with pytest.raises(TypeError):
        results.summary()


def test_an_ar_root_warns_just_when_its_interval_reaches_1():
    seen = set()
    for y in SARFIMAProcess(0, [0.93]).generate_sample(80, repetitions=12, rng=0).T:
        results = SARFIMA(y, order=(1, 0, 0)).fit_constrained({"d": 0})
        warned = any("AR root" in note for note in results.notes)
        assert warned == (results.conf_int()[2, 1] >= 1)
        seen.add(warned)
    assert seen == {True, False}


def test_short_random_walks_are_differenced():
    walks = np.random.default_rng(1).standard_normal((20, 40)).cumsum(axis=1)
    assert sum(select_order(SARFIMA, walk, 0, 0).order[1] == 1 for walk in walks) >= 19


def test_a_fixed_seasonal_pattern_gets_fourier_terms():
    y = elnino.load_pandas().data.iloc[-20:, 1:].to_numpy().ravel()
    chosen = select_order(SARFIMA, y, 1, 0, period=12, max_P=0, max_Q=0)
    assert chosen.seasonal_order[1] == 0 and list(chosen.fourier) == [12]
    assert "sin(1,12)" in chosen.results.param_names and "fourier={12:" in str(chosen.summary())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "k", "K"), [("log_air_passengers", 1, 1), ("nottingham_temperature", 0, 0)]
)
def test_real_monthly_series(name, k, K, benchmark_series):
    chosen = select_order(SARFIMA, benchmark_series(name), 1, 1, period=12)
    assert (chosen.order[1], chosen.seasonal_order[1]) == (k, K)
    assert not any("non-stationary" in note or "overdiff" in note for note in chosen.results.notes)


@pytest.mark.slow
@pytest.mark.parametrize("name", study.DESIGNS)
def test_intervals_for_d(name):
    row, design = study.memory(name), study.DESIGNS[name]
    print(row.round(3).to_dict())
    assert row["posterior covers"] >= 0.9 and row["poor"] < 0.02
    if row["ML RMSE"] > 0.2 and design.root <= 0.8:
        assert row["posterior RMSE"] <= 0.65 * row["ML RMSE"]
    assert row["missed in silence"] <= 0.1
    assert row["noted"] <= 0.05 or name not in study.WELL_DETERMINED


@pytest.mark.slow
def test_forecast_intervals():
    rates = np.array([study.forecast(name).filter(like="posterior") for name in study.FORECASTS])
    print(rates.round(3))
    assert rates.min() >= 0.9 and rates.mean(axis=0).min() >= 0.93


@pytest.mark.slow
@pytest.mark.parametrize("name", study.SELECTIONS)
def test_differences(name):
    assert study.selection(name)["right"] >= 0.9
