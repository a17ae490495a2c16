import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal

from sm_longmemory._numerics.root_pairs import best_pairs, pair_gains


def dense_gain(errors, m, a, frequency):
    """The complex Gaussian likelihood of (1 - mL)/(1 - aL) times noise, less that of the noise."""
    n = len(errors)
    z, spread = errors * np.exp(-1j * frequency * np.arange(n)), 1 - abs(a) ** 2
    first = (a - m) + a * abs(a - m) ** 2 / spread
    acovf = np.append(1 + abs(a - m) ** 2 / spread, first * a ** np.arange(n - 1))
    matrix = linalg.toeplitz(acovf)
    return (
        errors @ errors - (z.conj() @ linalg.solve(matrix, z)).real - np.linalg.slogdet(matrix)[1]
    )


@given(st.integers(2, 40), st.floats(0.3, 0.9999), st.integers(0, 99))
def test_gains_are_those_of_the_dense_likelihood(n, m, seed):
    rng = np.random.default_rng(seed)
    errors, a = rng.normal(size=n), rng.uniform(0.3, 0.999, 3) * np.exp(0.2j * rng.normal(size=3))
    gains, chosen = pair_gains(errors, m, a, 48)
    table = [[dense_gain(errors, m, root, np.pi * j / 24) for root in a] for j in range(25)]
    assert_allclose(gains, np.max(table, axis=1), atol=1e-6)
    assert_allclose(gains, np.array(table)[np.arange(25), chosen], atol=1e-6)


@pytest.mark.parametrize(("ar", "ma"), [(0.95, 0.9999), (0.998, 0.97)])
def test_a_dip_or_a_peak_is_found_whatever_the_units(ar, ma):
    sides = [[1, -2 * radius * np.cos(1.3), radius**2] for radius in (ma, ar)]
    errors = signal.lfilter(*sides, np.random.default_rng(0).normal(size=4000))[-1000:]
    pairs = best_pairs(errors, 5, 0.9999)
    assert abs(np.angle(pairs[0].ar if ar > ma else pairs[0].ma) - 1.3) < 0.01
    assert (abs(pairs[0].ar) > abs(pairs[0].ma)) == (ar > ma)
    assert np.all(np.diff([pair.gain for pair in pairs]) <= 0)
    assert_allclose(best_pairs(1e-9 * errors, 5, 0.9999), pairs, rtol=1e-6)


def test_no_errors_give_no_gain():
    assert all(pair.gain <= 0 for pair in best_pairs(np.zeros(30), 5, 0.9999))
