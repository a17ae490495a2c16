"""The search that a short series' candidates share, against each candidate's own."""

import numpy as np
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


def full_table(y, options):
    limits = {"max_P": 1, "max_Q": 1} if "period" in options else {}
    trend = "n" if options["k"] + options.get("K", 0) else "c"
    return select_order(SARFIMA, y, 2, 2, trend=trend, **limits, **options).table


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rows", "options"), CASES)
def test_candidates_reach_the_maxima_of_their_own_fits(benchmark_series, name, rows, options):
    """It may miss only a maximum with a root on the unit circle, and none that would be chosen."""
    y, misses = benchmark_series(name).to_numpy()[-rows:], {}
    for row in (table := full_table(y, options)).itertuples():
        seasonal = getattr(row, "seasonal_order", (0, 0, 0, 0))
        held = {"d": options["k"]} | ({"D": options["K"]} if "K" in options else {})
        alone = SARFIMA(y, None, row.order, seasonal).fit_constrained(
            {} if row.memory == "estimated" else held, method="mle", cov_type="none"
        )
        if not row.llf > alone.llf - 1e-3:
            on_circle = np.abs(np.r_[alone.arroots, alone.maroots]).min() < 1.001
            if not (on_circle and alone.bic > table.query("chosen")["bic"].item()):
                misses[row.order, seasonal, row.memory] = alone.llf - row.llf
    assert not misses
