"""The constrained optimizer, on problems whose solutions are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from sm_longmemory._numerics.optimize.constrained import maximize_constrained
from tests import dense


class Problem:
    def __init__(self, value, slack):
        self.value, self.slack, self.visited = value, slack, []

    def evaluate(self, x):
        self.visited.append(x)
        return self.value(x), dense.gradient(self.value, x)

    def curvature(self, x):
        return np.eye(len(x))

    def normals(self, x, rows):
        return np.column_stack([self.slack(x), dense.gradient(self.slack, x)])[rows]

    def solve(self, start, width=np.inf, **options):
        box = np.full(len(start), width)
        return maximize_constrained(self, np.array(start, dtype=float), -box, box, **options)


def disc(x):
    return np.array([1 - x @ x])


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 12))
def test_quadratic_programs_meet_the_kuhn_tucker_conditions(seed, size, count):
    rng = np.random.default_rng(seed)
    a, b = rng.standard_normal((size + 2, size)), 3 * rng.standard_normal(size + 2)
    sides = np.vstack([rng.standard_normal((count, size)), np.eye(size), -np.eye(size)])
    problem = Problem(lambda x: -np.sum((a @ x - b) ** 2) / 2, lambda x: 1 - sides[:count] @ x)
    top = problem.solve(rng.uniform(-1, 1, size), 1)
    assert top.converged and (sides @ np.transpose(problem.visited) < 1 + 1e-12).all()
    binding = np.vstack([sides[sides @ top.x > 1 - 1e-7], np.zeros(size)])
    assert optimize.nnls(binding.T, a.T @ (b - a @ top.x))[1] < 1e-3


@pytest.mark.parametrize("start", [(0, 0), (-0.9, 0.1), (5, -5)])
def test_a_curved_boundary_from_inside_and_outside(start):
    top = Problem(lambda x: x @ [3.0, 4.0], disc).solve(start)
    assert top.converged
    assert_allclose([*top.x, top.value], [0.6, 0.8, 5], atol=1e-4)


def test_rosenbrocks_function_on_a_disc():
    top = Problem(lambda x: -optimize.rosen(x), disc).solve([-0.5, 0.5])
    angle = optimize.minimize_scalar(lambda t: optimize.rosen([np.cos(t), np.sin(t)]), (0.5, 0.7)).x
    assert top.converged
    assert_allclose(top.x, [np.cos(angle), np.sin(angle)], atol=1e-5)


def test_thousands_of_nearly_parallel_constraints():
    angles = 2 * np.pi * np.arange(5000) / 5000
    sides = np.c_[np.cos(angles), np.sin(angles)]
    problem = Problem(lambda x: -np.sum((x - [3, 4]) ** 2), lambda x: 1 - sides @ x)
    top = problem.solve([-7, 2])
    assert top.converged and len(problem.visited) < 40
    assert_allclose(top.x, [0.6, 0.8], atol=1e-3)


def test_points_with_no_value_are_stepped_back_from():
    top = Problem(lambda x: np.log(x[0]) - 20 * x[0] - x[1] ** 2, disc).solve([0.2, 0.3])
    assert top.converged
    assert_allclose(top.x, [0.05, 0], atol=1e-4)


def test_an_empty_region_has_no_value():
    top = Problem(np.sum, lambda x: np.array([x[0] - 1, -x[0]])).solve([0.5, 0])
    assert top.value == -np.inf and not top.converged


@pytest.mark.parametrize("options", [{"maxiter": 2}, {"stop": lambda x, value, gain: value > -3}])
def test_an_ascent_that_is_cut_short_says_so(options):
    top = Problem(lambda x: -optimize.rosen(x), disc).solve([-0.5, 0.8], **options)
    assert not top.converged and -optimize.rosen([-0.5, 0.8]) < top.value < -0.1
