"""The robust regressions against exhaustive searches."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from sm_longmemory import diagnostics as dg
from sm_longmemory.diagnostics._numerics import robust
from tests.diagnostics import direct

# Some of these series stray beyond an estimator's range, or have a cycle.
pytestmark = pytest.mark.filterwarnings("ignore:.*(is beyond the range|fixed cycle)")


def sample(m, seed, regressors=1):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.log(np.arange(1, m + 1)), rng.standard_normal(m)])[:, :regressors]
    return x, x.sum(axis=1) + np.log(rng.exponential(size=m))


def trimmed_sum(x, y, coefficients):
    squares = np.sort((y - coefficients[0] - x @ coefficients[1:]) ** 2)
    return squares[: (len(y) + x.shape[1] + 2) // 2].sum()


def best_of_all_subsets(x, y):
    design, keep = np.column_stack([np.ones(len(y)), x]), (len(y) + x.shape[1] + 2) // 2
    subsets = np.array(list(combinations(range(len(y)), keep)))
    fitted = design[subsets] @ np.linalg.pinv(design[subsets]) @ y[subsets, None]
    return np.sum((y[subsets] - fitted[..., 0]) ** 2, axis=1).min()


def best_of_all_orders(x, y):
    """Hössjer's (1995) search: every run of the residuals, in every order that a slope gives."""
    i, j = np.triu_indices(len(y), 1)
    i, j = i[x[i] != x[j]], j[x[i] != x[j]]
    slopes = np.unique((y[i] - y[j]) / (x[i] - x[j]))
    slopes = np.r_[slopes[0] - 1, (slopes[1:] + slopes[:-1]) / 2, slopes[-1] + 1]
    orders, keep, best = np.argsort(y - slopes[:, None] * x), (len(y) + 3) // 2, np.inf
    for start in range(len(y) - keep + 1):
        u, v = (values[orders[:, start : start + keep]] for values in (x, y))
        u, v = u - u.mean(axis=1, keepdims=True), v - v.mean(axis=1, keepdims=True)
        best = min(best, np.min(np.sum(v**2, 1) - np.sum(u * v, 1) ** 2 / np.sum(u**2, 1)))
    return best


@pytest.mark.parametrize("regressors", [1, 2])
@pytest.mark.parametrize("m", [7, 10, 13])
def test_lts_is_the_best_of_all_subsets(m, regressors):
    for seed in range(5):
        x, y = sample(m, seed, regressors)
        found = trimmed_sum(x, y, robust.least_trimmed_squares(x, y))
        assert found == approx(best_of_all_subsets(x, y), rel=1e-9)


@pytest.mark.parametrize(("m", "ties"), [(31, False), (60, False), (60, True)])
def test_lts_is_exact_at_usual_bandwidths(m, ties):
    for seed in range(8):
        x, y = sample(m, seed)
        x = np.tile(x[: m // 6], (6, 1)) if ties else x
        found = trimmed_sum(x, y, robust.least_trimmed_squares(x, y))
        assert found == approx(best_of_all_orders(x[:, 0], y), rel=1e-9)


def test_the_fast_search_comes_close_to_the_exact_one(monkeypatch):
    x, y = sample(3000, 0)
    exact = trimmed_sum(x, y, robust.least_trimmed_squares(x, y))
    monkeypatch.setattr(robust, "EXACT_LIMIT", 0)
    assert exact <= trimmed_sum(x, y, robust.least_trimmed_squares(x, y)) < 1.002 * exact


@pytest.mark.parametrize("fit", [robust.least_trimmed_squares, robust.mm_regression])
@pytest.mark.parametrize(("m", "regressors"), [(20, 1), (20, 2), (25_000, 1), (2000, 2)])
def test_a_minority_of_gross_outliers_leaves_an_exact_fit(fit, m, regressors):
    x, y = sample(m, 1, regressors)
    y = np.where(np.arange(m) < 0.3 * m, 40 + y, 2 + 3 * x.sum(axis=1))
    assert fit(x, y) == approx([2] + [3] * regressors, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_mm_solves_its_definition(seed):
    x, y = sample(16, seed)

    def rho(beta, cutoff):
        return np.sum(1 - np.maximum(1 - ((y - beta[0] - beta[1] * x[:, 0]) / cutoff) ** 2, 0) ** 3)

    def scale(beta):
        return optimize.brentq(lambda s: rho(beta, 1.54764 * s) - (16 - 2) / 2, 1e-6, 1e4)

    def minimum(loss, start):
        options = {"xatol": 1e-7, "fatol": 1e-12}
        return optimize.minimize(loss, start, method="Nelder-Mead", options=options)

    lines = [
        np.polyfit(x[pair, 0], y[pair], 1)[::-1] for pair in map(list, combinations(range(16), 2))
    ]
    s_fit = min(
        (minimum(scale, line) for line in sorted(lines, key=scale)[:3]), key=lambda r: r.fun
    )
    expected = minimum(lambda beta: rho(beta, 4.685061 * s_fit.fun), s_fit.x).x
    assert robust.mm_regression(x, y) == approx(expected, abs=1e-5)


@pytest.mark.parametrize("regression", ["lts", "mm"])
def test_every_run_gives_the_same_answer(regression):
    x = direct.noise(0.2, 1500, 0, period=4)
    assert len({dg.seasonal_gph(x, 4, regression=regression).D for _ in range(3)}) == 1


def test_a_strong_cycle_moves_least_squares_only():
    cycle = 20 * np.cos(direct.fourier(1000, 2) * np.arange(1000))
    samples = [direct.noise(0.2, 1000, seed) for seed in range(30)]
    shift = {
        name: np.mean(
            [
                dg.gph(x + cycle, 0.6, regression=name).d - dg.gph(x, 0.6, regression=name).d
                for x in samples
            ]
        )
        for name in ("ols", "lts", "mm")
    }
    assert shift["ols"] > 0.2
    assert abs(shift["lts"]) < 0.04
    assert abs(shift["mm"]) < 0.04
