"""The architecture page's two recipes, followed."""

import copy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from sm_longmemory import FIGARCH, SARFIMAProcess
from sm_longmemory._estimation.parameters import Parameter, Role
from sm_longmemory.models.garch.equation import (
    VarianceEquation,
    VarianceForecast,
    VariancePath,
)
from sm_longmemory.models.garch.model import GARCHModel
from tests.examples import series
from tests.test_manual import BLOCK, ROOT


def test_the_pages_model_is_statsmodels_autoregression():
    ((_, code),) = BLOCK.findall((ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))
    assert len(code.splitlines()) < 80
    exec(code, names := {"__name__": "recipe"})
    values = SARFIMAProcess(0, [0.6]).generate_sample(300, rng=0)
    y = pd.Series(values, pd.period_range("2000", periods=300, freq="M"))
    ours, theirs = names["AR1"](y).fit(), AutoReg(y, 1, "n").fit()
    assert_allclose([*ours.params, ours.llf], [*theirs.params, theirs.sigma2, theirs.llf], 1e-5)
    assert_allclose(ours.bse["ar.L1"], theirs.bse, rtol=1e-4)
    assert "AR1 Results" in str(ours.summary()) and len(ours.plot_diagnostics().axes) == 4
    early = copy.deepcopy(ours.apply(y.iloc[:-5]))
    forecast = early.append(y.iloc[-5:]).get_forecast(4).summary_frame()
    assert_allclose(forecast, theirs.get_prediction(300, 303).summary_frame(), rtol=1e-4)
    paths = ours.simulate(4, anchor="end", repetitions=20_000, rng=0)
    assert_allclose(paths.T.agg(["mean", "std"]).T, forecast.iloc[:, :2], atol=0.03)


class Path(VariancePath):
    def __init__(self, theta, errors, presample):
        self.alpha, self.errors, self.lagged = theta[1], errors, np.r_[presample, errors[:-1] ** 2]
        self.variance = theta[0] + theta[1] * self.lagged

    def jacobian(self, of_errors):
        in_mean = np.pad(2 * self.alpha * self.errors * of_errors, ((0, 0), (1, 0)))[:, :-1]
        return np.vstack([in_mean, np.ones(len(self.errors)), self.lagged])


class Forecast(VarianceForecast):
    def __init__(self, theta, last, steps):
        self.theta, self.last = theta, last
        self.mean = self.paths(np.ones((steps, 1)))[:, 0]

    def paths(self, shocks):
        variance, squares = np.empty_like(shocks), self.last
        for t, z in enumerate(shocks):
            variance[t] = self.theta[0] + self.theta[1] * squares
            squares = variance[t] * z**2
        return variance


class ARCH1Equation(VarianceEquation):
    def parameters(self, variance, *, search=False):
        alpha = Parameter("alpha", Role.ARMA, lower=0, upper=1, in_variance=True)
        return [Parameter("omega", Role.SCALE, variance, log=True), alpha]

    def starts(self, variance, nobs, held):
        return [np.array([0.8 * variance, 0.2])]

    def filter(self, theta, errors, presample, distribution):
        return Path(theta, errors, presample)

    def forecast(self, theta, past, presample, steps, errors):
        return Forecast(theta, past[-1] ** 2 if len(past) else presample, steps)


class ARCH1(GARCHModel):
    def __init__(self, endog, exog=None, **options):
        super().__init__(endog, exog, ARCH1Equation(), **options)


@pytest.mark.parametrize("options", [{}, {"dist": "t", "mean_order": (1, 0)}])
def test_a_variance_equation_gets_the_rest(options):
    y = series(FIGARCH)
    ours = ARCH1(y.iloc[:-5], **options).fit().append(y.iloc[-5:])
    theirs = FIGARCH(y.iloc[:-5], order=(1, 0), **options).fit_constrained({"d": 0})
    theirs = theirs.append(y.iloc[-5:])
    assert_allclose(ours.params, theirs.params.drop("d"), rtol=1e-3)
    assert_allclose(ours.bse, theirs.bse.drop("d"), rtol=1e-3)
    assert_allclose(*(fit.get_forecast(3).summary_frame() for fit in (ours, theirs)), rtol=1e-3)
    assert "ARCH1 Results" in str(ours.summary())
