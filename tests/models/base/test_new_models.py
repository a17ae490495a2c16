"""The architecture page's two recipes, followed."""

import copy
import pickle
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

from sm_longmemory import FIGARCH, SARFIMAProcess
from sm_longmemory._data.sample import Sample
from sm_longmemory._data.time.timeline import Timeline
from sm_longmemory._estimation.objective import Likelihood, Objective
from sm_longmemory._estimation.parameters import Layout, Parameter, Role
from sm_longmemory.models.base.model import BaseModel
from sm_longmemory.models.base.parts import Parts, Reporter
from sm_longmemory.models.garch.equation import (
    VarianceEquation,
    VarianceForecast,
    VariancePath,
)
from sm_longmemory.models.garch.model import GARCHModel
from tests.docs.test_manual import BLOCK, ROOT
from tests.examples import series


def test_the_pages_model_is_statsmodels_autoregression():
    ((_, code),) = BLOCK.findall((ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))
    assert len(code.splitlines()) < 90
    assert not re.search(r"\._[a-z]\w*\b(?![\w.]* import)", code), "It needs only what is declared."
    exec(code, names := {"__name__": "recipe"})
    values = SARFIMAProcess(0, [0.6]).generate_sample(300, rng=0)
    y = pd.Series(values, pd.period_range("2000", periods=300, freq="M"))
    ours, theirs = names["AR1"](y).fit(method="mle"), AutoReg(y, 1, "n").fit()
    assert_allclose([*ours.params, ours.llf], [*theirs.params, theirs.sigma2, theirs.llf], 1e-5)
    assert_allclose(ours.bse["ar.L1"], theirs.bse, rtol=1e-4)
    assert "AR1 Results" in str(ours.summary()) and len(ours.plot_diagnostics().axes) == 4
    # Under a flat prior the coefficient has Student's t distribution about least squares.
    posterior = names["AR1"](y).fit(method="bayes")
    assert_allclose(posterior.conf_int().iloc[0], theirs.conf_int().iloc[0], atol=0.01)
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

    def starts(self, variance, nobs, fixed):
        return [np.array([0.8 * variance, 0.2])]

    def filter(self, theta, errors, presample, distribution):
        return Path(theta, errors, presample)

    def forecast(self, theta, past, steps, errors):
        return Forecast(theta, past.values[-1] ** 2 if past.origin else past.presample, steps)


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


class Means(Likelihood):
    """Independent normal series of unit variance."""

    def __init__(self, values):
        blocks = [Parameter(f"mean.{i}", Role.REGRESSION) for i in range(values.shape[1])]
        super().__init__(Layout(blocks), len(values))
        self.values = values

    def terms(self, params):
        return stats.norm.logpdf(self.values, params).sum(axis=1)

    def evaluate(self, params):
        return self.value(params), (self.values - params).sum(axis=0)


class FromZero(Objective):
    def plain_starts(self, fixed):
        return [np.zeros(len(self.layout))]


class SeveralSeries(BaseModel):
    def __init__(self, sample):
        likelihood = Means(sample.values)
        reporter, objective = Reporter(sample, likelihood.layout), partial(FromZero, likelihood)
        super().__init__(sample, Parts("Means", likelihood, reporter, objective), {}, "none")


def test_a_model_of_several_series_shares_inference_the_summary_and_saving():
    values = np.random.default_rng(0).normal([1, -2], size=(100, 2))
    model = SeveralSeries(Sample(values, None, "pair", (), Timeline.numbered(100)))
    results = pickle.loads(pickle.dumps(model.fit()))
    assert_allclose([results.params, results.bse], [values.mean(axis=0), [0.1, 0.1]], rtol=1e-6)
    statistic = results.compare_lr_test(model.fit_constrained({"mean.0": 1}))[0]
    assert_allclose(statistic, 100 * (values[:, 0].mean() - 1) ** 2, rtol=1e-6)
    assert results.nobs == 100 and "mean.1" in str(results.summary())
    assert not hasattr(results, "forecast")
