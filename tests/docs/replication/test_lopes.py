import lopes as script
import numpy as np
import pytest
from numpy.testing import assert_allclose


def test_the_nile(benchmark_series):
    # The paper's series is another, so these are from a direct NumPy/SciPy implementation.
    first, second = script.nile(benchmark_series("nile_monthly"))
    assert_allclose(first["ours"], [0.4728, 0.3613, 0.4676, 0.1201, 0.2746, -0.021], atol=1e-3)
    assert_allclose(second["ours"], [0.580, 0.926, -0.021, -0.146, 0.769], atol=1e-3)
    assert second.loc["D", "SD, ours"] == pytest.approx(0.08, abs=0.01)


def test_the_simulated_series():
    table = script.simulated(40)
    # Means over 300 samples, from a direct NumPy/SciPy implementation, or else the truth.
    expected = [0.401, 0.373, 0.400, 0.09, 0.389, 0.4, 0.4]
    errors = table["our SD"] * np.sqrt(1 / 40 + 1 / 300)
    assert ((table["our mean"] - expected).abs() < 3 * errors).all()
    # Each printed value but that of R/S is an ordinary draw.
    distance = ((table["paper"] - table["our mean"]) / table["our SD"]).dropna().abs()
    assert distance.drop("R/S").max() < 2 and distance["R/S"] > 4


def test_theorem_5_1():
    table = script.theorem(40)
    # ψ₁ = D and ψ₂ = D(1 + D)/2 enter at h = 13 and 25.
    assert_allclose(table["theorem"].iloc[:-1], [1, 1, 1, 1.16, 1.16, 1.16 + 0.28**2])
    assert_allclose(table["truncated"], table["theorem"], rtol=1e-12)
    # A finite past forecasts a little less well.
    assert (table["exact"] / table["theorem"]).between(1.0001, 1.01).all()
    assert table["bias"].abs().max() < 0.05
    assert table["coverage"].mean() == pytest.approx(0.95, abs=0.05)
    assert (table["squared error"] / table["theorem"]).mean() == pytest.approx(1, abs=0.3)


def test_command(run, benchmark_series):
    text = run(script, "--repetitions", 2)
    assert "| GPH | 0.2399 | 0.4728 |" in text and text.count("###") == 4
