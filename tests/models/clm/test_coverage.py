"""How often 95% intervals hold the truth, over fits to simulated series."""

import numpy as np
import pytest

from sm_longmemory import CLMARFIMA, SARFIMAProcess
from tests.models.clm.reference import FAMILIES, build, draw, quietly, with_dispersion

pytestmark = pytest.mark.slow


def covered(results, true):
    errors = [results.cov_params(), results.covjac, results.covjhj]
    return np.abs(results.params - true) <= 1.96 * np.sqrt([np.diag(cov) for cov in errors])


@pytest.mark.parametrize("d", [0.3, 0.4, 0.15])
def test_const_of_a_stationary_series(d):
    rng, hits = np.random.default_rng(1), []
    # A burn-in forgets too slowly. Counts this large are nearly normal, so the past is drawn so.
    past = SARFIMAProcess(d, sigma2=400)
    for _ in range(400):
        history = CLMARFIMA(np.round(400 + past.generate_sample(5000, rng=rng)), family="poisson")
        y = history.simulate([400, d], 800, anchor="end", rng=rng)
        fits = (
            quietly(CLMARFIMA(y, family="poisson").fit, method=method) for method in ("qmle", "mle")
        )
        hits.append([covered(results, [400, d]) for results in fits])
    rates = np.mean(hits, axis=0)
    print(d, rates.swapaxes(1, 2).round(3).tolist())
    # The error of const grows like nᵈ, and so inherits the sampling error of d.
    assert rates.min() > 0.89
    assert rates.max() < 0.98


def test_the_posterior_of_const_allows_for_the_unseen_past():
    rng, past, hits = np.random.default_rng(2), SARFIMAProcess(0.4, sigma2=400), []
    for _ in range(150):
        history = CLMARFIMA(np.round(400 + past.generate_sample(5000, rng=rng)), family="poisson")
        y = history.simulate([400, 0.4], 300, anchor="end", rng=rng)
        low, high = quietly(CLMARFIMA(y, family="poisson").fit, method="bayes").conf_int()[0]
        hits.append(low < 400 < high)
    print(np.mean(hits))
    # Without that allowance it covers about 70%.
    assert np.mean(hits) > 0.85


@pytest.mark.parametrize("name", FAMILIES)
def test_parameters_and_forecasts(name):
    n, hits, inside = 600, [], []
    exog = np.cos(np.arange(n + 12.0))[:, None]
    paths = draw(name, [10, 0.2, 0.25], n + 12, 2, exog, repetitions=300)
    for y in paths.T:
        results = quietly(build(name, y[:n], exog[:n]).fit, method="mle")
        hits.append(covered(results, with_dispersion(name, [10, 0.2, 0.25])))
        lower, upper = results.get_forecast(12, exog=exog[n:], repetitions=2000).conf_int().T
        inside.append([(lower <= y[n:]) & (y[n:] <= upper), (lower < y[n:]) & (y[n:] < upper)])
    rates, (closed, opened) = np.mean(hits, axis=0), np.mean(inside, axis=0)[:, [0, 11]]
    print(name, rates.T.round(3).tolist(), closed.round(3), opened.round(3))
    assert rates.min() > 0.9
    assert rates[:, 1:].max() < 0.985
    # The interval of a count holds its ends, and so covers more than 95%.
    assert closed.min() > 0.92
    assert opened.max() < 0.98
