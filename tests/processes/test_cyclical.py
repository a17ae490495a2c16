"""Processes with memory at cycles."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, special

from sm_longmemory import SARFIMAProcess
from tests import dense

# By mpmath's quadrature at 50 digits, continued by the exact recurrence in 160-bit arithmetic.
# Those with ARMA terms are by QUADPACK with algebraic end weights.
# fmt: off
OUTSIDE = [
    ((0.0, [], []), {11: 0.4},
     [3.05899450157, 2.18595536865, 1.0255747931, 1.37326556592,
      0.87517741517, 0.551721606483, 0.108470031887]),
    ((0.0, [], []), {10.37: 0.499},
     [279.608816876, 229.527806554, 98.0932238893, 270.962860571,
      -172.025068108, -250.637748826, 215.483019094]),
    ((-0.4, [], []), {5: -0.45, 2: 0.1},
     [2.46575110257, -1.78644172146, 1.11587373798, 0.273506817141,
      0.0725521945105, 0.0182787486425, -0.00115351721253]),
    ((0.3, [], []), {12: 0.25, 4.5: 0.45},
     [3.90423510214, 1.66716565641, -1.22030964156, 0.751721040413,
      0.329389493187, 0.237212123794, 0.758216522868]),
    ((0.0, [], []), {50: 0.3, 50.05: 0.35},
     [442.662221755, 438.752207095, 427.837587235, 137.582732408,
      403.386755789, 343.284255143, 107.385151925]),
    ((0.3, [], []), {365.25: 0.2, 182.625: 0.1, 7: 0.3},
     [39.5748777604, 38.8747129042, 37.7072884754, 34.0747044418,
      8.98000924815, 3.8697929032, 0.680782237136]),
    ((0.4, [], []), {8766: 0.2, 168: 0.2, 24: 0.3, 12: 0.1},
     [16750.3753612, 16748.0148802, 16741.5175304, 16624.4583474,
      15609.9680626, 12393.5788782, 3929.32513554]),
    ((0.35, [], []), {12: 0.3, 6: 0.2, 4: 0.1, 3: 0.15, 2.4: 0.05, 2: 0.125},
     [1.95436022434, 1.24531698169, 0.79950587566, 0.479470221897,
      0.111939540631, 0.0639394746908, 0.0224509116627]),
    ((0.3, [0.6], [0.3]), {12: 0.25, 4.5: 0.45},
     [12.7658718006, 10.088058328, 5.72974673676, 3.90110891692,
      0.873050878509]),
    ((0.0, [1.66, -0.98], []), {11: 0.4},
     [8674.35603855, 7292.83156583, 3589.26198869, 7299.75876795,
      5014.31721435]),
]
# fmt: on


@pytest.mark.parametrize(("terms", "cycles", "expected"), OUTSIDE)
def test_the_autocovariances_equal_outside_values(terms, cycles, expected):
    lags = [0, 1, 2, 10, 199] if terms[1] else [0, 1, 2, 10, 100, 1000, 99_999]
    found = SARFIMAProcess(*terms, cycles=cycles).acovf(lags[-1] + 1)[lags]
    assert_allclose(found, expected, rtol=0, atol=1e-10 * expected[0])


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(2, 12), st.floats(-0.45, 0.24), st.floats(-0.4, 0.24), st.floats(-0.2, 0.2))
def test_cycles_at_the_seasonal_frequencies_are_seasonal_memory(s, d, D, part):
    """Lemma 1 of Reisen, Rodrigues and Palma, with a part of D left where it was."""
    cycles = {s / j: (D - part) / (1 + (2 * j == s)) for j in range(1, s // 2 + 1)}
    ours = SARFIMAProcess(d + D - part, [0.5], D=part, period=s, cycles=cycles)
    theirs = SARFIMAProcess(d, [0.5], D=D, period=s)
    assert_allclose(ours.acovf(40), dense.acovf(40, d, D, s, ar=[1, -0.5]), atol=1e-8)
    assert_allclose(ours.arma2ar(30), theirs.arma2ar(30), atol=1e-12)
    assert_allclose(ours.spectral_density([0.3, -1, 8]), theirs.spectral_density([0.3, -1, 8]))


def test_the_weights_are_gegenbauer_polynomials():
    expected = special.eval_gegenbauer(np.arange(200), 0.3, np.cos(2 * np.pi / 11))
    assert_allclose(SARFIMAProcess(cycles={11: 0.3}).arma2ma(200), expected, atol=1e-12)


def test_the_density_integrates_to_the_autocovariance():
    process, pole = SARFIMAProcess(0, [0.4], cycles={7.5: 0.2}, sigma2=2), 2 * np.pi / 7.5
    area = integrate.quad(
        lambda w: process.spectral_density(w) * np.cos(3 * w), 0, np.pi, points=[pole]
    )
    assert_allclose(2 * area[0], process.acovf(4)[3], rtol=1e-6)
    assert process.spectral_density(pole) == np.inf


def test_samples_and_predictors_follow_the_covariance_matrix():
    process = SARFIMAProcess(0.1, cycles={5.5: 0.4})
    gamma, shocks = process.acovf(30), np.random.default_rng(0).standard_normal(30)
    expected = np.linalg.cholesky(linalg.toeplitz(gamma)) @ shocks
    assert_allclose(process.generate_sample(30, rng=0), expected)
    assert_allclose(process.pacf(30)[-1], linalg.solve_toeplitz(gamma[:-1], gamma[1:])[-1])
    assert_allclose(process.acovf(1), gamma[:1])


def test_exponents_that_share_a_pole_add_up():
    assert SARFIMAProcess(D=0.3, period=12, cycles={5: 0.3}).isstationary
    assert not SARFIMAProcess(D=0.3, period=12, cycles={2.4: 0.3}).isstationary
    with pytest.raises(ValueError, match=r"cycles=\{2: 0.25\}.*not stationary"):
        SARFIMAProcess(cycles={2: 0.25}).acovf(3)
    for cycles in ([11], {1.5: 0.1}, {11: None}):
        with pytest.raises((TypeError, ValueError), match="cycles"):
            SARFIMAProcess(cycles=cycles)
