"""The information of each method, and the covariance of the two-step estimator."""

from collections.abc import Callable

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.autocovariance import Autocovariance
from sm_longmemory.models.base.covariance import hessian_of, invert
from sm_longmemory.models.base.parameters import Layout
from sm_longmemory.models.sarfima.forecast import Conditional
from sm_longmemory.models.sarfima.likelihood import Data, Exact, Profile
from sm_longmemory.models.sarfima.search import Estimator

__all__ = ["information", "two_step_covariance"]


def _css_regression_information(state: Conditional, x: Array) -> Array:
    """Invert the exact variance of least squares on filtered data, for unit σ².

    The filter's zero presample leaves its errors correlated, which matters for the mean.
    """
    undo, n = state.arfima.inverse(), x.shape[1]
    filtered = undo.filter(x)
    weights = undo.filter(filtered[:, ::-1])[:, ::-1]
    gram = filtered @ filtered.T
    return gram @ invert(Autocovariance(state.arfima, n).of_sums(weights)) @ gram


def information(
    data: Data, layout: Layout, params: Array, free: Array, method: str | None
) -> Array:
    """Return the negative Hessian of a method's criterion in the free parameters.

    Only the filter's columns need differences of the gradient. The other methods profile the
    regression out or do not see it, so their information has no terms across to it.
    """
    spec, names = data.spec, np.array(layout.names)
    linear, terms = np.zeros((2, len(params)), dtype=bool)
    linear[spec.regression_slice], terms[spec.filter_slice] = True, True
    linear, terms = linear & free, terms & free
    held = dict(zip(layout.names, params, strict=True))
    fixed = {name: held[name] for name in names[~free]}
    exact = method in (None, "mle", "gph")
    if exact:
        criterion: Profile = Exact(data, held, parts=spec.parts(list(fixed)))
    else:
        estimator = Estimator(data, layout, fixed)
        criterion = estimator.criterion(str(method), params, {**fixed, "sigma2": params[-1]})

    out = np.zeros((len(params), len(params)))
    if terms.any():
        out[:, terms] = -hessian_of(criterion, layout, params, terms)
        out[linear] *= exact
        out[terms] = out[:, terms].T
    state, sigma2, x = Conditional(data, params), params[-1], data.x[linear[spec.regression_slice]]
    residual = state.pattern.difference(state.levels)
    if method == "css" and not len(state.pattern.gaps):
        out[np.ix_(linear, linear)] = _css_regression_information(state, x) / sigma2
    else:
        solved = state.observed.solve(np.vstack([residual, x]))
        out[np.ix_(linear, linear)] = x @ solved[1:].T / sigma2
    # At their maximum in σ², which is where the other criteria are asked, quadratic = count·σ².
    out[-1, -1] = criterion.count / (2 * sigma2**2)
    if exact:
        out[-1, linear] = out[linear, -1] = x @ solved[0] / sigma2**2
        out[-1, -1] = (residual @ solved[0] / sigma2 - criterion.count / 2) / sigma2**2
    return out[free][:, free]


def two_step_covariance(
    first: Array, first_covariance: Array, hessian: Array, conditional: Callable[[Array], Array]
) -> Array:
    """Carry the first step's uncertainty into the second.

    ``first`` masks the first step's parameters in ``hessian``, and ``conditional(mask)`` is the
    covariance of the others with those known. The second step moves with the first along the
    ridge of the likelihood, and its own noise is uncorrelated with a consistent first step.
    """
    rest = ~first
    response = np.zeros((len(first), first.sum()))
    response[first] = np.eye(first.sum())
    response[rest] = -np.nan_to_num(invert(hessian[rest][:, rest])) @ hessian[rest][:, first]
    out = response @ first_covariance @ response.T
    if rest.any():
        out[np.ix_(rest, rest)] += conditional(rest)
    return out
