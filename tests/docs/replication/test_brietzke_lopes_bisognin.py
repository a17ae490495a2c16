from fractions import Fraction

import brietzke_lopes_bisognin as script
import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special


def test_the_closed_formula_is_the_recursion():
    gaps = script.predictors()
    assert gaps.shape == (4, 4)
    assert (gaps < 1e-12).all(axis=None)


@pytest.mark.parametrize("D", [Fraction(3, 10), Fraction(-3, 10)])
@pytest.mark.parametrize("n", [1, 2, 5, 20])
def test_identities_4_1_and_4_2_are_exact(D, n):
    left, *rights = script.identity(D, n)
    assert rights == [left, left]
    # The left side as printed, with true gamma functions.
    with mpmath.workdps(40):
        x, gamma = mpmath.mpf(D.numerator) / D.denominator, mpmath.gamma
        terms = (
            mpmath.binomial(n - 1, j)
            * mpmath.gammaprod([j - x, n - j - x, n - j + x], [n - j - x + 1])
            for j in range(n)
        )
        ours = gamma(-x) * gamma(x) * left.numerator / left.denominator
        assert abs((n - x) * sum(terms) / ours - 1) < 1e-30


def test_truncated_sums():
    table = script.truncation()
    assert_allclose(table["ours"], [0.00155088, 0.00027581], atol=5e-9, rtol=0)
    assert not table["missed"].any()


def test_figure_2_1_draws_equations_2_8_2_10_and_2_12():
    for period, (density, acf, pacf) in zip((1, 4), script.curves().values(), strict=True):
        sine = np.abs(2 * np.sin(period * density.index.to_numpy() / 2))
        assert_allclose(density, sine**-0.6 / (2 * np.pi))
        k = np.arange(1, 40 // period + 1)
        assert_allclose(acf[period * k], special.poch(0.3, k) / special.poch(0.7, k))
        assert_allclose(pacf[period * k], 0.3 / (k - 0.3))
        between = acf.index % period > 0
        assert not acf[between].any() and not pacf[between].any()


def test_command(run, tmp_path):
    assert "| 10000 | 0.0002758 | 0.00027581 |" in run(script, "--figure", tmp_path / "f.png")
    assert (tmp_path / "f.png").stat().st_size > 5000
