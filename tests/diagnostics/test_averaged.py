"""estimate_memory, against a plain Monte Carlo integral and where the truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special
from statsmodels.iolib.summary2 import summary_col

from sm_longmemory import diagnostics as dg
from sm_longmemory.diagnostics._numerics import averaging
from tests.diagnostics import direct
from tests.studies import averaging as study


def sampled_posterior(x, m, size=30_000):
    """Draw from the manual's prior, and weight by Whittle's likelihood at every frequency."""
    rng, step = np.random.default_rng(0), 2 * np.pi / len(x)
    at = step * np.arange(1, m + 1)
    ordinates, draws, logs = direct.periodogram(x, at), [], []
    if max(dg.local_whittle(x, power, adapt=False).d for power in (0.5, 0.65)) > 0.75:
        at = (step := 2 * np.pi / (len(x) - 1)) * np.arange(1, m + 1)
        ordinates = direct.periodogram(np.diff(x), at) / np.abs(1 - np.exp(1j * at)) ** 2

    def log_uniform(low, high):
        return low * (high / low) ** rng.random((size, 1))

    def s(at):
        return 4 * np.sin(at / 2) ** 2

    for terms, weight in averaging._WEIGHTS.items():
        d = 2 * rng.beta(2, 2, (size, 1)) - 0.5
        peak = step * log_uniform(6, m)
        equal = log_uniform(peak, at[-1]) if "floor" in terms else step * log_uniform(0.7, m / 3)
        where = np.c_[np.tile(at, (size, 1)), equal]
        g, prior, turn = s(where) ** -d, np.full((size, 1), weight), np.exp(1j * where)
        if "ar" in terms:
            phi = np.sin(rng.uniform(-np.pi / 2, np.arcsin(np.exp(-2 * step)), (size, 1)))
            g /= np.abs(1 - phi * turn) ** 2
        if "peak" in terms:
            root = np.exp(peak * (1j - log_uniform(0.08, 0.6)))
            g /= np.abs((1 - root * turn) * (1 - root.conj() * turn)) ** 2
        if "noise" in terms:
            g += log_uniform(0.2 * s(at[-1]) ** -d, s(step * 0.2 * m**0.5) ** -d)
            prior *= (d > 0.2) / 50 ** np.clip((d - 0.65) / 0.25, 0, 1)
        if "floor" in terms:
            g += g[:, -1:]
        if "shifts" in terms:
            g += g[:, -1:] * s(equal) / s(where)
            prior *= d < 0.5
        g = g[:, :-1]
        with np.errstate(divide="ignore"):
            loglike = -m * np.log((ordinates / g).sum(axis=1)) - np.log(g).sum(axis=1)
            logs.append(loglike + np.log(prior[:, 0]))
        draws.append(d[:, 0])
    return np.array(draws), special.softmax(logs)


@pytest.mark.filterwarnings("ignore:d = .* is beyond the range")
@pytest.mark.parametrize("name", ["d 0.4 and noise", "d 0.2, φ 0.7"])
def test_the_grid_agrees_with_sampling(name):
    x = study.DESIGNS[name][1](np.random.default_rng(1), 200)
    estimate, (draws, weights) = dg.estimate_memory(x, 50), sampled_posterior(x, 50)
    for level, value in zip((0.05, 0.95), estimate.conf_int(0.1).loc["d"], strict=True):
        assert weights[draws < value].sum() == approx(level, abs=0.01)
    assert weights[draws < estimate.d].sum() == approx(0.5, abs=0.02)
    assert estimate.pvalues["d"] == approx(2 * weights[draws < 0].sum(), abs=0.02)
    deviation = np.sqrt(np.cov(draws.ravel(), aweights=weights.ravel()))
    assert estimate.bse["d"] == approx(deviation, rel=0.03)
    for kind, term in [("noise", {"noise", "floor"}), ("shifts", {"shifts"})]:
        share = weights[[bool(term & {*terms}) for terms in averaging._WEIGHTS]].sum()
        assert estimate.probabilities[kind] == approx(share, abs=0.02)


@pytest.mark.parametrize(
    ("name", "kind"),
    [("d 0.4 and noise", "noise"), ("d 0.2, φ 0.9", "short memory"), ("d 0.4", None)],
)
def test_a_long_series_shows_its_terms_and_a_finer_grid_changes_nothing(name, kind, monkeypatch):
    d, draw = study.DESIGNS[name]
    estimate = dg.estimate_memory(x := draw(np.random.default_rng(0), 100_000))
    assert abs(estimate.d - d) < 3 * estimate.bse["d"] < 0.08
    assert [k for k, p in estimate.probabilities.items() if p > 0.9] == [kind] * bool(kind)
    monkeypatch.setattr(
        averaging, "_POINTS", {0: (500,), 1: (150, 100), 2: (56, 28, 20), 3: (20, 30, 6, 10)}
    )
    finer = dg.estimate_memory(x).conf_int().to_numpy()
    assert estimate.conf_int().to_numpy() == approx(finer, abs=0.25 * estimate.bse["d"])


@settings(max_examples=10)
@given(st.sampled_from(list(study.DESIGNS)), st.integers(30, 500), st.floats(-100, 100))
def test_the_unit_the_level_and_the_direction_of_time_do_not_matter(name, n, power):
    x = study.DESIGNS[name][1](np.random.default_rng(n), n)
    frame = pd.DataFrame({"x": x, "other": (3 - x[::-1]) * 10**power})
    first, second = (dg.estimate_memory(frame[name]).conf_int().to_numpy() for name in frame)
    assert first == approx(second, abs=1e-6) and first[0, 0] < first[0, 1]


def test_memory_beyond_the_range():
    x = direct.noise(0.1, 1000, 0).cumsum().cumsum()
    low, high = (estimate := dg.estimate_memory(x)).conf_int().loc["d"]
    assert low < 2.1 < high and estimate.d == approx(2.1, abs=0.1)


def test_summary_col_takes_estimates():
    x = pd.Series(direct.noise(0.3, 500, 0), name="flow")
    fits = [dg.estimate_memory(x), dg.seasonal_gph(x, 4)]
    text = str(summary_col(fits, stars=True, info_dict={"N": lambda fit: str(fit.nobs)}))
    for part in ("flow", "500", f"{fits[0].d:.4f}", f"({fits[1].bse['D']:.4f})"):
        assert part in text


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("n", [400, 2000])
@pytest.mark.parametrize("name", study.DESIGNS)
def test_coverage(name, n):
    _, coverage, width = study.measure(name, n, 300)
    assert coverage >= 0.88
    if (name, n) == ("d 0.4", 2000):
        assert width <= 1.3 * study.measure(name, n, 300, dg.local_whittle)[2]
