import numpy as np
import pytest
import reisen_rodrigues_palma as script
from numpy.testing import assert_allclose
from scipy import optimize


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "repetitions"),
    [(1, 60), (5, 40), *(pytest.param(table, 1000, marks=pytest.mark.slow) for table in (1, 5))],
)
def test_tables_at_240(table, repetitions):
    found = script.replicate(table, repetitions, lengths=(240,)).droplevel("n")
    mse = found.xs("MSE", level="statistic")
    means = found.xs("mean", level="statistic").loc[mse.index]
    judged = means["tolerance"].notna()
    # The tolerances are for 1,000 samples: add three standard errors of this study.
    errors = np.sqrt(mse["ours"] / repetitions)
    gaps = (means["ours"] - means["paper"]).abs()
    assert (gaps < means["tolerance"] + 3 * errors)[judged].all()
    ratios = np.log(mse["ours"] / mse["paper"])[judged]
    print(table, ratios.round(2).to_dict())
    # The paper's own noise, with three standard errors of this study: a factor of 1.45 at 1,000.
    assert (ratios.abs() < np.hypot(0.35, 3 * np.sqrt(2 / repetitions))).all()
    assert abs(ratios.mean()) < 0.35
    # W and ML are held to the truth, which the printed W misses.
    for name in {"W", "ML"} & set(means.index.unique("Estimator")):
        assert abs(means["ours"][name, "D"] - script.DESIGNS[table].D) < 3 * errors[name, "D"]
    if table == 5:
        assert found["ours"]["v0", "corr", "mean"] == pytest.approx(-0.995, abs=0.005)


@pytest.mark.parametrize("table", script.DESIGNS)
def test_estimators_follow_the_papers_equations(table):
    design, n = script.DESIGNS[table], 240
    x = script.simulate(design, n, np.random.default_rng(table))
    periodogram, cycles = np.abs(np.fft.fft(x)) ** 2, n // design.period
    steps = [1, design.period] if design.d else [design.period]

    def regressors(j):
        return -np.log(4 * np.sin(np.pi * np.outer(j, steps) / n) ** 2)

    def slope(j):
        columns = np.c_[np.ones(len(j)), regressors(j)]
        return np.linalg.lstsq(columns, np.log(periodogram[j]), rcond=None)[0][-1]

    def whittle(j):
        centred = regressors(j) - regressors(j).mean(axis=0)
        return optimize.minimize(
            lambda memory: np.log(periodogram[j] @ np.exp(-centred @ memory)), np.zeros(len(steps))
        ).x[-1]

    band = np.arange(1, cycles // 2)
    every = np.flatnonzero(np.arange(n // 2) % cycles)
    partial = np.r_[np.add.outer(np.arange(0, n // 2, cycles), band).ravel(), n // 2 - band]
    expected = {
        "T": slope(every),
        "P": slope(partial),
        "v0": slope(band),
        "v1": (slope(cycles + band) + slope(cycles - band)) / 2,
        f"v{design.period // 2}": slope(n // 2 - band),
        "W": whittle(every),
    }
    if not design.d:
        expected["Q"] = whittle(band)
    found = [script.estimate(name, design, x)["D"] for name in expected]
    assert_allclose(found, list(expected.values()), atol=1e-4)


def test_command(run):
    text = run(script, "--repetitions", 2, "--tables", 2, "--lengths", 240, 3600)
    assert "Table 2: d = 0, D = 0.4, s = 4" in text
    assert text.count(" / ") == 32 and "nan" not in text
