"""The default search on real series, against the models that it nests and random starts."""

import numpy as np
import pytest

from sm_longmemory import SARFIMA, SARFIMAProcess
from tests.estimation.real_series import CASES, GROUPS, build, random_start, short_memory

pytestmark = [
    pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning"),
    pytest.mark.usefixtures("benchmark_series"),
]
QUICK = {"cov_type": "none", "method": "mle"}
# Where random starts end higher, and by how much. Most have four ARMA terms.
KNOWN_MISSES = {
    # In these two the higher point has d on its bound, -½.
    ("seasonal", "nottingham_temperature", (1, 0, 1, 1)): 0.2,
    ("seasonal", "nottingham_temperature", (1, 0, 1, 0)): 0.25,
    ("seasonal", "mauna_loa_co2", (1, 1, 1, 1)): 0.1,
    ("CLMARFIMA", "nile_minima", (2, 2)): 1.3,
    ("FISV", "dem_gbp", (2, 2)): 0.4,
    ("FISV", "djia", (2, 2)): 0.1,
    ("FISV", "vix", (2, 2)): 0.4,
    # No maximum: with φ near -1 the likelihood is rough, and no ascent converges.
    ("FIEGARCH", "dem_gbp", (1, 1)): 4.5,
}


def height(results):
    """What the method maximized, which for FISV is not ``llf``."""
    return results._estimate.criterion


def check(group, name, orders, starts):
    centre, tops, rng = short_memory(group, name), {}, np.random.default_rng(0)
    for order in orders:
        model = build(group, name, order)
        quick = QUICK | (
            {"method": m} if (m := {"FISV": "whittle", "CLMARFIMA": "qmle"}.get(group)) else {}
        )
        top = tops[order] = height(model.fit(**quick))
        nested = [value for lower, value in tops.items() if np.all(np.less_equal(lower, order))]
        nested += [height(model.fit_constrained({n: v}, **quick)) for n, v in centre.items()]
        assert top > max(nested) - 1e-3, order
        for _ in range(starts):
            rival = height(model.fit(random_start(model, centre, rng), **quick))
            assert top > rival - KNOWN_MISSES.get((group, name, order), 0.01), order


@pytest.mark.parametrize(
    ("group", "name"),
    [("SARFIMA", "varve"), ("CLMARFIMA", "influenza"), ("FIGARCH", "dem_gbp"), ("FISV", "amazon")],
)
def test_first_orders(group, name):
    check(group, name, [(0, 0), (1, 0), (0, 1), (1, 1)], 3)


@pytest.mark.slow
@pytest.mark.parametrize(("group", "name"), CASES)
def test_every_series_and_order(group, name):
    check(group, name, GROUPS[group][1], 12)


def test_sunspots_have_a_narrow_maximum(benchmark_series):
    model = SARFIMA(np.sqrt(benchmark_series("sunspots_monthly"))[-1200:], order=(2, 0, 1))
    assert model.fit(**QUICK).llf > -1808.7


@pytest.mark.slow
def test_a_strong_season_with_no_difference(benchmark_series):
    y = benchmark_series("log_air_passengers")
    assert SARFIMA(y, order=(2, 0, 1), seasonal_order=(1, 0, 1, 12)).fit(**QUICK).llf > 255.38
    model = SARFIMA(y, order=(2, 0, 1), seasonal_order=(0, 0, 1, 12))
    assert model.fit_constrained({"d": 0, "D": 0}, **QUICK).llf > 170.98


def test_seasonal_and_plain_terms_each_have_rivals():
    y = SARFIMAProcess(0.1, [0.4], D=0.1, period=4).generate_sample(120, rng=1)
    assert SARFIMA(y, order=(1, 0, 2), seasonal_order=(0, 1, 1, 4)).fit(**QUICK).llf > -147.518


def simulated(seed):
    """A short series with weak seasonal memory, and at random a first-order AR or MA term."""
    rng = np.random.default_rng(7000 + seed)
    period, n = int(rng.choice([4, 12, 7])), int(rng.choice([100, 120, 160, 240, 400]))
    d, D = round(rng.uniform(-0.2, 0.3), 2), round(rng.uniform(-0.15, 0.18), 2)
    ar, ma = ([rng.uniform(-0.6, 0.7)] if rng.random() < 0.5 else [] for _ in range(2))
    return SARFIMAProcess(d, ar, ma, D=D, period=period).generate_sample(n, rng=seed)


@pytest.mark.parametrize(
    ("seed", "order", "seasonal", "start"),
    [
        # A seasonal difference too many: D is near zero.
        (1167, (1, 0, 0), (0, 1, 0, 7), [-0.49, 0.01, 0.67]),
        (1180, (1, 0, 0), (0, 1, 1, 12), [-0.07, 0.01, -0.1, -0.07]),
        # A seasonal MA root cancels a D on its bound.
        (1393, (2, 0, 0), (1, 0, 1, 7), [0, -0.06, 0.499, 0.36, -0.11, 0.49, -0.99]),
    ],
)
def test_seasonal_maxima_that_the_screen_lacks(seed, order, seasonal, start):
    model = SARFIMA(simulated(seed), None, order, seasonal)
    assert model.fit(**QUICK).llf > model.fit([*start, 1], **QUICK).llf - 1e-4


def test_a_root_on_the_unit_circle_is_not_taken_for_one_beside_it():
    y = SARFIMAProcess(-0.303, [], [-0.527]).generate_sample(120, rng=3131)
    y[[13, 25, 37, 83, 113, 118]] = np.nan
    model = SARFIMA(y, order=(1, 0, 2))
    start = [0, -0.23, -0.957, 0.38, -0.61, 1]
    assert model.fit(**QUICK).llf > model.fit(start, **QUICK).llf - 1e-4
