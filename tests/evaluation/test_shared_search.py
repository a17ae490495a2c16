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


def full_table(y, options):
    limits = {"max_P": 1, "max_Q": 1} if "period" in options else {}
    trend = "n" if options["k"] + options.get("K", 0) else "c"
    return select_order(SARFIMA, y, 2, 2, trend=trend, **limits, **options).table


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rows", "options"), CASES)
def test_candidates_reach_the_maxima_of_their_own_fits(benchmark_series, name, rows, options):
    y, misses = benchmark_series(name).to_numpy()[-rows:], {}
    for row in full_table(y, options).itertuples():
        seasonal = getattr(row, "seasonal_order", (0, 0, 0, 0))
        held = {"d": options["k"]} | ({"D": options["K"]} if "K" in options else {})
        alone = SARFIMA(y, None, row.order, seasonal).fit_constrained(
            {} if row.memory == "estimated" else held, method="mle", cov_type="none"
        )
        key = name, row.order, seasonal, row.memory
        if not row.llf > alone.llf - KNOWN_MISSES.get(key, 1e-3):
            misses[key] = alone.llf - row.llf
    assert not misses


@pytest.mark.slow
@pytest.mark.xfail(reason="The search misses this maximum, which lies on a boundary.", strict=True)
def test_a_memory_on_its_bound_does_not_hide_a_maximum(benchmark_series):
    table = full_table(benchmark_series("mauna_loa_co2")[:150], {"k": 0, "K": 1, "period": 12})
    row = (table["order"] == (2, 0, 0)) & (table["seasonal_order"] == (1, 1, 1, 12))
    assert table.loc[row, "llf"].max() > -30.664
