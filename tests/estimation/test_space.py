import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from sm_longmemory._estimation.covariance import invert, product
from sm_longmemory._estimation.parameters import Layout, Parameter, Polynomial, Role
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.optimize.box import maximize_in_box
from sm_longmemory._numerics.polynomials import spectral_radius
from tests import dense


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_ascent_solves_bounded_least_squares(seed, size):
    rng = np.random.default_rng(seed)
    a, b = 10 * rng.standard_normal((size + 2, size)), 20 * rng.standard_normal(size + 2)
    box = np.ones(size)
    top = maximize_in_box(
        lambda x: (-np.sum((a @ x - b) ** 2) / 2, a.T @ (b - a @ x)), 0 * box, -box, box
    )
    assert top.converged
    assert_allclose(top.x, optimize.lsq_linear(a, b, (-1, 1), method="bvls").x, atol=1e-5)


def test_the_ascent_steps_back_from_points_with_no_value():
    def objective(x):
        value = -optimize.rosen(x) if x @ x < 2.2 else -np.inf
        return value, -optimize.rosen_der(x)

    top = maximize_in_box(objective, np.array([-1.0, 1.0]), np.full(2, -np.inf), np.full(2, np.inf))
    assert top.converged
    assert_allclose(top.x, 1, atol=1e-4)


LAYOUT = Layout(
    [
        Parameter("mean", Role.REGRESSION, 1e6),
        Polynomial("ar", (1, 2, 3), -1),
        Polynomial("ma", (2, 4), 1),
        Parameter("variance", Role.SCALE, 1e-9, lower=0, log=True),
    ]
)


@given(st.lists(st.floats(-0.99, 0.99), min_size=7, max_size=7))
def test_the_box_holds_exactly_the_stable_polynomials(x):
    space, x = Space(LAYOUT, {}), np.array(x)
    params, jacobian = space.params(x)
    assert all(spectral_radius(side.expand(params[at])) < 1 for side, at in LAYOUT.blocks[1:3])
    assert_allclose(space.coordinates(params), x, atol=1e-8)
    assert_allclose(
        jacobian, dense.gradient(lambda x: space.params(x)[0], x), rtol=1e-6, atol=1e-10
    )


def test_a_partial_autocorrelation_of_one_puts_its_polynomial_on_the_boundary():
    assert Space(LAYOUT, {}).boundary(np.array([0, 0, 0, 0, 0.3, 1, 0])) == ("ma.L2", "ma.L4")


@pytest.mark.parametrize("coupling", [1.0, 1.5])
def test_only_undetermined_parameters_lose_their_variance(coupling):
    information = np.array([[1, coupling, 0], [coupling, 1, 0], [0, 0, 1e-30]])
    covariance = invert(information)
    assert np.isnan(covariance[:2]).all() and np.isclose(covariance[2, 2], 1e30)
    contrasts = np.array([[0, 0, 2.0], [1, 0, 1]])
    assert_allclose(np.diag(product(contrasts, covariance, contrasts)), [4e30, np.nan])
