"""Ascents in step, against maxima that are known in closed form."""

import numpy as np
from numpy.testing import assert_allclose

from sm_longmemory._numerics.optimize import batch as lockstep
from sm_longmemory._numerics.optimize.batch import maximize_batch


def test_a_curvature_that_is_singular_in_rounding_stops_no_ascent():
    top = np.array([0.3, -0.2])

    def bowl(x):
        return -((x - top) ** 2).sum(axis=1) / 2, top - x

    def going(step, rows, x, values, gains):
        return gains > 1e-16

    # The second row's damping is below the spacing of floats at its curvature.
    curvatures = np.array([np.eye(2), np.full((2, 2), 2.0**60)])
    box = np.full((2, 2), -1.0), np.full((2, 2), 1.0)
    found = maximize_batch(bowl, np.zeros((2, 2)), box, curvatures, going, 200)
    assert_allclose(found.x[0], top, atol=1e-7)
    assert found.values[1] > bowl(np.zeros((1, 2)))[0][0]
    assert np.isfinite(found.gains).all()


def test_an_indefinite_curvature_does_not_pass_for_convergence(monkeypatch):
    top = np.array([0.9, -0.7])

    def bowl(x):
        return -((x - top) ** 2).sum(axis=1) / 2, top - x

    def going(step, rows, x, values, gains):
        return gains > 1e-16

    # Rounding does this to the update once the curvature's condition number passes 1e16.
    monkeypatch.setattr(lockstep, "bfgs_update", lambda curvature, *_: -10 * np.abs(curvature))
    box = np.full((1, 2), -1.0), np.full((1, 2), 1.0)
    found = maximize_batch(bowl, np.zeros((1, 2)), box, np.eye(2)[None], going, 200)
    assert_allclose(found.x[0], top, atol=1e-7)
    assert 0 <= found.gains[0] < 1e-14
