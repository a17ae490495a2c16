"""Orders that are too large, whose highest maximum has roots that almost cancel."""

import numpy as np
import pytest

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import select_order

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
QUICK = {"cov_type": "none"}


def reaches(model, start):
    """Whether the default fit is as high as the maximum above ``start``."""
    return model.fit(**QUICK).llf > model.fit(start, **QUICK).llf - 1e-4


def stream(seed):
    return np.random.Generator(np.random.PCG64(seed).advance(7))


@pytest.mark.parametrize(
    ("process", "n", "seed", "order", "start"),
    [
        ((0.3,), 400, 1, (2, 0, 2), [-0.4, 0.19, 1.183, -0.915, -1.258, 0.9998, 0.8]),
        ((0.2,), 2500, 0, (2, 0, 2), [-0.1, 0.2, 1.0508, -0.9919, -1.0595, 0.9998, 1]),
        ((0.2, [0.5]), 300, 3, (3, 0, 2), [0.3, -0.31, 1.038, -1.116, 0.901, -0.1165, 0.9998, 1]),
        # With a difference too many, d lies on its bound.
        ((-0.2,), 300, 6, (2, 1, 2), [0.001, -0.9615, -0.985, 1.0037, 0.9998, 1]),
    ],
)
def test_complex_roots_fit_a_chance_dip(process, n, seed, order, start):
    assert reaches(
        SARFIMA(SARFIMAProcess(*process).generate_sample(n, rng=seed), order=order), start
    )


def test_the_nile_minima_have_such_a_dip(benchmark_series):
    assert SARFIMA(benchmark_series("nile_minima"), order=(2, 0, 2)).fit(**QUICK).llf > -3751.33


def test_real_roots_cancel_at_the_other_end():
    y = SARFIMAProcess(0.362, [-0.647], [0.4146]).generate_sample(1200, rng=stream(10164))
    assert reaches(SARFIMA(y, order=(2, 0, 2)), [0.15, 0.38, -1.72949, -0.72952, 1.49, 0.4904, 1])


def test_a_second_unit_root_takes_the_place_of_the_memory():
    y = SARFIMAProcess(-0.2675, [0.132], [-0.4514]).generate_sample(500, rng=stream(20179))
    model = SARFIMA(y + 0.00612 * np.arange(500), order=(2, 0, 2))
    assert reaches(model, [1.7, -0.499, 1.99979, -0.9998, -1.9419, 0.9432, 1.2])


def test_a_long_fit_with_many_terms_gives_up_no_rival_too_soon():
    rng = np.random.default_rng([7, 33])
    rng.bit_generator.advance(6)
    y = SARFIMAProcess(0.1776, [0.1885], [-0.562]).generate_sample(8000, rng=rng)
    results = SARFIMA(y, order=(2, 0, 2)).fit(**QUICK)
    assert results.llf == results.modes["llf"].max()


def test_an_order_selection_finds_them_too():
    y = SARFIMAProcess(0.3).generate_sample(400, rng=1)
    table = select_order(SARFIMA, y, k=0).table
    assert table.loc[table["order"] == (2, 0, 2), "llf"].max() > -518.922


@pytest.mark.parametrize(
    ("order", "fixed"),
    [
        ((2, 0, 2), {"d": 0.3}),
        ((2, 0, 2), {"ar.L1": 0.5}),
        ((3, 0, 2), {"ar.L3": 0.0}),
        ((3, 0, 3), {"ma.L3": 0.1}),
        (([1, 3], 0, 2), {"const": 0.0, "sigma2": 1.0}),
    ],
)
def test_fixed_values_stay(order, fixed):
    model = SARFIMA(SARFIMAProcess(0.3).generate_sample(150, rng=1), order=order)
    results = model.fit_constrained(fixed, **QUICK)
    params = dict(zip(model.param_names, results.params, strict=True))
    assert {name: params[name] for name in fixed} == fixed
    assert results.llf == pytest.approx(model.loglike(results.params), abs=1e-6)
