"""select_order differences soundly."""

import numpy as np
import pytest
from statsmodels.datasets import elnino

from sm_longmemory import SARFIMA
from sm_longmemory.evaluation import select_order
from tests.studies.posterior import path, repeat

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

# Each: the series, the options of select_order, and the right (k, K).
SELECTIONS = {
    "Random walk, n 50": (lambda rng: rng.standard_normal(50).cumsum(), {}, (1, 0)),
    "d 0.2, n 200": (lambda rng: path(0.2, (), (), 200, rng), {}, (0, 0)),
    "Seasonal walk, n 120": (
        lambda rng: rng.standard_normal((10, 12)).cumsum(axis=0).ravel(),
        {"period": 12, "max_p": 1, "max_q": 0, "max_P": 0},
        (0, 1),
    ),
}


@pytest.mark.slow
def test_short_random_walks_are_differenced():
    walks = np.random.default_rng(1).standard_normal((20, 40)).cumsum(axis=1)
    assert sum(select_order(SARFIMA, walk, 0, 0).order[1] == 1 for walk in walks) >= 19


@pytest.mark.slow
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
@pytest.mark.parametrize("name", SELECTIONS)
def test_differences(name):
    draw, options, right = SELECTIONS[name]

    def sample(rng):
        chosen = select_order(SARFIMA, draw(rng), **options)
        return {"right": (chosen.order[1], chosen.seasonal_order[1]) == right}

    assert repeat(name, sample, 100)["right"] >= 0.9
