"""The search that a short series' candidates share, against each candidate's own."""

import pytest

from sm_longmemory import SARFIMA
from sm_longmemory.evaluation import select_order

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

# The series, its last rows, and the differences. The second and the last lack one.
CASES = [
    ("log_air_passengers", 144, {"k": 1, "K": 1, "period": 12}),
    ("log_air_passengers", 144, {"k": 0, "K": 1, "period": 12}),
    ("nottingham_temperature", 240, {"k": 0, "K": 1, "period": 12}),
    ("log_varve", 300, {"k": 0}),
    ("log_vix", 300, {"k": 1}),
    ("log_djia", 200, {"k": 0}),
]
# Where a candidate's own, wider search ends higher, and by how much.
KNOWN_MISSES = {("log_air_passengers", (2, 1, 2), (1, 1, 0, 12), "estimated"): 0.03}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rows", "options"), CASES)
def test_candidates_reach_the_maxima_of_their_own_fits(benchmark_series, name, rows, options):
    y = benchmark_series(name).to_numpy()[-rows:]
    keys = ["order", *["seasonal_order"] * ("period" in options), "memory"]
    # Given maxiter, each candidate is searched alone.
    shared, alone = (
        select_order(SARFIMA, y, fit_options=given, **options).table.set_index(keys)["llf"]
        for given in (None, {"maxiter": 500})
    )
    reached = shared.to_dict()
    for key, llf in alone.items():
        assert reached[key] > llf - KNOWN_MISSES.get((name, *key), 1e-3), key


@pytest.mark.slow
def test_a_memory_on_its_bound_does_not_hide_a_maximum(benchmark_series):
    y = benchmark_series("mauna_loa_co2")[:150]
    table = select_order(SARFIMA, y, k=0, K=1, period=12).table
    row = (table["order"] == (2, 0, 0)) & (table["seasonal_order"] == (1, 1, 1, 12))
    assert table.loc[row, "llf"].max() > -30.664
